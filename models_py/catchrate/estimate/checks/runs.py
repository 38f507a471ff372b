"""An index made again with one thing changed, and set beside the analysis's own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy

from catchrate.context import Workers
from catchrate.errors import FitError
from catchrate.stats.design.coding import MAX_FIELD_EFFECTS
from catchrate.stats.design.formula import Field
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.meshing import make_mesh
from catchrate.stats.design.sample import UNSEEN, Category, Sample, positions
from catchrate.stats.design.sphere import on_sphere
from catchrate.stats.diagnostics.series import Comparison, Series
from catchrate.stats.diagnostics.variants import fit_step, fit_variant, steps_of
from catchrate.stats.fitting.model import FittedModel, Model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate, refusing_infinity


@dataclass(frozen=True)
class Recipe:
    """How an index is made from a fit."""

    kind: str
    area_weights: Mapping[str, float] | None

    def series(self, fit: FittedModel) -> Series:
        index = index_of(fit, self.kind, self.area_weights)
        return Series(fit.sample.years, refusing_infinity(index, estimate(index)))


@dataclass(frozen=True)
class Run:
    name: str
    fit: Callable[[], FittedModel]  # may raise FitError
    recipe: Recipe
    part: str | None = None
    model_changes: bool = False  # other terms or another family, on the same sets


def run_tables(runs: Sequence[Run], base: Series, workers: Workers, label: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Their rows of results.check_runs and results.check_series."""
    outcomes = list(workers.map(lambda number: _outcome(runs[number], base), range(len(runs)), label))
    labels = [{"position": number, "run": run.name, "part": run.part} for number, run in enumerate(runs, 1)]
    rows = pd.DataFrame([label | row for label, (row, _) in zip(labels, outcomes, strict=True)])
    series = [frame.assign(**label) for label, (_, frame) in zip(labels, outcomes, strict=True) if frame is not None]
    return rows, pd.concat(series) if series else pd.DataFrame()


def _outcome(run: Run, base: Series) -> tuple[dict[str, object], pd.DataFrame | None]:
    try:
        fit = run.fit()
        comparison = Comparison.of(run.recipe.series(fit), base)
        departures = comparison.departures
        if np.isfinite(departures).sum() < 2:
            raise FitError("It has fewer than two years with a catch in common with the analysis.")
    except FitError as error:
        return {"status": "failed", "message": str(error)}, None
    (trend, base_trend), largest = comparison.trends, np.nanargmax(np.abs(departures))
    row = {
        "status": "ok",
        "sets": len(fit.sample),
        "trend": trend,
        "base_trend": base_trend,
        "largest_departure": departures[largest],
        "departure_year": comparison.years[largest],
        "last_departure": departures[-1],
    }
    values = {"relative": comparison.relative, "base": comparison.base, "departure": departures}
    return row, pd.DataFrame({"year": comparison.years, **values})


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


MESHES = {"coarser": 0.5, "finer": 2.0}  # their knots, as multiples of the analysis's
FEWEST_KNOTS, MOST_KNOTS = 20, 1_000
LEAST_CHANGE = 0.15  # in the logarithm of the knots' spacing
MOST_DEPARTURE = 0.1  # of a year's index on the finer mesh
MOST_CORRECTION = 0.02  # of the trend, a year. In simulations, about a further fifth of it is missed


def without_fields(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    return [Run("without fields", partial(fit_variant, fit.sample, plain_model(fit.model), fit), recipe)]


def plain_model(model: Model) -> Model:
    fields = [term for term in (*model.formula.terms, *model.binomial_formula.terms) if isinstance(term, Field)]
    return Model(model.family, model.formula.without(*fields), model.binomial_formula.without(*fields))


def other_meshes(fit: FittedModel, recipe: Recipe, _: int) -> list[Run]:
    """One is left out where the limits on knots allow no mesh that differs enough."""
    meshes = {name: _other_mesh(fit.sample, factor) for name, factor in MESHES.items()}
    return [
        Run(name, partial(fit_variant, replace(fit.sample, mesh=mesh), fit.model, fit), recipe)
        for name, mesh in meshes.items()
        if mesh
    ]


def warnings_on(check: str, runs: pd.DataFrame) -> Iterator[str]:
    """From a check's rows of results.check_runs."""
    for run in runs[runs["status"] == "ok"].itertuples():
        if (check, run.run) == ("mesh", "finer") and abs(run.largest_departure) > MOST_DEPARTURE:
            yield (
                f"The index depends on the mesh: on a finer one it is {abs(run.largest_departure):.0%} "
                f"{'higher' if run.largest_departure > 0 else 'lower'} in {run.departure_year:.0f}. Try more knots, "
                "until it settles."
            )
        if check == "without_fields" and abs(change := run.base_trend - run.trend) > MOST_CORRECTION:
            better, lower = ("better", "lower") if change < 0 else ("poorer", "higher")
            yield (
                f"The fields changed the trend by {100 * abs(change):.1f} percentage points a year, and if that is "
                f"because the fleet moved towards {better} grounds, the true trend may be somewhat {lower} still, as "
                "fields allow for most but not all of such a move. Compare it with the index over the cells that are "
                "fished in most years."
            )


def _other_mesh(sample: Sample, factor: float) -> Mesh | None:
    """The factor is applied again if it changes too little, as where the analysis's own mesh is uneven."""
    assert sample.mesh
    most = min(MOST_KNOTS, int(0.9 * MAX_FIELD_EFFECTS / (np.ptp(sample.years) + 1)))
    own, counts = _spacing(sample.mesh, sample), len(sample.mesh) * factor ** np.arange(1, 3)
    for knots in dict.fromkeys(counts.clip(FEWEST_KNOTS, most).astype(int).tolist()):
        mesh = covering_mesh(sample, knots)
        if np.log(own / _spacing(mesh, sample)) * np.sign(factor - 1) > LEAST_CHANGE:
            return mesh
    return None


def covering_mesh(sample: Sample, knots: int) -> Mesh:
    return make_mesh(positions(sample.columns), knots, positions(sample.grid.columns) if sample.grid else None)


def _spacing(mesh: Mesh, sample: Sample) -> float:
    """The usual edge of the triangles in which the sets lie."""
    return float(np.median(mesh.spacings[mesh.locate(*positions(sample.columns))[0]]))
