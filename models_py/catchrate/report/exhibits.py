"""The paper's tables and figures as plain records, before they are numbered, drawn or written."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import pandas as pd

from catchrate.report import numbers

T = TypeVar("T")


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]
    is_text: bool
    group: str = ""  # a heading over neighbouring columns


def text_column(heading: str, values: Iterable[Any], group: str = "") -> Column:
    return Column(heading, [str(value) if numbers.known(value) else "" for value in values], True, group)


def outline_column(heading: str, values: Iterable[Any]) -> Column:
    """A column of text that leaves out a value when it repeats the one above."""
    values = list(values)
    return text_column(heading, ["" if i and value == values[i - 1] else value for i, value in enumerate(values)])


def number_column(
    heading: str, values: Iterable[Any], rounding: numbers.Formatter = numbers.significant, group: str = ""
) -> Column:
    return Column(heading, rounding(values), False, group)


@dataclass(frozen=True)
class Exhibit:
    """A table or a figure. `topic` and `subject` name it, as in `figure.index.north`. The caption is plain text."""

    kind: ClassVar[str]
    topic: str
    caption: str
    subject: str = field(default="", kw_only=True)  # the analysis, estimate or region that it is about
    covers: tuple[str, ...] = field(default=(), kw_only=True)  # the subjects that share it
    also: tuple[str, ...] = field(default=(), kw_only=True)  # other names for its subject
    in_paper: bool = field(default=False, kw_only=True)  # or else in the supplement, unless the author says otherwise

    @property
    def key(self) -> str:
        return ".".join(filter(None, (self.kind, self.topic, self.subject)))

    @property
    def name(self) -> str:
        return re.sub(r"[^A-Za-z0-9_]", "_", "_".join(filter(None, (self.topic, self.subject))))[:100]


@dataclass(frozen=True)
class Table(Exhibit):
    """A table that is too wide for the page is split between groups, and its first column is repeated."""

    kind = "table"
    columns: Sequence[Column]
    bold_rows: Sequence[int] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.columns and self.columns[0].cells)


@dataclass(frozen=True)
class Figure(Exhibit):
    """`draw(*data)` returns a matplotlib figure. It may run in another process, so `data` is small and plain."""

    kind = "figure"
    draw: Callable[..., Any]
    data: tuple[Any, ...]


@dataclass(frozen=True)
class Written(Exhibit):
    """A table or picture in the author's text. It stays in its `section`, unless the author moves it."""

    section: str


class WrittenTable(Written):
    kind = "table"


class WrittenFigure(Written):
    kind = "figure"


def sentences(*texts: str) -> str:
    """A caption of these sentences. An empty one is passed over."""
    return " ".join(text.strip() for text in texts if text)


def pages(items: Sequence[T], most: int) -> Iterator[Sequence[T]]:
    """The items in runs of as many as one exhibit holds."""
    return (items[start : start + most] for start in range(0, len(items), most))


def years_of(frames: Iterable[pd.DataFrame]) -> list[int]:
    """The years that any of the frames has a row for, in order."""
    return sorted({int(year) for frame in frames for year in frame["year"]})
