"""The sets of one replicate, so that anyone can refit it elsewhere."""

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import CatchrateError
from catchrate.estimate.indices import draws_for
from catchrate.estimate.samples import analysed_sets, planned_named
from catchrate.stats.catalogue import SINGLE_SETS
from catchrate.stats.design.sample import Category
from catchrate.study import Study
from catchrate.warehouse.database import has_table


def resample(db: DuckDBPyConnection, study: Study, analysis: str, replicate: int) -> pd.DataFrame:
    planned = planned_named(study, analysis)
    if _drew_single_sets(db, analysis):
        settings = planned.analysis.bootstrap.model_copy(update={"cluster": SINGLE_SETS})
        planned = planned.model_copy(update={"analysis": planned.analysis.model_copy(update={"bootstrap": settings})})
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


def _drew_single_sets(db: DuckDBPyConnection, analysis: str) -> bool:
    """As the stored fit records it, since the default unit is that of the release that made the run."""
    query = "from results.fits where analysis = ? and status = 'ok' and cluster is null"
    return has_table(db, "results", "fits") and bool(db.execute(query, [analysis]).fetchall())
