"""Which of a study's analyses and sets a suggestion works on."""

from collections.abc import Collection, Iterable
from itertools import count

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.errors import CatchrateError, DataError
from catchrate.study import Study
from catchrate.study.base import Mistake
from catchrate.study.expressions import ExpressionError, checked, first_sentence, shown
from catchrate.study.references import check_expression
from catchrate.warehouse.database import columns_at_hand
from catchrate.warehouse.sql import identifier
from catchrate.words import did_you_mean


def analysis_named(study: Study, name: str) -> str:
    """Its key under `analyses`, which differs from the name of one that `by` made."""
    keys = {one.name: one.source for one in study.planned} | {key: key for key in study.analyses}
    if name not in keys:
        choices = f" Choose one of {', '.join(study.analyses)}." if keys else " Leave --analysis out."
        raise CatchrateError(f'{study.name} has no analysis "{name}".{did_you_mean(name, keys) or choices}')
    return keys[name]


def condition(study: Study, text: str) -> str:
    """The --where option, held to the same rules as a study's own expressions."""
    try:
        text = checked(text, windows=False)
        check_expression(study, (), text, study.column_types, "a condition")
    except (ExpressionError, Mistake) as error:
        raise CatchrateError(f"--where: {error}") from None
    return text


def filled(columns: Iterable[str]) -> str:
    """SQL for the sets that have a value in each column."""
    return " and ".join(["true", *(f"{identifier(name)} is not null" for name in columns)])


def count_of(db: DuckDBPyConnection, where: str = "true", relation: str = "marts.sets") -> int:
    try:
        return db.execute(f"select count(*) from {relation} where {where}").fetchall()[0][0]
    except duckdb.Error as error:
        raise DataError(f"{shown(where)} cannot be worked out: {first_sentence(error)}. Correct it.") from None


def require(db: DuckDBPyConnection, columns: Collection[str], purpose: str) -> None:
    at_hand = columns_at_hand(db)
    if lacking := [name for name in columns if name not in at_hand]:
        raise DataError(
            f"{purpose}, and the sets have no {' or '.join(lacking)}. Say which column it is under inputs.sets, "
            f"as in columns: {{{lacking[0]}: HEADER}}."
        )


def unused(name: str, taken: Iterable[str], gap: str = "_") -> str:
    folded = {other.casefold() for other in taken}
    names = (name if number == 1 else f"{name}{gap}{number}" for number in count(1))
    return next(name for name in names if name.casefold() not in folded)
