"""IATTC's public longline data: the centres of 5° squares, with columns such as BSHn and BSHmt."""

from catchrate.load.layouts import published
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table
from catchrate.warehouse.sql import literal

_COLUMNS = {
    "year": ("year", "Year"),
    "month": ("month", "Month"),
    "flag": ("category", "Flag"),
    "lat": ("lat", "LatC5"),
    "lon": ("lon", "LonC5"),
    "hooks": ("number", "Hooks"),
}
HEADERS = ("Flag", "LatC5", "LonC5", "Hooks")


def plan(table: Table, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    plan.outside = {published.NO_HOOKS: 'coalesce(hooks, 0) = 0 and "hooks fault" is null'}
    published.add_paired_species(table, request, plan, "(?i)([A-Z]{3})n", "(?i)([A-Z]{3})mt")
    if any(header.upper() in ("BSHN", "SKHN", "BSHMT") for header in table.header):
        caught = " + ".join(f'"{name}"' for name in ("@numbers", "@tonnes") if name in plan.fields)
        advice = (
            ". IATTC's shark file lists only such strata for most flags, so the effort with zero catch is missing: "
            "catch rates are too high, and the hooks are not the fleet's. Take the effort from IATTC's tuna file."
        )
        plan.warnings.append(
            f"""select {literal(f"Every stratum in {table.name} caught some shark for ")}
                || string_agg('flag[' || flag || ']', ', ' order by flag) || {literal(advice)}
            from (select flag from rows where in_study group by flag having avg(({caught} = 0)::int) = 0)"""
        )
    return plan
