"""The paper's tables. Each topic's module has makers, which take `Results` and yield `Table` records.

This module has what they share: a table with a row for each year, and the columns that many listings have.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from catchrate.report import numbers
from catchrate.report.exhibits import Column, Table, number_column, outline_column, sentences, text_column
from catchrate.report.results import Results
from catchrate.words import PART_WORDS, capital

TENTHS, HUNDREDTHS = numbers.fixed(1), numbers.fixed(2)


class YearlyTable:
    """A table with a row for each year, built column by column. `last_row` heads a bold row of totals."""

    def __init__(self, results: Results, years: Iterable[int], last_row: str = "") -> None:
        self._results, self._has_totals, self.years = results, bool(last_row), list(years)
        labels = results.year_labels(self.years)
        self.columns = [text_column("Year", [*labels, last_row] if last_row else labels)]

    def aligned(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows in the table's years, with an empty one for each year that they lack."""
        return rows.set_index("year").reindex(self.years)

    def add(
        self, heading: str, values: pd.Series, rounding: numbers.Formatter, group: str = "", total: float | None = None
    ) -> None:
        self.columns.append(number_column(heading, [*values, total] if self._has_totals else values, rounding, group))

    def add_percent(self, heading: str, fractions: pd.Series, group: str = "") -> None:
        self.add(f"{heading} (%)", 100 * fractions, TENTHS, group)

    def add_amount(
        self, rows: pd.DataFrame, measure: str, rounding: numbers.Formatter, group: str, limits: bool = True
    ) -> None:
        """Add a catch in number or tonnes, with its CV and the `limits` of its interval if it has one."""
        if rows[f"{measure}_cv"].isna().all():
            self.add(group, rows[measure], rounding)
            return
        self.add("Estimate", rows[measure], rounding, group)
        if limits:
            self.add("Lower", rows[f"{measure}_lower"], rounding, group)
            self.add("Upper", rows[f"{measure}_upper"], rounding, group)
        self.add_percent("CV", rows[f"{measure}_cv"], group)

    def explain(self, heading: str, sentence: str) -> str:
        """A sentence for the caption, if the table has a column with this heading."""
        return sentence if any(column.heading == heading for column in self.columns) else ""

    @property
    def limits_note(self) -> str:
        return self.explain("Lower", "Lower and upper are the limits of the 95% interval.")

    def finished(self, topic: str, *caption: str, **placing: Any) -> Table:
        """The table, with these sentences as its caption. The keywords are those of `Exhibit`."""
        text = sentences(*caption, self._results.preliminary_note(self.years))
        return Table(topic, text, self.columns, [-1] if self._has_totals else [], **placing)


def present(*columns: Column | None) -> list[Column]:
    """A listing's columns, without those that do not apply to the study."""
    return [column for column in columns if column]


def if_any(heading: str, values: Iterable[Any], group: str = "") -> Column | None:
    """A column of text, unless it would be empty."""
    column = text_column(heading, values, group)
    return column if any(column.cells) else None


def analysis_column(results: Results, analyses: Iterable[str]) -> Column | None:
    """The analysis of each row, unless the study has only one."""
    labels = [results.names.analysis(name).label for name in analyses]
    return outline_column("Index", labels) if len(results.study.planned) > 1 else None


def part_column(results: Results, parts: Iterable[str]) -> Column | None:
    """The part of the model of each row, unless no model has two."""
    has_two = any(fit.family.binomial_part for fit in results.fits)
    return text_column("Part", [PART_WORDS[part] for part in parts]) if has_two else None


def term_column(results: Results, heading: str, terms: Iterable[str]) -> Column:
    return text_column(heading, [capital(results.names.term_label(term)) for term in terms])
