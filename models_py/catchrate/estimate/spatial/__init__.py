"""The mesh, the grid and the areas' sizes of an analysis: those that the study gives, or else made from its sets."""

from dataclasses import replace

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError, FitError
from catchrate.estimate.samples import analysed_relation, read_columns
from catchrate.estimate.spatial.squares import FishedSquares, SetPositions, fished_squares, sea_by_area
from catchrate.findings import Finding
from catchrate.stats.design.mesh import OUTSIDE, Mesh, Positions, make_mesh
from catchrate.stats.design.sample import Category, Grid, Sample, numbers_of, positions
from catchrate.stats.fitting.model import Model
from catchrate.stats.terms.formula import parse_formula
from catchrate.study import Study
from catchrate.study.grids import areas_go_by_position, needs_area_sizes, needs_grid
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.warehouse.database import identifier, literal

TIMES = ("year", "month", "quarter")
# A number is far outside if more than a share of the cells lie beyond the sets' range by so many widths of it.
ANOTHER_SCALE = [(0.5, 0.02)]
EXTRAPOLATED = [*ANOTHER_SCALE, (0.1, 0.5), (0, 2)]


def with_space(db: DuckDBPyConnection, study: Study, planned: Planned, sample: Sample) -> Sample:
    """An analysis's sample with the mesh, the grid and the areas' sizes that it or its sensitivity runs need."""
    analysis, analysed, runs = planned.analysis, analysed_relation(planned), study.checks.sensitivity_of(planned)
    formulas = [parse_formula(text) for run in runs.values() for text in (run.formula, run.binomial_formula) if text]
    formulas += analysis.formulas
    has_field, has_grid = any(formula.has_field for formula in formulas), needs_grid(study, planned)
    if needs_area_sizes(study, planned):
        sample = replace(sample, area_km2=area_sizes(db, study, analysed))
    if not (has_field or has_grid) or not len((sets := _positions_in(db, analysed))[0]):
        return sample
    if has_grid:
        names = {"area", *analysis.columns, *(name for formula in formulas for name in formula.columns)}
        sample = replace(sample, grid=replace(_grid(db, study, planned, names), calibrate=analysis.calibrate))
    if has_field and study.inputs.mesh:
        corners = db.sql("select triangle, lon, lat, file from staging.stg_mesh order by row_id").df()
        mesh = mesh_of(corners, corners["file"][0])
        refuse_rows_outside(db, mesh, analysed)
        sample = replace(sample, mesh=mesh)
    elif has_field:
        others = [positions(sample.grid.columns)] if sample.grid else []
        if study.inputs.logbook or predicts_catch(study, planned):
            others.append(_positions_in(db, f"(from marts.logbook where year in ({', '.join(sample.year.levels)}))"))
        lat, lon = np.hstack([np.empty((2, 0)), *others])
        sample = replace(sample, mesh=make_mesh(sets, analysis.knots, (lat, lon)))
    return sample


def with_defaults(sample: Sample, analysis: Analysis) -> Sample:
    """A sample that is in no warehouse, with the mesh and the grid that the analysis needs, where it has none."""
    if analysis.index == "grid" and sample.grid is None:
        sample = replace(sample, grid=fished_squares(sample, analysis.grid_degrees, analysis.reference))
    if sample.grid is not None:
        sample = replace(sample, grid=replace(sample.grid, calibrate=analysis.calibrate))
    if analysis.has_field and sample.mesh is None:
        sample = replace(sample, mesh=covering_mesh(sample, analysis.knots))
    return sample


def predicts_catch(study: Study, planned: Planned) -> bool:
    """Whether a catch estimate applies the analysis's model to the rows of the logbook."""
    estimates = study.catch.estimates.values() if study.catch else ()
    return any(one.method == "model" and one.analysis == planned.source for one in estimates)


def area_sizes(db: DuckDBPyConnection, study: Study, relation: str) -> dict[str, float]:
    """Each area's sea in the squares that these sets fished, in km². It is empty if they have no positions."""
    return sea_by_area(_places(db, study, relation)) if _has_positions(db, relation) else {}


def _has_positions(db: DuckDBPyConnection, relation: str) -> bool:
    return {"lat", "lon"} <= set(db.sql(f"from {relation} limit 0").columns)


def _positions_in(db: DuckDBPyConnection, relation: str) -> Positions:
    if not _has_positions(db, relation):
        return np.empty(0), np.empty(0)
    found = db.sql(f"select lat, lon from {relation} where lat is not null and lon is not null").fetchnumpy()
    return np.asarray(found["lat"], float), np.asarray(found["lon"], float)


def _places(db: DuckDBPyConnection, study: Study, relation: str) -> SetPositions:
    found = db.sql(f"select lat, lon, year, area from {relation} where lat is not null and lon is not null").df()
    codes, areas = pd.factorize(found["area"], sort=True)
    lat, lon = (found[name].to_numpy(float) for name in ("lat", "lon"))
    return SetPositions(lat, lon, found["year"].to_numpy(), Category(codes, tuple(areas)), areas_go_by_position(study))


def covering_mesh(sample: Sample, knots: int | None) -> Mesh:
    """A mesh that is made to cover a sample's sets and its grid."""
    return make_mesh(positions(sample.columns), knots, positions(sample.grid.columns) if sample.grid else None)


def mesh_of(corners: pd.DataFrame, source: str) -> Mesh:
    """The mesh that a table gives by `triangle`, `lon` and `lat`. An error names the table as `source`."""
    counts = corners.groupby("triangle", sort=False).size()
    if len(odd := counts[counts != 3]):
        raise DataError(
            f"{source}: triangle {odd.index[0]} has {odd.iloc[0]:,} valid rows, where it needs one for each of its 3 "
            "corners. Correct it. If the file holds the meshes of several analyses, keep one."
        )
    corners = corners.iloc[np.argsort(corners.groupby("triangle", sort=False).ngroup().to_numpy(), kind="stable")]
    try:
        return Mesh.of_corners(corners["lat"].to_numpy(float), corners["lon"].to_numpy(float))
    except FitError as error:
        raise DataError(f"{source}: {error}") from None


def refuse_rows_outside(db: DuckDBPyConnection, mesh: Mesh, relation: str) -> None:
    lat, lon = _positions_in(db, relation)
    if not (outside := mesh.locate(lat, lon)[0] == OUTSIDE).any():
        return
    db.register("outside", pd.DataFrame({"lat": lat[outside], "lon": lon[outside]}).drop_duplicates())
    [(file, line, first_lat, first_lon)] = db.sql(
        f"select file, line, lat, lon from (from {relation}) semi join outside using (lat, lon) order by row_id limit 1"
    ).fetchall()
    db.unregister("outside")
    raise DataError(
        f"{file}, line {line}: the position, lat {first_lat:g}, lon {first_lon:g}, lies outside the mesh "
        f"({outside.sum():,} in all). Correct such positions or leave them out, or remove inputs.mesh to have a mesh "
        "made that covers them."
    )


def _grid(db: DuckDBPyConnection, study: Study, planned: Planned, names: set[str]) -> Grid:
    """The grid that is given, or else the fished squares, with those of these columns that its cells have."""
    analysis = planned.analysis

    def wanted(relation: str) -> list[str]:
        at_hand = set(db.sql(f"from {relation} limit 0").columns)
        times = [name for name in TIMES if name in at_hand]
        return ["lat", "lon", *times, *sorted((at_hand & names) - {*TIMES, *analysis.reference})]

    if not study.inputs.grid:
        squares = FishedSquares.of(_places(db, study, analysed_relation(planned)), analysis.grid_degrees)
        own = f"analysis = {literal(planned.name)} and degrees = '{squares.degrees}'::double"
        relation = f"(from marts.fished_squares where {own})"
        return squares.grid(read_columns(db, study, [*wanted(relation), "area"], relation), analysis.reference)
    _refuse_repeated_cells(db)
    _refuse_misplaced_cells(db, study)
    in_areas = f"area in ({', '.join(map(literal, planned.areas))})" if planned.areas else "true"
    relation = f"(from marts.grid where {in_areas})"
    columns = read_columns(db, study, [*wanted(relation), "area_km2"], relation)
    area_km2 = numbers_of(columns.pop("area_km2"))
    return Grid(columns, area_km2, analysis.reference)


def _refuse_repeated_cells(db: DuckDBPyConnection) -> None:
    repeated = db.sql(
        """select arg_min(file || ', line ' || line, row_id, 2), * exclude (row_id, file, line) from staging.stg_grid
        group by all having count(*) > 1 order by min(row_id) limit 1"""
    ).fetchall()
    if repeated:
        raise DataError(
            f"{' and '.join(repeated[0][0])} are the same cell of the grid, which would count twice. Remove one. If "
            "the file holds the grids of several analyses, keep one."
        )


def _refuse_misplaced_cells(db: DuckDBPyConnection, study: Study) -> None:
    """A number that defines the areas puts cells in the wrong ones if it has another unit or sign than in the sets."""
    for name in sorted(study.made_from["area"] & study.inputs.sets.all_covariates.keys() - study.categories):
        in_sets, in_grid = (
            db.sql(f"select {identifier(name)}::double as x from {table} where x is not null").fetchnumpy()["x"]
            for table in ("marts.sets", "staging.stg_grid")
        )
        if finding := _far_outside(name, np.asarray(in_sets), np.asarray(in_grid), ANOTHER_SCALE):
            raise DataError(finding)


def refuse_extrapolation(sample: Sample, model: Model) -> None:
    """Refuse a given grid that has a number of the model far outside the sets' range."""
    if not sample.grid or sample.grid.degrees:
        return
    cells = sample.grid.columns
    rows = np.isin(numbers_of(cells["year"]), sample.years) if "year" in cells else slice(None)
    for name in dict.fromkeys(name for term in model.terms if not term.is_spatial for name in term.columns):
        in_sets, in_grid = sample.columns[name], cells.get(name)
        if not (isinstance(in_sets, np.ndarray) and isinstance(in_grid, np.ndarray)):
            continue
        if finding := _far_outside(name, in_sets, in_grid[rows], EXTRAPOLATED):
            raise FitError(finding)


def _far_outside(
    name: str, in_sets: np.ndarray, in_grid: np.ndarray, limits: list[tuple[float, float]]
) -> Finding | None:
    in_grid = in_grid[np.isfinite(in_grid)]
    if not len(in_grid) or not len(in_sets) or not (width := np.ptp(in_sets)):
        return None
    beyond = np.maximum(in_sets.min() - in_grid, in_grid - in_sets.max()) / width
    if not any(np.mean(beyond > widths) > share for share, widths in limits):
        return None
    return Finding(
        "grid_out_of_range",
        column=name,
        in_grid=[in_grid.min(), in_grid.max()],
        in_sets=[in_sets.min(), in_sets.max()],
        share=np.mean(beyond > 0),
    )
