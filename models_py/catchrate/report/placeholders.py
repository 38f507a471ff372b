"""Placeholders in the author's text, such as {cpue_index.north.2019.relative}. They are looked up, never run."""

import re
from collections.abc import Callable

from catchrate.report import numbers
from catchrate.report.catalogue import Catalogue
from catchrate.report.markdown import Markdown, escape
from catchrate.report.results import Results

# The columns that pick one row of each table that may be quoted.
KEYS = {
    "cpue_index": ("analysis", "year"),
    "fits": ("analysis",),
    "growth": ("analysis", "from_year", "to_year"),
    "catch_estimates": ("estimate", "region", "year"),
    "coverage": ("year",),
    "observer_coverage": ("region", "year"),
    "length_weight": ("year",),
}
_NAME = r"[a-z_]+(?:\.[\w +-]+)*"
_CODE_OR_MATH = r"(?s:(?P<ticks>`+).*?(?P=ticks))|(?s:\$\$.*?\$\$)|\$[^\s$][^$\n]*(?<=\S)\$(?!\d)|\\."
_PLACEHOLDER = re.compile(rf"{_CODE_OR_MATH}|\{{\{{ *(?P<double>{_NAME}?) *\}}\}}|(?<!\{{)\{{(?P<single>{_NAME})\}}")


class Unknown(LookupError):
    """Why a placeholder has no value."""


def filled(text: str, results: Results, catalogue: Catalogue, complain: Callable[[str], None]) -> str:
    """A placeholder that has no value stays as it was typed."""

    def fill(match: re.Match[str]) -> str:
        if not (name := match["single"] or match["double"]):
            return match[0]
        try:
            value = _value(name.strip(), results, catalogue)
            return value if isinstance(value, Markdown) else escape(results.mask(value))
        except Unknown as why:
            complain(f"{match[0]} is left as it is: {why}")
            return match[0]

    return _PLACEHOLDER.sub(fill, text)


def _value(name: str, results: Results, catalogue: Catalogue) -> str:
    head, *rest = name.split(".")
    totals = results.totals
    simple = {
        "species": results.study.species.name,
        "first_year": str(results.years[0]),
        "last_year": str(results.years[-1]),
        "sets": numbers.whole([totals.sets])[0],
        "hooks": numbers.whole([totals.hooks])[0],
        "catch": numbers.amount([totals.catch])[0],
        "zero_percent": numbers.fixed(1)([totals.zero_percent])[0],
    }
    if name in simple:
        return simple[name]
    if head in ("table", "figure") and len(rest) in (1, 2):
        if reference := catalogue.refer(head, rest[0], of=rest[1] if rest[1:] else None):
            return reference
        topics = dict.fromkeys(entry.exhibit.topic for entry in catalogue.entries if entry.exhibit.kind == head)
        raise Unknown(f"the paper has no such {head}. Use one of {', '.join(topics)}.")
    if head in KEYS:
        return _cell(results, head, rest)
    raise Unknown(f"it is not a placeholder. Begin one with {', '.join([*simple, *KEYS])}, table or figure.")


def _cell(results: Results, table: str, path: list[str]) -> str:
    rows, keys = results.table(table), KEYS[table]
    if len(path) != len(keys) + 1:
        raise Unknown(f"write it as {{{table}.{'.'.join(map(str.upper, keys))}.COLUMN}}.")
    *values, column = path
    if column not in rows:
        raise Unknown(f"{table} has no column {column}. Use one of {', '.join(rows.columns)}.")
    for key, value in zip(keys, values, strict=True):
        if key == "year" and value in ("first", "last") and len(rows):
            value = str(rows[key].min() if value == "first" else rows[key].max())
        if not (chosen := rows[key].astype(str) == value).any():
            raise Unknown(f"{table} has no {key} {value}. Use one of {', '.join(map(str, rows[key].unique()))}.")
        rows = rows[chosen]
    cell = rows[column].iloc[0]
    if not numbers.known(cell):
        raise Unknown("that value is empty. Quote another.")
    return str(cell) if isinstance(cell, str) or column.endswith("year") else numbers.amount([cell])[0]
