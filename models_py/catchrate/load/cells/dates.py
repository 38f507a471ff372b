"""Dates. The order of day, month and year is decided once for a column, never row by row."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import duckdb
import pyarrow as pa

from catchrate.errors import Ambiguous, DataError
from catchrate.load.cells import periods
from catchrate.load.cells.periods import LIKELY_YEARS, WESTERN, year_first

ORDERS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%Y/%m/%d"}
TIME_OF_DAY = (
    r"(?i)[ T_,:]+(上午|下午|午前|午後|오전|오후)? ?\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?"
    r"( ?(Z|UTC|GMT|[A-Z]{1,3}[SD]T))?( ?[-+]\d\d(:?\d\d)?\b)?"
)
EPOCHS = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "unix": date(1970, 1, 1)}  # of day numbers
PAST_YEAR = 2026  # no date up to this year is taken to lie in the future

# The formats of a standard spelling that can be read in one way only. The others need the column's order.
_FORMATS = ["%Y/%m/%d", "%Y/%b/%d", "%Y/%d/%b", "%d/%b/%Y", "%b/%d/%Y", "%Y/%m", "%Y/%b", "%m/%Y", "%b/%Y", "%Y+%j"]
_REVERSED = {"dmy": "mdy", "mdy": "dmy"}

_WEEKDAY = r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\((星期|週)?\w\)|星期\w|[月火水木金土日]曜日?|[월화수목금토일]요일"
_CLOCK = r"(上午|下午|午前|午後|오전|오후)? ?[0-9]{1,2}[時时시].*"
_FILLER = re.compile(rf"{_WEEKDAY}|{_CLOCK}|(?<=[0-9])(st|nd|rd|th)\b|\b(of|de)\b|[年月日년월일]")
_SERIAL = re.compile(r"[1-6][0-9]{4}([.,][0-9]+)?")
_DAYS_OR_SECONDS = re.compile(r"(?:(-?[0-9]{1,5})|([0-9]{9,10}))(?:[.,][0-9]+)?")
_LAST_SAS_DAY = 25_569  # 2030 if days count from 1960, and 1970 in Excel

Dates = dict[str, date | None]  # by their spellings


class WrittenDate(NamedTuple):
    """One spelling in a column, with the year and month that its rows give in other columns."""

    text: str
    line: int
    year: int | None = None
    month: int | None = None


_line = attrgetter("line")


def read_dates(texts: Collection[str], order: str, calendar: str = WESTERN) -> Dates:
    """Each text's date in this order, unless its spelling allows only another. A month alone is its first day."""
    spellings = pa.array([_standard_spelling(text, order, calendar) for text in texts], pa.string())
    formats = [*_FORMATS, ORDERS[order]] if order in ORDERS else _FORMATS
    with duckdb.cursor() as db:
        parsed = db.from_arrow(pa.table({"text": spellings})).select(f"try_strptime(text, {formats})::date").fetchall()
    return {text: _from_day_number(text, order) or day for text, (day,) in zip(texts, parsed, strict=True)}


@lru_cache(2**16)  # a column is read in each order, and then again in the best
def _parts(text: str, calendar: str) -> tuple[tuple[str, ...], str, bool]:
    """A date's numbers and its month in English, its calendar, and whether its spelling shows that the year leads."""
    text, marked = periods.without_mark(periods.plain(text), calendar)
    year_leads = (marked != calendar and year_first(marked)) or bool(re.match("[0-9]+ ?[年년]", text))
    text = re.sub(r"^([0-9]{6,8})(\.0+|t?[0-9]{6}z?)$", r"\1", _FILLER.sub(" ", text))
    parts = re.findall("[0-9]+|[a-z]+", text) if re.fullmatch(r"[0-9a-z ./,'-]+", text) else []
    return tuple(map(_in_english, parts)), marked, year_leads


def _standard_spelling(text: str, order: str, calendar: str) -> str | None:
    """The date as one of the formats would write it, with a Western year of four digits."""
    written, marked, year_leads = _parts(text, calendar)
    parts = list(written)
    if year_leads and order != "ym":
        order = "ymd"
    if len(parts) == 1 and parts[0].isdigit():
        parts = _unpacked(parts[0], order, marked)
    at = _place_of_year(parts, order, marked)
    if at is None or not parts[at].isdigit() or (len(parts[at]) == 1 and not year_first(marked)):
        return None
    parts[at] = str(periods.western_year(parts[at], marked))
    if order == "ydm" and at == 0:
        parts[1:] = reversed(parts[1:])
    return ("+" if order == "yj" else "/").join(parts)


def _in_english(part: str) -> str:
    month = periods.month_named(part) if part.isalpha() else None
    return periods.MONTHS[month - 1][:3] if month else part


def _place_of_year(parts: Sequence[str], order: str, calendar: str) -> int | None:
    """0 if the year is the first of a date's parts, -1 if it is the last, and None if they are no date."""
    if len(parts) == 2:
        if parts[0].isdigit() and (len(parts[0]) == 4 or year_first(calendar) or order == "yj"):
            return 0
        return -1 if len(parts[1]) == 4 or parts[0].isalpha() else None
    if len(parts) != 3:
        return None
    leads = (order == "ymd" and len(parts[2]) != 4) if parts[1].isalpha() else order in ("ymd", "ydm")
    return 0 if parts[0].isdigit() and (len(parts[0]) >= 3 or leads) else -1


def _from_day_number(text: str, order: str) -> date | None:
    if order == "excel" and _SERIAL.fullmatch(text):
        return EPOCHS[order] + timedelta(int(text[:5]))
    if order in ("sas", "unix") and (found := _DAYS_OR_SECONDS.fullmatch(text)):
        return EPOCHS[order] + timedelta(int(found[1]) if found[1] else int(found[2]) // 86_400)
    return None


def _unpacked(digits: str, order: str, calendar: str) -> list[str]:
    """The parts of a date that is written without separators."""
    if order == "yj":
        return [digits[:-3], digits[-3:]]
    if order == "ym":
        return [digits[:-2], digits[-2:]] if len(digits) == 6 or (year_first(calendar) and len(digits) > 2) else []
    if not 5 <= len(digits) <= 8:
        return []
    digits = digits.zfill(len(digits) + len(digits) % 2)  # a spreadsheet drops the leading 0
    if order.startswith("y"):
        return [digits[:-4], digits[-4:-2], digits[-2:]]
    return [digits[:2], digits[2:4], digits[4:]]


def column_order(cells: Sequence[WrittenDate], file: str, calendar: str = WESTERN) -> str:
    """The order that reads the most cells as likely dates. Refuses a column that two orders read equally well."""
    texts = {cell.text for cell in cells}
    if all(re.match("[0-9]{4}[-/.]", text) for text in texts):
        return "ymd"
    if year_first(calendar):
        counts = {order: sum(map(bool, read_dates(texts, order, calendar).values())) for order in ("ymd", "ym")}
        if 2 * max(counts.values()) > len(texts):
            return max(counts, key=counts.__getitem__)
    if sum(bool(_SERIAL.fullmatch(text)) for text in texts) > 9 * sum(_needs_order(text) for text in texts):
        _refuse_sas_days(cells, file)
        return "excel"
    orders = [*ORDERS, *(["ym"] if any(re.fullmatch("(19|20|25)[0-9]{4}", text) for text in texts) else [])]
    dates = {order: read_dates(texts, order, calendar) for order in orders}
    latest = _latest_likely_year(dates.values())
    likely = {
        order: {text for text, day in read.items() if day and LIKELY_YEARS.start <= day.year <= latest}
        for order, read in dates.items()
    }
    merit = {
        order: (len(likely[order]) + _agreement(cells, dates[order]), sum(map(bool, dates[order].values())))
        for order in orders
    }
    best = max(orders, key=merit.__getitem__)
    if best in _REVERSED:
        _refuse_mixed(cells, file, dates, best)
    for other in orders:
        if merit[other] == merit[best]:
            _refuse_tie(cells, file, dates, best, other)
    if best in _REVERSED:
        _refuse_thin_proof(cells, file, dates, best)
    return best


def _latest_likely_year(readings: Iterable[Dates]) -> int:
    """The earliest year in which the column can end, a few slips apart, in any order that reads most of it.

    Days that are taken for years run on to 2031, so the order that ends sooner is the likelier.
    """
    years = [sorted(day.year for day in read.values() if day and day.year in LIKELY_YEARS) for read in readings]
    most = max(map(len, years))
    ends = [one[-1 - len(one) // 50] for one in years if len(one) > 0.9 * most]
    return max(PAST_YEAR, min(ends, default=PAST_YEAR))


def _needs_order(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{6,8}|[0-9]{1,2}[-./ ]+[0-9]{1,2}[-./ ]+[0-9]{2,4}", text))


def _agreement(cells: Sequence[WrittenDate], dates: Dates) -> int:
    """How often the dates agree with the years and months in the columns beside them."""
    days = [(cell, day) for cell in cells if (day := dates[cell.text])]
    return sum((cell.year == day.year) + (cell.month == day.month) for cell, day in days)


def _refuse_tie(cells: Sequence[WrittenDate], file: str, dates: Mapping[str, Dates], best: str, other: str) -> None:
    """Refuse a column if two orders that fit it equally well give any cell different dates."""
    formats = ORDERS | {"ym": "%Y%m"}
    for text, line, *_ in sorted(cells, key=_line):
        ours, theirs = dates[best][text], dates[other][text]
        if ours and theirs and ours != theirs and not re.search("[A-Za-z]{3}", text):  # 03-Jun-25 has its day first
            raise Ambiguous(
                f'{file}, line {line}: date is "{text}", which may be {ours:%d %B %Y} or {theirs:%d %B %Y}, and '
                f'nothing in the file settles it. Give the input date_format: "{formats[best]}" for the first, or '
                f'date_format: "{formats[other]}" for the second.',
                "date_format",
                [formats[best], formats[other]],
            )


def _refuse_mixed(cells: Sequence[WrittenDate], file: str, dates: Mapping[str, Dates], best: str) -> None:
    """Refuse a column in which some rows put the day first and others the month, so that the rest may be either."""
    ours, theirs = dates[best], dates[_REVERSED[best]]
    proving = [cell for cell in cells if ours[cell.text] and not theirs[cell.text]]
    against = [cell for cell in cells if theirs[cell.text] and not ours[cell.text]]
    either = [cell for cell in cells if ours[cell.text] and theirs[cell.text] not in (None, ours[cell.text])]
    either = [cell for cell in either if (day := ours[cell.text]) and cell.month != day.month]
    iso = [(cell, day) for cell in cells if re.match("[0-9]{4}-", cell.text) and (day := ours[cell.text])]
    if against and either and len(against) >= min(3, len(proving) / 5):
        cause = "one puts the day first and the other the month"
    elif (
        min(len(proving), len(iso)) >= 5
        and not any(theirs[c.text] for c in cells if _needs_order(c.text))
        and all(day.day <= 12 for _, day in iso)
    ):
        against = [cell for cell, _ in iso]
        cause = "only days up to 12 became dates, as when a spreadsheet has swapped their day and month"
    else:
        return
    one, other = (min(group, key=_line) for group in (proving or either, against))
    raise DataError(
        f'{file}: date is "{one.text}" on line {one.line} and "{other.text}" on line {other.line}: {cause}. '
        f'Write the dates in one way, or give the input the order to trust, as in date_format: "{ORDERS[best]}".'
    )


def _refuse_thin_proof(cells: Sequence[WrittenDate], file: str, dates: Mapping[str, Dates], best: str) -> None:
    """Refuse an order that so few cells prove that they may be slips: usually three in five would."""
    read = [cell for cell in cells if _needs_order(cell.text) and dates[best][cell.text]]
    proving = [cell for cell in read if not dates[_REVERSED[best]][cell.text]]
    if 0 < 20 * len(proving) < len(read) and not any(cell.month for cell in cells):
        proof, formats = min(proving, key=_line), [ORDERS[best], ORDERS[_REVERSED[best]]]
        raise Ambiguous(
            f'Only "{proof.text}" on line {proof.line}, or a few like it, shows that the dates in {file} put the '
            f"{'day' if best == 'dmy' else 'month'} first, and it may be a slip. Give the input "
            f'date_format: "{formats[0]}" to confirm it, or date_format: "{formats[1]}".',
            "date_format",
            formats,
            is_toss_up=True,
        )


def _refuse_sas_days(cells: Sequence[WrittenDate], file: str) -> None:
    """Refuse day numbers that are all low enough to be counted from 1960 or 1970, and not from Excel's 1900."""
    numbered = [cell for cell in cells if cell.text[:5].isdigit()]
    if numbered and all(int(cell.text[:5]) < _LAST_SAS_DAY for cell in numbered):
        text, line, *_ = min(numbered, key=_line)
        raise Ambiguous(
            f"The dates in {file} are day numbers: {text} on line {line} is {_from_day_number(text, 'sas')} in SAS or "
            f"Stata, {_from_day_number(text, 'unix')} in R, and {_from_day_number(text, 'excel')} in Excel. Give the "
            "input date_format: sas, date_format: unix for R, or date_format: excel.",
            "date_format",
            ["sas", "unix", "excel"],
        )
