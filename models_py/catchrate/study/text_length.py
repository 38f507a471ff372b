"""How long a text an expression can make, so that a short study cannot ask for gigabytes in each row."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

MAX_TEXT_LENGTH = 1_000_000


class Argument(NamedTuple):
    length: float  # the most that it can be, counting a column as 1
    constant: str | None


def longest(function: str, arguments: Sequence[Argument]) -> float:
    """The longest result of a call. Most functions give no more than they are given."""
    given = sum(argument.length for argument in arguments)
    if function in ("lpad", "rpad", "repeat") and len(arguments) > 1:
        times = arguments[1].constant or ""
        return given * int(times) if re.fullmatch("[0-9]{1,9}", times) else math.inf
    if function in ("replace", "regexp_replace") and len(arguments) > 2:
        text, old, new = arguments[:3]
        shortest = len(old.constant or "") if function == "replace" else 1
        return text.length * max(1, new.length / max(1, shortest))
    if function in ("printf", "format") and arguments:
        form = arguments[0].constant
        if form is None or re.search(r"%[^a-zA-Z%]*(\*|[0-9]{4})|\{[^}]*(\{|[0-9]{4})", form.replace("{{", "")):
            return math.inf
        return given * max(1, form.count("{") + form.count("$"))
    if function == "concat_ws" and arguments:
        return given + arguments[0].length * len(arguments)
    return given
