"""Counts and lists in a sentence, for messages and for the paper alike."""

from collections.abc import Iterable
from itertools import groupby


def counted(count: float, noun: str, plural: str | None = None) -> str:
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    *others, last = [str(item) for item in items] or [""]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def runs(numbers: Iterable[int]) -> list[list[int]]:
    """The runs of consecutive numbers."""
    ordered = enumerate(sorted({int(number) for number in numbers}))
    return [[number for _, number in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0])]


def spans(years: Iterable[int]) -> str:
    """Years as in "1998, 2003-2006"."""
    return ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs(years))
