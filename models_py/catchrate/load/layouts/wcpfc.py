"""WCPFC's public longline data: hundreds of hooks, and squares named by their south-west corner."""

from catchrate.load.layouts import published
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table

_COLUMNS = {
    "year": ("year", "YY"),
    "month": ("month?", "MM"),
    "quarter": ("quarter?", "QQ", "QTR"),
    "flag": ("category?", "FLAG_ID", "FLAG_CODE"),
    "@south": ("lat", "LAT5", "LAT_SHORT"),
    "@west": ("lon", "LON5", "LON_SHORT"),
    "@grid": ("category?", "CWP_GRID"),
    "@hundreds": ("number", "HHOOKS"),
}
HEADERS = ("YY", "HHOOKS", "LAT5", "LAT_SHORT", "CWP_GRID")


def plan(table: Table, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    half = """if("@grid" like '5%', 0.5, 2.5)""" if "@grid" in plan.fields else "2.5"
    plan.values = {"hooks": 'round("@hundreds" * 100, 8)', "lat": f'"@south" + {half}', "lon": f'"@west" + {half}'}
    # A square that too few vessels fished is published with zeros throughout.
    plan.outside = {published.NO_HOOKS: 'coalesce("@hundreds", 0) = 0 and "@hundreds fault" is null'}
    published.add_paired_species(table, request, plan, r"(?i)(\w{3})_N", r"(?i)(\w{3})_C")
    return plan
