"""The runs of each check that needs only the analysis's own sets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from catchrate.estimate.checks.runs import Recipe, Run
from catchrate.estimate.checks.spatial_refits import other_meshes, without_fields
from catchrate.stats.design.sample import UNSEEN, Category, Sample, positions
from catchrate.stats.design.sphere import on_sphere
from catchrate.stats.diagnostics.steps import fit_step, steps_of
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.model import FittedModel

FEWEST_YEARS = 3  # that a retrospective run keeps


class NotApplicable(Exception):
    """The question does not arise for this analysis."""


def steps(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    runs = [Run(str(step.term), partial(fit_step, fit, step), recipe, step.part) for step in steps_of(fit)]
    if len(runs) < 2:
        raise NotApplicable("The model has no term but year.")
    return runs


def leave_out_areas(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    areas, runs = fit.sample.category("area"), []
    if len(areas.levels) < 2:
        raise NotApplicable("The sets are all in one area.")
    for code, area in enumerate(areas.levels):
        weights = recipe.area_weights and {**recipe.area_weights, area: 0}
        runs.append(Run(f"area[{area}]", partial(_without_area, fit, code), replace(recipe, area_weights=weights)))
    return runs


def _without_area(fit: FittedModel, code: int) -> FittedModel:
    """A grid loses that area's cells too, as in an analysis of the other areas."""
    sample = fit.sample.take(fit.sample.category("area").codes != code)
    if grid := sample.grid:
        kept = np.flatnonzero(_areas_of_cells(fit.sample) != code)
        columns = {name: column[kept] for name, column in grid.columns.items()}
        sample = replace(sample, grid=replace(grid, columns=columns, area_km2=grid.area_km2[kept]))
    return fit_variant(sample, fit.model, fit)


def _areas_of_cells(sample: Sample) -> np.ndarray:
    """As codes of the sets' areas. Where the grid does not say, a cell is in the area of the nearest set."""
    assert sample.grid
    areas, own = sample.category("area"), sample.grid.columns.get("area")
    if isinstance(own, Category):
        return own.recoded(areas.levels).codes
    if not {"lat", "lon"} <= set(sample.columns):
        return np.full(len(sample.grid), UNSEEN)
    sets = on_sphere(*positions(sample.columns))
    placed = np.isfinite(sets).all(axis=1)
    return areas.codes[placed][scipy.spatial.KDTree(sets[placed]).query(on_sphere(*positions(sample.grid.columns)))[1]]


def leave_out_vessels(fit: FittedModel, recipe: Recipe, count: int) -> list[Run]:
    """Those that set most hooks, the most active first."""
    vessels = fit.sample.columns.get("vessel")
    if not isinstance(vessels, Category) or len(vessels.levels) < 2:
        raise NotApplicable("The sets name fewer than two vessels.")
    named = vessels.codes != UNSEEN
    hooks = np.bincount(vessels.codes[named], fit.sample.hooks[named])
    return [
        Run(f"vessel[{vessels.levels[code]}]", partial(_without, fit, vessels, [code]), recipe)
        for code in np.argsort(-hooks, kind="stable")[:count]
    ]


def retrospective(fit: FittedModel, recipe: Recipe, count: int) -> list[Run]:
    """Each run is named for its last year."""
    year = fit.sample.year
    if (total := len(year.levels)) <= FEWEST_YEARS:
        raise NotApplicable(f"The index has no more than {FEWEST_YEARS} years.")
    return [
        Run(year.levels[kept - 1], partial(_without, fit, year, list(range(kept, total))), recipe)
        for kept in range(total - 1, FEWEST_YEARS - 1, -1)[:count]
    ]


def _without(fit: FittedModel, column: Category, codes: list[int]) -> FittedModel:
    return fit_variant(fit.sample.take(~np.isin(column.codes, codes)), fit.model, fit)


# By their keys under `checks`, whose value is the last argument.
PLANS: dict[str, Callable[[FittedModel, Recipe, int], list[Run]]] = {
    "steps": steps,
    "leave_out_areas": leave_out_areas,
    "leave_out_vessels": leave_out_vessels,
    "retrospective": retrospective,
    "without_fields": without_fields,
    "mesh": other_meshes,
}
