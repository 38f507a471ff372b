"""ICCAT's Task 1 nominal catches: tonnes by year, fleet, gear, species and what became of the catch."""

from catchrate.load.layouts import published
from catchrate.load.layouts.own import choose_species
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table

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


def plan(table: Table, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    plan.outside = {published.NOT_LONGLINE: """upper("@group") <> 'LL'""", "live discards": "upper(catch_type) = 'DL'"}
    if request.study.coverage_species:
        choose_species(plan, request.study.coverage_species)
    plan.undecided += ' or "@group" is null'
    if "@unit" in plan.fields:
        plan.values["tonnes"] = """if(upper("@unit") = 'KG', tonnes / 1000, tonnes)"""
        plan.faults.append(
            """if(upper("@unit") not in ('T', 'MT', 'KG'), 'the unit is "' || "@unit" || '", not a weight', null)"""
        )
    return plan
