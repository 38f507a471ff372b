"""Years, quarters, months and days that have columns of their own."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date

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


def plain(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    return "".join(c for c in unicodedata.normalize("NFKD", text[:100]) if not unicodedata.combining(c)).lower()


def month_named(word: str) -> int | None:
    months = [i for i, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def full_year(digits: str) -> int | None:
    """A two-digit year is the latest such year that is not in the future."""
    if len(digits) <= 2:
        now = date.today().year
        return now - (now - int(digits)) % 100
    return int(digits) if len(digits) == 4 and digits[0] != "0" else None


def year(text: str) -> int | None:
    found = re.fullmatch(r"'?(?:([12])[,. '’]([0-9]{3})|([0-9]{1,4}))(?:[.,]0+)?年?", plain(text))
    return full_year(found[3] or found[1] + found[2]) if found else None


def _whole(text: str, largest: int, before: str = "", after: str = "") -> int | None:
    found = re.fullmatch(rf"'?(?:{before})? ?([0-9]{{1,2}})(?:[.,]0+)?(?:{after})?", plain(text))
    return int(found[1]) if found and 1 <= int(found[1]) <= largest else None


def quarter(text: str) -> int | None:
    return _whole(text, 4, "q|t|qtr|quarter", "q|st|nd|rd|th")


def month(text: str) -> int | None:
    return _whole(text, 12, after="月") or month_named(plain(text).rstrip("."))


def day(text: str) -> int | None:
    return _whole(text, 31, after="日")


READERS: dict[str, Callable[[str], int | None]] = {"year": year, "quarter": quarter, "month": month, "day": day}
