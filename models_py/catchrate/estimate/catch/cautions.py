"""What the author should know about a catch history, in words."""

from collections.abc import Iterable, Iterator

import numpy as np

from catchrate.errors import FitError
from catchrate.estimate.catch.effort import AREA, FleetEffort, grouped, ratio
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.request import CatchRequest
from catchrate.stats.uncertainty.intervals import FEW_UNITS, MANY_UNITS
from catchrate.words import listed, spans

MOST_NAMED = 8
FAR_BELOW = 0.75  # of the logged catch
MUCH_EFFORT = 0.25  # the share of a year's effort that is too much to rest on few sets


def about_history(request: CatchRequest, history: History) -> Iterator[str]:
    fleet, columns = history.fleet, request.estimate.strata
    reported = history.from_rates & ~np.asarray(history.source.unreported)
    if (filled := reported & history.from_mean_rate & history.source.observed[:, None]).any():
        yield (
            f"There is effort but no rate in {places(fleet, filled, columns)}, so the mean rate there over the base "
            "years was used. Those totals are marked filled. If this is much of the catch, merge areas."
        )
    if request.analyses and (lost := reported & ~history.source.observed[:, None] & (fleet.sets > 0)).any():
        yield (
            f"There are sets in {places(fleet, lost)}, but the analysis takes none of them, so the catch there is "
            "back-cast from other years. Check the analysis's where, and its columns for empty cells."
        )
    if (nothing := fleet.estimated & (history.catch(history.rates).sum(axis=1) == 0)).any():
        yield (
            f"The estimate is 0 in {spans(fleet.years[nothing])}, although the fleet fished, because no catch was "
            "recorded. If the species was not recorded then, name those years under unreported."
        )
    if history.base_years and history.from_mean_rate.any():
        named = range(history.base_years.first, history.base_years.last + 1)
        if len(used := history.base_years_with_rates) < len(named):
            yield (
                f"base_years runs from {named[0]} to {named[-1]}, but there are rates only for {spans(used)}. "
                "Give those years in the paper, or correct base_years."
            )
    yield from _few_sets(request, history)
    yield from _below_logged(history)


def _few_sets(request: CatchRequest, history: History) -> Iterator[str]:
    fleet, source = history.fleet, history.source
    thin = history.from_rates & ~history.from_mean_rate & (source.units < FEW_UNITS)
    shares = ratio((fleet.effort * thin).sum(axis=1), fleet.effort.sum(axis=1))
    # Many thin strata make a sure total, so its own units count too, by Kish's rule.
    groups = fleet.groups(source.columns)
    effort = grouped(fleet.effort * (source.units > 0), groups, groups.max() + 1)
    units = source.units[:, np.unique(groups, return_index=True)[1]]
    worth = ratio(effort.sum(axis=1) ** 2, np.nansum(ratio(effort**2, units), axis=1))
    if (years := (shares >= MUCH_EFFORT) & ~(worth >= 2 * FEW_UNITS)).any():
        worst = np.nanargmax(shares)
        yield (
            f"Much of the effort is raised by a rate from fewer than {FEW_UNITS} {request.units} in "
            f"{places(fleet, thin & years[:, None], source.columns)}: {shares[worst]:.0%} of it in "
            f"{fleet.years[worst]}. Those totals may be far out. Merge areas, or borrow from nearby years with "
            "method: nominal_cpue and pool: {min_sets: 10, years: 2}."
        )


def refuse_far_below_logged(request: CatchRequest, history: History) -> None:
    """The fleet caught at least what it logged. Chance can put a year below that, but not most years far below."""
    fleet = history.fleet
    if history.source.raises_logged_catch or fleet.unit != fleet.logged_unit or not request.study.inputs.logbook:
        return
    logged = np.nansum(fleet.logged, axis=1)
    at_rates = np.nan_to_num(history.applied(history.rates)) * np.maximum(fleet.effort, fleet.logged_effort)
    years = history.source.observed & (logged > 0) & ((fleet.sets * ~history.from_mean_rate).sum(axis=1) >= MANY_UNITS)
    shares = at_rates.sum(axis=1)[years] / logged[years]
    if len(shares) < 3 or np.median(shares) > FAR_BELOW or shares.mean() + 4 * shares.std() / len(shares) ** 0.5 > 1:
        return
    raise FitError(
        f"The sets' rates give {np.median(shares):.0%} of the catch that the logbook itself records in a usual year, "
        "so the sets miss catch or are unlike the fleet. Use method: logbook, or add the columns in which they differ "
        "to strata or the formula. If the logbook's catch is wrong, correct its catch_unit or catch_recorded_from."
    )


def _below_logged(history: History) -> Iterator[str]:
    fleet = history.fleet
    estimate = fleet.by_region(history.in_unit(history.catch(history.rates), fleet.logged_unit))
    logged = fleet.by_region(fleet.logged)
    below = fleet.estimated[:, None] & (estimate < logged * (1 - 1e-9))
    if not below.any():
        return
    row, column = np.argwhere(below)[np.argmin(estimate[below] / logged[below])]
    advice = (
        "Coverage is above 1 there: check its source."
        if history.source.raises_logged_catch
        else "The fleet caught at least what it logged: check the coverage, or prefer method: logbook."
    )
    yield (
        f"The estimate is below the logged catch in {in_regions(fleet, below)}. At worst, in {fleet.years[row]}, it is "
        f"{_amount(estimate[row, column])} against {_amount(logged[row, column])} "
        f"{'fish' if fleet.logged_unit == 'number' else fleet.logged_unit}. {advice}"
    )


def places(fleet: FleetEffort, cells: np.ndarray, columns: Iterable[str] = AREA) -> str:
    """Such as "area A (2010) and area B (1998, 2003-2006)"."""
    groups = fleet.groups(columns)
    years = {int(np.argmax(groups == group)): cells[:, groups == group].any(axis=1) for group in np.unique(groups)}
    return listing(
        [f"{fleet.label(stratum, columns)} ({spans(fleet.years[own])})" for stratum, own in years.items() if own.any()]
    )


def in_regions(fleet: FleetEffort, marked: np.ndarray) -> str:
    """Such as "region north (2010) and all (2010-2011)", from a matrix whose first columns are the regions."""
    own = zip(fleet.regions, marked.T, strict=False)
    return "region " + listing([f"{name} ({spans(fleet.years[years])})" for name, years in own if years.any()])


def listing(words: list[str]) -> str:
    if len(words) > MOST_NAMED:
        words = [*words[: MOST_NAMED - 1], f"{len(words) - MOST_NAMED + 1:,} more"]
    return listed(words)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
