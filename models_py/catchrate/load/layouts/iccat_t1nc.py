"""ICCAT's Task 1 nominal catches: tonnes by year, fleet, gear, species and what became of the catch.

The long form has a row for each species. The wide form has a column for each, and a line of it gives a row for each
species that the study needs.
"""

import re

from catchrate.load.fields import find
from catchrate.load.layouts import published
from catchrate.load.layouts.discards import leave_out_discards
from catchrate.load.layouts.own import choose_species
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Request
from catchrate.warehouse.sql import literal

_COLUMNS = {
    "year": ("year", "YEAR", "YearC"),
    "species": ("category", "SPECIES_CODE", "Species"),
    "tonnes": ("number", "CATCH", "Qty_t"),
    "flag": ("category?", "FLAG_CODE", "FlagName", "Flag"),
    "@group": ("category", "GEAR_GROUP_CODE", "GearGrp"),
    "catch_type": ("category", "CATCH_TYPE_CODE"),
    "stock": ("category?", "STOCK_AREA_CODE", "Stock"),
    "@unit": ("category?", "CATCH_UNIT_CODE"),
}
HEADERS = ("GEAR_GROUP_CODE", "GearGrp", "CATCH_TYPE_CODE", "SPECIES_CODE", "Qty_t")


def plan(table: SourceTable, request: Request) -> Plan:
    wide = find(table, "SPECIES_CODE", "Species") is None and find(table, "TOTAL", "BET", "SWO") is not None
    columns = {name: headers for name, headers in _COLUMNS.items() if not wide or name not in ("species", "tonnes")}
    plan = Plan(published.fields_of(table, request, columns))
    plan.outside = {published.NOT_LONGLINE: """upper("@group") <> 'LL'"""}
    leave_out_discards(table, request, plan)
    if wide:
        _add_species_columns(table, request, plan)
    if request.study.coverage_species:
        choose_species(plan, request.study.coverage_species)
    if wide:
        plan.outside["no catch of the species"] = """tonnes = 0 and "@one".fault is null"""
    plan.undecided += ' or "@group" is null'
    if "@unit" in plan.fields:
        plan.values["tonnes"] = """if(upper("@unit") = 'KG', tonnes / 1000, tonnes)"""
        plan.faults.append(
            """if(upper("@unit") not in ('T', 'MT', 'KG'), 'the unit is "' || "@unit" || '", not a weight', null)"""
        )
    return plan


def _add_species_columns(table: SourceTable, request: Request, plan: Plan) -> None:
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
    plan.helpers = {"@one": f"unnest([{', '.join(copies)}])", "species": '"@one".code', "tonnes": '"@one".tonnes'}
    plan.values |= {"species": "species", "tonnes": "tonnes", "tonnes_text": '"@one".text', "@copy": '"@one".copy'}
    plan.faults.append('"@one".fault')
