"""What a file of any format is read as: a header, and rows of text that know their line."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from catchrate.decoding import Encoding
from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.readers.header import MultirowHeader, Wanted, count_matches

MAX_COLUMNS = 2000
MAX_ROWS = 100_000_000
PIECE_CELLS = 1_000_000
MISSING = "(missing)"  # stands for a value that the file itself declares to be a missing-value code


class SourceTable(ABC):
    """One table of a file. Each format's reader sets those of the optional attributes that apply to it."""

    path: Path
    name: str
    header: list[str]
    header_line: int
    multirow: MultirowHeader | None = None  # a header of several rows
    sheet: str | None = None  # in a file that can hold several tables
    matches: int = 0  # how many of the wanted headers it has
    continues: str | None = None  # the sheet whose header it takes, having none of its own
    unread: Mapping[str, bool] = {}  # the file's other sheets, and whether each looks like more of this table
    merged: Mapping[int, list[range]] = {}  # by column, the lines of each cell that is merged downwards
    unsaved: Mapping[int, int] = {}  # by column, the first line with a formula that has no saved value
    codes: Sequence[str] = ()  # for missing values, by the file's own account
    encoding: str | None = None
    separator: str | None = None  # None where cells have types of their own: workbooks and Parquet
    calendar: str | None = None  # of its years, where no key gave it: the one that they show, or Western if too short
    findings: tuple[Finding, ...] = ()

    @abstractmethod
    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        """The rows below the header, as `line` and a list of `cells`.

        In the `numeric` columns a stored 1.234 is written 1.2340, so that it cannot be taken for a thousand and more.
        """

    def has_rows(self) -> bool:
        return True

    def warn_of_guess(self, encoding: Encoding, wanted: Wanted) -> None:
        """A guessed encoding gets a warning, unless it gives a wanted header that is not in ASCII."""
        if encoding.is_guess and not count_matches(self.header, [name for name in wanted if not name.isascii()]):
            self.findings += (
                Finding("guessed_encoding", file=self.name, encoding=encoding.name, example=encoding.example),
            )

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise DataError(
                f"{self.name} has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. Remove those not needed."
            )


def piece(lines: Sequence[int] | np.ndarray, rows: Sequence[Sequence[str]] | pa.Array) -> pa.Table:
    cells = rows if isinstance(rows, pa.Array) else pa.array(rows, pa.list_(pa.string()))
    return pa.table({"line": pa.array(lines, pa.int64()), "cells": cells})


def text_of(cell: Any, numeric: bool = False) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
        return f"{text}0" if numeric and re.search(r"\.\d{3}$", text) else text
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def as_floats(values: Any) -> np.ndarray:
    """A library's array of numbers, with NaN where it is masked."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
