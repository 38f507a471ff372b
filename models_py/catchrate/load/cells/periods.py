"""Years, quarters, months and days as they are written, in Western, Taiwanese, Japanese and Thai calendars."""

import re
import unicodedata
from collections.abc import Callable

WESTERN, MINGUO, JAPANESE, BUDDHIST = "western", "minguo", "japanese", "buddhist"
# The Western year before an era's first.
ERAS = {MINGUO: 1911, "showa": 1925, "heisei": 1988, "reiwa": 2018}
BUDDHIST_LEAD = 543
LIKELY_YEARS = range(1950, 2050)  # fixed, so that a file is read alike on any day

_ERA_CODES = {"3": "showa", "4": "heisei", "5": "reiwa"}  # as Japan's offices pack them: 423 is Heisei 23
_MARKS = {
    MINGUO: r"^(中[華华])?民[國国]|^r\.?o\.?c\.?",
    "showa": r"^(昭和?|showa|s\.?)(?= ?[0-9])",
    "heisei": r"^(平成?|heisei|h\.?)(?= ?[0-9])",
    "reiwa": r"^(令和?|reiwa|r\.?)(?= ?[0-9])",
    BUDDHIST: r"พ\.? ?ศ\.?|\bb\.?e\b\.?",
    WESTERN: r"^(西[元暦]|公元)|ค\. ?ศ\.?",
}
# English, Spanish, Portuguese, French and German, without accents.
MONTHS = [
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
    """The text in lower case, without accents or full-width forms, and with Arabic numerals and Latin months."""
    text = text[:100]
    if text.isascii():
        return text.lower()
    for names, thai in zip(MONTHS, _THAI_MONTHS, strict=True):
        for name in thai.split():
            text = text.replace(name, f" {names[:3]} ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = unicodedata.normalize("NFC", text).lower().replace("廿", "二十").replace("卅", "三十")
    return re.sub("[〇○零一二三四五六七八九十百๐-๙]+|元(?=年|$|[./])", _in_digits, text).strip()


def _in_digits(numeral: re.Match[str]) -> str:
    """A numeral in Arabic digits. 二十三 and 一百零五 count in tens and hundreds, and 二〇一一 digit by digit."""
    digits = numeral[0].translate(_NUMERALS)
    counted = re.fullmatch(r"(?:([1-9]?)(百)0?)?(?:([1-9]?)(十))?([1-9]?)", digits)
    if not counted:
        return digits
    hundreds, has_hundreds, tens, has_tens, ones = counted.groups()
    hundreds, tens = hundreds or (1 if has_hundreds else 0), tens or (1 if has_tens else 0)
    return str(int(f"{hundreds}{tens}{ones or 0}"))


def month_named(word: str) -> int | None:
    months = [i for i, names in enumerate(MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def without_mark(text: str, calendar: str) -> tuple[str, str]:
    """The text without the name of a calendar, and its calendar: the one named, or else the column's."""
    if re.search(r"[^0-9 ./-]", text):
        for marked, mark in _MARKS.items():
            if re.search(mark, text):
                return re.sub(mark, " ", text).strip(), marked
    return text, calendar


def year_first(calendar: str) -> bool:
    """Whether the calendar's dates are always written with the year first."""
    return calendar in (*ERAS, JAPANESE)


def western_year(digits: str, calendar: str = WESTERN) -> int | None:
    """The Western year that these digits stand for. Two digits of a Western year give one of LIKELY_YEARS."""
    number = int(digits)
    if len(digits) > 4:
        return None
    if number >= 1000:
        return number - BUDDHIST_LEAD if calendar == BUDDHIST and number >= 2400 else number
    if calendar == JAPANESE:
        era = _ERA_CODES.get(str(number // 100))
        return western_year(digits[-2:], era) if era else None
    if calendar in ERAS:
        return ERAS[calendar] + number if 0 < number < (200 if calendar == MINGUO else 100) else None
    if len(digits) > 2:
        return None
    first = LIKELY_YEARS.start
    return 2500 + number - BUDDHIST_LEAD if calendar == BUDDHIST else first + (number - first) % 100


def year(text: str, calendar: str = WESTERN) -> int | None:
    """A cell's Western year. A fishing year that is written 2010/11 is the year in which it starts."""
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
