"""Checks and marks that need a whole input of fish, once `where` has been applied."""

from collections.abc import Iterable, Mapping

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.repeats import warn_of_repeated_hooks
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.study.fish import folded, meanings, sex_meanings
from catchrate.warehouse.database import BOOKKEEPING
from catchrate.warehouse.sql import identifier, literal

FURTHER_ROW = "a further row of its set"
CODES_SHOWN = 30


def finish_fish(db: DuckDBPyConnection, study: Study, stacks: Mapping[tuple[str, ...], Stack]) -> None:
    sets, catches = stacks["sets",], stacks.get(("catches",))
    if catches and {part.name for part in sets.parts} & {part.name for part in catches.parts}:
        _read_each_set_once(db, sets)
    elif not catches:
        warn_of_repeated_hooks(db, sets)
    if catches and catches.given.fates:
        _refuse_unknown_fates(db, catches)
    for stack in stacks.values():
        if stack.kind in ("catches", *MEASURED) and "sex" in stack.columns and (study.length_bins or study.counts):
            _warn_of_unknown_sexes(db, stack)
        if stack.kind in MEASURED:
            _check_link(stack, sets)
    if task1 := stacks.get(("task1",)):
        _mark_official(db, study, task1)


def _codes_found(db: DuckDBPyConnection, table: str, column: str) -> dict[str, int]:
    """The rows of the study that have each code, the commonest first."""
    name = identifier(column)
    query = f"select {name}::varchar, count(*) from {table} where in_study and {name} is not null group by 1"
    return dict(db.execute(f"{query} order by 2 desc, 1").fetchall())


def _listed(found: Mapping[str, int], codes: Iterable[str]) -> str:
    shown = [f"{code[:40]} ({found[code]:,})" for code in codes]
    return ", ".join(shown[:CODES_SHOWN]) + (", ..." if len(shown) > CODES_SHOWN else "")


def _refuse_unknown_fates(db: DuckDBPyConnection, catches: Stack) -> None:
    found = _codes_found(db, catches.table, "fate")
    if unknown := [code for code in found if folded(code) not in meanings(catches.given.fates)]:
        [(file, line)] = db.execute(
            f'select file, line from {catches.table} where in_study and fate = ? order by "row order" limit 1',
            [unknown[0]],
        ).fetchall()
        raise DataError(
            f'{file}, line {line}: fate is "{unknown[0][:40]}", which {catches.key}.fates does not list. The codes '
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


def _values(stack: Stack) -> list[str]:
    names = [name for name in stack.columns if name not in BOOKKEEPING and not name.startswith(("@", "row "))]
    return [identifier(name) for name in names if not name.endswith("_text")]


def _read_each_set_once(db: DuckDBPyConnection, sets: Stack) -> None:
    """One file holds both sets and catches. Rows of a set that disagree stay, to be listed as invalid."""
    db.execute(
        f"""update {sets.table} set in_study = false, outside_reason = {literal(FURTHER_ROW)}
        where "row order" in (
            select "row order" from {sets.table} where in_study is not false and set_id is not null
            qualify row_number() over (partition by {", ".join(_values(sets))} order by "row order") > 1)"""
    )


def _mark_official(db: DuckDBPyConnection, study: Study, task1: Stack) -> None:
    """Task 1 of the study's own species has no part in coverage, but is kept as the official catch."""
    names = [name for name in (study.species.code, study.species.name, study.species.scientific) if name]
    own = f"lower(species) in ({', '.join(f'lower({literal(name)})' for name in names)})"
    wanted = " or ".join(
        f"""("row part" = {i} and try(({part.source.where or "true"})))""" for i, part in enumerate(task1.parts)
    )
    db.execute(f"alter table {task1.table} add column is_official boolean default false")
    task1.columns["is_official"] = "BOOLEAN"
    if "species" in task1.columns:
        db.execute(
            f"""update {task1.table} set is_official = true
            where {own} and ({wanted}) and unreadable is null and year is not null and tonnes >= 0
                and coalesce(outside_reason in ('another species', 'live discards', 'dead discards'), true)"""
        )
