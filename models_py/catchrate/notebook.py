"""`catchrate.fit`: one model on a data frame, without a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from catchrate.errors import DataError, FitError, StudyError
from catchrate.estimate.analyses import analyse
from catchrate.estimate.index_tables import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.stats.design.sample import Category, Column, Sample
from catchrate.study.analyses import Analysis, Planned
from catchrate.study.columns import BUILT_IN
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
    index: str = "marginal",
    area_weights: Mapping[str, float] | None = None,
    replicates: int = 0,
    seed: int = 1,
    cluster: str | None = None,
    intervals: str | None = None,
) -> Result:
    """Fit one analysis to a frame of sets with `year`, `hooks`, `catch` and the formulas' columns.

    The arguments are the keys of an analysis in a study file. `year`, `month`, `quarter`, `area`, `vessel` and any
    column that is not numeric are categories. No row is dropped: an empty or impossible value is an error.
    """
    analysis = _analysis(
        family=family,
        formula=formula,
        binomial_formula=binomial_formula,
        select=select,
        index=index,
        area_weights=area_weights,
        intervals=intervals,
        bootstrap={"replicates": replicates, "seed": seed, "cluster": cluster},
    )
    names = {"year", *analysis.columns, *([cluster] if cluster else []), *(["area"] if "area" in frame else [])}
    sample = _sample(frame, sorted(names | ({"area"} if area_weights else set())))
    sample = sample.take(order := sample.content_order())
    planned = Planned(name="fit", source="fit", analysis=analysis)
    unit = "catch per set" if index == "fitted_per_set" else "catch per 1,000 hooks"
    tables = analyse(planned, Sets(sample, order), nominal_table(sample), unit, InProcess())
    if tables["fits"]["status"][0] != "ok":
        raise FitError(tables["fits"]["message"][0])
    kept = ("cpue_index", "fits", "coefficients", "deviance", "selection", "replicates")
    return Result(**{name: tables[name] for name in kept}, warnings=tuple(tables["warnings"]["message"]))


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
