"""Years, quarters, months and days that have columns of their own."""

import re
import unicodedata
from collections.abc import Callable

from catchrate.load.cells.calendars import WESTERN, western_year, without_mark

# English, Spanish, Portuguese, French and German, without accents.
_MONTHS = [
    "january enero janeiro janvier januar",
    "february febrero fevereiro fevrier februar",
    "march marzo marco mars marz mrz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout",
    "september septiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember",
]
_THAI_MONTHS = [
    *("มกราคม ม.ค.", "กุมภาพันธ์ ก.พ.", "มีนาคม มี.ค.", "เมษายน เม.ย.", "พฤษภาคม พ.ค.", "มิถุนายน มิ.ย."),
    *("กรกฎาคม ก.ค.", "สิงหาคม ส.ค.", "กันยายน ก.ย.", "ตุลาคม ต.ค.", "พฤศจิกายน พ.ย.", "ธันวาคม ธ.ค."),
]
_TWO_YEARS = r"([0-9]{2,4}) ?[-/–_~] ?([0-9]{2,4})(?:年度?)?"
_NUMERALS = str.maketrans("〇○零元一二三四五六七八九๐๑๒๓๔๕๖๗๘๙", "00011234567890123456789")


def plain(text: str) -> str:
    """Lower case, without accents or full-width forms, and with Arabic numerals and Latin names of months."""
    text = text[:100]
    if text.isascii():
        return text.lower()
    for names, thai in zip(_MONTHS, _THAI_MONTHS, strict=True):
        for name in thai.split():
            text = text.replace(name, f" {names[:3]} ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = unicodedata.normalize("NFC", text).lower().replace("廿", "二十").replace("卅", "三十")
    return re.sub("[〇○零一二三四五六七八九十百๐-๙]+|元(?=年|$|[./])", _in_digits, text).strip()


def _in_digits(numeral: re.Match[str]) -> str:
    """二十三 and 一百零五 count in tens and hundreds, and 二〇一一 digit by digit."""
    digits = numeral[0].translate(_NUMERALS)
    counted = re.fullmatch(r"(?:([1-9]?)(百)0?)?(?:([1-9]?)(十))?([1-9]?)", digits)
    if not counted:
        return digits
    hundreds, has_hundreds, tens, has_tens, ones = counted.groups()
    return str(100 * int(hundreds or bool(has_hundreds)) + 10 * int(tens or bool(has_tens)) + int(ones or 0))


def month_named(word: str) -> int | None:
    months = [i for i, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def year(text: str, calendar: str = WESTERN) -> int | None:
    """A fishing year that is written 2010/11 is the year in which it starts."""
    text, calendar = without_mark(plain(text), calendar)
    if found := re.fullmatch(_TWO_YEARS, text):
        follows = (int(found[1]) + 1) % 10 ** len(found[2]) == int(found[2])
        return western_year(found[1], calendar) if follows else None
    found = re.fullmatch(r"'?(?:([12])[,. '’]([0-9]{3})|([0-9]{1,4}))(?:[.,]0+)? ?(?:年度?|년도?)?", text)
    return western_year(found[3] or found[1] + found[2], calendar) if found else None


def spans_two_years(text: str) -> bool:
    return bool(re.fullmatch(_TWO_YEARS, without_mark(plain(text), WESTERN)[0]))


def _whole(text: str, largest: int, before: str = "", after: str = "") -> int | None:
    found = re.fullmatch(rf"'?(?:{before})? ?([0-9]{{1,2}})(?:[.,]0+)?(?:{after})?", plain(text))
    return int(found[1]) if found and 1 <= int(found[1]) <= largest else None


def quarter(text: str) -> int | None:
    return _whole(text, 4, "q|t|qtr|quarter|第", "q|st|nd|rd|th|季|四半期|분기")


def month(text: str) -> int | None:
    return _whole(text, 12, after="月份?|월") or month_named(plain(text).rstrip("."))


def day(text: str) -> int | None:
    return _whole(text, 31, after="日|일")


READERS: dict[str, Callable[[str], int | None]] = {"year": year, "quarter": quarter, "month": month, "day": day}
