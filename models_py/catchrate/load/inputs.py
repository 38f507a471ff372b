"""Every input of a study, from its files to `raw.*`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.load.fish_inputs import check_fish_inputs
from catchrate.load.lookups import join_lookup
from catchrate.load.membership import apply_where
from catchrate.load.needs import check_columns
from catchrate.load.omitted import warn_of_omitted_columns
from catchrate.load.plan import LOOKUP
from catchrate.load.repeats import settle_repeats
from catchrate.load.reviews import refuse_two_kinds_of_year, review, warn_of_unread_sheets
from catchrate.load.spatial.joins import is_spatial, join_spatial
from catchrate.load.species import choose_own_species
from catchrate.load.spellings import unify_spellings
from catchrate.load.stacks import Stack
from catchrate.load.task1 import mark_official, refuse_other_fleets
from catchrate.load.units import refuse_hooks_as_other_effort
from catchrate.study import Study
from catchrate.study.columns import MEASURED, READ, REQUIRED
from catchrate.study.inputs import Input
from catchrate.study.needs import columns_read
from catchrate.warehouse import results
from catchrate.warehouse.database import BOOKKEEPING
from catchrate.warehouse.sql import identifier, literal


def load_inputs(db: DuckDBPyConnection, study: Study, data_folder: Path) -> None:
    db.execute("create schema if not exists raw")
    results.forget_warnings(db, "load")
    stacks = {
        key: _stack(db, study, f"input_{i}", key, given, data_folder)
        for i, (key, given) in enumerate(study.inputs.by_key.items())
    }
    every = [one for stack in stacks.values() for one in (stack, *stack.lookups)]
    for stack in every:
        stack.read(db, study, data_folder)
        check_columns(study, stack)
    unify_spellings(db, study, every)
    for stack in stacks.values():
        _join_lookups(db, study, stack, data_folder)
        apply_where(db, stack)
        choose_own_species(db, study, stack)
        review(db, study, stack)
    warn_of_unread_sheets(every)
    refuse_two_kinds_of_year(db, study, list(stacks.values()))
    sets, catches, logbook = stacks["sets",], stacks.get(("catches",)), stacks.get(("logbook",))
    refuse_hooks_as_other_effort(study, sets, logbook)
    settle_repeats(db, sets, catches, logbook)
    check_fish_inputs(db, study, stacks)
    if task1 := stacks.get(("task1",)):
        mark_official(db, study, task1)
        refuse_other_fleets(db, logbook, task1)
    warn_of_omitted_columns(db, study, sets, catches, logbook)
    for kind in dict.fromkeys(key[0] for key in stacks):
        _write(db, kind, {key[-1]: stack for key, stack in stacks.items() if key[0] == kind})


def _stack(db: DuckDBPyConnection, study: Study, table: str, key: tuple[str, ...], given: Input, folder: Path) -> Stack:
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
        if is_spatial(lookup, folder, f"{place}.lookups[{i}]"):
            continue
        keys = {name: (given.all_covariates | forms)[name] for name in lookup.key}
        stack.lookups.append(
            Stack(f"{table}_{i}", LOOKUP, f"{place}.lookups[{i}]", given, lookup, keys, lookup.key, warn)
        )
    return stack


def _join_lookups(db: DuckDBPyConnection, study: Study, stack: Stack, folder: Path) -> None:
    tables = {table.key: table for table in stack.lookups}
    for i, lookup in enumerate(stack.given.lookups, 1):
        key = f"{stack.key}.lookups[{i}]"
        if key in tables:
            join_lookup(db, stack, tables[key], lookup)
        elif stack.kind not in MEASURED or {"lat", "lon"} <= stack.columns.keys():  # fish may take their set's place
            join_spatial(db, study, stack, lookup, key, folder)


def _write(db: DuckDBPyConnection, kind: str, stacks: dict[str, Stack]) -> None:
    selects, before = [], 0
    for name, stack in stacks.items():
        columns = ", ".join(map(identifier, [*BOOKKEEPING, *_in_order(stack.raw_columns, list(READ[kind]))]))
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
