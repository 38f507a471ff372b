"""Which of a study's columns can identify a vessel, as far as the study itself tells."""

import re

from catchrate.study.expressions import columns_in
from catchrate.study.model import Study

_NAMES_A_VESSEL = re.compile(r"(?i)(vessel|boat|ship|skipper|captain|call_?sign|imo|mmsi)(_?(name|id|no|code))?")
_GROUPING = re.compile(r"(?i)partition\s+by\s(?:(?!order\s+by)[^()])*|count\s*\(\s*distinct\s+\w+")


def vessel_names(study: Study) -> list[str]:
    """The categories whose own names say that they name a vessel or its master."""
    return sorted(name for name in study.categories - set(study.derived) if _NAMES_A_VESSEL.fullmatch(name))


def derived_from_vessels(study: Study) -> list[str]:
    """The derived columns that are worked out from a vessel's name, directly or through one another."""
    names = vessel_names(study)
    derived: list[str] = []
    for name, one in study.derived.items():
        if _NAMES_A_VESSEL.fullmatch(name) or any(reads(one.expression or "0", each) for each in names + derived):
            derived.append(name)
    return derived


def reads(expression: str, column: str) -> bool:
    """Whether an expression uses a column's values, and does not only group rows by it."""
    written = re.search(rf"(?i)\b{re.escape(column)}\b", _GROUPING.sub("", expression))
    return bool(written) and column.lower() in columns_in(expression)
