"""The values that the paper's sentences quote, rounded as the tables round them."""

from typing import NamedTuple

import pandas as pd

from catchrate.report import numbers
from catchrate.report.results import ALL, Fit, Results
from catchrate.report.tables.catch import measures, rounding
from catchrate.stats.design.formula import Term, parse_formula
from catchrate.study.analyses import Bootstrap
from catchrate.words import listed


class Point(NamedTuple):
    year: int
    value: str
    interval: str  # such as " (95% interval 1.2–1.9)", or nothing


class Course(NamedTuple):
    """How a series ran."""

    first: Point
    last: Point
    lowest: Point
    highest: Point
    unit: str


def index(fit: Fit) -> Course:
    rounded = numbers.like(fit.index["standardized"])
    return _course(fit.index, "standardized", "lower", "upper", rounded, fit.unit)


def catch(results: Results, estimate: str) -> list[Course]:
    """In number, in tonnes, or both."""
    rows = results.table("catch_estimates", estimate=estimate, region=ALL)
    units = {"number": "fish", "tonnes": "t"}
    return [
        _course(rows, measure, f"{measure}_lower", f"{measure}_upper", rounding(measure, rows), units[measure])
        for measure in measures(rows)
    ]


def removed(results: Results, source: str = "sets") -> dict[str, int]:
    """An input's rows at each stage of the ledger."""
    return results.table("row_counts", input=source).groupby("stage")["rows"].sum().to_dict()


def rows_are_strata(results: Results) -> bool:
    """No single longline has 50,000 hooks."""
    published = any(source.layout for source in results.study.inputs.sets.sources)
    return published or results.totals.hooks / results.totals.sets > 50_000


def is_raised(results: Results) -> bool:
    return not (results.table("coverage")["source"] == "assumed").any()


def all_years(results: Results) -> set[int]:
    return {*results.years, *results.table("catch_estimates")["year"]}


def below_logged(results: Results, estimate: str) -> list[int]:
    """The years in which an estimate is less than the catch that was logged, by more than rounding."""
    rows = results.table("catch_estimates", estimate=estimate, region=ALL)
    below = [rows[measure] < (1 - 1e-9) * rows[f"logged_{measure}"] for measure in ("number", "tonnes")]
    return rows["year"][below[0] | below[1]].tolist()


def full_terms(results: Results) -> list[Term]:
    """Every term that any analysis began with."""
    formulas = [formula for analysis in results.study.analyses.values() for formula in analysis.formulas]
    return list(dict.fromkeys(term for formula in formulas for term in formula.terms))


def dropped_terms(fit: Fit) -> list[str]:
    """For each part that lost any, such as "lat and lon from the count part"."""
    parts = (fit.family.part, fit.family.binomial_part)
    phrases = []
    for part, full, chosen in zip(
        parts, fit.planned.analysis.formulas, (fit.row.formula, fit.row.binomial_formula), strict=True
    ):
        if part and (lost := full.without(*parse_formula(chosen).terms).terms):
            phrases.append(f"{listed(lost)} from the {fit.part(part)}")
    return phrases


def bootstraps(results: Results) -> dict[Bootstrap, list[str]]:
    """The analyses that share each design."""
    designs: dict[Bootstrap, list[str]] = {}
    for fit in results.fits:
        row, design = fit.row, Bootstrap(replicates=0)
        if numbers.known(row.replicates) and row.replicates:
            cluster = row.cluster if numbers.known(row.cluster) else None
            design = Bootstrap(
                replicates=int(row.replicates), seed=fit.planned.analysis.bootstrap.seed, cluster=cluster
            )
        designs.setdefault(design, []).append(fit.name)
    return designs


def _course(rows: pd.DataFrame, column: str, lower: str, upper: str, rounded: numbers.Formatter, unit: str) -> Course:
    rows = rows.dropna(subset=column)

    def point(position: int) -> Point:
        row = rows.iloc[position]
        value, low, high = rounded([row[column], row[lower], row[upper]])
        return Point(int(row["year"]), value, f" (95% interval {low}–{high})" * numbers.known(row[lower]))

    return Course(point(0), point(-1), point(rows[column].argmin()), point(rows[column].argmax()), unit)
