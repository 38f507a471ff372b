"""What a column of years, months or dates means. It has few spellings, so each is read once, in Python."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.errors import Ambiguous, DataError
from catchrate.load.cells import dates, periods
from catchrate.load.cells.periods import BUDDHIST, JAPANESE, LIKELY_YEARS, MINGUO, WESTERN, western_year, year_first
from catchrate.load.cells.staging import Warn
from catchrate.load.plan import Plan, Request, SourceColumn
from catchrate.load.readers.table import SourceTable
from catchrate.study.sections.forms import Form, date_order

_HINTS = {MINGUO: "民[國国]|minguo|\\broc\\b", "heisei": "平成", "showa": "昭和", "reiwa": "令和", BUDDHIST: r"พ\.?ศ"}
_JAPANESE, _THAI = re.compile("[\u3040-\u9fff]"), re.compile("[\u0e00-\u0e7f]")
_USUAL_SHORT_YEARS = range(1970, 2040)
_LAST_OF_AN_ERA = {"showa": 64, "heisei": 31}
_LAST_SAS_DAY = 25_569  # 2030 if days count from 1960, and 1970 in Excel
_TWO_DIGITS = re.compile(r"'?[0-9]{1,2}(\.0+|年度?)?|[0-9]{1,2}[-./ 年]+[0-9]{1,2}[-./ 月]+[0-9]{1,2}日?|[0-9]{6}")
_LONG_YEAR = re.compile(
    r"^1\d\d(\D|$|\d{4}\b)|(?<!\d)2[45]\d\d(\D|$|\d{4}\b)|^\d{3,4}2[45]\d\d$|^[345]\d{6}$|[^\0-\x7f]"
)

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
            if order not in dates.EPOCHS:
                self._review(years, lines, calendar, order.startswith("y"))
            return days
        if field.form != "year":
            return {cell: periods.READERS[field.form](cell) for cell in lines}
        calendar = self._calendar(field, counts, periods.year)
        years = {cell: periods.year(cell, calendar) for cell in lines}
        self._review(years, lines, calendar, leads=True)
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
                self.table.calendar = calendar
                return calendar
        return WESTERN

    def _review(self, years: Mapping[str, int | None], lines: Mapping[str, int], calendar: str, leads: bool) -> None:
        """Refuse years whose reading would rest on a guess. The year `leads` unless a day or a month is before it."""

        def first(cells: Iterable[str]) -> str:
            cell = min(cells, key=lines.__getitem__)
            read = f" is read as {years[cell]}" if years[cell] else ""
            return f'"{cell}" on line {lines[cell]} of {self.table.name}{read}'

        short = [cell for cell in years if _TWO_DIGITS.fullmatch(periods.plain(cell))]
        if calendar == JAPANESE and short and not any(map(years.get, short)):
            raise DataError(f"{first(short)} does not name its era. Give the input calendar: showa, heisei or reiwa.")
        short = [cell for cell in short if years[cell]]
        if short and calendar == WESTERN and not self.form.calendar:
            self.table.calendar = WESTERN
            if rivals := self._rivals({years[cell] or 0 for cell in short}, leads):
                raise Ambiguous(
                    f"{first(short)}, but the years of {self.table.name} have two digits, and may be of another "
                    f"calendar. Give the input calendar: {' or '.join(rivals)}, or calendar: western to confirm it.",
                    "calendar",
                    [WESTERN, *rivals],
                    is_toss_up=True,
                )
        elif year_first(calendar) and (western := [c for c in years if years[c] and re.match("(19|20)..[-/]", c)]):
            found = (
                f"Some dates are not in the {calendar.title()} calendar: {first(western)}. A spreadsheet may have "
                "taken a short year for a Western one."
            )
            if not self.form.calendar:
                advice = f"Correct them or, if they are right, give the input calendar: {calendar}."
                raise Ambiguous(f"{found} {advice}", "calendar", [calendar], is_toss_up=True)
            self.warn(found)

    def _rivals(self, years: set[int], leads: bool) -> list[str]:
        """The other calendars in which all these two-digit years would be likely ones.

        Japan's eras and the Buddhist one count only in a file of that script, or where the Western years are odd.
        """
        header, odd = "".join(self.table.header), any(year not in _USUAL_SHORT_YEARS for year in years)
        japanese = self.table.encoding == "cp932" or bool(_JAPANESE.search(header))
        thai = self.table.encoding == "cp874" or bool(_THAI.search(header))
        possible = {MINGUO: leads, BUDDHIST: thai or odd}
        possible |= dict.fromkeys(("heisei", "reiwa", "showa"), leads and (japanese or odd))
        return [
            calendar
            for calendar in possible
            if possible[calendar]
            and all(_is_likely(western_year(f"{year % 100:02}", calendar)) for year in years)
            and max(year % 100 for year in years) <= _LAST_OF_AN_ERA.get(calendar, 99)
        ]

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
        order = dates.column_order(cells, self.table.name, calendar)
        numbered = [cell for cell in cells if order == "excel" and cell.text[:5].isdigit()]
        if numbered and all(int(cell.text[:5]) < _LAST_SAS_DAY for cell in numbered):
            first = min(numbered, key=lambda cell: cell.line)
            raise Ambiguous(
                f"The dates in {self.table.name} are day numbers: {first.text} on line {first.line} is "
                f"{dates.read_date(first.text, 'sas')} in SAS or Stata, and {dates.read_date(first.text, 'excel')} in "
                "Excel. Give the input date_format: sas or date_format: excel.",
                "date_format",
                ["sas", "excel"],
            )
        if proof := dates.thin_proof(cells, order, calendar):
            formats = [dates.ORDERS[order], dates.ORDERS["mdy" if order == "dmy" else "dmy"]]
            raise Ambiguous(
                f'Only "{proof.text}" on line {proof.line}, or a few like it, shows that the dates in '
                f"{self.table.name} put the {'day' if order == 'dmy' else 'month'} first, and it may be a slip. Give "
                f'the input date_format: "{formats[0]}" to confirm it, or date_format: "{formats[1]}".',
                "date_format",
                formats,
                is_toss_up=True,
            )
        return order


def _is_likely(year: int | None) -> bool:
    return year in LIKELY_YEARS


_FISHING_YEAR = "season|fish|年度|漁期"
_SPAN = r"\d{4} ?[-–_~] ?\d+"


def add_time(values: dict[str, str], faults: dict[str, str], request: Request, fishing: bool) -> None:
    """A column of years or months wins over the date, but the date decides a fishing year.

    `fishing` says that the column of years holds fishing years.
    """
    starts, year = request.study.year_starts, values.get("year")
    if "day" in request.forms and "day" in values:
        calendar = f"({year}) + (month < {starts})::int" if fishing else year
        day = values.pop("day")
        if starts > 1 or not fishing:
            values["date"] = f"try(make_date({calendar}, month, {day}))"
            impossible = """'day is "' || day_text || '", which that month does not have'"""
            faults["day"] = f"""coalesce("day fault",
                if(({year}) + month + day > 0 and {values["date"]} is null, {impossible}, null))"""
    elif "date" in values:
        for part in ("year", "month"):
            values[part] = f"coalesce({values.get(part, 'null')}, {part}(date))::integer"
    if "month" in values:
        values["quarter"] = f"coalesce({values.get('quarter', 'null')}, (({values['month']}) + 2) // 3)::integer"
    if starts > 1 and "year" in values:
        written = year or "null"
        if not fishing and (month := _month(values, starts)):
            written = f"({written}) - (({month}) < {starts})::int"
        dated = f"year({values['date']}) - (month({values['date']}) < {starts})::int" if "date" in values else "null"
        values["year"] = f"coalesce({dated}, {written})::integer"


def _month(values: dict[str, str], starts: int) -> str | None:
    """SQL for a month that lies on the same side of the year's start as the row."""
    by_quarter = f"3 * ({values['quarter']})" if "quarter" in values and starts % 3 == 1 else None
    known = [sql for sql in (values.get("month"), by_quarter) if sql]
    return f"coalesce({', '.join(known)})" if known else None


def holds_fishing_years(db: DuckDBPyConnection, table: SourceTable, plan: Plan, request: Request, warn: Warn) -> bool:
    """Whether the staged file's years are fishing years. A guess gets a warning."""
    study, fields = request.study, plan.fields
    if "year" in fields:
        column = fields["year"].columns[0]
        if _are_written_as_spans(db, column):
            return True
        named = bool(re.search(_FISHING_YEAR, table.header[column].lower()))
    elif "year" in plan.values:  # from the sheet's name, where 2010-11 might also be a month
        sheet = str(table.sheet).lower()
        named = bool(re.search(_FISHING_YEAR, sheet)) or any(map(periods.year, re.findall(_SPAN, sheet)))
    else:
        return False
    if request.source.year_column or study.year_starts == 1 or "date" in fields:
        return request.source.year_column == "fishing"
    columns = fields.keys() | plan.values.keys()
    divisible = "month" in columns or ("quarter" in columns and study.year_starts % 3 == 1)
    month = f"{date(2000, study.year_starts, 1):%B}"
    if divisible and not named:
        warn(
            f"The years in {table.name} are read as calendar years, so its rows before {month} fall in the fishing "
            "year before. Give the input year_column: calendar to confirm it, or fishing."
        )
        return False
    warn(
        f"The years in {table.name} are read as fishing years that begin in {month} of the year written. If they are "
        "calendar years, they do not match the study's. To confirm it, give the input year_column: fishing."
    )
    return True


def _are_written_as_spans(db: DuckDBPyConnection, column: int) -> bool:
    """Whether any year in the column is written as 2010/11 is."""
    cells = db.execute(f"select distinct c{column} from cells where c{column} <> ''").fetchall()
    return any(periods.spans_two_years(cell) for (cell,) in cells)
