"""WCPFC's public longline data: hundreds of hooks, and squares named by their south-west corner."""

from collections.abc import Iterator

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.layouts import published
from catchrate.load.plan import Plan, Query, Request
from catchrate.load.readers.table import SourceTable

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


def _plan(table: SourceTable, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    half = """if("@grid" like '5%', 0.5, 2.5)""" if "@grid" in plan.fields else "2.5"
    plan.values = {"hooks": 'round("@hundreds" * 100, 8)', "lat": f'"@south" + {half}', "lon": f'"@west" + {half}'}
    # A square that too few vessels fished is published with zeros throughout.
    plan.outside = {published.NO_HOOKS: published.no_hooks('"@hundreds"', "@hundreds")}
    published.add_paired_species(table, request, plan, r"(?i)(\w{3})_N", r"(?i)(\w{3})_C")
    if published.is_taken_for_the_fleet(request):
        raise DataError(
            f"WCPFC hides the squares that fewer than three vessels fished, so {table.name} is not all of the fleet's "
            "effort, and the catch would be too low. Give inputs.task1 or inputs.coverage to raise it."
        )
    inputs = request.study.inputs
    if not inputs.task1 and inputs.coverage in (None, 1):
        plan.checks.append(_hidden_squares)
    return plan


def _hidden_squares(query: Query) -> Iterator[Finding]:
    [(hidden, rows)] = query(
        """select count(*) filter ("@hundreds" = 0), count(*) from rows
        where year in (select year from rows where in_study)"""
    )
    if rows:
        yield Finding("hidden_squares", hidden=hidden, count=rows)


LAYOUT = published.Layout(
    _plan, ("YY", "HHOOKS", "LAT5", "LAT_SHORT", "CWP_GRID"), signs=({"hhooks", "yy"},), flags=_COLUMNS["flag"][1:]
)
