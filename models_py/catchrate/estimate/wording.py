"""Messages are written of sets. Where the records are aggregated, they are reworded to speak of strata."""

import re

from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.warehouse.records import effort_of

_NOUNS = {"set": "stratum", "sets": "strata", "Sets": "Strata"}
_SETS = re.compile(
    r"""\[[^\]]*\] | "[^"]*" | (?<!\w)'[^']*'(?!\w)  # a level or a quotation, which stays as it is
    | (?<![\w.-]) (?<!data\ ) (?<!is\ ) (set|sets|Sets) (?![\w-] | \.\w | \ \w+\.\w)  # not a key or a verb""",
    re.VERBOSE,
)


def as_strata(message: str) -> str:
    return _SETS.sub(lambda match: _NOUNS.get(match[0], match[0]), message)


def reword_for_strata(db: DuckDBPyConnection, study: Study) -> None:
    """The warnings of this stage and the checks of fit, if the study or the effort says that records are strata."""
    if not effort_of(db, study).strata:
        return
    for table, own in {"warnings": "stage in ('estimate', 'checks', 'failed')", "fit_checks": "true"}.items():
        for (message,) in db.sql(f"select distinct message from results.{table} where {own}").fetchall():
            db.execute(f"update results.{table} set message = ? where message = ?", [as_strata(message), message])
