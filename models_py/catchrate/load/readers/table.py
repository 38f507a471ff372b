"""What a file of any format is read as: a header, and rows of text that know their line."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from catchrate.decoding import Encoding
from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.readers.formats import InputFile
from catchrate.load.readers.header import MultirowHeader, count_matches

MAX_COLUMNS = 2000
MAX_ROWS = 100_000_000
PIECE_CELLS = 1_000_000
MISSING = "(missing)"  # stands for a value that the file itself declares to be a missing-value code


class SourceTable(ABC):
    """One table of a file. Each format's reader sets those of the optional attributes that apply to it."""

    multirow: MultirowHeader | None = None  # a header of several rows
    sheet: str | None = None  # in a file that can hold several tables
    continues: str | None = None  # the sheet whose header it takes, having none of its own
    unread: Mapping[str, bool] = {}  # the file's other sheets, and whether each looks like more of this table
    merged: Mapping[int, list[range]] = {}  # by column, the lines of each cell that is merged downwards
    unsaved: Mapping[int, int] = {}  # by column, the first line with a formula that has no saved value
    codes: Sequence[str] = ()  # for missing values, by the file's own account
    encoding: str | None = None
    separator: str | None = None  # None where cells have types of their own: workbooks and Parquet
    calendar: str | None = None  # of its years, where no key gave it: the one that they show, or Western if too short
    findings: tuple[Finding, ...] = ()

    def __init__(self, file: InputFile, header: list[str], header_line: int = 0) -> None:
        self.file, self.path, self.name = file, file.path, file.name
        self.header, self.header_line = header, header_line
        self.matches = count_matches(header, file.wanted)
        if not header:
            raise DataError(f"{self.name} has no columns. Check the file.")

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        """The rows below the header, as `line` and a list of `cells`.

        In the `numeric` columns a stored 1.234 is written 1.2340, so that it cannot be taken for a thousand and more.
        """
        width = len(self.header)
        if width > MAX_COLUMNS:
            raise DataError(f"{self.name} has {width:,} columns, over the limit of {MAX_COLUMNS:,}. Remove some.")
        return self._pieces(PIECE_CELLS // width, numeric)

    @abstractmethod
    def _pieces(self, size: int, numeric: Collection[int]) -> Iterator[pa.Table]:
        """The format's own way to give `pieces`, each of up to `size` rows."""

    def has_rows(self) -> bool:
        return True

    def set_encoding(self, encoding: Encoding) -> None:
        """Keep the encoding. A guess gets a warning, unless it gives a wanted header that is not in ASCII."""
        self.encoding = encoding.name
        if not count_matches(self.header, [name for name in self.file.wanted if not name.isascii()]):
            self.findings += encoding_findings(self.file, encoding)


def encoding_findings(file: InputFile, encoding: Encoding) -> tuple[Finding, ...]:
    found = Finding("guessed_encoding", file=file.name, encoding=encoding.name, example=encoding.example)
    return (found,) if encoding.is_guess else ()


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
