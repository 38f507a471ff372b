"""A user's own table, whose headers are our names or are tied to them by `columns`."""

import re
from dataclasses import replace

from catchrate.effort import SET
from catchrate.errors import DataError
from catchrate.load.cells import periods
from catchrate.load.cells.calendars import WESTERN
from catchrate.load.fields import SourceColumn, columns_for, find, named_fields, no_column, species_places
from catchrate.load.fish import plan_fish
from catchrate.load.layouts.discards import leave_out_discards
from catchrate.load.readers.header import bare, words_of
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import LOOKUP, Plan, Request
from catchrate.study.columns import MEASURED, PERIOD
from catchrate.study.expressions import columns_in
from catchrate.study.inputs import KILOGRAMS
from catchrate.warehouse.database import BY_SPECIES
from catchrate.warehouse.sql import identifier, literal

_NOT_HOOKS = r"\b(km|nm|nets?|days?|hours?|hrs?|minutes|duration|sets|tows|hauls|pots|traps|trips|swept)\b"
_NUMBER_OF_SETS = ("sets", "n sets", "no sets", "num sets", "no of sets", "number of sets")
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
    if "hooks" in fields and request.study.effort.unit == SET and "hooks" not in source.columns:
        _pass_over_hooks(table, request, plan)
    if "hooks" in request.forms and "hooks" not in fields:
        _add_other_effort(table, request, plan)
    elif "hooks" in fields:
        fields["hooks"] = replace(fields["hooks"], label=request.study.effort.noun)
    if "year" in request.required and not fields.keys() & {"year", "date"}:
        _add_year_of_sheet(table, request, plan)
    plan_fish(table, request, plan)
    _refuse_lacking(table, request, plan)
    _refuse_other_effort(table, request, plan)
    if "catch" in fields:
        plan.values["catch"] = request.to_catch_unit("catch", source.catch_unit or request.catch_unit)
        _refuse_borrowed_unit(table, request)
    if request.landed_species:
        _add_landings(table, request, plan)
    if request.kind in ("catches", "task1"):
        _choose_species(table, request, plan)
    if request.kind == "task1" and "catch_type" in fields:
        leave_out_discards(table, request, plan)
    return plan


def _pass_over_hooks(table: SourceTable, request: Request, plan: Plan) -> None:
    """Where effort is in sets, a column called hooks is not the effort of a file whose rows are single sets."""
    converted = "hooks_unit" in request.source.model_fields_set
    single = "set_id" in plan.fields or request.given.records == "sets"
    if not converted and (single or find(table, "effort", *_NUMBER_OF_SETS) is not None):
        del plan.fields["hooks"]
    elif not converted and request.kind == "sets":
        raise DataError(
            f"The effort is in sets, and {table.name} has a column of hooks. Give {request.key} columns: "
            "{effort: []} if a row is one set, or columns: {effort: HEADER} for the number of sets in a row."
        )


def _add_other_effort(table: SourceTable, request: Request, plan: Plan) -> None:
    effort = request.study.effort
    if effort.in_hooks:
        return
    headers = ["effort", effort.name, *(_NUMBER_OF_SETS if effort.unit == SET else ())]
    column = None if "hooks" in request.source.columns else find(table, *headers)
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


def _refuse_other_effort(table: SourceTable, request: Request, plan: Plan) -> None:
    field = plan.fields.get("hooks")
    stated = request.given.effort_unit or "hooks_unit" in request.source.model_fields_set
    if field and request.study.effort.in_hooks and not stated:
        header = table.header[field.columns[0]]
        if "hook" not in header.lower() and re.search(_NOT_HOOKS, words_of(header)):
            other = "effort_unit: km of net" if request.kind == "sets" else "hooks_unit: 2000, the hooks in one"
            raise DataError(
                f"The effort in {table.name} is {header}, which does not look like hooks. Say what it is in "
                f"{request.key}, as in {other}, or confirm it with effort_unit: hooks."
            )


def _refuse_borrowed_unit(table: SourceTable, request: Request) -> None:
    """A file without a catch_unit takes its input's, or the study's, which may be only that of one other file."""
    inputs = request.study.inputs
    lender = next((one for one in (request.given, inputs.catches, inputs.sets) if one and one.unit), None)
    units = {source.catch_unit or "number" for source in lender.sources} if lender else set()
    if len(units) > 1 and not request.source.catch_unit:
        raise DataError(
            f"{table.name} has no catch_unit, while other files have their own ({', '.join(sorted(units - {'number'}))}"
            f"). Give {request.key} a catch_unit, for all its files or for this one under path."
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
    if request.kind == "task1" and "species" not in plan.fields | source.columns and (found := species_places(table)):
        coded = [i for i in found if re.search("code|cde?$", bare(table.header[i]))]
        plan.fields["species"] = SourceColumn("category", (*coded, *found)[:1])
    if "species" not in plan.fields:
        if species_places(table) and "species" not in source.columns:
            return  # they are chosen once the rows have been read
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
