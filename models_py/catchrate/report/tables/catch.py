"""Tables of the catch history and what it rests on."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.report.results import ALL, Results
from catchrate.report.tables.yearly import aligned, year_column, years_of

MEASURES = {"number": "Number", "tonnes": "Tonnes"}
BASES = {"backcast": "back-cast"}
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
        caption += f" (logged landings of {numbers.listed(results.study.coverage_species)} ÷ their Task 1 totals)"
    elif (rows["source"] == "assumed").any():
        caption += " (not known, and taken as 100%)"
    thousands = numbers.like(observed["raised_effort"])
    columns += [
        number_column("Coverage (%)", 100 * rows["coverage"], _tenths, "Logbook coverage"),
        number_column("Logged", observed["logbook_hooks"] / 1000, thousands, "Hooks (1,000)"),
        number_column("Raised", observed["raised_effort"], thousands, "Hooks (1,000)"),
        number_column("Used sets", observed["observed_hooks"] / 1000, group="Hooks (1,000)"),
    ]
    for region in [*results.study.regions, ALL]:
        share = aligned(results.table("observer_coverage", region=region), years)["observer_coverage"]
        heading = results.place(region, "region")
        columns.append(number_column(heading, 100 * share, numbers.fixed(2), "Observer coverage (%)"))
    caption += ", effort, and observer coverage (hooks of the used sets ÷ raised effort)."
    yield Table("coverage", caption + results.preliminary_note(years), columns)


def length_weight(results: Results) -> Iterator[Table]:
    rows = results.table("length_weight").sort_values("year")
    measured = rows[rows["fish"] > 0]
    lengths = {"mean_length_cm": "Mean length (cm)", "sd_length_cm": "SD (cm)"}
    others = rows[~(rows["fish"] > 0)].dropna(subset="weight_kg")
    caption = f"Measured {results.study.species.name} and their mean size, and the weight used for the catch."
    if len(others):
        caption += f" Other years ({numbers.years(others['year'])}) take {others['weight_kg'].iloc[0]:,.2f} kg."
    yield Table(
        "length_weight",
        caption + results.preliminary_note(measured["year"]),
        [
            year_column(results, measured["year"]),
            number_column("Fish", measured["fish"], numbers.whole),
            *(
                number_column(text, measured[name], _tenths)
                for name, text in lengths.items()
                if rows[name].notna().any()
            ),
            number_column("Mean weight (kg)", measured["measured_weight_kg"], numbers.fixed(2)),
            number_column("Weight used (kg)", measured["weight_kg"], numbers.fixed(2)),
        ],
    )


def catches(results: Results) -> Iterator[Table]:
    for name in results.estimates:
        whole = results.table("catch_estimates", estimate=name, region=ALL)
        years = whole["year"].tolist()
        columns = [year_column(results, years), text_column("Basis", whole["basis"].replace(BASES))]
        for region in [*results.study.regions, ALL]:
            rows = aligned(results.table("catch_estimates", estimate=name, region=region), years)
            columns += [
                number_column(heading, rows[measure], rounding(measure, whole), results.place(region, "region"))
                for measure, heading in measures(whole).items()
            ]
        caption = f"Catch of {results.study.species.name} by estimate {name}. {_bases(whole)}"
        if not results.study.regions:
            yield _with_intervals(results, name, ALL, "catch", caption)
        else:
            yield Table("catch", caption + results.preliminary_note(years), columns, subject=name)


def catch_intervals(results: Results) -> Iterator[Table]:
    """Only where regions leave no room for them in the main table."""
    for name in results.estimates if results.study.regions else ():
        for region in [*results.study.regions, ALL]:
            rows = results.table("catch_estimates", estimate=name, region=region)
            if rows[["number_cv", "tonnes_cv"]].notna().any(axis=None):
                caption = f"Catch by estimate {name} in {'all areas' if region == ALL else f'region {region}'}."
                yield _with_intervals(results, name, region, "catch_intervals", caption)


def _with_intervals(results: Results, name: str, region: str, topic: str, caption: str) -> Table:
    rows = results.table("catch_estimates", estimate=name, region=region)
    columns = [year_column(results, rows["year"]), text_column("Basis", rows["basis"].replace(BASES))]
    for measure, group in measures(rows).items():
        columns.append(number_column("Estimate", rows[measure], rounding(measure, rows), group))
        if rows[f"{measure}_cv"].notna().any():
            columns += [
                number_column("Lower", rows[f"{measure}_lower"], rounding(measure, rows), group),
                number_column("Upper", rows[f"{measure}_upper"], rounding(measure, rows), group),
                number_column("CV (%)", 100 * rows[f"{measure}_cv"], _tenths, group),
            ]
    if any(column.heading == "Lower" for column in columns):
        caption += " Lower and upper are the limits of the 95% bootstrap interval."
    return Table(topic, caption + results.preliminary_note(rows["year"]), columns, subject=name)


def area_rates(results: Results) -> Iterator[Table]:
    for name in results.estimates:
        rows = results.table("area_rates", estimate=name)
        if rows.empty:
            continue
        years = years_of([rows])
        groups = {"rate": f"Rate ({rows['unit'].iloc[0]} per 1,000 hooks)", "raised_effort": "Raised hooks (1,000)"}
        areas = {area: aligned(rows[rows["area"] == area], years) for area in results.study.areas}
        columns = [
            number_column("All" if area == ALL else area, frame[column], numbers.like(rows[column]), group)
            for column, group in groups.items()
            for area, frame in areas.items()
        ]
        caption = f"The rates and effort by area behind estimate {name}. Their products add up to the catch."
        yield Table(
            "area_rates",
            caption + results.preliminary_note(years),
            [year_column(results, years), *columns],
            subject=name,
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
