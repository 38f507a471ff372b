"""Tables of the checks of each index."""

from collections.abc import Iterator
from math import nan

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.report.facts import checks as found
from catchrate.report.facts.rewording import finding
from catchrate.report.names import capital
from catchrate.report.results import Results
from catchrate.report.tables.yearly import analysis_column, part_column

OVERLAID = {"sensitivity": "Sensitivity", "leave_out_areas": "Areas", "leave_out_vessels": "Vessels", "mesh": "Mesh"}
NOTES = {
    "limit": "some levels have an infinite effect",
    "aliased": "shared arbitrarily with another term",
    "unbounded": "not meaningful: the coefficients run to infinity",
}


def summary(results: Results) -> Iterator[Table]:
    fits = results.fits
    columns = [
        text_column("Index", [results.names.analysis(fit.name).label for fit in fits]),
        number_column("Nominal", [found.trend(fit, "nominal") for fit in fits], found.signed, "Trend (% a year)"),
        number_column(
            "Standardized", [found.trend(fit, "standardized") for fit in fits], found.signed, "Trend (% a year)"
        ),
    ]
    caption = "Summary of the checks. A trend is that of the least-squares line of the logarithm."
    for check, heading in OVERLAID.items():
        spreads = [found.spread(results, fit, check) for fit in fits]
        if any(spreads):
            largest = [each.largest.largest_departure if each else nan for each in spreads]
            columns.append(number_column(heading, largest, found.signed, "Largest departure (%)"))
    if len(columns) > 3:
        caption += " The largest departure from the index is over all years and all runs of a check."
    if any(map(numbers.known, rhos := [found.mohns_rho(results, fit) for fit in fits])):
        columns.append(number_column("Mohn's ρ", rhos, numbers.fixed(3)))
    if len(results.table("influence")) or len(results.table("checks")):
        yield Table("check_summary", caption, columns)


def influence(results: Results) -> Iterator[Table]:
    rows = [
        (fit, each) for fit in results.fits for terms in found.ranked_terms(results, fit).values() for each in terms
    ]
    terms, two = [each for _, each in rows], numbers.fixed(2)

    def meant(values: list[float]) -> list[float]:
        return [nan if each.note == "unbounded" else value for each, value in zip(terms, values, strict=True)]

    columns = [
        *analysis_column(results, [fit.name for fit, _ in rows]),
        *part_column(results, [each.part for each in terms]),
        text_column("Term", [results.names.term_label(each.term) for each in terms]),
        number_column("Overall (%)", meant([100 * each.overall for each in terms]), numbers.fixed(1)),
        number_column("Lowest", meant([each.lowest.influence for each in terms]), two, "In one year"),
        number_column("Highest", meant([each.highest.influence for each in terms]), two, "In one year"),
    ]
    if any(each.note for each in terms):
        columns.append(text_column("Note", [NOTES.get(each.note or "") for each in terms]))
    caption = "The influence of each term: the factor by which it moves a year's CPUE"
    odds = ", or the odds in a presence or zero-inflation part" * any(fit.family.binomial_part for fit, _ in rows)
    overall = "The overall influence is the typical size of that move, up or down."
    yield Table("influence", f"{caption}{odds}. {overall}", columns)


def runs(results: Results) -> Iterator[Table]:
    for fit in results.fits:
        rows = pd.concat([found.runs(results, fit, check) for check in (*OVERLAID, "without_fields", "retrospective")])
        labels = [
            f"{row.label} ({found.changes(results, row.run)})" if row.check == "sensitivity" else row.label
            for row in rows.itertuples()
        ]
        yield Table(
            "check_runs",
            f"{capital(results.names.analysis(fit.name).the('index'))} recalculated with one thing changed. Trends and "
            "departures are over the years that the run and the index have in common, with both scaled to the same "
            "mean there.",
            [
                text_column("Run", map(capital, labels)),
                number_column(capital(results.names.effort.records), rows["sets"], numbers.whole),
                number_column("Run", rows["trend"], found.signed, "Trend (% a year)"),
                number_column("Index", rows["base_trend"], found.signed, "Trend (% a year)"),
                number_column("Largest", rows["largest_departure"], found.signed, "Departure (%)"),
                text_column("In", [f"{year:.0f}" for year in rows["departure_year"]], "Departure (%)"),
                number_column("Last year", rows["last_departure"], found.signed, "Departure (%)"),
            ],
            subject=fit.name,
        )


def cross_validation(results: Results) -> Iterator[Table]:
    if not results.fits:
        return
    rows = pd.concat([found.scores(results, fit) for fit in results.fits])
    rounding = numbers.like(rows["crps"], 4)
    yield Table(
        "cross_validation",
        f"Cross-validation: the mean CRPS of a held-out record's catch ({results.catch_unit}), and each model's excess "
        "over the best, with its standard error (SE). The chosen model is in bold.",
        [
            *analysis_column(results, rows["analysis"]),
            text_column("Model", rows["label"]),
            number_column("CRPS", rows["crps"], rounding),
            number_column("Excess", rows["difference"].where(rows["difference"] > 0), rounding),
            number_column("SE", rows["std_error"].where(rows["difference"] > 0), rounding),
        ],
        [place for place, kind in enumerate(rows["kind"]) if kind == "analysis"],
    )


def not_made(results: Results) -> Iterator[Table]:
    rows = found.not_made(results)
    yield Table(
        "checks_not_made",
        "Checks that were not made, or not in full.",
        [
            *analysis_column(results, rows["analysis"]),
            text_column("Check", [found.TITLES[check] for check in rows["check"]]),
            text_column("Reason", [finding(text, results.names, results.study) for text in rows["message"].fillna("")]),
        ],
    )
