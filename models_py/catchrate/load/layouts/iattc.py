"""IATTC's public longline data: the centres of 5° squares, with columns such as BSHn and BSHmt."""

import re
from collections.abc import Iterator
from functools import partial

from catchrate.errors import Ambiguous
from catchrate.findings import Finding
from catchrate.load.layouts import published
from catchrate.load.plan import Plan, Query, Request
from catchrate.load.readers.table import SourceTable

_COLUMNS = {
    "year": ("year", "Year"),
    "month": ("month", "Month"),
    "flag": ("category", "Flag"),
    "lat": ("lat", "LatC5"),
    "lon": ("lon", "LonC5"),
    "hooks": ("number", "Hooks"),
}
LEAST_STRATA = 20  # fewer may all have caught a shark by chance


def _plan(table: SourceTable, request: Request) -> Plan:
    plan = Plan(published.fields_of(table, request, _COLUMNS))
    plan.outside = {published.NO_HOOKS: published.no_hooks("hooks", "hooks")}
    published.add_paired_species(table, request, plan, "(?i)([A-Z]{3})n", "(?i)([A-Z]{3})mt")
    published.say_retained(plan, request, "IATTC")
    if any(header.upper() in ("BSHN", "SKHN", "BSHMT") for header in table.header):
        plan.checks.append(partial(_missing_zeros, request, plan))
    _warn_of_other_file(table, request, plan)
    return plan


def _missing_zeros(request: Request, plan: Plan, query: Query) -> Iterator[Finding]:
    """Find the flags and years that list only the strata with sharks."""
    caught = " + ".join(f'"{name}"' for name in ("@numbers", "@tonnes") if name in plan.fields)
    flags = query(
        f"""select flag, list(year order by year) filter (no_zeros), bool_and(no_zeros), sum(strata) filter (no_zeros)
        from (
            select flag, year, min({caught}) > 0 as no_zeros, count(*) as strata
            from rows where in_study and year > 0 group by all)
        group by flag having bool_or(no_zeros) order by flag"""
    )
    if not flags:
        return
    years_of = {flag: [] if always else years for flag, years, always, _ in flags}
    found = Finding("missing_zeros", flags=years_of)
    is_used = request.study.analyses or request.study.catch
    if is_used and not request.source.missing_zeros and sum(strata for *_, strata in flags) >= LEAST_STRATA:
        raise Ambiguous(
            f"{found} Leave those flags and years out with {request.key}.where, or give it missing_zeros: accept. A "
            "logbook can take its effort from IATTC's tuna file.",
            "missing_zeros",
            ["accept"],
            request.key,
            is_toss_up=True,
        )
    yield found


def _warn_of_other_file(table: SourceTable, request: Request, plan: Plan) -> None:
    """Warn of the wrong file: a catch submitted in both units is in number in Num, and in weight in Mt."""
    found = re.search(r"(?i)(?:shark|billfish)_?(num|mt)\b", table.path.name)
    if not found:
        return
    wanted = {"Num" if request.catch_unit == "number" else "Mt"} if "catch" in plan.fields else set()
    for other in (wanted | ({"Mt"} if request.landed_species else set())) - {found[1].title()}:
        plan.findings.append(Finding("other_iattc_file", other=other, key=request.key))


LAYOUT = published.Layout(
    _plan, ("Flag", "LatC5", "LonC5", "Hooks"), signs=({"latc5", "lonc5", "hooks"},), flags=["Flag"]
)
