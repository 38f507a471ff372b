"""Every input of a study, from its files to `raw.*`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.load.fish_inputs import finish_fish
from catchrate.load.lookups import join_lookup
from catchrate.load.membership import apply_where
from catchrate.load.needs import check_columns
from catchrate.load.request import LOOKUP
from catchrate.load.spellings import unify_spellings
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.study.columns import READ, REQUIRED
from catchrate.study.inputs import Input
from catchrate.study.needs import columns_read
from catchrate.warehouse import results
from catchrate.warehouse.database import BOOKKEEPING
from catchrate.warehouse.sql import identifier, literal


def load_inputs(db: DuckDBPyConnection, study: Study, data_folder: Path) -> None:
    db.execute("create schema if not exists raw")
    results.forget_warnings(db, "load")
    stacks = {
        key: _stack(db, study, f"input_{i}", key, given) for i, (key, given) in enumerate(study.inputs.by_key.items())
    }
    every = [one for stack in stacks.values() for one in (stack, *stack.lookups)]
    for stack in every:
        stack.read(db, study, data_folder)
        check_columns(study, stack)
    unify_spellings(db, study, every)
    for stack in stacks.values():
        for table, lookup in zip(stack.lookups, stack.given.lookups, strict=True):
            join_lookup(db, stack, table, lookup)
        apply_where(db, stack)
        _warn(db, stack)
    finish_fish(db, study, stacks)
    _compare_flags(db, stacks.get(("logbook",)), stacks.get(("task1",)))
    for kind in dict.fromkeys(key[0] for key in stacks):
        _write(db, kind, {key[-1]: stack for key, stack in stacks.items() if key[0] == kind})


def _stack(db: DuckDBPyConnection, study: Study, table: str, key: tuple[str, ...], given: Input) -> Stack:
    kind, place = key[0], ".".join(("inputs", *key))
    ours = columns_read(study, kind, given)
    forms = {name: form for name, form in ours.items() if name != "day" or name not in given.own_covariates}
    required = REQUIRED[kind]
    if kind == "sets" and study.inputs.catches:
        del forms["catch"]
        required = ("year", "hooks", "set_id")
    warn = partial(results.warn, db, "load", kind)
    stack = Stack(table, kind, place, given, given, forms, required, warn)
    for i, lookup in enumerate(given.lookups, 1):
        keys = {name: (given.all_covariates | forms)[name] for name in lookup.key}
        stack.lookups.append(
            Stack(f"{table}_{i}", LOOKUP, f"{place}.lookups[{i}]", given, lookup, keys, lookup.key, warn)
        )
    return stack


def _warn(db: DuckDBPyConnection, stack: Stack) -> None:
    for i, part in enumerate(stack.parts):
        for query in part.plan.warnings:
            rows = f'with rows as (from {stack.table} where "row part" = {i})'
            for (message,) in db.execute(f"{rows} {query}").fetchall():
                if message:
                    stack.warn(message)
    for name in ("year", "month"):
        if {"date_text", f"{name}_text"} <= stack.columns.keys():
            [(count, first)] = db.execute(
                f"""select count(*), arg_min(file || ', line ' || line, "row order") from {stack.table}
                where in_study and {name} <> {name}(date)"""
            ).fetchall()
            if count:
                stack.warn(
                    f"The {name} and the date differ in {count:,} of the rows of {stack.kind} (the first is {first}). "
                    f"The column {name} is used. To use the date, give the input columns: {{{name}: []}}."
                )


def _compare_flags(db: DuckDBPyConnection, logbook: Stack | None, task1: Stack | None) -> None:
    """A published file holds every fleet, and coverage is wrong unless both sides are of the same ones."""
    if not logbook or not task1 or "flag" not in task1.columns:
        return
    flags = f"select distinct flag from {task1.table} where in_study and flag is not null"
    if "flag" in logbook.columns:
        flags += f" except select flag from {logbook.table} where in_study"
    extra = sorted(flag for (flag,) in db.execute(flags).fetchall())
    if len(extra) > ("flag" not in logbook.columns):
        task1.warn(
            f"task1 adds up flags that the logbook may not cover ({', '.join(extra[:10])}), so effort is raised to all "
            "of them. For one fleet, give inputs.task1 a where, as in flag = 'TAI'."
        )


def _write(db: DuckDBPyConnection, kind: str, stacks: dict[str, Stack]) -> None:
    selects, before = [], 0
    for name, stack in stacks.items():
        own = [column for column in stack.columns if column not in BOOKKEEPING and not column.startswith(("@", "row "))]
        columns = ", ".join(map(identifier, [*BOOKKEEPING, *_in_order(own, list(READ[kind]))]))
        series = f", {literal(name)} as series" if kind == "series" else ""
        selects.append(f'select {before} + "row order" as row_id, {columns}{series} from {stack.table}')
        before += stack.lines
    db.execute(
        f"""create or replace table raw.{kind} as {" union all by name ".join(selects)};
        comment on table raw.{kind} is 'Each row of inputs.{kind} as read: its place, its values and their text.';
        {"; ".join(f"drop table {stack.table}" for stack in stacks.values())}"""
    )


def _in_order(columns: Sequence[str], ours: Sequence[str]) -> list[str]:
    """Our own columns, then the covariates, then the cells' text."""
    return sorted(columns, key=lambda name: (name.endswith("_text"), ours.index(name) if name in ours else len(ours)))
