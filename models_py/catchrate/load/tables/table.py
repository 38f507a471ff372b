"""What every form of file is read as."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa

from catchrate.errors import DataError

MAX_COLUMNS = 2000
MAX_ROWS = 100_000_000
PIECE_CELLS = 1_000_000


class Table(ABC):
    name: str
    header: list[str]
    header_line: int
    separator: str | None = None  # None where cells have types of their own: workbooks and Parquet
    doubts: Sequence[str] = ()  # what had to be guessed, as warnings

    @abstractmethod
    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        """The rows below the header, as `line` and a list of `cells`.

        In the `numeric` columns a stored 1.234 is written 1.2340, so that it cannot be taken for a thousand and more.
        """

    def check_width(self, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise DataError(
                f"{self.name} has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. Remove those not needed."
            )


def piece(lines: Sequence[int] | np.ndarray, rows: Sequence[Sequence[str]] | pa.Array) -> pa.Table:
    cells = rows if isinstance(rows, pa.Array) else pa.array(rows, pa.list_(pa.string()))
    return pa.table({"line": pa.array(lines, pa.int64()), "cells": cells})
