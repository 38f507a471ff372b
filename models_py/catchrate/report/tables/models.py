"""Tables of the models: formulas, families compared, selection, deviance, coefficients and checks."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from catchrate.report import numbers
from catchrate.report.coefficients import WITHHELD
from catchrate.report.exhibits import Column, Table, number_column, outline_column, text_column
from catchrate.report.facts import fit_tests
from catchrate.report.facts.rewording import finding
from catchrate.report.facts.series import headline_fits
from catchrate.report.names import capital
from catchrate.report.results import PARTS, Fit, Results
from catchrate.report.tables.yearly import analysis_column
from catchrate.stats.catalogue import FAMILIES
from catchrate.words import listed

MOST_COEFFICIENTS = 80  # of one term
MOST_DEVIANCE_ROWS = 30  # that the paper itself takes
SHAPES = {"theta": "θ", "sigma": "σ", "power": "Power", "dispersion": "φ"}
_tenths = numbers.fixed(1)


def formulas(results: Results) -> Iterator[Table]:
    rows = [
        (fit.name, fit.family.title * (part == fit.family.part), PARTS[part] * bool(fit.family.binomial_part), formula)
        for fit in results.fits
        for part, formula in [(fit.family.part, fit.row.formula), (fit.family.binomial_part, fit.row.binomial_formula)]
        if part
    ]
    names, families, parts, terms = zip(*rows, strict=True) if rows else ((), (), (), ())
    columns = [*analysis_column(results, names), text_column("Family", families)]
    columns += [text_column("Part", parts)] * any(parts) + [text_column("Terms", map(results.names.term_label, terms))]
    selected = any(fit.planned.analysis.select != "none" for fit in results.fits)
    yield Table("formulas", f"The terms of each final model{', after selection' * selected}.", columns)


def fits(results: Results) -> Iterator[Table]:
    rows = results.table("fits", status="ok")
    shapes = {name: heading for name, heading in SHAPES.items() if rows[name].notna().any()}
    yield Table(
        "fits",
        "The fit of each final model. AIC and BIC can be compared only between models of the same data and the same "
        "kind of response.",
        [
            *analysis_column(results, rows["analysis"]),
            number_column(capital(results.names.effort.records), rows["sets"], numbers.whole),
            *_criteria(rows, "parameters", "loglik", "aic", "bic"),
            *(number_column(heading, rows[name], numbers.each_significant) for name, heading in shapes.items()),
        ],
    )


def comparison(results: Results) -> Iterator[Table]:
    rows = results.table("comparison")
    titles = [FAMILIES[row.family].title + " (the fit failed)" * (row.status != "ok") for row in rows.itertuples()]
    yield Table(
        "comparison",
        "The chosen terms fitted with each family. Δ is the difference from the lowest value.",
        [
            *analysis_column(results, rows["analysis"]),
            text_column("Family", titles),
            *_criteria(rows, "parameters", "loglik", "aic", "delta_aic", "bic", "delta_bic"),
        ],
        in_paper=True,
    )


def selection(results: Results) -> Iterator[Table]:
    for fit in results.fits:
        if fit.planned.analysis.select != "none":
            rows = results.table("selection", analysis=fit.name)
            yield Table(
                "selection",
                f"The steps of {fit.planned.analysis.select} selection{results.names.index(fit.name)}. The chosen "
                "model is in bold, and Δ is the difference from the lowest value.",
                [
                    *_part_column(fit, rows),
                    number_column("Step", rows["step"], numbers.whole),
                    text_column("Terms", map(results.names.term_label, rows["formula"])),
                    *_criteria(rows, "parameters", "aic", "delta_aic", "bic", "delta_bic"),
                ],
                bold_rows=rows.index[rows["chosen"].eq(True)].tolist(),
                subject=fit.name,
            )


def deviance(results: Results) -> Iterator[Table]:
    """The paper's analyses share a table, if it is short."""
    shared = headline_fits(results)
    if sum(len(results.table("deviance", analysis=fit.name)) for fit in shared) > MOST_DEVIANCE_ROWS:
        shared = []
    if len(shared) > 1:
        yield replace(_deviance(results, shared), covers=tuple(fit.name for fit in shared), in_paper=True)
    for fit in results.fits:
        if len(shared) <= 1 or not any(fit is each for each in shared):
            yield replace(_deviance(results, [fit]), subject=fit.name, in_paper=any(fit is each for each in shared))


def _deviance(results: Results, fits: list[Fit]) -> Table:
    rows = pd.concat([results.table("deviance", analysis=fit.name) for fit in fits], ignore_index=True)
    by_f, names = bool((rows["test"] == "F").any()), results.names
    parts = [PARTS.get(row.part, row.part) * (row.term == "null") for row in rows.itertuples()]
    return Table(
        "deviance",
        f"Analysis of deviance{names.index(fits[0].name) * (len(fits) == 1)}, with terms added in order. Deviance is "
        "twice the gain in log-likelihood, tested by χ², and the residual is −2 × log-likelihood."
        + " In a lognormal part they are sums of squares, tested by F." * by_f
        + (" Each statistic is first divided by its term's design effect." if _are_clustered(results, fits) else ""),
        [
            *analysis_column(results, rows["analysis"]) * (len(fits) > 1),
            *[text_column("Part", map(capital, parts))] * any(fit.family.binomial_part for fit in fits),
            text_column("Term", [capital(names.term_label(term)) for term in rows["term"]]),
            number_column("df", rows["df"], numbers.whole),
            number_column("Deviance", rows["deviance"], _tenths),
            number_column("Residual df", rows["residual_df"], numbers.whole),
            number_column("Residual", rows["residual_deviance"], _tenths),
            *[number_column("F", rows["statistic"].where(rows["test"] == "F"), numbers.fixed(2))] * by_f,
            number_column("p", rows["robust_p_value"], numbers.p_values),
        ],
    )


def _are_clustered(results: Results, fits: list[Fit]) -> bool:
    return any(results.table("fits", analysis=fit.name)["cluster"].notna().any() for fit in fits)


def coefficients(results: Results) -> Iterator[Table]:
    for fit in results.fits:
        rows = results.table("coefficients", analysis=fit.name)
        stems = rows["term"].map(lambda term: re.sub(r"\[.*?\](?=:|$)", "", term))
        long = rows.groupby(["part", stems])["term"].transform("size") > MOST_COEFFICIENTS
        left_out = f" The {long.sum():,} coefficients of {listed(stems[long].unique())} are not printed."
        parts = [part for part in (fit.family.part, fit.family.binomial_part) if part]
        by_part = {part: rows[~long & (rows["part"] == part)].drop_duplicates("term") for part in parts}
        terms = list(dict.fromkeys(term for own in by_part.values() for term in own["term"]))
        columns = [text_column("Term", terms)]
        for part, own in by_part.items():
            own, group = own.set_index("term").reindex(terms), fit.part(part).capitalize() * (len(parts) > 1)
            columns += [
                number_column("Estimate", own["estimate"], numbers.each_significant, group),
                number_column("SE", own["robust_std_error"], numbers.each_significant, group),
                number_column("p", own["robust_p_value"], numbers.p_values, group),
                *[text_column("Note", own["note"], group)] * bool(own["note"].notna().any()),
            ]
        caption = (
            f"Coefficients of the model{results.names.index(fit.name)}, on the scale of the link, with standard "
            f"errors and Wald tests{' that are cluster-robust' if _are_clustered(results, [fit]) else ''}. "
            f"Each category is measured from its reference level.{left_out * bool(long.any())}"
        )
        if (rows["note"] == WITHHELD).any():
            caption += (
                " Those that would give the catch rate of one vessel, or of a withheld year or stratum, are not shown."
            )
        yield Table("coefficients", caption, columns, subject=fit.name)


def fit_checks(results: Results) -> Iterator[Table]:
    rows = results.table("fit_checks")
    verdicts = ["not made" if pd.isna(passed) else "passed" if passed else "failed" for passed in rows["passed"]]
    yield Table(
        "fit_checks",
        "Checks of each fit. Those that failed are in bold.",
        [
            *analysis_column(results, rows["analysis"]),
            text_column("Check", [capital(fit_tests.title(check)) for check in rows["check"]]),
            text_column("Result", verdicts),
            text_column(
                "Finding", [finding(text, results.names, results.study) for text in rows["message"].fillna("")]
            ),
        ],
        bold_rows=[position for position, verdict in enumerate(verdicts) if verdict == "failed"],
    )


def _part_column(fit: Fit, rows: pd.DataFrame) -> list[Column]:
    return [outline_column("Part", [PARTS.get(part, part) for part in rows["part"]])] * bool(fit.family.binomial_part)


def _criteria(rows: pd.DataFrame, *names: str) -> list[Column]:
    headings = {"parameters": "Parameters", "loglik": "Log-likelihood", "delta_aic": "ΔAIC", "delta_bic": "ΔBIC"}
    return [
        number_column(headings.get(name, name.upper()), rows[name], numbers.whole if name == "parameters" else _tenths)
        for name in names
    ]
