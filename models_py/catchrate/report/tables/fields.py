"""Tables of what was estimated for the spatial fields and the smooths."""

from collections.abc import Iterator

from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.report.names import capital
from catchrate.report.results import Results
from catchrate.report.tables.yearly import analysis_column, part_column


def fields(results: Results) -> Iterator[Table]:
    rows = results.table("fields")
    columns = [
        *analysis_column(results, rows["analysis"]),
        *part_column(results, rows["part"]),
        text_column("Field", [capital(results.names.term_label(term)) for term in rows["term"]]),
        number_column("SD", rows["sd"], numbers.fixed(2)),
        number_column("Range (km)", rows["range_km"], numbers.whole),
        *[number_column("ρ", rows["rho"], numbers.fixed(2))] * bool(rows["rho"].notna().any()),
        number_column("Knots", rows["knots"], numbers.whole, "Mesh"),
        number_column("Spacing (km)", rows["spacing_km"], numbers.whole, "Mesh"),
    ]
    caption = (
        "The spatial fields. The standard deviation (SD) is on the log or logit scale, and the range is the distance "
        "at which the correlation has fallen to about 0.14."
        + " ρ is the correlation from one year to the next."
        * bool(rows["rho"].notna().any())
    )
    yield Table("fields", caption, columns)


def smooths(results: Results) -> Iterator[Table]:
    rows = results.table("smooths")
    yield Table(
        "smooths",
        "The smooths, and their effective degrees of freedom: 1 for a straight line, and 0 for a cycle with no effect.",
        [
            *analysis_column(results, rows["analysis"]),
            *part_column(results, rows["part"]),
            text_column("Term", [capital(results.names.term_label(term)) for term in rows["term"]]),
            number_column("Estimated", rows["edf"], numbers.fixed(1), "Degrees of freedom"),
            number_column("At most", rows["max_edf"], numbers.whole, "Degrees of freedom"),
        ],
    )
