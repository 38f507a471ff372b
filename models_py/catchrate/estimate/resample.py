"""The sets of one replicate, so that anyone can refit it elsewhere."""

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import CatchrateError
from catchrate.estimate.index.series import draws_for
from catchrate.estimate.samples import analysed_sets, planned_named
from catchrate.stats.design.sample import Category
from catchrate.study import Study


def resample(db: DuckDBPyConnection, study: Study, analysis: str, replicate: int) -> pd.DataFrame:
    planned = planned_named(study, analysis)
    sample = analysed_sets(db, study, planned).sample
    if not len(sample):
        raise CatchrateError(f"The analysis {analysis} has no sets. Check its where.")
    units = {sample.cluster: sample.units} if sample.cluster else {}
    columns = {
        name: pd.Categorical.from_codes(column.codes, pd.Index(column.levels))
        if isinstance(column, Category)
        else column
        for name, column in (units | dict(sample.columns)).items()
    }
    weights = draws_for(sample, planned.analysis)(replicate).astype(int)
    return pd.DataFrame({"catch": sample.catch, "hooks": sample.hooks, **columns, "times": weights})
