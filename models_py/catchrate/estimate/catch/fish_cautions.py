"""What the author should know about a catch's fates and weights, in words."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.catch.cautions import places
from catchrate.estimate.catch.effort import FleetEffort
from catchrate.estimate.catch.totals import Totals
from catchrate.study import Study
from catchrate.study.fish import FEW_FISH
from catchrate.words import spans

CHANGE_OF_PRACTICE = 0.4  # a range in the share retained that no chance explains


def about_fates(totals: Totals) -> Iterator[str]:
    history, fates = totals.history, totals.fish.fates
    if fates is None:
        return
    fleet, step = history.fleet, np.where(history.catch(history.rates) > 0, fates.pools.chosen, 0)
    if (step == 1).any():
        yield (
            f"Fewer than {FEW_FISH} fish have a known fate in {places(fleet, step == 1)}, so that year's shares over "
            "all areas were used. Those rows are marked filled."
        )
    borrowing = (step > 1).any(axis=1)
    if (unrecorded := borrowing & fleet.sets.any(axis=1)).any():
        yield (
            f"No sampled fish has a known fate in {spans(fleet.years[unrecorded])}, so the shares of the base years "
            "were used. Check that fates were as in those years."
        )
    own = history.base[:, None] & (fates.pools.chosen == 0)
    retained = np.ma.masked_array(fates(None)[0], ~own)
    if borrowing.any() and own.any() and (ranges := retained.ptp(axis=0)).max() > CHANGE_OF_PRACTICE:
        shares = retained[:, ranges.argmax()]
        yield (
            f"The fates of {spans(fleet.years[borrowing])} are taken from years in which the share retained runs from "
            f"{shares.min():.0%} to {shares.max():.0%}, so they mix different practices. Set the estimate's base_years "
            "to years like them, such as those before a ban."
        )
    if history.source.raises_logged_catch:
        yield (
            "The logbook's catch is split into fates by the sampled shares, which is right only if it includes "
            "discards and releases. If it holds only what was kept, use another method."
        )


def about_weights(study: Study, fleet: FleetEffort) -> Iterator[str]:
    has_weights = study.inputs.weights or (study.catch and study.catch.weight)
    asked = has_weights or (study.inputs.lengths and not study.length_bins) or fleet.unit != fleet.logged_unit
    if asked and (lacking := ((fleet.effort > 0) & np.isnan(fleet.weight_kg)).any(axis=1)).any():
        advice = (
            "Check catch.weight, its base_years, and the lengths or weights."
            if has_weights
            else "Give catch.weight, as in {a: A, b: B} for kg = a × cm^b, or inputs.weights."
        )
        yield (
            f"There is no mean weight for {spans(fleet.years[lacking])}, so numbers and tonnes cannot be turned into "
            f"each other there. {advice}"
        )
