"""One table of what reviewers ask of an index."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Table, text_column
from catchrate.report.facts import checks, data, fit_tests, intervals, reporting, series
from catchrate.report.names import KINDS, capital
from catchrate.report.results import Fit, Results
from catchrate.study.analyses import Analysis
from catchrate.warehouse.database import has_table
from catchrate.words import listed


def overview(results: Results) -> Iterator[Table]:
    fits = series.headline_fits(results)
    answers = pd.DataFrame([_answers(results, fit) for fit in fits]).dropna(axis="columns", how="all")
    columns = [text_column("Item", answers.columns)]
    for fit, row in zip(fits, answers.fillna(numbers.EMPTY).itertuples(index=False), strict=True):
        columns.append(text_column(results.names.analysis(fit.name).label if len(fits) > 1 else "Description", row))
    caption = f"The data, model and checks behind {'the' if len(fits) == 1 else 'each'} index."
    if "Share of the grounds" in answers:
        caption += " The grounds are the 5° squares that the logbook shows as fished."
    if any(item.startswith("Share") for item in answers):
        caption += " Shares are for the years and areas of the index."
    yield Table("overview", caption, columns, in_paper=True)


def _answers(results: Results, fit: Fit) -> dict[str, str | None]:
    names, rows, row = results.names, fit.index, fit.row
    (zeros,) = results.query(
        "select sum(zero_percent * sets) / sum(sets) / 100 as share from results.cpue_index where analysis = ?",
        fit.name,
    )["share"]
    whose = "fleet's" if data.is_raised(results) else "logbook's"
    same = not fit.family.binomial_part or row.formula == row.binomial_formula
    first, second = (capital(fit.part(part or "")) for part in (fit.family.part, fit.family.binomial_part))
    cvs = numbers.rough_percent(rows["cv"].min()), numbers.rough_percent(rows["cv"].max())
    return {
        "Years": numbers.years(rows["year"]),
        f"{capital(names.effort.records)} analysed": f"{row.sets:,.0f}" if numbers.known(row.sets) else "Withheld",
        f"Share of the {whose} effort": _share(results, fit, "effort_covered", "effort_share"),
        "Share of the grounds": _share(results, fit, "grounds_covered", "squares_share"),
        "Records left out": _exclusions(results, fit),
        f"{capital(names.effort.records)} with no catch": numbers.rough_percent(zeros)
        if numbers.known(zeros)
        else None,
        "Model": capital(fit.family.title),
        "Terms": capital(names.term_label(row.formula))
        if same
        else f"{first}: {names.term_label(row.formula)}. {second}: {names.term_label(row.binomial_formula)}",
        "Selection of terms": "No automatic selection"
        if fit.planned.analysis.select == "none"
        else _selection(fit.planned.analysis),
        "Index": f"{capital(KINDS[fit.kind])}, in {names.unit(fit.unit)}",
        "Intervals": intervals.in_brief(results, fit),
        "Annual CV": " to ".join(dict.fromkeys(cvs)) if fit.has_intervals else None,
        "Checks of fit": fit_tests.verdict(results, fit).brief,
        "Robustness": _robustness(results, fit),
        "Changes in reporting": reporting.in_brief(results, fit),
    }


def _share(results: Results, fit: Fit, table: str, column: str) -> str | None:
    if not has_table(results.db, "reporting", table):
        return None
    shares = results.query(f"select {column} from reporting.{table} where analysis = ?", fit.name)[column].dropna()
    return numbers.rough_percent(shares.iloc[0]) if len(shares) else None


def _exclusions(results: Results, fit: Fit) -> str:
    """Those of the whole study, as shares of the records within its scope, and the analysis's own."""
    rows = data.removed(results)
    within = rows["read"] - rows.get("where", 0)
    found = [
        f"{numbers.rough_percent(rows[stage] / within)} {what}"
        for stage, what in data.LEFT_OUT.items()
        if stage != "where" and rows.get(stage)
    ]
    if found:
        is_part = len(results.fits) > 1 and fit.row.sets != rows["used"]
        found = [listed(found) + (" (of all areas)" if is_part else "")]
    if own := results.table("row_counts", input="sets", stage="analysis", analysis=fit.name)["rows"].sum():
        found.append(f"{own:,} lacking a covariate")
    return "; ".join(found) or "0"


def _robustness(results: Results, fit: Fit) -> str | None:
    words = {
        "sensitivity": "other choices",
        "leave_out_areas": "without an area",
        "leave_out_vessels": "without a vessel",
        "mesh": "another mesh",
    }
    spreads = {what: checks.spread(results, fit, check) for check, what in words.items()}
    found = [
        f"{numbers.compared(1 + each.largest.largest_departure)} ({what})"
        for what, each in spreads.items()
        if each and numbers.known(each.largest.largest_departure)
    ]
    parts = [f"Largest change in a year: {listed(found)}"] * bool(found)
    if numbers.known(rho := checks.mohns_rho(results, fit)):
        parts.append(f"Mohn's ρ = {numbers.signed(3)([rho])[0].replace('-', '−')}")
    return ". ".join(parts) or "Not tested"


def _selection(analysis: Analysis) -> str:
    if analysis.select == "deviance":
        return f"At least {100 * analysis.min_deviance:g}% of the deviance explained"
    return f"{analysis.select.title()}, by {analysis.criterion.upper()}"
