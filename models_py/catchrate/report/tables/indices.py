"""Tables of the indices and their growth."""

from collections.abc import Iterator
from dataclasses import replace

from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.report.facts.levels import breakdowns
from catchrate.report.facts.series import headline_fits
from catchrate.report.names import capital
from catchrate.report.results import Fit, Results
from catchrate.report.tables.yearly import LIMITS, aligned, analysis_column, year_column, years_of
from catchrate.words import counted


def indices(results: Results) -> Iterator[Table]:
    """Several analyses share the paper's table, and each has a fuller one in the supplement."""
    fits = headline_fits(results)
    if len(fits) > 1:
        yield _shared(results, fits)
    for fit in results.fits:
        yield replace(_index(results, fit), in_paper=len(fits) == 1 and fit is fits[0])


def _shared(results: Results, fits: list[Fit]) -> Table:
    names, years = results.names, years_of(fit.index for fit in fits)
    columns = [year_column(results, years)]
    for fit in fits:
        rows, group = aligned(fit.index, years), names.analysis(fit.name).label
        rounded = numbers.like(rows["standardized"])
        columns += [
            number_column("Nominal", rows["nominal"], rounded if fit.is_cpue else numbers.significant, group),
            number_column("Index", rows["standardized"], rounded, group),
        ]
        if fit.has_intervals:
            limits = ("lower", "upper") if len(fits) == 2 else ()
            columns += [number_column(name.title(), rows[name], rounded, group) for name in limits]
            columns.append(number_column("CV (%)", 100 * rows["cv"], numbers.fixed(1), group))
    caption = f"Nominal and standardized CPUE of {results.study.species.name} ({results.cpue_unit})."
    for fit in fits:
        caption += f" {capital(names.analysis(fit.name).the('index'))} is in {names.unit(fit.unit)}." * (
            not fit.is_cpue
        )
    caption += LIMITS * any(column.heading == "Lower" for column in columns)
    caption += results.withheld_note(*(fit.index for fit in fits))
    covers = tuple(name for fit in fits for name in (fit.name, fit.planned.source))
    return Table("index", caption + results.preliminary_note(years), columns, covers=covers, in_paper=True)


def _index(results: Results, fit: Fit) -> Table:
    rows = fit.index
    absolute, relative, percent = numbers.like(rows["standardized"]), numbers.fixed(2), numbers.fixed(1)
    nominal = absolute if fit.is_cpue else numbers.significant
    columns = [
        year_column(results, rows["year"]),
        number_column("Nominal CPUE", rows["nominal"], nominal),
        number_column("Index", rows["standardized"], absolute, "Standardized CPUE"),
    ]
    if fit.has_intervals:
        headings = {"lower": "Lower", "upper": "Upper", "bootstrap_mean": "Mean", "bootstrap_sd": "SD"}
        headings = {name: text for name, text in headings.items() if rows[name].notna().any()}
        columns += [number_column(text, rows[name], absolute, "Standardized CPUE") for name, text in headings.items()]
        columns.append(number_column("CV (%)", 100 * rows["cv"], percent, "Standardized CPUE"))
    headings = {"relative_nominal": "Nominal", "relative": "Index"}
    headings |= {"relative_lower": "Lower", "relative_upper": "Upper"} if fit.has_intervals else {}
    columns += [number_column(text, rows[name], relative, "Relative (mean = 1)") for name, text in headings.items()]
    if fit.has_intervals:
        columns.append(number_column("CV (%)", 100 * rows["relative_cv"], percent, "Relative (mean = 1)"))

    names, units = results.names, f" CPUE ({results.cpue_unit})" * (not fit.is_cpue)
    caption = f"Nominal{units} and standardized CPUE ({names.unit(fit.unit)}) of {results.study.species.name}"
    caption += f"{names.index(fit.name)}.{LIMITS * fit.has_intervals}"
    if rows["bootstrap_mean"].notna().any():
        replicates = counted(fit.row.replicates - fit.row.failed_replicates, "bootstrap replicate")
        caption += f" Mean and SD are those of {replicates}."
    caption += results.withheld_note(rows)
    return Table("index", caption + results.preliminary_note(rows["year"]), columns, subject=fit.name)


def indices_by(results: Results) -> Iterator[Table]:
    for each in breakdowns(results):
        years, fit = years_of(each.levels.values()), each.fit
        columns, rounded = [year_column(results, years)], numbers.like(fit.index["standardized"])
        for heading, frame in each.headed.items():
            rows = aligned(frame, years)
            columns.append(number_column("Index", rows["standardized"], rounded, heading))
            columns += [number_column("CV (%)", 100 * rows["cv"], numbers.fixed(1), heading)] * fit.has_intervals
        caption = f"Standardized CPUE ({results.names.unit(fit.unit)}) of {results.study.species.name}"
        caption += f"{results.names.index(fit.name)}, by {each.noun}.{results.withheld_note(*each.levels.values())}"
        yield Table("index_by", caption + results.preliminary_note(years), columns, subject=each.subject)


def growth(results: Results) -> Iterator[Table]:
    rows, rate = results.table("growth"), numbers.signed(3)
    limits = {"rate_lower": "Lower", "rate_upper": "Upper"} if rows["rate_lower"].notna().any() else {}
    yield Table(
        "growth",
        "Growth of the standardized index: the ratio of the last year to the first, and the rate, ln(ratio) ÷ years"
        + (", with its 95% interval." if limits else "."),
        [
            *analysis_column(results, rows["analysis"]),
            text_column("Period", [f"{row.from_year}–{row.to_year}" for row in rows.itertuples()]),
            number_column("Ratio", rows["ratio"], numbers.fixed(2)),
            number_column("Rate (per year)", rows["rate"], rate),
            *(number_column(heading, rows[name], rate) for name, heading in limits.items()),
        ],
        in_paper=True,
    )
