"""Every input of a study, from its files to `raw.*`."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.findings import Finding
from catchrate.load.cleaning import fish, fleets, omitted, repeats, selection, series, spellings, task1, values
from catchrate.load.cleaning.lookups import join_lookup
from catchrate.load.plan import LOOKUP
from catchrate.load.spatial import is_spatial, join_spatial
from catchrate.load.stacks import Stack, warn_of_unread_sheets
from catchrate.study import Study
from catchrate.study.columns import MEASURED, READ, REQUIRED
from catchrate.study.needs import columns_read
from catchrate.warehouse import results
from catchrate.warehouse.database import BOOKKEEPING, identifier, writing_in_little_memory


def load_inputs(db: DuckDBPyConnection, study: Study, data_folder: Path) -> None:
    db.execute("create schema if not exists raw")
    results.forget_warnings(db, "load")
    keys = [key for key in study.inputs.by_key if study.has_sets or key[0] == "series"]
    stacks = {key: _stack(db, study, f"input_{i}", key, data_folder) for i, key in enumerate(keys)}
    with_lookups = [one for stack in stacks.values() for one in (stack, *stack.lookups)]
    for stack in with_lookups:
        stack.read(data_folder)
    spellings.unify_spellings(db, study, with_lookups)
    for stack in stacks.values():
        _join_lookups(stack, data_folder)
        selection.apply_where(stack)
    fleets.keep_apart(study, list(stacks.values()))
    for stack in stacks.values():
        selection.choose_own_species(stack)
        selection.leave_out_placeholders(stack)
        values.check_values(stack)
    warn_of_unread_sheets(with_lookups)

    series.name_series({key[1]: stack for key, stack in stacks.items() if key[0] == "series"})
    values.refuse_two_kinds_of_year(study, list(stacks.values()))
    if study.has_sets:
        _compare_inputs(stacks)
    else:
        _write_no_sets(db, study)
    with writing_in_little_memory(db):
        for kind in dict.fromkeys(key[0] for key in stacks):
            _write(db, kind, [stack for key, stack in stacks.items() if key[0] == kind])


def _compare_inputs(stacks: dict[tuple[str, ...], Stack]) -> None:
    """The checks that hold one input against another."""
    sets, catches, logbook = stacks["sets",], stacks.get(("catches",)), stacks.get(("logbook",))
    values.refuse_hooks_as_other_effort(sets, logbook)
    repeats.settle_repeats(sets, catches, logbook)
    for stack in stacks.values():
        fish.check_fish(stack, sets)
    if nominal_catches := stacks.get(("task1",)):
        task1.mark_official(nominal_catches)
        task1.refuse_other_fleets(nominal_catches, logbook)
    omitted.warn_of_omitted_factors(sets, catches, logbook)


def _stack(db: DuckDBPyConnection, study: Study, table: str, key: tuple[str, ...], folder: Path) -> Stack:
    """The stack of one input, with those of its look-up tables. None has been read yet."""
    kind, place, given = key[0], ".".join(("inputs", *key)), study.inputs.by_key[key]
    ours = columns_read(study, kind, given)
    forms = {name: form for name, form in ours.items() if name != "day" or name not in given.own_covariates}
    required = REQUIRED[kind]
    if kind == "sets" and study.inputs.catches:
        del forms["catch"]
        required = ("year", "hooks", "set_id")
    stack = Stack(db, study, table, kind, kind, place, given, given, forms, required)
    for i, lookup in enumerate(given.lookups, 1):
        own_place = f"{place}.lookups[{i}]"
        if not is_spatial(lookup, folder, own_place):
            keys = {name: (given.all_covariates | forms)[name] for name in lookup.key}
            looked_up = Stack(db, study, f"{table}_{i}", LOOKUP, kind, own_place, given, lookup, keys, lookup.key)
            stack.lookups.append(looked_up)
    return stack


def _join_lookups(stack: Stack, folder: Path) -> None:
    tables = {table.key: table for table in stack.lookups}
    for i, lookup in enumerate(stack.given.lookups, 1):
        key = f"{stack.key}.lookups[{i}]"
        if key in tables:
            join_lookup(stack, tables[key], lookup)
        elif stack.kind not in MEASURED or stack.has("lat", "lon"):  # fish may take their set's place
            join_spatial(stack, lookup, key, folder)


def _write_no_sets(db: DuckDBPyConnection, study: Study) -> None:
    """A study of published series has a table of sets with no rows, so that every later stage finds its tables."""
    if study.inputs.sets.path:
        results.warn(db, "load", "sets", Finding("unused_sets"))
    db.execute(
        """create or replace table raw.sets (
            row_id bigint, file varchar, line bigint, in_study boolean, outside_reason varchar, unreadable varchar,
            unreadable_column varchar, year integer, month integer, quarter integer, hooks double, catch double)"""
    )


def _write(db: DuckDBPyConnection, kind: str, stacks: list[Stack]) -> None:
    """Store the inputs of one kind: our own columns, then the covariates, then the cells' text."""
    ours, selects, before = list(READ[kind]), [], 0
    for stack in stacks:
        ordered = sorted(stack.raw_columns, key=lambda one: (one.endswith("_text"), [*ours, one].index(one)))
        columns = ", ".join(map(identifier, [*BOOKKEEPING, *ordered]))
        selects.append(f'select {before} + "row order" as row_id, {columns} from {stack.with_files}')
        before += stack.lines
    db.execute(
        f"""create or replace table raw.{kind} as {" union all by name ".join(selects)};
        comment on table raw.{kind} is 'Each row of inputs.{kind} as read: its place, its values and their text.';
        {"; ".join(f"drop table {stack.table}" for stack in stacks)}"""
    )
