"""Unreported years in a data frame, by the rule of dbt_project/macros/unreported.sql."""

import numpy as np
import pandas as pd

from catchrate.errors import DataError
from catchrate.stats.design.sample import Sample
from catchrate.words import spans

LEAST_YEARS = 2
LEAST_EXPECTED = 20  # records with catch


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
