"""Years whose catch was not reported, and changes in the records that are too sudden for the stock."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts.models import indices
from catchrate.report.names import Name
from catchrate.report.results import ALL, Fit, Results
from catchrate.words import listed

LATE_START, STOP = "zeros before catch", "zeros after catch"


def unreported(results: Results) -> list[int]:
    """The years in which the catch of some area is taken as not reported."""
    return sorted(set(results.table("unreported_years")["year"].tolist()))


def unreported_where(results: Results, source: str) -> str:
    """Such as "2018–2019 in the northern region", for the sets or the logbook. Empty if every year is reported."""
    areas_of: dict[str, list[str]] = {}
    for area, rows in results.table("unreported_years", input=source).groupby("area"):
        areas_of.setdefault(numbers.years(rows["year"]), []).append(str(area))
    everywhere = len(results.study.areas)
    return listed(
        span + ("" if len(areas) == everywhere else _in_areas(results, set(areas))) for span, areas in areas_of.items()
    )


def years(results: Results) -> list[int]:
    """Those in which reporting appears to have changed."""
    return _years(results.table("reporting_changes"))


def region(results: Results) -> Name | None:
    """The one region that holds every area whose reporting changed, if there is one."""
    areas = set(results.table("reporting_changes")["area"]) - {ALL}
    held = [name for name, members in results.study.regions.items() if areas and areas <= set(members)]
    return results.names.region(held[0]) if held and len(results.study.regions) > 1 else None


def where(results: Results) -> str:
    return f" in {name.called('region')}" if (name := region(results)) else ""


def _years(rows: pd.DataFrame) -> list[int]:
    return sorted({int(row.last_year + 1 if row.kind == LATE_START else row.first_year) for row in rows.itertuples()})


def sentences(results: Results) -> Iterator[str]:
    """One for each change. Areas that changed alike share it, and it is not told again of a whole that holds them."""
    rows = results.table("reporting_changes")
    if results.names.sets_are_the_logbook:
        rows = rows.drop_duplicates(["analysis", "area", "kind", "first_year"])
    for (_, source, kind), alike in rows.groupby(["first_year", "input", "kind"]):
        plain = alike[alike["analysis"].isna()]
        whole, areas = plain[plain["area"] == ALL], plain[plain["area"] != ALL]
        everywhere = len(whole) and (kind in (LATE_START, STOP) or len(areas) in (0, len(results.study.areas)))
        told = whole if everywhere else areas if len(areas) else alike
        for _, members in told.groupby("last_year" if kind in (LATE_START, STOP) else "kind"):
            yield _sentence(results, str(source), members)


def _sentence(results: Results, source: str, rows: pd.DataFrame) -> str:
    first: Any = next(rows.itertuples())
    effort = results.names.effort
    record, records = (effort.record, effort.records) if source == "sets" else ("logbook record", "logbook records")
    where = _place(results, rows)
    before, after = (_shares(rows[column]) for column in ("share_before", "share_after"))
    if first.kind not in (LATE_START, STOP):
        units = records if first.kind.startswith("records") else "vessels" + " in the logbook" * (source != "sets")
        way = "fell" if (rows["share_after"] < rows["share_before"]).all() else "changed"
        way = "rose" if (rows["share_after"] > rows["share_before"]).all() else way
        return (
            f"In {first.first_year} the share of {units} with a catch {way} abruptly{where}, from {before} to {after}."
        )
    share, when = (after, "after") if first.kind == LATE_START else (before, "before")
    span = numbers.span([first.first_year, first.last_year])
    return f"No {record}{where} had a catch in {span}, although {share} had one in the years just {when}."


def _shares(values: pd.Series) -> str:
    low, high = numbers.rough_percent(values.min()), numbers.rough_percent(values.max())
    return low if low == high else f"{low.removesuffix('%')}–{high}"


def _place(results: Results, rows: pd.DataFrame) -> str:
    areas = set(rows["area"])
    if rows["analysis"].notna().all():
        return f" behind {indices(results, rows['analysis'].tolist())}"
    return "" if areas == {ALL} else _in_areas(results, areas)


def _in_areas(results: Results, areas: set[str]) -> str:
    names = results.names
    if whole := next((name for name, members in results.study.regions.items() if set(members) == areas), None):
        return f" in {names.region(whole).called('region')}"
    return f" in {names.areas(area for area in results.study.areas if area in areas)}"


def in_brief(results: Results, fit: Fit) -> str:
    """For a table."""
    rows, planned = results.table("reporting_changes", input="sets"), fit.planned
    if planned.analysis.where:
        rows = rows[rows["analysis"] == fit.name]
    else:
        rows = rows[rows["analysis"].isna()]
        if planned.unit:
            rows = rows[
                rows["area"].isin(
                    results.study.regions[planned.unit] if planned.analysis.by == "region" else [planned.unit]
                )
            ]
    if found := _years(rows):
        return f"Suspected in {listed(map(str, found))}"
    left_out = results.table("unreported_years", input="sets")
    left_out = left_out[left_out["area"].isin(planned.areas or results.study.areas)]
    return f"Unreported years left out: {numbers.years(left_out['year'])}" if len(left_out) else "Not detected"
