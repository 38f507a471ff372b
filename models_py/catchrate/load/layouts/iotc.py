"""IOTC's older longline files: a row for each stratum, with columns such as BSH-NO and BSH-MT."""

from catchrate.load.fields import find
from catchrate.load.layouts import iotc_long, iotc_strata, published
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Request

_COLUMNS = {
    "year": ("year", "Year"),
    "flag": ("category", "Fleet"),
    "@gear": ("category", "Gear"),
    "@first": ("month", "MonthStart"),
    "@last": ("month", "MonthEnd"),
    "@grid": ("category", "Grid"),
    "@effort": ("number", "Effort"),
    "@unit": ("category", "EffortUnits"),
}
HEADERS = ("Fleet", "MonthStart", "MonthEnd", "Grid", "EffortUnits", *iotc_long.HEADERS)


def plan(table: SourceTable, request: Request) -> Plan:
    if find(table, "FISHING_GROUND_CODE") is not None:
        return iotc_long.plan(table, request)
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    plan.values = iotc_strata.time_and_place() | {"hooks": '"@effort"'}
    plan.undecided = '"@gear" is null'
    plan.outside = {
        published.NOT_LONGLINE: f"not {iotc_strata.IS_LONGLINE}",
        published.NO_HOOKS: """upper("@unit") is distinct from 'HOOKS'
            or coalesce("@effort", 0) = 0 and "@effort fault" is null""",
    }
    published.add_paired_species(table, request, plan, r"(?i)(\w{3,4})[-._ ]NO", r"(?i)(\w{3,4})[-._ ]MT")
    published.say_retained(plan, request, "IOTC")
    return plan
