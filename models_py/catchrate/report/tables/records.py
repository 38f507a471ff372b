"""Tables of the records: the ledger, the rules that they were held to, and the study's definitions."""

from collections.abc import Iterable, Iterator

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, outline_column, text_column
from catchrate.report.facts import caveats
from catchrate.report.names import capital
from catchrate.report.results import Results
from catchrate.study.rows import Derived
from catchrate.words import listed

STAGES = {
    "read": "Read",
    "where": "Outside the study",
    "invalid": "Invalid",
    "filter": "Failed the filter",  # a filter is named after what it keeps
    "area": "In no area",
    "unreported": "In an unreported year",
    "used": "Used",
    "analysis": "Left out of",
}
WHERE_RULE = "where can be decided"  # every input is held to it, though most have no where


def ledger(results: Results) -> Iterator[Table]:
    rows = results.table("row_counts")
    stages = [
        STAGES.get(row.stage, row.stage)
        + (f" {results.names.analysis(row.analysis).the('index')}" if row.stage == "analysis" else "")
        for row in rows.itertuples()
    ]
    yield Table(
        "ledger",
        "What became of every row that was read. A row is counted at the first stage that removed it.",
        [
            input_column(results, rows["input"]),
            text_column("Stage", stages),
            *[text_column("Reason", rows["reason"])] * bool(rows["reason"].notna().any()),
            number_column("Rows", rows["rows"], numbers.whole),
        ],
        bold_rows=rows.index[rows["stage"] == "used"].tolist(),
    )


def definitions(results: Results) -> Iterator[Table]:
    study, shown = results.study, results.mask.expression
    rows = [
        *(
            ("Rows studied", results.names.input(name), shown(where))
            for name, given in study.inputs.given.items()
            for where in dict.fromkeys(source.where for source in given.sources if source.where)
        ),
        *(
            (
                "Effort adjusted",
                rule.name,
                f"× {shown(rule.multiply)}" + (f", where {shown(rule.where)}" if rule.where else ""),
            )
            for rule in study.effort_adjustments
        ),
        *(("Filter (records kept)", rule.name, shown(rule.keep)) for rule in study.filters),
        *(("Area", name, shown(rule)) for name, rule in study.areas.items() if rule != "true" or len(study.areas) > 1),
        *(("Region", name, f"areas {listed(areas)}") for name, areas in study.regions.items()),
        *(("Derived variable", name, _derived(results, column)) for name, column in study.derived.items()),
        *(("Records analysed", name, shown(each.where)) for name, each in study.analyses.items() if each.where),
        *(("Fish counted", name, shown(each.count)) for name, each in study.analyses.items() if each.count),
    ]
    kinds, names, rules = zip(*rows, strict=True) if rows else ((), (), ())
    yield Table(
        "definitions",
        "The study's definitions, in SQL."
        + " Filters act in this order." * (len(study.filters) > 1)
        + " A record belongs to the first area whose rule it meets." * (len(study.areas) > 1)
        + f" Longitude runs from {'0 to 360' if study.longitude == 360 else '−180 to 180'}° east."
        * any("lon" in rule for rule in rules),
        [outline_column("Kind", kinds), text_column("Name", names), text_column("Definition", rules)],
    )


def _derived(results: Results, column: Derived) -> str:
    if column.expression is None:
        return (
            f"the nearest of {len(column.centres)} catch compositions ({', '.join(column.centres)}) of "
            f"{listed(column.composition)}, by {listed(column.group)}"
        )
    expression = results.mask.expression(column.expression)
    if not column.cut:
        return expression
    limits = [f"≤ {numbers.exact(limit)}" for limit in column.breaks] + [f"> {numbers.exact(column.breaks[-1])}"]
    classes = (f"{label} ({limit})" for label, limit in zip(column.labels, limits, strict=True))
    return f"{expression} in classes: {', '.join(classes)}"


def input_column(results: Results, inputs: Iterable[str]) -> Column:
    return outline_column("Input", [capital(results.names.input(name)) for name in inputs])


def expectations(results: Results) -> Iterator[Table]:
    rows = results.table("expectations")
    given = results.study.inputs.given
    with_where = [name for name in given if any(source.where for source in given[name].sources)]
    of_where = rows["expectation"] == WHERE_RULE
    rules = rows["expectation"].mask(of_where, "it can be decided whether the row is in the study")
    rows = rows.assign(expectation=rules)[~of_where | rows["input"].isin(with_where) | (rows["failed"] > 0)]
    yield Table(
        "expectations",
        "The rules that define a valid row, and the rows that broke each. A row may break several.",
        [
            input_column(results, rows["input"]),
            text_column("Rule", rows["expectation"]),
            number_column("Rows checked", rows["rows"], numbers.whole),
            number_column("Failed", rows["failed"], numbers.whole),
        ],
    )


def warnings(results: Results) -> Iterator[Table]:
    rows = caveats.warnings(results)
    yield Table(
        "warnings",
        "The points that were flagged during the analysis.",
        [outline_column("About", [row[0] for row in rows]), text_column("Finding", [row[1] for row in rows])],
    )
