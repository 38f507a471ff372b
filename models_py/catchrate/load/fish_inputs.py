"""Checks that need a whole input of fish, once `where` has been applied."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.frequencies import refuse_unread_counts
from catchrate.load.stacks import Stack
from catchrate.load.unread_fish import check_unread_columns
from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.study.fish import folded, meanings, sex_meanings
from catchrate.warehouse.sql import identifier

CODES_SHOWN = 30
LINKED, UNLINKED = 0.99, 0.5  # shares of a dated file's rows that name a set of their own year


def check_fish_inputs(db: DuckDBPyConnection, study: Study, stacks: Mapping[tuple[str, ...], Stack]) -> None:
    for stack in stacks.values():
        if stack.kind != "sets" and stack.given.fates and "fate" in stack.columns:
            _refuse_unknown_fates(db, stack)
        if stack.kind in ("catches", *MEASURED) and "sex" in stack.columns and (study.length_bins or study.counts):
            _warn_of_unknown_sexes(db, stack)
        if stack.kind in MEASURED:
            _settle_link(db, stack, stacks["sets",])
            _check_link(stack, stacks["sets",])
            refuse_unread_counts(db, stack)
        if stack.kind in ("catches", "lengths"):
            check_unread_columns(db, study, stack)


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


def _settle_link(db: DuckDBPyConnection, stack: Stack, sets: Stack) -> None:
    """Unless the study says, fish with their own dates are linked if their ids are those of the sets."""
    linked = [part for part in stack.parts if "set_id" in part.columns]
    if not linked or any("set_id" in part.source.columns or "year" not in part.columns for part in linked):
        return
    share = 0.0
    if "set_id" in sets.columns and len(linked) == len(stack.parts):
        [(share,)] = db.execute(
            f"""select coalesce(avg((known.set_id is not null)::int), 0) from {stack.table} as fish
            left join (select distinct set_id, year from {sets.table}) as known using (set_id, year) where in_study"""
        ).fetchall()
    if UNLINKED < share < LINKED:
        raise DataError(
            f"Only {share:.0%} of the rows of {stack.names} name a set that {sets.names} has in their year, so it is "
            f"unclear whether to raise these fish to their sets' catch. In {stack.key}, link them with columns: "
            "{set_id: HEADER}, which leaves out the other rows, or count each fish once with columns: {set_id: []}."
        )
    if share <= UNLINKED:
        for name in stack.columns.keys() & {"set_id", "set_id_text"}:
            db.execute(f"alter table {stack.table} drop column {identifier(name)}")
            del stack.columns[name]
        stack.parts = [replace(part, columns=part.columns - {"set_id"}) for part in stack.parts]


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
