"""Tables of the models: formulas, families compared, selection, deviance, coefficients and checks."""

import re
from collections.abc import Iterator

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, outline_column, text_column
from catchrate.report.results import PARTS, Fit, Results
from catchrate.stats.catalogue import FAMILIES
from catchrate.words import listed

MOST_COEFFICIENTS = 80  # of one term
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
    columns = [outline_column("Analysis", names), text_column("Family", families)]
    columns += [text_column("Part", parts)] * any(parts) + [text_column("Terms", terms)]
    selected = any(fit.planned.analysis.select != "none" for fit in results.fits)
    yield Table("formulas", f"The terms of each final model{', after selection' * selected}.", columns)


def fits(results: Results) -> Iterator[Table]:
    rows = results.table("fits", status="ok")
    shapes = {name: heading for name, heading in SHAPES.items() if rows[name].notna().any()}
    yield Table(
        "fits",
        "The fit of each final model. AIC and BIC can be compared only between models of the same sets and the same "
        "kind of response.",
        [
            text_column("Analysis", rows["analysis"]),
            number_column("Sets", rows["sets"], numbers.whole),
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
            outline_column("Analysis", rows["analysis"]),
            text_column("Family", titles),
            *_criteria(rows, "parameters", "loglik", "aic", "delta_aic", "bic", "delta_bic"),
        ],
    )


def selection(results: Results) -> Iterator[Table]:
    for fit in results.fits:
        if fit.planned.analysis.select != "none":
            rows = results.table("selection", analysis=fit.name)
            yield Table(
                "selection",
                f"The steps of {fit.planned.analysis.select} selection in analysis {fit.name}. The chosen model is "
                "in bold, and Δ is the difference from the lowest value.",
                [
                    *_part_column(fit, rows),
                    number_column("Step", rows["step"], numbers.whole),
                    text_column("Terms", rows["formula"].replace("1", "intercept only")),
                    *_criteria(rows, "parameters", "aic", "delta_aic", "bic", "delta_bic"),
                ],
                bold_rows=rows.index[rows["chosen"].eq(True)].tolist(),
                subject=fit.name,
            )


def deviance(results: Results) -> Iterator[Table]:
    for fit in results.fits:
        rows = results.table("deviance", analysis=fit.name)
        by_f = bool((rows["test"] == "F").any())
        yield Table(
            "deviance",
            f"Analysis of deviance for {fit.name}, with terms added in order. Deviance is twice the gain in "
            "log-likelihood, tested by χ², and the residual is −2 × log-likelihood."
            + " In the lognormal part they are sums of squares, tested by F."
            * by_f,
            [
                *_part_column(fit, rows),
                text_column("Term", rows["term"]),
                number_column("df", rows["df"], numbers.whole),
                number_column("Deviance", rows["deviance"], _tenths),
                number_column("Residual df", rows["residual_df"], numbers.whole),
                number_column("Residual", rows["residual_deviance"], _tenths),
                *[number_column("F", rows["statistic"].where(rows["test"] == "F"), numbers.fixed(2))] * by_f,
                number_column("p", rows["p_value"], numbers.p_values),
            ],
            subject=fit.name,
        )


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
                number_column("SE", own["std_error"], numbers.each_significant, group),
                number_column("p", own["p_value"], numbers.p_values, group),
                *[text_column("Note", own["note"], group)] * bool(own["note"].notna().any()),
            ]
        caption = (
            f"Coefficients of analysis {fit.name}, on the scale of the link, with standard errors and Wald tests. "
            f"Each category is measured from its reference level.{left_out * bool(long.any())}"
        )
        yield Table("coefficients", caption, columns, subject=fit.name)


def fit_checks(results: Results) -> Iterator[Table]:
    rows = results.table("fit_checks")
    verdicts = ["not made" if pd.isna(passed) else "passed" if passed else "failed" for passed in rows["passed"]]
    yield Table(
        "fit_checks",
        "Checks of each fit. Those that failed are in bold.",
        [
            outline_column("Analysis", rows["analysis"]),
            text_column("Check", rows["check"]),
            text_column("Result", verdicts),
            text_column("Finding", rows["message"]),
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
