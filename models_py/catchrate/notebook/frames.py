"""A user's data frames as the arrays that models take. No row is dropped: an empty or impossible value is an error."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.errors import DataError, StudyError
from catchrate.estimate.spatial import mesh_of, with_defaults
from catchrate.stats import SINGLE_SETS, TRIP
from catchrate.stats.design.clusters import unit_columns, with_units
from catchrate.stats.design.sample import UNSEEN, Category, Column, Columns, Grid, Sample, level_name
from catchrate.stats.fitting.model import FittedModel
from catchrate.study.columns import BUILT_IN, REQUIRED
from catchrate.study.sections.analyses import Analysis
from catchrate.words import listed, spans

LIMITS = {"lat": (-90, 90), "lon": (-180, 360), "area_km2": (1e-9, 1e9)}
# Years are unreported by the rule of dbt_project/macros/unreported.sql.
LEAST_YEARS = 2
LEAST_EXPECTED = 20  # records with catch


def sample_of(frame: pd.DataFrame, names: list[str]) -> Sample:
    _require_columns(frame, ["catch", "hooks", *names])
    catch, year = _numbers(frame, "catch"), _numbers(frame, "year")
    _require(frame, "catch", (catch >= 0) & np.isfinite(catch), "a number that is 0 or more")
    _require(frame, "year", np.isfinite(year) & (year == year.round()), "a whole number")
    columns = {name: _column(frame, name) for name in names} | {"year": Category.of(year)}
    return Sample(catch, _hooks(frame), columns)


def in_content_order(sample: Sample, frame: pd.DataFrame, cluster: str | None) -> tuple[Sample, np.ndarray]:
    """The sample with its units, sorted so that no draw depends on the frame's order, and its rows' places there."""
    if cluster not in (None, SINGLE_SETS):
        _require_columns(frame, [str(cluster)])
    groups = {name: _groups(frame[name]) for name in unit_columns(cluster) if name in frame}
    order = replace(sample, columns={**groups, **sample.columns}).content_order()
    return with_units(sample.take(order), cluster, {name: each[order] for name, each in groups.items()}), order


def _groups(column: pd.Series) -> Category:
    """A column as groups, in none of which an empty value is."""
    codes, values = pd.factorize(column)
    return Category(codes, tuple(map(level_name, values))).tidy()


def with_space(sample: Sample, analysis: Analysis, mesh: pd.DataFrame | None, grid: pd.DataFrame | None) -> Sample:
    """The sample with the mesh and the grid that are given, or else with those that its analysis needs."""
    for name, table in {"mesh": mesh, "grid": grid}.items():
        if table is not None:
            _require_columns(table, REQUIRED[name], name)
            for column, (low, high) in LIMITS.items():
                if column in REQUIRED[name]:
                    values = _numbers(table, column)
                    valid = (values >= low) & (values <= high)
                    _require(table, column, valid, f"a number from {low:g} to {high:g} in the {name}")
    if unknown := analysis.reference.keys() - set(analysis.columns):
        raise StudyError(f"reference: {min(unknown)} is not in the formulas. Remove it.")
    if mesh is not None:
        sample = replace(sample, mesh=mesh_of(mesh, "The mesh"))
    if grid is not None:
        names = {"year", "month", "quarter", "lat", "lon", "area", *analysis.columns} - set(analysis.reference)
        columns = {name: _column(grid, name) for name in grid.columns if name in names}
        for name in sorted(columns.keys() & sample.columns.keys()):
            if isinstance(columns[name], Category) != isinstance(sample.columns[name], Category):
                raise DataError(f"{name} is a number in only one of the frame and the grid. Make them alike.")
        sample = replace(sample, grid=Grid(columns, grid["area_km2"].to_numpy(float), analysis.reference))
    return with_defaults(sample, analysis) if len(sample) else sample


def positions_in(frame: pd.DataFrame) -> Columns:
    """`lat` and `lon` if the frame has both, with NaN where either is not a position."""
    if not {"lat", "lon"} <= set(frame):
        return {}
    lat, lon = _numbers(frame, "lat"), _numbers(frame, "lon")
    valid = (np.abs(lat) <= 90) & (lon >= -180) & (lon <= 360)
    return {"lat": np.where(valid, lat, np.nan), "lon": np.where(valid, lon, np.nan)}


def new_rows(frame: pd.DataFrame, fit: FittedModel) -> tuple[Columns, np.ndarray | None]:
    """The model's columns in rows to predict, and their hooks if they have any."""
    fixed = fit.model.required_columns
    _require_columns(frame, fixed)
    columns: dict[str, Column] = {}
    for name in fit.model.columns:
        fitted = fit.sample.columns[name]
        if not isinstance(fitted, Category):
            columns[name] = numbers = _numbers(frame, name)
            _require(frame, name, np.isfinite(numbers), "a finite number")
        elif name not in frame:
            columns[name] = Category(np.full(len(frame), UNSEEN), fitted.levels)
        else:
            own = _column(frame, name)
            columns[name] = category = own if isinstance(own, Category) else Category.of(own)
            if name in fixed and name in fit.design.coding.levels:
                seen = category.recoded(fitted.levels).codes != UNSEEN
                known = listed(fitted.levels if len(fitted.levels) <= 10 else [*fitted.levels[:9], "others"])
                _require(frame, name, seen, f"one of the fitted levels ({known})")
    return columns, _hooks(frame) if "hooks" in frame else None


def _numbers(frame: pd.DataFrame, name: str) -> np.ndarray:
    """A column as numbers, with NaN for whatever is not one."""
    return pd.to_numeric(frame[name], errors="coerce").to_numpy(float)


def _hooks(frame: pd.DataFrame) -> np.ndarray:
    hooks = _numbers(frame, "hooks")
    _require(frame, "hooks", (hooks > 0) & np.isfinite(hooks), "a number above 0")
    return hooks


def _require_columns(frame: pd.DataFrame, names: Iterable[str], what: str = "frame") -> None:
    if missing := [name for name in names if name not in frame]:
        them = "it" if len(missing) == 1 else "them"
        raise DataError(f"The {what} has no column {listed(missing, 'or')}. Add or rename {them}.")


def _column(frame: pd.DataFrame, name: str) -> Column:
    column = frame[name]
    _require(frame, name, column.notna().to_numpy(), "a value")
    if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        return Category.of(column.astype(str).to_numpy(str))
    _require(frame, name, np.isfinite(column.to_numpy(float)), "a finite number")
    is_category = name == TRIP or BUILT_IN.get(name) == "category"
    return Category.of(column.to_numpy(float)) if is_category else column.to_numpy(float)


def _require(frame: pd.DataFrame, name: str, valid: np.ndarray, needed: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise DataError(
            f"Row {frame.index[row]}: {name} is {frame[name].iloc[row]}, where {needed} is needed. "
            f"Correct or remove such rows ({np.sum(~valid):,} in all)."
        )


def refuse_unreported(sample: Sample) -> None:
    """Refuse a run of years without catch at either end of an area's series, or of the whole, that is no chance."""
    sets = pd.DataFrame({"year": _labels(sample, "year").astype(int), "hooks": sample.hooks, "some": sample.catch > 0})
    sets["area"] = _labels(sample, "area") if "area" in sample.columns else ""
    for place, rows in [("", sets), *((f" in area {area}", rows) for area, rows in sets.groupby("area"))]:
        with_catch = rows["year"][rows["some"]]
        for run in (rows[rows["year"] < with_catch.min()], rows[rows["year"] > with_catch.max()]):
            if run["year"].nunique() >= LEAST_YEARS and _expected(run, sets.drop(run.index)) >= LEAST_EXPECTED - 1e-9:
                raise DataError(
                    f"No catch is recorded in {spans(run['year'].unique())}{place}, where the other years would give "
                    f"{LEAST_EXPECTED} or more rows with catch, so it seems not to have been reported. Leave those "
                    'rows out of the frame, or pass unreported="none" if the zeros are true.'
                )


def _expected(run: pd.DataFrame, others: pd.DataFrame) -> float:
    """The rows that would have had a catch. Those with under half of the usual effort count for less, in proportion."""
    usual, own = others.groupby("area")[["some", "hooks"]].mean(), run.groupby("area")["hooks"]
    return float((usual["some"] * (2 * own.sum() / usual["hooks"]).clip(upper=own.size())).sum())


def _labels(sample: Sample, name: str) -> np.ndarray:
    category = sample.category(name)
    return np.array(category.levels)[category.codes]
