"""What a column of years, months or dates means, and a row's time from those columns together.

Such a column has few different spellings, so each is read once and joined to its rows.
"""

import re
from calendar import month_name
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial

from catchrate.errors import Ambiguous, DataError
from catchrate.findings import Finding
from catchrate.load.cells import dates, periods
from catchrate.load.cells.periods import BUDDHIST, JAPANESE, LIKELY_YEARS, MINGUO, WESTERN, western_year, year_first
from catchrate.load.cells.staging import StagedTable
from catchrate.load.plan import Request, SourceColumn
from catchrate.study.sections.forms import date_order
from catchrate.vocabulary import mentions

_HINTS = {MINGUO: "民[國国]|minguo|\\broc\\b", "heisei": "平成", "showa": "昭和", "reiwa": "令和", BUDDHIST: r"พ\.?ศ"}
_JAPANESE, _THAI = re.compile("[\u3040-\u9fff]"), re.compile("[\u0e00-\u0e7f]")
_USUAL_SHORT_YEARS = range(1970, 2040)
_LAST_OF_AN_ERA = {"showa": 64, "heisei": 31}
_SPAN = r"\d{4} ?[-–_~] ?\d+"
_TWO_DIGITS = re.compile(r"'?[0-9]{1,2}(\.0+|年度?)?|[0-9]{1,2}[-./ 年]+[0-9]{1,2}[-./ 月]+[0-9]{1,2}日?|[0-9]{6}")
_LONG_YEAR = re.compile(
    r"^1\d\d(\D|$|\d{4}\b)|(?<!\d)2[45]\d\d(\D|$|\d{4}\b)|^\d{3,4}2[45]\d\d$|^[345]\d{6}$|[^\0-\x7f]"
)

Years = dict[str, int | None]  # Western ones, by the cells' spellings


def meanings(staged: StagedTable, field: SourceColumn, text: str) -> Mapping[str, object]:
    """The year, quarter, month, day or date for each spelling that the SQL `text` gives."""
    rows = staged.rows(f"select {text} as cell, min(line), count(*) from cells where cell is not null group by 1")
    lines, counts = {cell: line for cell, line, _ in rows}, {cell: count for cell, _, count in rows}
    if field.form == "year":
        calendar = _calendar(staged, field, counts, lambda one: {cell: periods.year(cell, one) for cell in lines})
        years = {cell: periods.year(cell, calendar) for cell in lines}
        _check_calendar(staged, years, lines, calendar, leads=True)
        return years
    if field.form != "date":
        return {cell: periods.READERS[field.form](cell) for cell in lines}
    given = date_order(staged.source.date_format) if staged.source.date_format else None
    calendar = _calendar(staged, field, counts, partial(_likeliest_years, lines, given))
    order = given or dates.column_order(_written_dates(staged, text, calendar), staged.table.name, calendar)
    days = dates.read_dates(lines, order, calendar)
    if order not in dates.EPOCHS:
        years = {cell: day.year if day else None for cell, day in days.items()}
        _check_calendar(staged, years, lines, calendar, order.startswith("y"))
    return days


def _likeliest_years(texts: Collection[str], order: str | None, calendar: str) -> Years:
    """The years of dates whose order may not be known yet."""
    orders = [order] if order else ["ymd"] if year_first(calendar) else dates.ORDERS
    readings = [dates.read_dates(texts, one, calendar) for one in orders]
    years = {text: [day.year for read in readings if (day := read[text])] for text in texts}
    return {text: max(possible, key=_is_likely, default=None) for text, possible in years.items()}


def _written_dates(staged: StagedTable, text: str, calendar: str) -> list[dates.WrittenDate]:
    beside = [f"c{staged.fields[one].columns[0]}" if one in staged.fields else "''" for one in ("year", "month")]
    rows = staged.rows(
        f"select {text} as cell, min(line), {', '.join(beside)} from cells where cell is not null group by all"
    )
    year_of, month_of = cache(partial(periods.year, calendar=calendar)), cache(periods.month)
    return [
        dates.WrittenDate(cell, line, year_of(year or ""), month_of(month or "")) for cell, line, year, month in rows
    ]


def _calendar(staged: StagedTable, field: SourceColumn, counts: Mapping[str, int], read: Callable[[str], Years]) -> str:
    """The study's calendar, or else one that the header names, or the one that alone makes sense of the cells."""
    if staged.source.calendar:
        return staged.source.calendar
    header = staged.table.header[field.columns[0]].lower()
    named = next((calendar for calendar, hint in _HINTS.items() if re.search(hint, header)), None)
    # The years 94 to 99 could be Western ones, but not beside 100.
    suspects = [cell for cell in counts if named or _LONG_YEAR.search(cell)]
    western = read(WESTERN) if suspects else {}
    proving = [cell for cell in suspects if named or not _is_likely(western[cell])]
    if not proving:
        return WESTERN
    for calendar in [named] if named else [MINGUO, BUDDHIST, JAPANESE]:
        years = read(calendar)
        mended = sum(counts[cell] for cell in proving if _is_likely(years[cell]) and years[cell] != western[cell])
        changed = sum(count for cell, count in counts.items() if years[cell] not in (None, western[cell]))
        if 50 * mended > changed > sum(counts.values()) / 20:
            staged.table.calendar = calendar
            return calendar
    return WESTERN


def _check_calendar(staged: StagedTable, years: Years, lines: Mapping[str, int], calendar: str, leads: bool) -> None:
    """Refuse years whose reading would rest on a guess. The year `leads` unless a day or a month is before it."""

    def first(cells: Iterable[str]) -> str:
        cell = min(cells, key=lines.__getitem__)
        read = f" is read as {years[cell]}" if years[cell] else ""
        return f'"{cell}" on line {lines[cell]} of {staged.table.name}{read}'

    short = [cell for cell in years if _TWO_DIGITS.fullmatch(periods.plain(cell))]
    if calendar == JAPANESE and short and not any(map(years.get, short)):
        raise DataError(f"{first(short)} does not name its era. Give the input calendar: showa, heisei or reiwa.")
    short = [cell for cell in short if years[cell]]
    if short and calendar == WESTERN and not staged.source.calendar:
        staged.table.calendar = WESTERN
        if rivals := _rivals(staged, {years[cell] or 0 for cell in short}, leads):
            raise Ambiguous(
                f"{first(short)}, but the years of {staged.table.name} have two digits, and may be of another "
                f"calendar. Give the input calendar: {' or '.join(rivals)}, or calendar: western to confirm it.",
                "calendar",
                [WESTERN, *rivals],
                is_toss_up=True,
            )
    elif year_first(calendar) and (western := [c for c in years if years[c] and re.match("(19|20)..[-/]", c)]):
        cell = min(western, key=lines.__getitem__)
        found = Finding("western_dates", calendar=calendar, text=cell, file=staged.table.name, line=lines[cell])
        if not staged.source.calendar:
            advice = f"Correct them or, if they are right, give the input calendar: {calendar}."
            raise Ambiguous(f"{found} {advice}", "calendar", [calendar], is_toss_up=True)
        staged.warn(found)


def _rivals(staged: StagedTable, years: set[int], leads: bool) -> list[str]:
    """The other calendars in which all these two-digit years would be likely ones.

    Japan's eras and the Buddhist one count only in a file of that script, or where the Western years are odd.
    """
    header, odd = "".join(staged.table.header), any(year not in _USUAL_SHORT_YEARS for year in years)
    japanese = staged.table.encoding == "cp932" or bool(_JAPANESE.search(header))
    thai = staged.table.encoding == "cp874" or bool(_THAI.search(header))
    possible = {MINGUO: leads, BUDDHIST: thai or odd}
    possible |= dict.fromkeys(("heisei", "reiwa", "showa"), leads and (japanese or odd))
    return [
        calendar
        for calendar in possible
        if possible[calendar]
        and all(_is_likely(western_year(f"{year % 100:02}", calendar)) for year in years)
        and max(year % 100 for year in years) <= _LAST_OF_AN_ERA.get(calendar, 99)
    ]


def _is_likely(year: int | None) -> bool:
    return year in LIKELY_YEARS


def add_time(staged: StagedTable, request: Request, values: dict[str, str], faults: dict[str, str]) -> None:
    """Add SQL for a row's year, quarter, month and date to `values`, from whichever of them the file has.

    A column of years or months wins over the date, but the date decides a fishing year.
    """
    fishing = _holds_fishing_years(staged, request, values)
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


def _holds_fishing_years(staged: StagedTable, request: Request, columns: Collection[str]) -> bool:
    """Whether the years of a file with these columns are fishing years. A guess gets a warning."""
    starts, table = request.study.year_starts, staged.table
    if "year" in staged.fields:
        column = staged.fields["year"].columns[0]
        written = staged.rows(f"select distinct c{column} from cells where c{column} <> ''")
        if any(periods.spans_two_years(cell) for (cell,) in written):
            return True
        named = mentions(table.header[column], "fishing_year")
    elif "year" in columns:  # from the sheet's name, where 2010-11 might also be a month
        sheet = str(table.sheet)
        named = mentions(sheet, "fishing_year") or any(map(periods.year, re.findall(_SPAN, sheet)))
    else:
        return False
    if request.source.year_column or starts == 1 or "date" in staged.fields:
        return request.source.year_column == "fishing"
    divisible = "month" in columns or ("quarter" in columns and starts % 3 == 1)
    fishing = named or not divisible
    staged.warn(Finding("guessed_year_column", file=table.name, fishing=fishing, month=month_name[starts]))
    return fishing
