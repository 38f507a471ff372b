"""IOTC's longline catch and effort: a row for each stratum, with columns such as BSH-NO and BSH-MT."""

from catchrate.load.layouts import published
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table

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
HEADERS = ("Fleet", "MonthStart", "MonthEnd", "Grid", "EffortUnits")

# A grid code's digits: size, quadrant, two of latitude and three of longitude. Named areas have no centre.
# The sizes are those of the IOTC Secretariat's iotc-lib-core-gis-cwp. In other bodies' codes, 1 is 5 by 10.
_SIZES = {"1": (30, 30), "2": (10, 20), "3": (10, 10), "4": (20, 20), "5": (1, 1), "6": (5, 5)}
_SIZES |= {"7": (10, 10), "8": (20, 20)}  # the later codes for those two sizes


def plan(table: Table, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    code = r"""regexp_extract("@grid", '^(\d{7})(\.0+)?$', 1)"""
    quadrant, lat, lon = (f"try_cast({code}[{digits}] as integer)" for digits in ("2", "3:4", "5:7"))
    plan.values = published.centre(quadrant, lat, lon, f"{code}[1]", _SIZES) | {
        "hooks": '"@effort"',
        "month": 'if("@first" = "@last", "@first", null)',
        "quarter": 'if(("@first" + 2) // 3 = ("@last" + 2) // 3, ("@first" + 2) // 3, null)',
    }
    plan.undecided = '"@gear" is null'
    plan.outside = {
        # LL, FLL, ELL, LLEX and the like; the gillnets' GILL is not one.
        published.NOT_LONGLINE: """not regexp_matches(upper("@gear"), '^[A-Z]?LL|^LG$')""",
        published.NO_HOOKS: """upper("@unit") is distinct from 'HOOKS'
            or coalesce("@effort", 0) = 0 and "@effort fault" is null""",
    }
    published.add_paired_species(table, request, plan, r"(?i)(\w{3,4})[-._ ]NO", r"(?i)(\w{3,4})[-._ ]MT")
    return plan
