"""Runs: an index made again with one thing changed, and set beside the analysis's own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.estimate.fits import Mapper, stacked
from catchrate.estimate.spatial import covering_mesh
from catchrate.estimate.spatial.squares import SetPositions, nearest
from catchrate.findings import Finding
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.sample import UNSEEN, Category, Sample, positions
from catchrate.stats.diagnostics.variants import fit_submodel, fit_variant
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate, refusing_infinity
from catchrate.stats.series import matched, relative, yearly_change
from catchrate.stats.terms import YEAR
from catchrate.stats.terms.field import MAX_FIELD_EFFECTS
from catchrate.stats.terms.formula import Formula
from catchrate.study.sections.analyses import MAX_KNOTS, MIN_KNOTS, Analysis

FEWEST_YEARS = 3  # that a retrospective run keeps
MESHES = {"coarser": 0.5, "finer": 2.0}  # their knots, as multiples of the analysis's
LEAST_CHANGE = 0.15  # in the logarithm of the knots' spacing


@dataclass(frozen=True)
class CheckRun:
    """One refit of a check, which is not made until `fit` is called."""

    name: str
    fit: Callable[[], FittedModel]  # may raise FitError
    analysis: Analysis  # whose kind of index, and whose weights of areas, it has
    part: str | None = None  # that gains a term, in a step
    column: str | None = None  # of which `name` is the level that is left out


def yearly_index(fit: FittedModel, analysis: Analysis) -> pd.Series:
    """The analysis's kind of index from this fit, by year."""
    index = index_of(fit, analysis.index, analysis.area_weights)
    return pd.Series(refusing_infinity(index, estimate(index)), fit.sample.years)


def run_tables(runs: Sequence[CheckRun], base: pd.Series, mapper: Mapper) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the runs, and give their rows of results.check_runs and results.check_series."""
    rows, series = zip(*mapper(partial(_made, runs, base), range(len(runs))), strict=True)
    return pd.DataFrame(rows), stacked(series)


def _made(runs: Sequence[CheckRun], base: pd.Series, number: int) -> tuple[dict[str, object], pd.DataFrame]:
    run = runs[number]
    keys = {"position": number + 1, "run": f"{run.column}[{run.name}]" if run.column else run.name, "part": run.part}
    try:
        fit = run.fit()
        row, years = compared(yearly_index(fit, run.analysis), base)
    except FitError as error:
        return keys | {"status": "failed", "finding": error.finding.json}, pd.DataFrame()
    return keys | row | {"status": "ok", "sets": len(fit.sample)}, years.assign(**keys)


def compared(index: pd.Series, base: pd.Series) -> tuple[dict[str, object], pd.DataFrame]:
    """How an index departs from the base ÷ its mean, in all and by year, once their common years have one mean."""
    years = index.index.to_numpy()
    in_base = pd.Series(relative(base.to_numpy()), base.index).reindex(years).to_numpy()
    own = matched(index.to_numpy(), in_base)
    departures = own / np.where(in_base > 0, in_base, np.nan) - 1
    if np.isfinite(departures).sum() < 2:
        raise FitError(Finding("no_common_years"))
    both, largest = (own > 0) & (in_base > 0), np.nanargmax(np.abs(departures))
    row = {
        "trend": yearly_change(years[both], own[both]),
        "base_trend": yearly_change(years[both], in_base[both]),
        "largest_departure": departures[largest],
        "departure_year": years[largest],
        "last_departure": departures[-1],
    }
    return row, pd.DataFrame({"year": years, "relative": own, "base": in_base, "departure": departures})


def _steps(fit: FittedModel, analysis: Analysis, _: int) -> list[CheckRun]:
    """Runs from the year alone to the whole model. Each part gains all its terms before the next gains any."""
    model = fit.model
    for structure in (part.structure for part in fit.parts):
        model = model.with_formula(structure.part, Formula.of([YEAR] if structure.formula.has_year else []))
    runs = [CheckRun(str(YEAR), partial(fit_submodel, fit, model), analysis)]
    for structure in (part.structure for part in fit.parts):
        terms = [YEAR] if structure.formula.has_year else []
        for term in structure.formula.without(YEAR).terms:
            terms.append(term)
            model = model.with_formula(structure.part, Formula.of(terms))
            runs.append(CheckRun(str(term), partial(fit_submodel, fit, model), analysis, structure.part.name))
    return runs if len(runs) > 1 else []


def _leave_out_areas(fit: FittedModel, analysis: Analysis, _: int) -> list[CheckRun]:
    runs, weights = [], analysis.area_weights
    for code, area in enumerate(fit.sample.category("area").levels):
        of_the_rest = analysis.model_copy(update={"area_weights": weights and weights | {area: 0}})
        runs.append(CheckRun(area, partial(_without_area, fit, code), of_the_rest, column="area"))
    return runs if len(runs) > 1 else []


def _without_area(fit: FittedModel, code: int) -> FittedModel:
    """A grid loses that area's cells too, as in an analysis of the other areas."""
    sample = fit.sample.take(fit.sample.category("area").codes != code)
    if grid := sample.grid:
        kept = np.flatnonzero(_areas_of_cells(fit.sample) != code)
        columns = {name: column[kept] for name, column in grid.columns.items()}
        sample = replace(sample, grid=replace(grid, columns=columns, area_km2=grid.area_km2[kept]))
    return fit_variant(sample, fit.model, fit)


def _areas_of_cells(sample: Sample) -> np.ndarray:
    """Each cell's code among the sets' areas. Where the grid does not say, it is that of the nearest set."""
    assert sample.grid
    areas, own = sample.category("area"), sample.grid.columns.get("area")
    if isinstance(own, Category):
        return own.recoded(areas.levels).codes
    sets = SetPositions.of(sample.columns).known
    return sets.area.codes[nearest((sets.lat, sets.lon), positions(sample.grid.columns))]


def _leave_out_vessels(fit: FittedModel, analysis: Analysis, count: int) -> list[CheckRun]:
    """A run without each of the vessels that set most hooks, the most active first."""
    vessels = fit.sample.columns.get("vessel")
    if not isinstance(vessels, Category) or len(vessels.levels) < 2:
        return []
    named = vessels.codes != UNSEEN
    hooks = np.bincount(vessels.codes[named], fit.sample.hooks[named])
    return [
        CheckRun(vessels.levels[code], partial(_without_levels, fit, vessels, [code]), analysis, column="vessel")
        for code in np.argsort(-hooks, kind="stable")[:count]
    ]


def _retrospective(fit: FittedModel, analysis: Analysis, count: int) -> list[CheckRun]:
    """Runs without more and more of the last years, each named for the last that it keeps."""
    year, total = fit.sample.year, len(fit.sample.years)
    return [
        CheckRun(year.levels[kept - 1], partial(_without_levels, fit, year, list(range(kept, total))), analysis)
        for kept in range(total - 1, FEWEST_YEARS - 1, -1)[:count]
    ]


def _without_levels(fit: FittedModel, column: Category, codes: list[int]) -> FittedModel:
    return fit_variant(fit.sample.take(~np.isin(column.codes, codes)), fit.model, fit)


def fit_without_fields(fit: FittedModel) -> FittedModel:
    model = fit.model
    fields = [term for term in (*model.formula.terms, *model.binomial_formula.terms) if term.is_spatial]
    formula, binomial = model.formula.without(*fields), model.binomial_formula.without(*fields)
    return fit_variant(fit.sample, replace(model, formula=formula, binomial_formula=binomial), fit)


def _without_fields(fit: FittedModel, analysis: Analysis, _: int) -> list[CheckRun]:
    return [CheckRun("without fields", partial(fit_without_fields, fit), analysis)]


def _other_meshes(fit: FittedModel, analysis: Analysis, _: int) -> list[CheckRun]:
    """A run on a coarser mesh and one on a finer, where the limits on knots allow a mesh that differs enough."""
    meshes = {name: _other_mesh(fit.sample, factor) for name, factor in MESHES.items()}
    return [
        CheckRun(name, partial(fit_variant, replace(fit.sample, mesh=mesh), fit.model, fit), analysis)
        for name, mesh in meshes.items()
        if mesh
    ]


def _other_mesh(sample: Sample, factor: float) -> Mesh | None:
    """The factor is applied again if it changes too little, as where the analysis's own mesh is uneven."""
    assert sample.mesh
    most = min(MAX_KNOTS, int(0.9 * MAX_FIELD_EFFECTS / (np.ptp(sample.years) + 1)))
    own, counts = _spacing(sample.mesh, sample), len(sample.mesh) * factor ** np.arange(1, 3)
    for knots in dict.fromkeys(counts.clip(MIN_KNOTS, most).astype(int).tolist()):
        mesh = covering_mesh(sample, knots)
        if np.log(own / _spacing(mesh, sample)) * np.sign(factor - 1) > LEAST_CHANGE:
            return mesh
    return None


def _spacing(mesh: Mesh, sample: Sample) -> float:
    """The usual edge of the triangles in which the sets lie."""
    return float(np.median(mesh.spacings[mesh.locate(*positions(sample.columns))[0]]))


# By their keys under `checks`, whose value is the last argument. A check that does not apply has no runs.
PLANS: dict[str, Callable[[FittedModel, Analysis, int], list[CheckRun]]] = {
    "steps": _steps,
    "leave_out_areas": _leave_out_areas,
    "leave_out_vessels": _leave_out_vessels,
    "retrospective": _retrospective,
    "without_fields": _without_fields,
    "mesh": _other_meshes,
}
