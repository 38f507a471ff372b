"""The mesh, the grid and the areas' sizes of an analysis: those that the study gives, or else made from its sets."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError, FitError
from catchrate.estimate.index.refusals import refuse_far_outside
from catchrate.estimate.spatial.squares import FishedSquares, SetPositions, fished_squares, sea_by_area
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.design.mesh import OUTSIDE, Mesh
from catchrate.stats.design.meshing import Positions, make_mesh
from catchrate.stats.design.sample import Category, Column, Grid, Sample, numbers_of, positions
from catchrate.study import Study
from catchrate.study.analyses import Analysis, Planned
from catchrate.study.space import areas_go_by_position, needs_area_sizes, needs_grid
from catchrate.warehouse.sql import identifier, literal

Reader = Callable[[Iterable[str], str], dict[str, Column]]  # some columns of a relation

_TIMES = ("year", "month", "quarter")


def with_defaults(sample: Sample, analysis: Analysis) -> Sample:
    """For sets that are in no warehouse: with the mesh and the grid that the analysis needs, where it has none."""
    if analysis.index == "grid" and sample.grid is None:
        sample = replace(sample, grid=fished_squares(sample, analysis.grid_degrees, analysis.reference))
    if sample.grid is not None:
        sample = replace(sample, grid=replace(sample.grid, calibrate=analysis.calibrate))
    if analysis.has_field and sample.mesh is None:
        cells = positions(sample.grid.columns) if sample.grid else None
        sample = replace(sample, mesh=make_mesh(positions(sample.columns), analysis.knots, cells))
    return sample


def with_space(
    db: DuckDBPyConnection, study: Study, planned: Planned, sample: Sample, analysed: str, read: Reader
) -> Sample:
    """With the mesh that its fields need, and the grid or the sizes that its index needs, in a sensitivity run too.

    `analysed` is the relation that holds its sets.
    """
    analysis, runs = planned.analysis, study.checks.sensitivity_of(planned).values()
    formulas = [parse_formula(text) for run in runs for text in (run.formula, run.binomial_formula) if text]
    has_field, has_grid = analysis.has_field or any(each.has_field for each in formulas), needs_grid(study, planned)
    if needs_area_sizes(study, planned):
        sample = replace(sample, area_km2=area_sizes(db, study, analysed))
    if not (has_field or has_grid) or not {"lat", "lon"} <= set(db.table("marts.sets").columns):
        return sample
    sets = _positions_in(db, analysed)
    if not len(sets[0]):
        return sample
    if has_grid:
        names = {"area", *analysis.columns, *(name for formula in formulas for name in formula.columns)}
        grid = _grid(db, study, planned, names, analysed, read)
        sample = replace(sample, grid=replace(grid, calibrate=analysis.calibrate))
    if has_field and study.inputs.mesh:
        corners = db.sql("select triangle, lon, lat, file from staging.stg_mesh order by row_id").df()
        sample = replace(sample, mesh=(mesh := mesh_of(corners, corners["file"][0])))
        refuse_rows_outside(db, mesh, analysed)
    elif has_field:
        others = [positions(sample.grid.columns)] if sample.grid else []
        if study.inputs.logbook or _predicts_catch(study, planned):
            others.append(_positions_in(db, f"(from marts.logbook where year in ({', '.join(sample.year.levels)}))"))
        lat, lon = np.hstack([np.empty((2, 0)), *others])
        sample = replace(sample, mesh=make_mesh(sets, analysis.knots, (lat, lon)))
    return sample


def area_sizes(db: DuckDBPyConnection, study: Study, relation: str) -> dict[str, float]:
    """Each area's sea in the squares that these sets fished, in km². It is empty if they have no positions."""
    has_positions = {"lat", "lon"} <= set(db.sql(f"from {relation} limit 0").columns)
    return sea_by_area(_places(db, study, relation)) if has_positions else {}


def _places(db: DuckDBPyConnection, study: Study, relation: str) -> SetPositions:
    found = db.sql(f"select lat, lon, year, area from {relation} where lat is not null and lon is not null").df()
    codes, areas = pd.factorize(found["area"], sort=True)
    lat, lon = (found[name].to_numpy(float) for name in ("lat", "lon"))
    return SetPositions(lat, lon, found["year"].to_numpy(), Category(codes, tuple(areas)), areas_go_by_position(study))


def mesh_of(corners: pd.DataFrame, source: str) -> Mesh:
    """From a table with `triangle`, `lon` and `lat`."""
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


def _positions_in(db: DuckDBPyConnection, relation: str) -> Positions:
    if not {"lat", "lon"} <= set(db.sql(f"from {relation} limit 0").columns):
        return np.empty(0), np.empty(0)
    found = db.sql(f"select lat, lon from {relation} where lat is not null and lon is not null").fetchnumpy()
    return np.asarray(found["lat"], float), np.asarray(found["lon"], float)


def _predicts_catch(study: Study, planned: Planned) -> bool:
    estimates = study.catch.estimates.values() if study.catch else ()
    return any(one.method == "model" and one.analysis == planned.source for one in estimates)


def _in_areas(planned: Planned) -> str:
    return f"area in ({', '.join(map(literal, planned.areas))})" if planned.areas else "true"


def _grid(db: DuckDBPyConnection, study: Study, planned: Planned, names: set[str], analysed: str, read: Reader) -> Grid:
    """With those of these columns that its cells have."""
    analysis, relation = planned.analysis, f"(from marts.grid where {_in_areas(planned)})"
    squares = None if study.inputs.grid else FishedSquares.of(_places(db, study, analysed), analysis.grid_degrees)
    if squares:
        own = f"analysis = {literal(planned.name)} and degrees = '{squares.degrees}'::double"
        relation = f"(from marts.fished_squares where {own})"
    at_hand = set(db.sql(f"from {relation} limit 0").columns)
    times = [name for name in _TIMES if name in at_hand]
    wanted = ["lat", "lon", *times, *sorted((at_hand & names) - {*_TIMES, *analysis.reference})]
    if squares:
        return squares.grid(read([*wanted, "area"], relation), analysis.reference)
    _refuse_repeated_cells(db)
    _refuse_misplaced_cells(db, study)
    columns = read([*wanted, "area_km2"], relation)
    areas = numbers_of(columns.pop("area_km2"))
    return Grid(columns, areas, analysis.reference)


def _refuse_misplaced_cells(db: DuckDBPyConnection, study: Study) -> None:
    """A number that defines the areas puts cells in the wrong ones if it has another unit or sign than in the sets."""
    for name in sorted(study.made_from["area"] & study.inputs.sets.all_covariates.keys() - study.categories):
        in_sets, in_grid = (
            db.sql(f"select {identifier(name)}::double as x from {table} where x is not null").fetchnumpy()["x"]
            for table in ("marts.sets", "staging.stg_grid")
        )
        try:
            refuse_far_outside(name, np.asarray(in_sets), np.asarray(in_grid), is_predictor=False)
        except FitError as error:
            raise DataError(str(error)) from None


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
