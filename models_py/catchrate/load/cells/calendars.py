"""Years in the calendars of Taiwan, Japan and Thailand, as Western years."""

import re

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


def without_mark(text: str, calendar: str) -> tuple[str, str]:
    """A cell that names its calendar is read in it, whatever the column's."""
    if re.search(r"[^0-9 ./-]", text):
        for marked, mark in _MARKS.items():
            if re.search(mark, text):
                return re.sub(mark, " ", text).strip(), marked
    return text, calendar


def year_first(calendar: str) -> bool:
    return calendar in (*ERAS, JAPANESE)


def western_year(digits: str, calendar: str = WESTERN) -> int | None:
    """A Western year of two digits is one of LIKELY_YEARS."""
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
