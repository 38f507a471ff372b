"""`catchrate.fit`: one model on a data frame, without a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from catchrate.errors import DataError, FitError, StudyError
from catchrate.estimate.analyses import analyse
from catchrate.estimate.index_tables import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.estimate.space import mesh_of, with_defaults
from catchrate.stats.design.sample import Category, Column, Grid, Sample
from catchrate.study.analyses import Analysis, Planned
from catchrate.study.columns import BUILT_IN, REQUIRED
from catchrate.workers import InProcess


@dataclass(frozen=True, repr=False)
class Result:
    """Each table has the columns of the result table of that name, less `analysis`."""

    cpue_index: pd.DataFrame
    fits: pd.DataFrame
    coefficients: pd.DataFrame
    deviance: pd.DataFrame
    selection: pd.DataFrame
    replicates: pd.DataFrame
    warnings: tuple[str, ...]
    smooths: pd.DataFrame = field(default_factory=pd.DataFrame)
    fields: pd.DataFrame = field(default_factory=pd.DataFrame)
    mesh: pd.DataFrame = field(default_factory=pd.DataFrame)
    grid_cpue: pd.DataFrame = field(default_factory=pd.DataFrame)
    distribution: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        fit = self.fits.iloc[0]
        head = f"{fit['family']}: {fit['formula']} ({fit['sets']:,} sets, AIC {fit['aic']:.1f})"
        index = self.cpue_index[["year", "nominal", "standardized", "lower", "upper", "cv"]].dropna(axis=1, how="all")
        return "\n".join([head, index.to_string(index=False), *(f"Warning: {text}" for text in self.warnings)])


def fit(
    frame: pd.DataFrame,
    *,
    family: str,
    formula: str,
    binomial_formula: str | None = None,
    select: str = "none",
    index: str | None = None,
    area_weights: Mapping[str, float] | None = None,
    replicates: int = 0,
    seed: int = 1,
    cluster: str | None = None,
    intervals: str | None = None,
    mesh: pd.DataFrame | None = None,
    grid: pd.DataFrame | None = None,
    reference: Mapping[str, str | float] | None = None,
    knots: int | None = None,
    grid_degrees: float | None = None,
) -> Result:
    """Fit one analysis to a frame of sets with `year`, `hooks`, `catch` and the formulas' columns.

    The arguments are the keys of an analysis in a study file. `year`, `month`, `quarter`, `area`, `vessel` and any
    column that is not numeric are categories. No row is dropped: an empty or impossible value is an error.
    `mesh` and `grid` have the columns of those inputs. The index is `grid` with a field, and otherwise `marginal`.
    """
    analysis = _analysis(
        family=family,
        formula=formula,
        binomial_formula=binomial_formula,
        select=select,
        **({"index": index} if index else {}),
        reference=reference or {},
        knots=knots,
        grid_degrees=grid_degrees,
        area_weights=area_weights,
        intervals=intervals,
        bootstrap={"replicates": replicates, "seed": seed, "cluster": cluster},
    )
    names = {"year", *analysis.columns, *([cluster] if cluster else []), *(["area"] if "area" in frame else [])}
    sample = _sample(frame, sorted(names | ({"area"} if area_weights else set())))
    sample = _with_space(sample.take(order := sample.content_order()), analysis, mesh, grid)
    planned = Planned(name="fit", source="fit", analysis=analysis)
    unit = "catch per set" if index == "fitted_per_set" else "catch per 1,000 hooks"
    tables = analyse(planned, Sets(sample, order), nominal_table(sample), unit, InProcess())
    if tables["fits"]["status"][0] != "ok":
        raise FitError(tables["fits"]["message"][0])
    kept = {each.name: tables[each.name] for each in fields(Result) if each.name in tables.keys() - {"warnings"}}
    return Result(**kept, warnings=tuple(tables["warnings"]["message"]))


def _analysis(**keys: Any) -> Analysis:
    try:
        return Analysis(**keys)
    except ValidationError as error:
        first = error.errors()[0]
        where = f"{first['loc'][-1]}: " if first["loc"] else ""
        raise StudyError(where + first["msg"].removeprefix("Value error, ")) from None


def _sample(frame: pd.DataFrame, names: list[str]) -> Sample:
    if missing := [name for name in ("catch", "hooks", *names) if name not in frame]:
        raise DataError(f"The frame has no column {', '.join(missing)}. Add or rename it.")
    numbers = {name: pd.to_numeric(frame[name], errors="coerce").to_numpy(float) for name in ("catch", "hooks", "year")}
    with np.errstate(invalid="ignore"):
        _require(frame, "catch", (numbers["catch"] >= 0) & np.isfinite(numbers["catch"]), "a number that is 0 or more")
        _require(frame, "hooks", (numbers["hooks"] > 0) & np.isfinite(numbers["hooks"]), "a number above 0")
        _require(frame, "year", numbers["year"] % 1 == 0, "a whole number")
    columns = {name: _column(frame, name) for name in names} | {"year": Category.of(numbers["year"])}
    return Sample(numbers["catch"], numbers["hooks"], columns)


def _with_space(sample: Sample, analysis: Analysis, mesh: pd.DataFrame | None, grid: pd.DataFrame | None) -> Sample:
    for name, table, needed in [("mesh", mesh, REQUIRED["mesh"]), ("grid", grid, REQUIRED["grid"])]:
        if table is not None:
            if missing := [column for column in needed if column not in table]:
                raise DataError(f"The {name} has no column {', '.join(missing)}. Add or rename it.")
            for column in set(needed) - {"triangle"}:
                values = pd.to_numeric(table[column], errors="coerce").to_numpy(float)
                low, high = {"lat": (-90, 90), "lon": (-180, 360), "area_km2": (1e-9, 1e9)}[column]
                _require(
                    table,
                    column,
                    (values >= low) & (values <= high),
                    f"a number from {low:g} to {high:g} in the {name}",
                )
    if unknown := analysis.reference.keys() - set(analysis.columns):
        raise StudyError(f"reference: {min(unknown)} is not in the formulas. Remove it.")
    if mesh is not None:
        sample = replace(sample, mesh=mesh_of(mesh, "The mesh"))
    if grid is not None:
        names = {"year", "month", "quarter", "lat", "lon", *analysis.columns} - set(analysis.reference)
        columns = {name: _column(grid, name) for name in grid.columns if name in names}
        if odd := [
            x for x in columns.keys() & sample.columns.keys() if type(columns[x]) is not type(sample.columns[x])
        ]:
            raise DataError(
                f"{odd[0]} is a number in one of the frame and the grid, and not in the other. Make them alike."
            )
        sample = replace(sample, grid=Grid(columns, grid["area_km2"].to_numpy(float), analysis.reference))
    return with_defaults(sample, analysis) if len(sample) else sample


def _column(frame: pd.DataFrame, name: str) -> Column:
    column = frame[name]
    _require(frame, name, column.notna().to_numpy(), "a value")
    if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        return Category.of(column.astype(str).to_numpy(str))
    _require(frame, name, np.isfinite(column.to_numpy(float)), "a finite number")
    return Category.of(column.to_numpy(float)) if BUILT_IN.get(name) == "category" else column.to_numpy(float)


def _require(frame: pd.DataFrame, name: str, valid: np.ndarray, needed: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise DataError(
            f"Row {frame.index[row]}: {name} is {frame[name].iloc[row]}, where {needed} is needed. "
            f"Correct or remove such rows ({np.sum(~valid):,} in all)."
        )
