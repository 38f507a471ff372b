"""Dates. The order of day, month and year is decided once for a column, never row by row."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from catchrate.errors import Ambiguous, DataError
from catchrate.load.cells.periods import (
    LIKELY_YEARS,
    WESTERN,
    month_named,
    plain,
    western_year,
    without_mark,
    year_first,
)

ORDERS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%Y/%m/%d"}
TIME_OF_DAY = (
    r"(?i)[ T_,:]+(上午|下午|午前|午後|오전|오후)? ?\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?"
    r"( ?(Z|UTC|GMT|[A-Z]{1,3}[SD]T))?( ?[-+]\d\d(:?\d\d)?\b)?"
)
EPOCHS = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1)}  # of dates that are kept as a number of days
PAST_YEAR = 2026  # no date up to this year is doubted for being late

_WEEKDAY = r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\((星期|週)?\w\)|星期\w|[月火水木金土日]曜日?|[월화수목금토일]요일"
_CLOCK = r"(上午|下午|午前|午後|오전|오후)? ?[0-9]{1,2}[時时시].*"
_FILLER = re.compile(rf"{_WEEKDAY}|{_CLOCK}|(?<=[0-9])(st|nd|rd|th)\b|\b(of|de)\b|[年月日년월일]")
_ISO = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
_SERIAL = re.compile(r"[1-6][0-9]{4}([.,][0-9]+)?")


class WrittenDate(NamedTuple):
    """One spelling in a column, with the year and month that its rows give in other columns."""

    text: str
    line: int
    year: int | None = None
    month: int | None = None


def read_date(text: str, order: str, calendar: str = WESTERN) -> date | None:
    """A date in this order, unless its spelling allows only another. A month alone stands for its first day."""
    if calendar == WESTERN and order == "ymd" and _ISO.fullmatch(text):  # the usual case, quickly
        return _date(text[:4], text[5:7], text[8:], calendar)
    if order in EPOCHS:
        return _from_day_number(text, order) or read_date(text, "", calendar)
    text, marked = without_mark(plain(text), calendar)
    if (marked != calendar and year_first(marked)) or re.match("[0-9]+ ?[年년]", text):
        order = "ym" if order == "ym" else "ymd"
    text, calendar = _FILLER.sub(" ", text), marked
    if not re.fullmatch(r"[0-9a-z ./,'-]+", text):
        return None
    parts = re.findall("[0-9]+|[a-z]+", re.sub(r"^([0-9]{6,8})(\.0+|t?[0-9]{6}z?)$", r"\1", text))
    if order == "yj":
        digits = "".join(parts) if len(parts) == 1 else f"{parts[0]}{parts[-1]:0>3}" if parts else ""
        return _day_of_year(digits, calendar)
    if len(parts) == 1 and parts[0].isdigit():
        parts = _unpacked(parts[0], order, calendar)
    if len(parts) == 2:
        return _month_alone(parts[0], parts[1], calendar)
    if len(parts) != 3:
        return None
    if len(parts[0]) >= 3 and parts[0].isdigit():
        order = "ydm" if order == "ydm" or parts[2].isalpha() else "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    if len(order) != 3:
        return None
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    return _date(year, month, day, calendar)


def _from_day_number(text: str, order: str) -> date | None:
    if order == "excel":
        return EPOCHS[order] + timedelta(int(text[:5])) if _SERIAL.fullmatch(text) else None
    found = re.fullmatch(r"(?:(-?[0-9]{1,5})|([0-9]{9,10}))(?:[.,][0-9]+)?", text)  # SAS counts days, or seconds
    return EPOCHS[order] + timedelta(int(found[1]) if found[1] else int(found[2]) // 86_400) if found else None


def _unpacked(digits: str, order: str, calendar: str) -> list[str]:
    if order == "ym":
        return [digits[:-2], digits[-2:]] if len(digits) == 6 or (year_first(calendar) and len(digits) > 2) else []
    if not 5 <= len(digits) <= 8:
        return []
    digits = digits.zfill(len(digits) + len(digits) % 2)  # a spreadsheet drops the leading 0
    if order.startswith("y"):
        return [digits[:-4], digits[-4:-2], digits[-2:]]
    return [digits[:2], digits[2:4], digits[4:]]


def _month_alone(first: str, second: str, calendar: str) -> date | None:
    if first.isdigit() and (len(first) == 4 or year_first(calendar)):
        return _date(first, second, "1", calendar)
    return _date(second, first, "1", calendar) if len(second) == 4 or first.isalpha() else None


def _date(year: str, month: str, day: str, calendar: str) -> date | None:
    try:
        number = month_named(month) if month.isalpha() else int(month)
        whole = len(year) > 1 or year_first(calendar)
        return date((whole and western_year(year, calendar)) or 0, number or 0, int(day))
    except (ValueError, OverflowError):
        return None


def _day_of_year(digits: str, calendar: str) -> date | None:
    first = _date(digits[:-3], "1", "1", calendar) if digits.isdigit() else None
    found = first and first.year < 9000 and first + timedelta(int(digits[-3:]) - 1)
    return found if found and first and found.year == first.year else None


def column_order(cells: Sequence[WrittenDate], file: str, calendar: str = WESTERN) -> str:
    """The order that reads the most cells as likely dates. Refuses a column that two orders read equally well."""
    texts = {cell.text for cell in cells}
    if all(re.match("[0-9]{4}[-/.]", text) for text in texts):
        return "ymd"
    if year_first(calendar):
        counts = {order: sum(bool(read_date(text, order, calendar)) for text in texts) for order in ("ymd", "ym")}
        if 2 * max(counts.values()) > len(texts):
            return max(counts, key=counts.__getitem__)
    if sum(bool(_SERIAL.fullmatch(text)) for text in texts) > 9 * sum(_needs_order(text) for text in texts):
        return "excel"
    orders = [*ORDERS, *(["ym"] if any(re.fullmatch("(19|20|25)[0-9]{4}", text) for text in texts) else [])]
    dates = {order: {text: read_date(text, order, calendar) for text in texts} for order in orders}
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
    if best in ("dmy", "mdy"):
        _refuse_mixed(cells, file, dates, best)
    for other in orders:
        differing = [
            cell
            for cell in cells
            if dates[other][cell.text] not in (None, dates[best][cell.text])
            and dates[best][cell.text]
            and not re.search("[A-Za-z]{3}", cell.text)  # 03-Jun-25 puts the day first by a firm custom
        ]
        if differing and merit[other] == merit[best]:
            cell = min(differing, key=lambda cell: cell.line)
            formats = ORDERS | {"ym": "%Y%m"}
            raise Ambiguous(
                f'{file}, line {cell.line}: date is "{cell.text}", which may be {dates[best][cell.text]:%d %B %Y} or '
                f"{dates[other][cell.text]:%d %B %Y}, and nothing in the file settles it. Give the input "
                f'date_format: "{formats[best]}" for the first, or date_format: "{formats[other]}" for the second.',
                "date_format",
                [formats[best], formats[other]],
            )
    return best


def _latest_likely_year(readings: Iterable[Mapping[str, date | None]]) -> int:
    """The earliest year in which the column can end, a few slips apart, in any order that reads most of it.

    Days that are taken for years run on to 2031, so the order that ends sooner is the likelier.
    """
    years = [sorted(day.year for day in read.values() if day and day.year in LIKELY_YEARS) for read in readings]
    most = max(map(len, years))
    ends = [one[-1 - len(one) // 50] for one in years if len(one) > 0.9 * most]
    return max(PAST_YEAR, min(ends, default=PAST_YEAR))


def thin_proof(cells: Sequence[WrittenDate], order: str, calendar: str = WESTERN) -> WrittenDate | None:
    """The first cell that fits only this order, if so few do that they may be slips: usually three in five would."""
    if order not in ("dmy", "mdy") or any(cell.month for cell in cells):
        return None
    other = "mdy" if order == "dmy" else "dmy"
    read = [cell for cell in cells if _needs_order(cell.text) and read_date(cell.text, order, calendar)]
    proving = [cell for cell in read if not read_date(cell.text, other, calendar)]
    return min(proving, key=lambda cell: cell.line) if 0 < 20 * len(proving) < len(read) else None


def _needs_order(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{6,8}|[0-9]{1,2}[-./ ]+[0-9]{1,2}[-./ ]+[0-9]{2,4}", text))


def _agreement(cells: Sequence[WrittenDate], dates: dict[str, date | None]) -> int:
    days = [(cell, day) for cell in cells if (day := dates[cell.text])]
    return sum((cell.year == day.year) + (cell.month == day.month) for cell, day in days)


def _refuse_mixed(cells: Sequence[WrittenDate], file: str, dates: dict[str, dict[str, date | None]], best: str) -> None:
    """Where some rows put the day first and others the month, those that could be either cannot be trusted."""
    ours, theirs = dates[best], dates["mdy" if best == "dmy" else "dmy"]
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
    one, other = (min(group, key=lambda cell: cell.line) for group in (proving or either, against))
    raise DataError(
        f'{file}: date is "{one.text}" on line {one.line} and "{other.text}" on line {other.line}: {cause}. '
        f'Write the dates in one way, or give the input the order to trust, as in date_format: "{ORDERS[best]}".'
    )
