"""ICCAT's Task 2 catch and effort. A stratum has a row for each unit in which its catch is given, or one with none."""

import re

from catchrate.load.fields import Field
from catchrate.load.layouts import published
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table

_COLUMNS = {
    "year": ("year", "YEAR", "YearC"),
    "flag": ("category?", "FLAG_CODE", "FlagCode", "FlagName", "FleetID"),
    "@stratum": ("category?", "STRATA_ID", "StrataID"),
    "@data set": ("category?", "DATASET_ID", "DSetID"),
    "@fleet": ("category?", "FLEET_CODE", "FleetID"),
    "@gear": ("category?", "GEAR_CODE"),
    "@group": ("category", "GEAR_GROUP_CODE", "GearGrpCode"),
    "@period": ("number", "TIME_PERIOD_CODE", "TimePeriodID"),
    "@period type": ("category?", "TIME_PERIOD_TYPE_CODE"),
    "@square": ("category", "SQUARE_TYPE_CODE"),
    "@quadrant": ("number", "QUADRANT_CODE", "QuadID"),
    "@lat": ("number", "LAT"),
    "@lon": ("number", "LON"),
    "@effort": ("number", "PRIMARY_EFFORT", "Eff1"),
    "@effort unit": ("category", "PRIMARY_EFFORT_UNIT_CODE", "Eff1Type"),
    "@second effort": ("number", "SECONDARY_EFFORT", "Eff2"),
    "@second unit": ("category", "SECONDARY_EFFORT_UNIT_CODE", "Eff2Type"),
    "@unit": ("category", "CATCH_UNIT_CODE", "CatchUnit"),
}
HEADERS = ("GEAR_GROUP_CODE", "GearGrpCode", "SQUARE_TYPE_CODE", "CATCH_UNIT_CODE", "CatchUnit")

# Degrees of latitude and of longitude. LatLon is a point.
_SQUARES = {f"{a}x{b}": (a, b) for a, b in [(1, 1), (5, 5), (5, 10), (10, 10), (10, 20), (20, 20)]} | {"latlon": (0, 0)}
_KG = """coalesce(lower("@unit") = 'kg', false)"""
_NUMBER = """coalesce(lower("@unit") in ('no', 'nr'), false)"""


def plan(table: Table, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    fields = plan.fields
    plan.values |= published.centre('"@quadrant"', '"@lat"', '"@lon"', 'lower("@square")', _SQUARES) | _period(fields)
    hooks = """case when upper("@effort unit") = 'NO.HOOKS' then "@effort"
        when upper("@second unit") = 'NO.HOOKS' then "@second effort" end"""
    plan.values["hooks"] = hooks
    stratum = f"(partition by {_stratum(table, plan)})"
    own, other = (_NUMBER, _KG) if request.catch_unit == "number" else (_KG, _NUMBER)
    first = f"{stratum[:-1]} order by {own} desc, line)"
    plan.undecided = '"@group" is null'
    plan.outside = {
        published.NOT_LONGLINE: """upper("@group") <> 'LL'""",
        published.NO_HOOKS: f'coalesce({hooks}, 0) = 0 and "@effort fault" is null',
        "another row of a stratum whose effort is counted": f"row_number() over {first} > 1",
    }

    def total(name: str, unit: str) -> str:
        plan.faults.append(f'min(if({unit}, "{name} fault", null)) over {stratum}')
        return f"sum(if({unit}, {name}, 0)) over {stratum}"

    def only(unit: str, lacking: str) -> str:
        return f"bool_or({unit}) over {stratum} and not bool_or({lacking}) over {stratum}"

    start = fields["@unit"].columns[0] + 1
    offered = {
        name.upper(): i for i, name in enumerate(table.header) if i >= start and re.fullmatch("[A-Za-z]{3,4}", name)
    }
    if catch := published.catch_field(table, request, offered):
        fields["catch"] = catch
        plan.values["catch"] = request.to_catch_unit(total("catch", own), "number" if own == _NUMBER else "kg")
    if codes := request.landed_species:
        fields["landings"] = published.species_field(table, request, offered, codes, "landings")
        plan.values["landings"] = f"{total('landings', _KG)} / 1000"
    no_catch, no_landings = only(other, own) if catch else None, only(_NUMBER, _KG) if codes else None
    published.leave_out_other_unit(table, request, plan, no_catch, no_landings)
    return plan


def _period(fields: dict[str, Field]) -> dict[str, str]:
    """Periods 1 to 12 are months, 13 to 16 quarters, and those above are the year or its halves."""
    kind = """coalesce(lower("@period type"), 'mm')""" if "@period type" in fields else "'mm'"
    return {
        "month": f"""if({kind} = 'mm' and "@period" between 1 and 12, "@period", null)::integer""",
        "quarter": f"""case when "@period" between 13 and 16 then "@period" - 12
            when {kind} = 'qq' and "@period" between 1 and 4 then "@period" end::integer""",
    }


def _stratum(table: Table, plan: Plan) -> str:
    """The columns that a stratum's rows share."""
    names = ["year", "@period", "@square", "@quadrant", "@lat", "@lon", "@group"]
    if "@stratum" in plan.fields and "_" in table.header[plan.fields["@stratum"].columns[0]]:
        return ", ".join(f'"{name}"' for name in [*names, "@stratum"])
    # The older form numbers rows, not strata. The nth row in kg goes with the nth in number that has the same effort.
    names += ["@data set", "@fleet", "@gear", "@effort", "@effort unit", "@second effort", "@second unit"]
    shared = ", ".join(f'"{name}"' for name in names if name in plan.fields)
    plan.helpers["@twin"] = f'row_number() over (partition by {shared}, lower("@unit") order by line)'
    return f'{shared}, "@twin"'
