"""Tables of the catch history and what it rests on."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, text_column
from catchrate.report.results import ALL, Results
from catchrate.report.tables.yearly import aligned, year_column, years_of
from catchrate.words import listed

MEASURES = {"number": "Number", "tonnes": "Tonnes"}
BASES = {"backcast": "back-cast"}
_LIMITS = " Lower and upper are the limits of the 95% bootstrap interval."
_tenths = numbers.fixed(1)


def coverage(results: Results) -> Iterator[Table]:
    rows, observed = results.table("coverage"), results.table("observer_coverage", region=ALL)
    if not results.study.inputs.logbook:
        return
    years = years_of([rows, observed])
    rows, observed = aligned(rows, years), aligned(observed, years)
    columns = [year_column(results, years)]
    caption = "Logbook coverage"
    if (rows["source"] == "task1").any():
        tonnes = numbers.like(rows["task1_tonnes"])
        columns.append(number_column("Logged (t)", rows["logbook_tonnes"], tonnes, "Logbook coverage"))
        columns.append(number_column("Task 1 (t)", rows["task1_tonnes"], tonnes, "Logbook coverage"))
        caption += f" (logged landings of {listed(results.study.coverage_species)} ÷ their Task 1 totals)"
    elif (rows["source"] == "assumed").any():
        caption += " (not known, and taken as 100%)"
    thousands = numbers.like(observed["raised_effort"])
    columns += [
        number_column("Coverage (%)", 100 * rows["coverage"], _tenths, "Logbook coverage"),
        number_column("Logged", observed["logbook_hooks"] / 1000, thousands, "Hooks (1,000)"),
        number_column("Raised", observed["raised_effort"], thousands, "Hooks (1,000)"),
        number_column("Used sets", observed["observed_hooks"] / 1000, group="Hooks (1,000)"),
    ]
    for region in [ALL, *results.study.regions]:
        share = aligned(results.table("observer_coverage", region=region), years)["observer_coverage"]
        title = "Observer coverage (%)"
        heading, group = (results.place(region, "region"), title) if results.study.regions else (title, "")
        columns.append(number_column(heading, 100 * share, numbers.fixed(2), group))
    caption += ", effort, and observer coverage (hooks of the used sets ÷ raised effort)."
    yield Table("coverage", caption + results.preliminary_note(years), columns)


def length_weight(results: Results) -> Iterator[Table]:
    rows, weight = (
        results.table("length_weight").sort_values("year"),
        results.study.catch and results.study.catch.weight,
    )
    measured, others = rows[rows["fish"] > 0], rows[~(rows["fish"] > 0)].dropna(subset="weight_kg")
    if measured.empty:
        return
    fish = measured["fish"]

    def column(heading: str, name: str, decimals: int, pooled: bool) -> list[Column]:
        values = [*measured[name], (measured[name] * fish).sum(min_count=1) / fish.sum() if pooled else None]
        return [number_column(heading, values, numbers.fixed(decimals))] * bool(measured[name].notna().any())

    of_lengths = weight and weight.mean_of == "lengths"
    columns = [
        year_column(results, measured["year"], "All"),
        number_column("Fish", [*fish, fish.sum()], numbers.whole),
        *column("Mean length (cm)", "mean_length_cm", 1, True),
        *column("SD (cm)", "sd_length_cm", 1, False),
        *column("Weight at mean length (kg)" if of_lengths else "Mean weight (kg)", "measured_weight_kg", 2, True),
        *column("Weight used (kg)", "weight_kg", 2, False),
    ]
    caption = "The size of the fish that were measured. The last row weights years by their fish."
    if len(others):
        caption += f" Other years ({numbers.years(others['year'])}) take {others['weight_kg'].iloc[0]:,.2f} kg."
    yield Table("length_weight", caption + results.preliminary_note(measured["year"]), columns, bold_rows=[-1])


def catches(results: Results) -> Iterator[Table]:
    """With regions there is no room for the intervals, which get tables of their own."""
    for name in results.estimates:
        regions = _regions(results, name)
        whole = regions[ALL]
        caption = f"Catch of {results.study.species.name} by estimate {name}. {_bases(whole)}"
        columns = [year_column(results, whole.index), text_column("Basis", whole["basis"].replace(BASES))]
        for measure, group in measures(whole).items():
            if len(regions) == 1:
                columns += _with_interval(whole, measure, group)
            else:
                columns += [
                    number_column(results.place(region, "region"), rows[measure], rounding(measure, rows), group)
                    for region, rows in regions.items()
                ]
        caption += _LIMITS * any(column.heading == "Lower" for column in columns)
        yield Table("catch", caption + results.preliminary_note(whole.index), columns, subject=name)


def catch_intervals(results: Results) -> Iterator[Table]:
    for name in results.estimates if results.study.regions else ():
        regions = _regions(results, name)
        for measure in measures(regions[ALL]):
            years = regions[ALL].dropna(subset=f"{measure}_cv").index
            columns = [year_column(results, years)]
            for region, rows in regions.items():
                columns += _with_interval(rows, measure, results.place(region, "region"), years)
            caption = f"Catch in {measure} by estimate {name}, in the years that have an interval.{_LIMITS}"
            yield Table("catch_intervals", caption + results.preliminary_note(years), columns, subject=name)


def _regions(results: Results, estimate: str) -> dict[str, pd.DataFrame]:
    years = results.table("catch_estimates", estimate=estimate, region=ALL)["year"].tolist()
    return {
        region: aligned(results.table("catch_estimates", estimate=estimate, region=region), years)
        for region in [ALL, *results.study.regions]
    }


def _with_interval(rows: pd.DataFrame, measure: str, group: str, years: pd.Index | None = None) -> list[Column]:
    rounded, rows = rounding(measure, rows), rows if years is None else rows.loc[years]
    if rows[f"{measure}_cv"].isna().all():
        return [number_column(group, rows[measure], rounded)]
    return [
        number_column("Estimate", rows[measure], rounded, group),
        number_column("Lower", rows[f"{measure}_lower"], rounded, group),
        number_column("Upper", rows[f"{measure}_upper"], rounded, group),
        number_column("CV (%)", 100 * rows[f"{measure}_cv"], _tenths, group),
    ]


def area_rates(results: Results) -> Iterator[Table]:
    for name in results.estimates:
        rows = results.table("area_rates", estimate=name)
        years, units = years_of([rows]), rows.groupby("year")["unit"].first()
        columns = [year_column(results, years), *[text_column("Unit", units)] * (units.nunique() > 1)]
        unit = units.iloc[0] if units.nunique() == 1 else "catch"
        for column, group in {
            "rate": f"Rate ({unit} per 1,000 hooks)",
            "raised_effort": "Raised hooks (1,000)",
        }.items():
            for area in results.study.areas:
                values = aligned(rows[rows["area"] == area], years)[column]
                columns.append(number_column("All" if area == ALL else area, values, numbers.like(rows[column]), group))
        caption = f"The rates and effort by area behind estimate {name}. Their products add up to the catch."
        yield Table(
            "area_rates", caption + results.withheld_note(rows) + results.preliminary_note(years), columns, subject=name
        )


def measures(rows: pd.DataFrame) -> dict[str, str]:
    """Number, tonnes or both: those that the estimate has."""
    return {measure: heading for measure, heading in MEASURES.items() if rows[measure].notna().any()}


def rounding(measure: str, rows: pd.DataFrame) -> numbers.Formatter:
    return numbers.whole if measure == "number" else numbers.like(rows[measure])


def _bases(rows: pd.DataFrame) -> str:
    meanings = {
        "observed": "observed years rest on their own data",
        "filled": "in filled years some effort took a borrowed rate",
        "backcast": "back-cast years take the mean rates of the base years",
    }
    text = "; ".join(meaning for basis, meaning in meanings.items() if (rows["basis"] == basis).any())
    return f"{text.capitalize()}."
