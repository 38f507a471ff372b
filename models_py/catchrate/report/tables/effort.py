"""Tables of effort, catch and nominal CPUE."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column
from catchrate.report.results import Results
from catchrate.report.tables.yearly import aligned, year_column, years_of


def effort(results: Results) -> Iterator[Table]:
    adjusted = " Hooks are those after adjustment." * bool(results.study.effort_adjustments)
    yield _effort(results, "sets", "effort", f"Sets, hooks and catch of {results.study.species.name}", adjusted)


def logbook_effort(results: Results) -> Iterator[Table]:
    yield _effort(results, "logbook", "logbook_effort", "The logbook's effort and any catch that it records, unraised,")


def _effort(results: Results, source: str, topic: str, opening: str, note: str = "") -> Table:
    places = results.effort(source)
    years = years_of(places.values())
    unit = results.catch_unit if source == "sets" else results.study.logbook_catch_unit
    headings = {"sets": "Sets" if source == "sets" else "Records", "hooks": "Hooks", "catch": "Catch"}
    columns = [year_column(results, years, *["Total"] * bool(years))]
    for name, frame in places.items():
        group = results.place(name) if len(places) > 1 else ""
        for column, heading in headings.items():
            values = aligned(frame, years)[column]
            if any(other[column].notna().any() for other in places.values()):
                total = None if frame["withheld"].any() else values.sum(min_count=1)
                rounding = numbers.amount if column == "catch" else numbers.whole
                columns.append(number_column(heading, [*values, total], rounding, group))
    note += results.withheld_note(*places.values())
    by = f"year and {results.place_kind}" if len(places) > 1 else "year"
    return Table(
        topic, f"{opening} by {by}. Catch is in {unit}.{note}{results.preliminary_note(years)}", columns, bold_rows=[-1]
    )


def zeros(results: Results) -> Iterator[Table]:
    places = results.effort()
    years = results.years
    columns, title = [year_column(results, years, "All years")], "Sets with no catch (%)"
    for name, frame in places.items():
        pooled = (frame["zero_percent"] * frame["sets"]).sum() / frame["sets"].sum(skipna=False)
        values = [*aligned(frame, years)["zero_percent"], pooled]
        heading, group = (results.place(name), title) if len(places) > 1 else (title, "")
        columns.append(number_column(heading, values, numbers.fixed(1), group))
    caption = f"The share of sets with no catch of {results.study.species.name}."
    caption += results.withheld_note(*places.values())
    yield Table("zeros", caption + results.preliminary_note(years), columns, bold_rows=[-1])


def filter_stages(results: Results) -> Iterator[Table]:
    if not results.study.filters:
        return
    rows = results.table("filter_stages").sort_values(["step", "year"])
    years, cpue = years_of([rows]), numbers.like(rows["nominal"])
    columns = [year_column(results, years)]
    for step, frame in rows.groupby("step"):
        group, stage = stage_title(step, frame["stage"].iloc[0]), aligned(frame, years)
        columns += [
            number_column("Sets", stage["sets"], numbers.whole, group),
            number_column("Hooks (1,000)", stage["hooks"] / 1000, numbers.like(rows["hooks"] / 1000), group),
            number_column(f"Catch ({results.catch_unit})", stage["catch"], numbers.amount, group),
            number_column("CPUE", stage["nominal"], cpue, group),
            number_column("Positive (%)", 100 * stage["positive_share"], numbers.fixed(1), group),
        ]
    caption = (
        f"The valid sets, and those left after each filter in turn: effort, catch, nominal CPUE ({results.cpue_unit}) "
        "and the share of sets with a catch."
    )
    yield Table("filter_stages", caption + results.preliminary_note(years), columns)


def stage_title(step: int, stage: str) -> str:
    return f"Filter {step}: {stage}" if step else "Valid sets"


def cpue_by_area(results: Results) -> Iterator[Table]:
    if len(results.study.areas) < 2:
        return
    years, rows = results.years, results.table("effort_by_area", input="sets")
    rounding = numbers.like(rows["nominal"])

    def column(area: str, frame: pd.DataFrame, name: str, group: str) -> Column:
        return number_column(area, aligned(frame, years)[name], rounding, group)

    columns = [year_column(results, years)]
    columns += [column(area, rows[rows["area"] == area], "nominal", "Nominal, by area") for area in results.study.areas]
    local = [fit for fit in results.fits if fit.planned.analysis.by == "area" and fit.unit.endswith("hooks")]
    columns += [
        column(str(fit.planned.unit), fit.index, "standardized", f"Standardized ({fit.planned.source})")
        for fit in local
    ]
    caption = f"Nominal {'and standardized ' * bool(local)}CPUE ({results.cpue_unit}) by area. A dash means no sets."
    yield Table("cpue_by_area", caption + results.withheld_note(rows) + results.preliminary_note(years), columns)
