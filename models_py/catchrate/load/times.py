"""What a column of years, months or dates means. It has few spellings, so each is read once, in Python."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.cells import dates, periods
from catchrate.load.cells.calendars import BUDDHIST, JAPANESE, LIKELY_YEARS, MINGUO, WESTERN, year_first
from catchrate.load.fields import SourceColumn
from catchrate.load.staging import Warn
from catchrate.load.tables.table import SourceTable
from catchrate.study.forms import Form, date_order

_HINTS = {MINGUO: "民[國国]|minguo|\\broc\\b", "heisei": "平成", "showa": "昭和", "reiwa": "令和", BUDDHIST: r"พ\.?ศ"}
_ASIAN = re.compile("[\u0e00-\u0e7f\u3040-\u9fff]")
_TWO_DIGITS = re.compile(r"'?[0-9]{1,2}(\.0+|年度?)?|[0-9]{1,2}[-./ 年]+[0-9]{1,2}[-./ 月]+[0-9]{1,2}日?|[0-9]{6}")
_LONG_YEAR = re.compile(
    r"^1\d\d(\D|$|\d{4}\b)|(?<!\d)2[45]\d\d(\D|$|\d{4}\b)|^\d{3,4}2[45]\d\d$|^[345]\d{6}$|[^\0-\x7f]"
)
_CHOICES = "calendar: western to confirm it, or minguo, showa, heisei, reiwa or buddhist"

Reader = Callable[[str, str], int | None]  # a cell's Western year, in a calendar


@dataclass
class Times:
    db: DuckDBPyConnection
    table: SourceTable
    form: Form
    fields: Mapping[str, SourceColumn]
    warn: Warn

    def meanings(self, name: str, text: str) -> Mapping[str, object]:
        """For each spelling that the SQL `text` gives."""
        field = self.fields[name]
        beside = [f"c{self.fields[one].columns[0]}" if one in self.fields else "''" for one in ("year", "month")]
        rows = self.db.execute(
            f"""select {text} as cell, min(line), count(*), {", ".join(beside) if field.form == "date" else "'', ''"}
            from cells where cell is not null group by all"""
        ).fetchall()
        lines, counts = dict[str, int](), Counter[str]()
        for cell, line, count, *_ in rows:
            lines[cell] = min(line, lines.get(cell, line))
            counts[cell] += count
        if field.form == "date":
            calendar = self._calendar(field, counts, self._year_of_date)
            order = date_order(self.form.date_format) if self.form.date_format else self._order(rows, calendar)
            days = {cell: dates.read_date(cell, order, calendar) for cell in lines}
            years = {cell: day.year if day else None for cell, day in days.items()}
            self._review(years, lines, calendar, order == "ymd")
            return days
        if field.form != "year":
            return {cell: periods.READERS[field.form](cell) for cell in lines}
        calendar = self._calendar(field, counts, periods.year)
        years = {cell: periods.year(cell, calendar) for cell in lines}
        self._review(years, lines, calendar, doubtful=True)
        return years

    def _calendar(self, field: SourceColumn, counts: Mapping[str, int], read: Reader) -> str:
        """The study's, or else one that the header names, or that alone makes sense of the cells."""
        if self.form.calendar:
            return self.form.calendar
        header = self.table.header[field.columns[0]].lower()
        named = next((calendar for calendar, hint in _HINTS.items() if re.search(hint, header)), None)
        # The years 94 to 99 could be Western ones, but not beside 100.
        proving = [c for c in counts if named or (_LONG_YEAR.search(c) and not _is_likely(read(c, WESTERN)))]
        western = {cell: read(cell, WESTERN) for cell in counts} if proving else {}
        for calendar in [named] if named else [MINGUO, BUDDHIST, JAPANESE]:
            mended = [cell for cell in proving if _is_likely(year := read(cell, calendar)) and year != western[cell]]
            changed = [cell for cell in counts if mended and read(cell, calendar) not in (None, western[cell])]
            if 50 * sum(counts[c] for c in mended) > sum(counts[c] for c in changed) > sum(counts.values()) / 20:
                cell = min(mended)
                self.warn(
                    f'The years in {self.table.name} are read in the {calendar.title()} calendar, so that "{cell}" is '
                    f"in {read(cell, calendar)}. Confirm it with calendar: {calendar}, or give another calendar."
                )
                self.table.calendar = calendar
                return calendar
        return WESTERN

    def _review(self, years: Mapping[str, int | None], lines: Mapping[str, int], calendar: str, doubtful: bool) -> None:
        """Say where the reading of the years rests on a guess."""

        def first(cells: Iterable[str]) -> str:
            cell = min(cells, key=lines.__getitem__)
            return f'"{cell}" on line {lines[cell]} of {self.table.name}' + f" is read as {years[cell]}" * bool(
                years[cell]
            )

        short = [cell for cell in years if _TWO_DIGITS.fullmatch(periods.plain(cell))]
        if calendar == JAPANESE and short and not any(map(years.get, short)):
            raise DataError(f"{first(short)} does not name its era. Give the input calendar: showa, heisei or reiwa.")
        short = [cell for cell in short if years[cell]]
        asian = self.table.encoding in ("cp950", "cp932", "cp874") or _ASIAN.search("".join(self.table.header))
        if short and calendar == WESTERN and not self.form.calendar:
            self.table.calendar = WESTERN
            if doubtful or asian or any(not 1970 <= (years[cell] or 0) < 2040 for cell in short):
                self.warn(f"The years have two digits, and {first(short)}. Give the input {_CHOICES}.")
        elif year_first(calendar) and (western := [c for c in years if years[c] and re.match("(19|20)..[-/]", c)]):
            self.warn(
                f"Some dates are not in the {calendar.title()} calendar: {first(western)}. A spreadsheet may have "
                "taken a short year for a Western one: check them."
            )

    def _year_of_date(self, cell: str, calendar: str) -> int | None:
        """The likeliest, before the column's order is known."""
        given = [date_order(self.form.date_format)] if self.form.date_format else []
        orders = given or (["ymd"] if year_first(calendar) else list(dates.ORDERS))
        years = [day.year for order in orders if (day := dates.read_date(cell, order, calendar))]
        return max(years, key=_is_likely, default=None)

    def _order(self, rows: list[tuple[Any, ...]], calendar: str) -> str:
        years = {year: periods.year(year or "", calendar) for year in {row[3] for row in rows}}
        months = {month: periods.month(month or "") for month in {row[4] for row in rows}}
        cells = [dates.WrittenDate(cell, line, years[year], months[month]) for cell, line, _, year, month in rows]
        if (order := dates.column_order(cells, self.table.name, calendar)) == "excel":
            first = min(cells, key=lambda cell: (not cell.text[:5].isdigit(), cell.line))
            self.warn(
                f"The dates in {self.table.name} are read as Excel's day numbers: {first.text} on line {first.line} is "
                f"{dates.read_date(first.text, order)}. Confirm it with date_format: excel. If they count from 1960, "
                "as in SAS and Stata, give date_format: sas. Otherwise give their format and calendar."
            )
        elif proof := dates.thin_proof(cells, order, calendar):
            self.warn(
                f'Only "{proof.text}" on line {proof.line}, or a few like it, shows that the dates in '
                f"{self.table.name} put the {'day' if order == 'dmy' else 'month'} first. Confirm it with "
                f'date_format: "{dates.ORDERS[order]}", or give the other order.'
            )
        return order


def _is_likely(year: int | None) -> bool:
    return year in LIKELY_YEARS
