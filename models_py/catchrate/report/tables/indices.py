"""Tables of the indices and their growth."""

from collections.abc import Iterator

from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, outline_column, text_column
from catchrate.report.results import Fit, Results
from catchrate.report.tables.yearly import year_column
from catchrate.words import counted


def indices(results: Results) -> Iterator[Table]:
    return (_index(results, fit) for fit in results.fits)


def _index(results: Results, fit: Fit) -> Table:
    rows = fit.index
    absolute, relative, percent = numbers.like(rows["standardized"]), numbers.fixed(2), numbers.fixed(1)
    nominal = absolute if fit.unit.endswith("hooks") else numbers.significant
    columns = [
        year_column(results, rows["year"]),
        number_column("Nominal CPUE", rows["nominal"], nominal),
        number_column("Index", rows["standardized"], absolute, "Standardized CPUE"),
    ]
    if fit.has_intervals:
        headings = {"lower": "Lower", "upper": "Upper", "bootstrap_mean": "Mean", "bootstrap_sd": "SD"}
        columns += [number_column(text, rows[name], absolute, "Standardized CPUE") for name, text in headings.items()]
        columns.append(number_column("CV (%)", 100 * rows["cv"], percent, "Standardized CPUE"))
    headings = {"relative_nominal": "Nominal", "relative": "Index"}
    headings |= {"relative_lower": "Lower", "relative_upper": "Upper"} if fit.has_intervals else {}
    columns += [number_column(text, rows[name], relative, "Relative (mean = 1)") for name, text in headings.items()]
    if fit.has_intervals:
        columns.append(number_column("CV (%)", 100 * rows["relative_cv"], percent, "Relative (mean = 1)"))

    units = f" CPUE ({results.cpue_unit})" * (fit.unit != results.cpue_unit)
    caption = (
        f"Nominal{units} and standardized CPUE ({fit.unit}) of {results.study.species.name} from analysis {fit.name}."
    )
    if fit.has_intervals:
        replicates = counted(fit.row.replicates - fit.row.failed_replicates, "bootstrap replicate")
        caption += (
            f" Lower and upper are the limits of the 95% interval; mean and SD are those of {replicates}; "
            "CV is the SD divided by the index."
        )
    return Table("index", caption + results.preliminary_note(rows["year"]), columns, subject=fit.name)


def growth(results: Results) -> Iterator[Table]:
    rows, rate = results.table("growth"), numbers.signed(3)
    limits = {"rate_lower": "Lower", "rate_upper": "Upper"} if rows["rate_lower"].notna().any() else {}
    yield Table(
        "growth",
        "Growth of the standardized index: the ratio of the last year to the first, and the rate, ln(ratio) ÷ years"
        + (", with its 95% bootstrap interval." if limits else "."),
        [
            outline_column("Analysis", rows["analysis"]),
            text_column("Period", [f"{row.from_year}–{row.to_year}" for row in rows.itertuples()]),
            number_column("Ratio", rows["ratio"], numbers.fixed(2)),
            number_column("Rate (per year)", rows["rate"], rate),
            *(number_column(heading, rows[name], rate) for name, heading in limits.items()),
        ],
    )
