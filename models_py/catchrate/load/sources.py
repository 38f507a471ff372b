"""One file's rows, in our columns and units."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchrate.load.cells.positions import in_convention
from catchrate.load.fishing_years import add_time, holds_fishing_years
from catchrate.load.layouts import LAYOUTS
from catchrate.load.plan import (
    SPECIES_COLUMN,
    Plan,
    Request,
    SourceColumn,
    columns_for,
    named_fields,
    no_column,
    species_places,
)
from catchrate.load.readers import open_tables
from catchrate.load.readers.table import SourceTable
from catchrate.load.staging import Warn
from catchrate.load.typed import Typist, fault_column, text_column
from catchrate.study.columns import BUILT_IN, MEASURED
from catchrate.study.expressions import columns_in
from catchrate.warehouse.sql import identifier, literal


def open_source(path: Path, name: str, request: Request) -> list[SourceTable]:
    source = request.source
    named = [header for headers in (*source.columns.values(), *source.landings.values()) for header in headers]
    named += [header for headers in request.given.fates.values() for header in headers if request.kind == "sets"]
    wanted = [*(LAYOUTS[source.layout].headers or request.forms), *source.covariates, *named]
    return open_tables(path, name, source, wanted)


def read_source(db: DuckDBPyConnection, table: SourceTable, request: Request, warn: Warn) -> tuple[Plan, str]:
    """Stage a file. Returns its plan, and the query for its rows, whose in_study is still without `where`."""
    plan = LAYOUTS[request.source.layout].plan(table, request)
    for doubt in (*table.doubts, *plan.doubts):
        warn(doubt)
    _add_covariates(table, request, plan)
    _add_species(table, request, plan)
    typed = Typist(db, table, request.source, plan.fields, warn).query()
    for name, sql in plan.helpers.items():
        typed = f"select *, {sql} as {identifier(name)} from ({typed})"
    values = {name: identifier(name) for name in plan.fields} | plan.values
    faults = {name: fault_column(name) for name in plan.fields if name not in plan.forgiven}
    add_time(values, faults, request, holds_fishing_years(db, table, plan, request, warn))
    if "hooks" in values and request.source.hooks_unit != 1:
        values["hooks"] = f"round(({values['hooks']}) * {literal(float(request.source.hooks_unit))}, 9)"
    if "lon" in values:
        values["lon"] = in_convention(f"({values['lon']})", request.study.longitude)
    if "catch" in values and (first := request.given.catch_recorded_from):
        for columns in (values, faults):
            columns["catch"] = f"if({values['year']} < {first}, null, {columns['catch']})"
    labels = {name: field.label or name for name, field in plan.fields.items()}
    faulty = "".join(f" when {sql} is not null then {literal(labels[name])}" for name, sql in faults.items())
    outside = "".join(f" when {sql} then {literal(reason)}" for reason, sql in plan.outside.items())
    texts = [text_column(name) for name in plan.fields]
    rows = f"""
        select line, "row says_total", "row damage" is not null as "row damage",
            case when "row aside" is not null then "row aside" when "row damage" is not null then null{outside} end
                as outside_reason,
            {plan.undecided} as "row undecided",
            coalesce("row damage", {", ".join([*faults.values(), *plan.faults])}) as unreadable,
            case when "row damage" is not null then 'the row'{faulty} end as unreadable_column,
            {", ".join([*(f"{sql} as {identifier(name)}" for name, sql in values.items()), *texts])}
        from ({typed})"""
    return (
        plan,
        f"""
        select case when outside_reason is not null then false when not ("row damage" or "row undecided") then true end
                as in_study,
            * exclude ("row undecided")
            replace (if(unreadable is null, null, coalesce(unreadable_column, 'the row')) as unreadable_column)
        from ({rows})""",
    )


def _add_covariates(table: SourceTable, request: Request, plan: Plan) -> None:
    source = request.source
    forms = {name: kind for name, kind in source.covariates.items() if name not in BUILT_IN and name not in plan.fields}
    fields = named_fields(table, source, forms, request.key)
    for name in forms:
        if name not in fields and name not in source.columns:
            raise no_column(
                table,
                name,
                f"Say which column it is in {request.key}, as in columns: {{{name}: HEADER}}. If only some files have "
                f"it, list this one under path as {{path: ..., columns: {{{name}: []}}}}.",
            )
    plan.fields |= {name: replace(field, empty_is_zero=False) for name, field in fields.items()}


def _add_species(table: SourceTable, request: Request, plan: Plan) -> None:
    """Read the columns of species by which the study chooses no rows, so that they can be chosen after `where`."""
    kind, source, study = request.kind, request.source, request.study
    if source.layout or kind not in ("sets", "catches", "logbook", *MEASURED):
        return
    if (kind == "sets" and study.inputs.catches) or (kind == "catches" and "species" in plan.fields):
        return
    found = species_places(table)
    if "species" in source.columns:
        found = list(columns_for(table, "species", source.columns["species"], f"{request.key}.columns"))
    if source.species and not found:
        raise no_column(table, "species", f"Name it in {request.key}, as in columns: {{species: HEADER}}.")
    choosing = set(columns_in(source.where or "true"))
    if kind in ("sets", "logbook"):  # a filter or a model may use it, or it may be declared as something else
        choosing |= {name.lower() for name in source.covariates} - ({"species"} - study.columns_used)
    used = {column for name, field in plan.fields.items() if name.lower() in choosing for column in field.columns}
    if source.species or not used & set(found):
        for i, column in enumerate(found):
            plan.fields[f"{SPECIES_COLUMN} {i}"] = SourceColumn("category", (column,), label=table.header[column])
