"""The columns that tell one set from another."""

from collections.abc import Iterator, Sequence

import pandas as pd

from catchrate.assist.drafting.extracts import Extract
from catchrate.assist.drafting.profiles import Profile

_NUMBERED = [(), ("trip",), ("vessel", "trip"), ("year",), ("year", "trip"), ("year", "vessel", "trip")]
_NUMBERED += [("year", "vessel"), ("vessel", "date"), ("date",)]
_UNNUMBERED = [("vessel", "date"), ("trip", "date"), ("date",)]


def possible_keys(*tables: Extract) -> Iterator[tuple[str, ...]]:
    """Our names for the columns of each key that all these tables have, the simplest first."""
    keys = [(*within, "set_id") for within in _NUMBERED] + _UNNUMBERED
    return (key for key in keys if all(name in table.found for name in key for table in tables))


def groups(columns: Sequence[Profile]) -> pd.Series:
    """A number for each row, which rows with the same cells share. It is missing if a cell is empty."""
    frame = pd.DataFrame({i: column.cells for i, column in enumerate(columns)})
    return frame.groupby(list(frame.columns)).ngroup()


def is_unique(table: Extract, key: Sequence[str]) -> bool:
    numbers = groups([table.found[name] for name in key]).dropna()
    return len(numbers) > 0.8 * len(table.frame) and numbers.nunique() >= 0.96 * len(numbers)


def key_of_repeats(table: Extract, effort: Profile | None) -> list[Profile] | None:
    """In a table with several rows for each set, the simplest key whose rows agree in their time, place and effort."""
    found = table.found
    shared = [found[name] for name in ("vessel", "trip", "date", "year", "month", "day", "lat", "lon") if name in found]
    shared += [effort] if effort else []
    rows = pd.DataFrame({i: column.cells for i, column in enumerate(shared)})
    keys = [[found[name] for name in key] for key in possible_keys(table) if "set_id" in key]
    if "date" in found or "lat" in found:
        keys.append([*found.columns.get("set_id", []), *shared])
    if not (effort or found.columns.keys() & {"set_id", "vessel", "lat"}):  # a date alone is no set
        return None
    for key in keys:
        numbers = groups(key)
        if numbers.count() > 0.8 * len(rows) and (rows.groupby(numbers).nunique().max(axis=1) <= 1).mean() > 0.97:
            return key
    return None


def repeats_effort(key: Sequence[Profile], effort: Profile) -> bool:
    """Whether many sets have several rows, whose efforts agree as they would not by chance."""
    numbers = groups(key).dropna()
    by_chance = ((effort.counts / effort.counts.sum()) ** 2).sum()
    return numbers.nunique() < 0.9 * len(numbers) and by_chance < 0.5 and effort not in key
