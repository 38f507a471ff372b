"""Checks that need a whole input of fish, once `where` has been applied."""

from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.frequencies import refuse_unread_counts
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.study.fish import folded, meanings, sex_meanings
from catchrate.warehouse.sql import identifier

CODES_SHOWN = 30


def check_fish_inputs(db: DuckDBPyConnection, study: Study, stacks: Mapping[tuple[str, ...], Stack]) -> None:
    for stack in stacks.values():
        if stack.kind != "sets" and stack.given.fates and "fate" in stack.columns:
            _refuse_unknown_fates(db, stack)
        if stack.kind in ("catches", *MEASURED) and "sex" in stack.columns and (study.length_bins or study.counts):
            _warn_of_unknown_sexes(db, stack)
        if stack.kind in MEASURED:
            _check_link(stack, stacks["sets",])
            refuse_unread_counts(db, stack)


def _codes_found(db: DuckDBPyConnection, table: str, column: str) -> dict[str, int]:
    """The rows of the study that have each code, the commonest first."""
    name = identifier(column)
    query = f"select {name}::varchar, count(*) from {table} where in_study and {name} is not null group by 1"
    return dict(db.execute(f"{query} order by 2 desc, 1").fetchall())


def _listed(found: Mapping[str, int], codes: Iterable[str]) -> str:
    shown = [f"{code[:40]} ({found[code]:,})" for code in codes]
    return ", ".join(shown[:CODES_SHOWN]) + (", ..." if len(shown) > CODES_SHOWN else "")


def _refuse_unknown_fates(db: DuckDBPyConnection, stack: Stack) -> None:
    found = _codes_found(db, stack.table, "fate")
    if unknown := [code for code in found if folded(code) not in meanings(stack.given.fates)]:
        [(file, line)] = db.execute(
            f'select file, line from {stack.table} where in_study and fate = ? order by "row order" limit 1',
            [unknown[0]],
        ).fetchall()
        raise DataError(
            f'{file}, line {line}: fate is "{unknown[0][:40]}", which {stack.key}.fates does not list. The codes '
            f"found, with their rows, are {_listed(found, found)}.\nList {_listed(found, unknown)} under retained, "
            "dead, alive or unknown."
        )


def _warn_of_unknown_sexes(db: DuckDBPyConnection, stack: Stack) -> None:
    found = _codes_found(db, stack.table, "sex")
    if unknown := [code for code in found if folded(code) not in sex_meanings(stack.given.sexes)]:
        stack.warn(
            f"These codes of sex in {stack.names} are read as unknown: {_listed(found, unknown)}. Give their meaning "
            f"in {stack.key}, as in sexes: {{F: [2], M: [1], U: [0]}}."
        )


def _check_link(stack: Stack, sets: Stack) -> None:
    linked = [part for part in stack.parts if "set_id" in part.columns]
    if linked and "set_id" not in sets.columns:
        raise DataError(
            f"{linked[0].name} names each fish's set, and {sets.names} has no set_id. Name it in {sets.key}, as in "
            "columns: {set_id: HEADER}."
        )
    if linked and (others := [part for part in stack.parts if part not in linked]):
        raise DataError(
            f"{linked[0].name} is linked to the sets by set_id, and {others[0].name} is not. In {stack.key}, link "
            "both, or give both a year and columns: {set_id: []}."
        )
