"""ICCAT's Task 2 catch and effort, and its Task 1 nominal catches.

A stratum of Task 2 has a row for each unit in which its catch is given, or one row with none. Task 1 gives tonnes by
year, fleet, gear and fate, with a row for each species or, in its wide form, a column for each.
"""

import re
from collections.abc import Iterable
from functools import partial

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.layouts import published
from catchrate.load.layouts.own import choose_species, leave_out_discards
from catchrate.load.plan import Plan, Query, Request, find
from catchrate.load.readers.table import SourceTable
from catchrate.squares import column_sql, row_sql
from catchrate.study.sections.inputs import CatchUnit
from catchrate.warehouse.database import literal
from catchrate.words import listed, spans

OVERLAP = 0.25  # of a data set's months and squares
DATA_SETS_NAMED = 60

_SPECIES_CODE = re.compile("[A-Za-z]{3,4}")
_KG = """coalesce(lower("@unit") = 'kg', false)"""
_NUMBER = """coalesce(lower("@unit") in ('no', 'nr'), false)"""


class OverlappingDataSets(DataError):
    """Data sets of the input at `key` overlap. `condition` keeps the one with more hooks, where that will do."""

    def __init__(self, message: str, key: str, condition: str | None) -> None:
        super().__init__(message)
        self.key, self.condition = key, condition


def plan_task_2(table: SourceTable, request: Request) -> Plan:
    plan = published.declared_plan(table, request, "iccat_t2ce")
    fields, key = plan.fields, _stratum(table, plan)
    stratum = f"(partition by {key})"
    own, other = (_NUMBER, _KG) if request.catch_unit == "number" else (_KG, _NUMBER)
    unit: CatchUnit = "number" if own == _NUMBER else "kg"
    plan.outside[published.COUNTED] = f"row_number() over (partition by {key} order by {own} desc, line) > 1"

    def total(name: str, unit: str) -> str:
        plan.faults.append(f'min(if({unit}, "{name} fault", null)) over {stratum}')
        return f"sum(if({unit}, {name}, 0)) over {stratum}"

    def only(unit: str, lacking: str) -> str:
        return f"bool_or({unit}) over {stratum} and not bool_or({lacking}) over {stratum}"

    start = fields["@unit"].columns[0] + 1
    offered = {code.upper(): i for i, code in enumerate(table.header[start:], start) if _SPECIES_CODE.fullmatch(code)}
    if catch := published.catch_field(table, request, offered):
        fields["catch"] = catch
        plan.values["catch"] = request.to_catch_unit(total("catch", own), unit)
    if codes := request.landed_species:
        fields["landings"] = published.species_field(table, request, offered, codes, "landings")
        plan.values["landings"] = f"{total('landings', _KG)} / 1000"
    plan.values |= dict.fromkeys(request.given.shark_columns, "null::double")
    for name in published.shark_fields(request, plan, offered):
        amount = request.to_catch_unit(f'sum(if({own}, "@{name}", 0)) over {stratum}', unit)
        unknown = f"{only(other, own)} or bool_or({own} and {published.is_unknown(name)}) over {stratum}"
        plan.values[name] = f"if({unknown}, null, {amount})"
    no_catch = only(other, own) if catch else None
    plan.outside |= published.other_unit(request, no_catch, only(_NUMBER, _KG) if codes else None)
    if "@data set" in fields and not request.source.overlaps:
        plan.checks.append(partial(_refuse_overlaps, table, plan, request))
    return plan


def _refuse_overlaps(table: SourceTable, plan: Plan, request: Request, query: Query) -> Iterable[Finding]:
    """Refuse a fleet's year that was submitted twice: raised and as the sample behind it, or for different species."""
    fleet = 'year, flag, "@fleet"' if "flag" in plan.fields else 'year, "@fleet"'
    place = f"partition by {fleet}, period, y, x"
    # Two gears may share a square, but one fishery is often given under two gear codes in squares of two sizes.
    found = query(
        f"""with cells as (
            select distinct {fleet}, "@data set" as data_set, "@square" as square, "@period" as period,
                "@gear" as gear,
                {row_sql("lat", 5)} as y, {column_sql("lon", 5)} as x,
                sum(hooks) over its_rows as size,
                bool_or({"catch > 0" if "catch" in plan.fields else "false"}) over its_rows as caught
            from rows where in_study and lat is not null window its_rows as (partition by {fleet}, "@data set")
        ),
        shared as (
            select *, count(distinct data_set) over ({place}, gear) > 1
                or least(count(distinct data_set) over ({place}), count(distinct square) over ({place})) > 1 as twice,
                twice and dense_rank() over ({place} order by size desc, data_set) > 1 as outweighed
            from cells
        ),
        data_sets as (
            select {fleet}, data_set, mode(square) as square, avg(twice::int) as share,
                avg(outweighed::int) > {OVERLAP} as smaller, bool_or(caught) as caught
            from shared group by all
        )
        select year, list(data_set order by data_set), list(square order by data_set),
            list(data_set order by data_set) filter (smaller), bool_or(caught) > bool_or(caught and not smaller)
        from data_sets where share > 0 group by {fleet} having max(share) > {OVERLAP} order by all"""
    )
    if found:
        year, data_sets, squares, *_ = max(found, key=lambda row: len(set(row[2])))
        smaller = [literal(one) for row in found for one in row[3] or ()]
        condition = None
        advice = f"To keep one, choose by dataset_id or square_type in {request.key}.where."
        if lost := [row[0] for row in found if row[4]]:
            advice += f" In {spans(lost)} only the one with fewer hooks has the species."
        elif all(row[3] for row in found) and len(smaller) <= DATA_SETS_NAMED:
            condition = f"dataset_id not in ({', '.join(smaller)})"
            advice = f"To keep the one with more hooks, add to {request.key}.where: {condition}."
        raise OverlappingDataSets(
            f"In {spans(row[0] for row in found)}, {table.name} has two data sets of one fleet for the same months and "
            "places, so effort and catch may be counted twice. In "
            f"{year} they are {listed(f'{one} ({square})' for one, square in zip(data_sets, squares, strict=True))}. "
            f"{advice} To count both, give {request.key} overlaps: keep.",
            request.key,
            condition,
        )
    return ()


def _stratum(table: SourceTable, plan: Plan) -> str:
    """SQL for the columns that a stratum's rows share."""
    shared = 'year, "@period", "@square", "@quadrant", "@lat", "@lon", "@group"'
    if "@stratum" in plan.fields and "_" in table.header[plan.fields["@stratum"].columns[0]]:
        return f'{shared}, "@stratum"'
    # The older form numbers rows, not strata. The nth row in kg goes with the nth in number that has the same effort.
    shared += ', "@data set", "@fleet", "@gear", "@effort", "@effort unit", "@second effort", "@second unit"'
    plan.helpers["@twin"] = f'row_number() over (partition by {shared}, lower("@unit") order by line)'
    return f'{shared}, "@twin"'


def plan_task_1(table: SourceTable, request: Request) -> Plan:
    wide = find(table, "SPECIES_CODE", "Species") is None and find(table, "TOTAL", "BET", "SWO") is not None
    plan = published.declared_plan(table, request, "iccat_t1nc", without=("species", "tonnes") if wide else ())
    leave_out_discards(table, request, plan)
    if request.study.coverage_species:
        choose_species(plan, request.study.coverage_species)
    if wide:
        _add_species_columns(table, request, plan)
    return plan


def _add_species_columns(table: SourceTable, request: Request, plan: Plan) -> None:
    """Have each line of the wide form give a row for each species that the study needs."""
    study = request.study
    offered = {name.upper(): i for i, name in enumerate(table.header) if re.fullmatch("[A-Z]{3}|o[A-Z][a-z]{2}", name)}
    own = [code for code in [(study.species.code or "").upper()] if code in offered]
    codes = list(dict.fromkeys([*map(str.upper, study.coverage_species), *own])) or list(offered)
    copies = []
    for i, code in enumerate(codes, 1):
        plan.fields[f"@{code}"] = published.species_field(table, request, offered, [code], "column")
        plan.forgiven.add(f"@{code}")
        copies.append(
            f"""{{copy: {i}, code: {literal(table.header[offered[code]])}, tonnes: "@{code}", text: "@{code}_text",
            fault: "@{code} fault"}}"""
        )
    plan.copies = len(copies)
    plan.helpers |= {"@one": f"unnest([{', '.join(copies)}])", "species": '"@one".code', "tonnes": '"@one".tonnes'}
    plan.values |= {"species": "species", "tonnes_text": '"@one".text', "@copy": '"@one".copy'}
    plan.faults.insert(0, '"@one".fault')
    plan.outside["no catch of the species"] = 'tonnes = 0 and "@one".fault is null'
