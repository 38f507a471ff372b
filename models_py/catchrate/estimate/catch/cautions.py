"""What the author should know about a catch history, in words."""

from collections.abc import Iterator

import numpy as np

from catchrate.estimate.catch.grid import FleetEffort
from catchrate.estimate.catch.history import History
from catchrate.study import Study
from catchrate.words import listed, spans

MOST_NAMED = 8


def about_history(history: History) -> Iterator[str]:
    grid, values = history.grid, history.rates.values
    if (filled := history.from_mean_rate & history.rates.observed[:, None]).any():
        yield (
            f"There is effort but no rate in {places(grid, filled)}, so the area's mean rate over the base years was "
            "used, and those totals are marked filled. If this is much of the catch, merge areas."
        )
    in_either_unit = np.fmax(history.catch(values, grid.unit), history.catch(values, grid.logged_unit))
    if (nothing := grid.estimated & (in_either_unit.sum(axis=1) == 0)).any():
        yield (
            f"The estimate is 0 in {spans(grid.years[nothing])}, although the fleet fished, because no catch was "
            "recorded. Check that the species was recorded then."
        )
    if history.base_years and history.from_mean_rate.any():
        named = range(history.base_years.first, history.base_years.last + 1)
        if len(used := history.base_years_with_rates) < len(named):
            yield (
                f"base_years runs from {named[0]} to {named[-1]}, but there are rates only for {spans(used)}. "
                "Give those years in the paper, or correct base_years."
            )
    yield from _below_logged(history)


def _below_logged(history: History) -> Iterator[str]:
    grid = history.grid
    estimate = grid.by_region(history.catch(history.rates.values, grid.logged_unit))
    logged = grid.by_region(grid.logged)
    below = grid.estimated[:, None] & (estimate < logged * (1 - 1e-9))
    if not below.any():
        return
    regions = [f"{name} ({spans(grid.years[below[:, i]])})" for i, name in enumerate(grid.regions) if below[:, i].any()]
    row, column = np.argwhere(below)[np.argmin(estimate[below] / logged[below])]
    advice = (
        "Coverage is above 1 there: check its source."
        if history.rates.raises_logged_catch
        else "The fleet caught at least what it logged: check the coverage, or prefer method: logbook."
    )
    yield (
        f"The estimate is below the logged catch in region {listing(regions)}. At worst, in {grid.years[row]}, it is "
        f"{_amount(estimate[row, column])} against {_amount(logged[row, column])} "
        f"{'fish' if grid.logged_unit == 'number' else grid.logged_unit}. {advice}"
    )


def about_weights(study: Study, grid: FleetEffort) -> Iterator[str]:
    asked = study.inputs.lengths or study.inputs.weights or (study.catch and study.catch.weight)
    if (lacking := grid.estimated & np.isnan(grid.weight_kg)).any() and (asked or grid.unit != grid.logged_unit):
        yield (
            f"There is no mean weight for {spans(grid.years[lacking])}, so numbers and tonnes cannot be turned into "
            "each other there. Check catch.weight, its base_years, and the lengths or weights."
        )


def places(grid: FleetEffort, cells: np.ndarray) -> str:
    """Such as "area A (2010) and area B (1998, 2003-2006)"."""
    named = [
        f"area {area} ({spans(grid.years[cells[:, i]])})" for i, area in enumerate(grid.areas) if cells[:, i].any()
    ]
    return listing(named)


def listing(words: list[str]) -> str:
    if len(words) > MOST_NAMED:
        words = [*words[: MOST_NAMED - 1], f"{len(words) - MOST_NAMED + 1:,} more"]
    return listed(words)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
