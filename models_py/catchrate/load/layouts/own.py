"""A user's own table, whose headers are our names or are tied to them by `columns`."""

import re
from dataclasses import replace

from catchrate.errors import DataError
from catchrate.load.cells import periods
from catchrate.load.cells.calendars import WESTERN
from catchrate.load.fields import SourceColumn, columns_for, find, named_fields, no_column
from catchrate.load.fish import plan_fish
from catchrate.load.places import HEMISPHERE_HEADERS
from catchrate.load.request import LOOKUP, Plan, Request
from catchrate.load.tables.header import bare
from catchrate.load.tables.table import SourceTable
from catchrate.study.columns import MEASURED, PERIOD
from catchrate.study.effort import SET
from catchrate.study.expressions import columns_in
from catchrate.study.inputs import KILOGRAMS
from catchrate.warehouse.database import BY_SPECIES
from catchrate.warehouse.sql import identifier, literal

_NOT_HOOKS = r"\b(km|nm|nets?|days?|hours?|hrs?|minutes|duration|sets|tows|hauls|pots|traps|trips|swept)\b"
_OTHER_EFFORT = " If effort is not in hooks, give effort_unit too. For catch per set, effort_unit: set is enough."


def plan(table: SourceTable, request: Request) -> Plan:
    source = request.source
    plan = Plan(named_fields(table, source, request.forms, request.key))
    fields = plan.fields
    if request.kind == LOOKUP and (PERIOD.keys() & set(request.required)) - fields.keys():
        fields |= named_fields(table, source, {"date": "date"}, request.key)
    # With columns: {date: Day}, that column is not also the day.
    for name in fields.keys() & {"date", "day", "month", "quarter", "year"} - source.columns.keys():
        if any(
            fields[name].columns == fields[other].columns
            for other in ("date", "year")
            if other in fields and other != name
        ):
            del fields[name]
    if "date" in fields or "month" not in fields or "year" not in fields:
        fields.pop("day", None)
    if fields.keys() & {"date", "month"} and "quarter" not in source.columns and "quarter" not in request.required:
        fields.pop("quarter", None)
    if "hooks" in request.forms and "hooks" not in fields:
        _add_other_effort(table, request, plan)
    elif "hooks" in fields:
        fields["hooks"] = replace(fields["hooks"], label=request.study.effort.noun)
    if "year" in request.required and not fields.keys() & {"year", "date"}:
        _add_year_of_sheet(table, request, plan)
    plan_fish(table, request, plan)
    _refuse_lacking(table, request, plan)
    _warn_of_unread_parts(table, plan)
    _warn_of_other_effort(table, request, plan)
    if "catch" in fields:
        plan.values["catch"] = request.to_catch_unit("catch", source.catch_unit or request.catch_unit)
        _warn_of_borrowed_unit(table, request, plan)
    if request.landed_species:
        _add_landings(table, request, plan)
    if request.kind in ("catches", "task1"):
        _choose_species(table, request, plan)
    return plan


def _add_other_effort(table: SourceTable, request: Request, plan: Plan) -> None:
    effort = request.study.effort
    if effort.in_hooks:
        return
    column = None if "hooks" in request.source.columns else find(table, "effort", effort.name)
    if column is not None:
        plan.fields["hooks"] = SourceColumn("number", (column,), label=table.header[column])
        plan.doubts += [f"The effort in {table.name} is read from its column {table.header[column]}."] * (
            effort.unit == SET
        )
    elif effort.unit == SET:
        plan.values |= {"hooks": "1::double", "hooks_text": "'1'"}


def _add_year_of_sheet(table: SourceTable, request: Request, plan: Plan) -> None:
    """A workbook with a sheet for each year may have the year nowhere else."""
    sheet = table.sheet or ""
    names = [sheet] if request.source.calendar or not sheet.strip().isdigit() else []
    names += found if len(found := re.findall(r"(?<!\d)(?:19|2\d)\d\d(?!\d)", sheet)) == 1 else []
    if year := next(filter(None, (periods.year(name, request.source.calendar or WESTERN) for name in names)), None):
        plan.values["year"] = f"{year}::integer"
        plan.doubts.append(f"{table.name} has no date or year, so its year is taken from the sheet's name: {year}.")


def _refuse_lacking(table: SourceTable, request: Request, plan: Plan) -> None:
    for name in request.required:
        dated = name in PERIOD
        linked = request.kind in MEASURED and "set_id" in plan.fields
        if name not in plan.fields | plan.values and not (dated and (linked or "date" in plan.fields)):
            name = "date" if name == "year" and dated and "date" in request.forms else name
            other = {"date": " Or name its year.", "hooks": _OTHER_EFFORT}.get(name, "")
            raise no_column(
                table, name, f"Say which column it is in {request.key}, as in columns: {{{name}: HEADER}}.{other}"
            )
    catches = request.study.inputs.catches
    apart = catches and all(source.path != request.source.path for source in catches.sources)
    if request.kind == "sets" and apart and find(table, "catch") is not None:
        plan.doubts.append(f"The column catch of {table.name} is not used, since the study has inputs.catches.")


def _warn_of_other_effort(table: SourceTable, request: Request, plan: Plan) -> None:
    field = plan.fields.get("hooks")
    if field and request.kind == "sets" and not request.given.effort_unit and request.source.hooks_unit == 1:
        header = table.header[field.columns[0]]
        words = " ".join(re.findall("[A-Z]?[a-z]+|[A-Z]+", header)).lower()
        if "hook" not in words and re.search(_NOT_HOOKS, words):
            plan.doubts.append(
                f"The effort in {table.name} is {header}, which does not look like hooks, yet CPUE is given per 1,000 "
                f"hooks. Name its unit in {request.key}, as in effort_unit: km of net, or effort_unit: hooks."
            )


def _warn_of_borrowed_unit(table: SourceTable, request: Request, plan: Plan) -> None:
    """A file without a catch_unit takes its input's, or the study's, which may be only that of one other file."""
    inputs = request.study.inputs
    lender = next((one for one in (request.given, inputs.catches, inputs.sets) if one and one.unit), None)
    if lender and not request.source.catch_unit and len({source.catch_unit for source in lender.sources}) > 1:
        plan.doubts.append(
            f"The catch of {table.name} is read in {request.catch_unit}, which is only a guess from other files. "
            f"Give it a catch_unit in {request.key}."
        )


def _warn_of_unread_parts(table: SourceTable, plan: Plan) -> None:
    for name, letters in HEMISPHERE_HEADERS.items():
        read = [table.header[column] for column in plan.fields[name].columns] if name in plan.fields else []
        part = f"hem|hemi|hemisphere|dir|direction|{letters}" + "|minutes?|mins?|分" * (len(read) == 1)
        pattern = f"{letters}|({name}(g|g?itude)?|{'緯度' if name == 'lat' else '[經経]度'})({part})"
        parts = [header for header in table.header if header not in read and re.fullmatch(pattern, bare(header))]
        if parts and read:
            plan.doubts.append(
                f"{name} in {table.name} is read from {' and '.join(read)} alone. If {' and '.join(parts)} belong to "
                f"it, give the input columns: {{{name}: [{', '.join([*read, *parts])}]}}."
            )


def _add_landings(table: SourceTable, request: Request, plan: Plan) -> None:
    source, species_in = request.source, dict[int, list[str]]()
    for code in request.landed_species:
        if code not in source.landings:
            raise DataError(f"{request.key} names no landings of {code} for {table.name}. Add its column to landings.")
        for column in columns_for(table, "landings", source.landings[code], f"{request.key}.landings"):
            species_in.setdefault(column, []).append(code)
    # Species that share a column, such as "tunas", are counted once.
    per_tonne = 1000 // KILOGRAMS[source.landings_unit]
    plan.fields["landings"] = SourceColumn("number", tuple(species_in), empty_is_zero=True)
    plan.values["landings"] = f"landings / {per_tonne}"
    parts = (
        f"""{{'species': {literal(code)}, 'tonnes': "row landings"[{place}] / {per_tonne * len(codes)}}}"""
        for place, codes in enumerate(species_in.values(), 1)
        for code in codes
    )
    plan.values[BY_SPECIES] = f"[{', '.join(parts)}]"


def _choose_species(table: SourceTable, request: Request, plan: Plan) -> None:
    study, source = request.study, request.source
    names = source.species if request.kind == "catches" else study.coverage_species
    if "species" not in plan.fields:
        # Adding up every species of a long table would be a wrong catch with no sign of it.
        unnamed = "species" not in source.columns and any("specie" in bare(header) for header in table.header)
        if source.species or unnamed:
            advice = f"Name it in {request.key}, as in columns: {{species: HEADER}}, or write [] to add up every row."
            raise no_column(table, "species", advice)
        return
    if request.kind == "catches" and not names:
        if source.where and "species" in columns_in(source.where):
            return
        names = tuple(filter(None, [study.species.code, study.species.name, study.species.scientific]))
    if names:
        choose_species(plan, names)


def choose_species(plan: Plan, names: tuple[str, ...]) -> None:
    """Leave out the rows of other species. A code is the same with or without zeros before it or decimals after."""
    plain = r"regexp_replace(lower(replace({}, ' ', '')), '^0*(\d+?)(\.0+)?$', '\1')".format
    listed = ", ".join(plain(literal(name)) for name in names)
    plan.outside["another species"] = f"{plain(identifier('species'))} not in ({listed})"
    plan.undecided, plan.species = "species is null", names
