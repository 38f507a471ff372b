"""What the author should know about a catch's fates and weights, in words."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.catch.effort import ratio
from catchrate.estimate.catch.fish import PooledFish
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.totals import Totals
from catchrate.study import Study
from catchrate.study.cells import measured_input, weight_of
from catchrate.study.sections.fish import CHANGE_OF_PRACTICE, FEW_FISH
from catchrate.words import FATE_WORDS, listed, spans

MUCH_BORROWED = 0.25  # of a year's catch


def about_fish(request: CatchRequest, totals: Totals) -> Iterator[str]:
    if totals.fish.fates:
        yield from _about_fates(totals, totals.fish.fates)
    yield from _missing_weights(request.study, totals)
    if totals.fish.draws_weights:
        yield from _about_weights(request.study, totals)


def _about_fates(totals: Totals, fates: PooledFish) -> Iterator[str]:
    history, fleet = totals.history, totals.history.fleet
    catch = history.catch(history.rates)
    if years := _mostly_borrowed(totals, catch * fates.is_far.reshape(fleet.shape), catch):
        yield (
            f"Much of the catch of {years} lies in areas with fewer than {FEW_FISH} fish of known fate, and takes the "
            "fates of other areas or years. Those rows are marked filled."
        )
    back_cast = ~history.source.observed & fleet.estimated
    if history.base_years and back_cast.any():
        own = history.base[:, None] & ~fates.is_far.reshape(fleet.shape) & (catch > 0)
        retained = ratio((totals.fish.estimates[0][0] * catch * own).sum(axis=1), (catch * own).sum(axis=1))
        if own.any() and np.nanmax(retained) - np.nanmin(retained) > CHANGE_OF_PRACTICE:
            yield (
                f"The fates of {spans(fleet.years[back_cast])} are taken from years in which the share retained runs "
                f"from {np.nanmin(retained):.0%} to {np.nanmax(retained):.0%}, so they mix different practices. Set "
                "the estimate's base_years to years like them, such as those before a ban."
            )


def _missing_weights(study: Study, totals: Totals) -> Iterator[str]:
    fish, fleet, measured = totals.fish, totals.history.fleet, measured_input(study)
    has_weights = bool(study.inputs.weights or study.weighs_by_length or weight_of(study).mean_kg)
    lacking = np.isnan(totals.estimated_parts).any(axis=(1, 3)) & np.isnan(fish.estimates[1]).any(axis=2)
    if not lacking.any() or not (
        has_weights or (study.inputs.lengths and not study.length_bins) or fleet.unit != fleet.logged_unit
    ):
        return
    fates = [part for part, years in zip(fish.parts, lacking, strict=True) if part and years.any()]
    if not has_weights:
        advice = "Give catch.weight, as in {a: A, b: B} for kg = a × cm^b, or inputs.weights."
    elif not fates:
        advice = "Check catch.weight, its base_years, and the lengths or weights."
    elif measured and not fish.sizes:
        advice = (
            f"No fish of inputs.{measured} has a known fate. Say which fates they stand for, as in "
            "catch.measured_fates: [retained] or [retained, dead, alive]."
        )
    else:
        example = ", ".join(f"{fate}: KG" for fate in fates)
        advice = f"None was measured, and fates differ in size. Give one, as in catch.weight.mean_kg: {{{example}}}."
    of_what = f" of the {listed(FATE_WORDS[fate] for fate in fates)}" if fates and has_weights else ""
    yield (
        f"There is no mean weight{of_what} for {spans(fleet.years[lacking.any(axis=0)])}, so no total is given in "
        f"{'tonnes' if fleet.unit == 'number' else 'number'}. {advice}"
    )


def _about_weights(study: Study, totals: Totals) -> Iterator[str]:
    fish, fleet, weight = totals.fish, totals.history.fleet, totals.fish.weight
    if weight.strata == ():
        yield (
            "Tonnes take the plain mean weight of the measured fish, as catch.weight.strata asks, which is biased if "
            "some areas, gears, fates or large catches were measured more than others."
        )
    number = dict(zip(fish.parts, np.nan_to_num(totals.estimated_parts[:, 0]), strict=True))
    weighed = {part: own for part, own in fish.weighed.items() if not weight.given_kg(part)}
    for part, own in weighed.items():
        if number[part].any() and (count := own()[0].max()) < FEW_FISH:
            yield (
                f"The mean weight{f' of the {FATE_WORDS[part]}' if part and weight.strata != () else ''} rests on "
                f"{count:.0f} fish, so the tonnes may be far out. Add measurements, or give catch.weight.mean_kg."
            )
    if weight.by == "constant":
        return
    far = sum(number[part] * own.is_far.reshape(fleet.shape) for part, own in weighed.items())
    if weight.strata != () and len(fleet.areas) > 1 and not fish.is_placed:
        yield (
            f"The fish of inputs.{measured_input(study)} cannot be put in areas, so all areas take one mean weight. If "
            "they differ in size, give the fishes' positions, or link them to their sets by set_id."
        )
    if weight.strata != () and fish.unplaced:
        yield (
            f"The fish of inputs.{measured_input(study)} have no {listed(fish.unplaced, 'or')} that the sets have, so "
            "all its levels take one mean weight. If they differ in size, give the fish that column, or link them to "
            "their sets by set_id."
        )
    if years := _mostly_borrowed(totals, np.asarray(far), np.sum(list(number.values()), axis=0)):
        yield (
            f"Fewer than {FEW_FISH} fish were measured for much of the catch of {years}, which takes the mean weight "
            "of other years or areas. Check that the fish are of like size."
        )


def _mostly_borrowed(totals: Totals, borrowed: np.ndarray, catch: np.ndarray) -> str:
    """Of the years that have sets."""
    fleet = totals.history.fleet
    return spans(fleet.years[(borrowed.sum(axis=1) > MUCH_BORROWED * catch.sum(axis=1)) & fleet.sets.any(axis=1)])
