"""Tables of effort, catch and nominal CPUE."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column
from catchrate.report.facts.series import stocks
from catchrate.report.names import capital, spoken
from catchrate.report.results import Results
from catchrate.report.tables.yearly import aligned, year_column, years_of


def effort(results: Results) -> Iterator[Table]:
    """The paper gives each stock. Areas and any total of stocks go to the supplement."""
    effort, places = results.names.effort, results.effort()
    opening = f"{capital(effort.records)}, effort and catch of {results.study.species.name}"
    note = " Effort is that after adjustment." * bool(results.study.effort_adjustments)
    shown = {name: places[name] for name in stocks(results) if name in places}
    table = _effort(results, "sets", shown, opening, note)
    yield Table("effort", *table, bold_rows=[-1], covers=("by_place",), in_paper=True)
    if len(places) > len(shown):
        yield Table("effort", *_effort(results, "sets", places, opening, note), bold_rows=[-1], subject="by_place")


def logbook_effort(results: Results) -> Iterator[Table]:
    if places := results.effort("logbook"):
        opening = "The logbook's effort and any catch that it records, unraised,"
        yield Table("logbook_effort", *_effort(results, "logbook", places, opening), bold_rows=[-1])


def _effort(
    results: Results, source: str, places: dict[str, pd.DataFrame], opening: str, note: str = ""
) -> tuple[str, list[Column]]:
    effort, years = results.names.effort, years_of(places.values())
    unit = results.catch_unit if source == "sets" else results.study.logbook_catch_unit
    headings = {"sets": capital(effort.records) if source == "sets" else "Records", "hooks": effort.scaled_heading}
    headings |= {"catch": f"Catch ({results.names.unit(unit)})"} | (
        {"zero_percent": "Zeros (%)"} if source == "sets" else {}
    )
    if effort.name == "sets" and not effort.strata and source == "sets":
        del headings["hooks"]
    columns = [year_column(results, years, "All")]
    for name, frame in places.items():
        group = results.place(name) if len(places) > 1 else ""
        for column, heading in headings.items():
            if not any(other[column].notna().any() for other in places.values()):
                continue
            values = aligned(frame, years)[column] / (effort.per if column == "hooks" else 1)
            total = _pooled_zeros(frame) if column == "zero_percent" else values.sum(min_count=1)
            rounding = numbers.fixed(1) if column == "zero_percent" else numbers.amount
            columns.append(
                number_column(heading, [*values, None if frame["withheld"].any() else total], rounding, group)
            )
    by = f"year and {results.place_kind}" if len(places) > 1 else "year"
    note += f" Zeros are the {effort.records} with no catch." * (source == "sets")
    return (
        f"{opening} by {by}.{note}{results.withheld_note(*places.values())}{results.preliminary_note(years)}",
        columns,
    )


def _pooled_zeros(frame: pd.DataFrame) -> float:
    return (frame["zero_percent"] * frame["sets"]).sum() / frame["sets"].sum(skipna=False)


def zeros(results: Results) -> Iterator[Table]:
    places = results.effort()
    years, records = results.years, results.names.effort.records
    columns, title = [year_column(results, years, "All years")], f"{capital(records)} with no catch (%)"
    for name, frame in places.items():
        values = [*aligned(frame, years)["zero_percent"], _pooled_zeros(frame)]
        heading, group = (results.place(name), title) if len(places) > 1 else (title, "")
        columns.append(number_column(heading, values, numbers.fixed(1), group))
    caption = f"The share of {records} with no catch of {results.study.species.name}."
    caption += results.withheld_note(*places.values())
    yield Table("zeros", caption + results.preliminary_note(years), columns, bold_rows=[-1])


def filter_stages(results: Results) -> Iterator[Table]:
    if not results.study.filters:
        return
    rows = results.table("filter_stages").sort_values(["step", "year"])
    years, cpue = years_of([rows]), numbers.like(rows["nominal"])
    columns, effort = [year_column(results, years)], results.names.effort
    for step, frame in rows.groupby("step"):
        group, stage = stage_title(step, frame["stage"].iloc[0]), aligned(frame, years)
        columns += [
            number_column(capital(effort.records), stage["sets"], numbers.whole, group),
            number_column(
                effort.scaled_heading, stage["hooks"] / effort.per, numbers.like(rows["hooks"] / effort.per), group
            ),
            number_column(f"Catch ({results.catch_unit})", stage["catch"], numbers.amount, group),
            number_column("CPUE", stage["nominal"], cpue, group),
            number_column("Positive (%)", 100 * stage["positive_share"], numbers.fixed(1), group),
        ]
    caption = (
        f"The valid {effort.records}, and those left after each filter in turn: effort, catch, nominal CPUE "
        f"({results.cpue_unit}) and the share with a catch."
    )
    yield Table("filter_stages", caption + results.withheld_note(rows) + results.preliminary_note(years), columns)


def stage_title(step: int, stage: str) -> str:
    return f"Filter {step}: {stage}" if step else "Valid records"


def cpue_by_area(results: Results) -> Iterator[Table]:
    if len(results.study.areas) < 2:
        return
    years, rows = results.years, results.table("effort_by_area", input="sets")
    rounding = numbers.like(rows["nominal"])

    def column(area: str, frame: pd.DataFrame, name: str, group: str) -> Column:
        return number_column(results.place(area, "area"), aligned(frame, years)[name], rounding, group)

    columns = [year_column(results, years)]
    columns += [column(area, rows[rows["area"] == area], "nominal", "Nominal") for area in results.study.areas]
    local = [fit for fit in results.fits if fit.planned.analysis.by == "area" and fit.is_cpue]
    several = len({fit.planned.source for fit in local}) > 1
    columns += [
        column(
            str(fit.planned.unit),
            fit.index,
            "standardized",
            "Standardized" + f" ({spoken(fit.planned.source)})" * several,
        )
        for fit in local
    ]
    caption = f"Nominal {'and standardized ' * bool(local)}CPUE ({results.cpue_unit}) by area."
    yield Table("cpue_by_area", caption + results.withheld_note(rows) + results.preliminary_note(years), columns)
