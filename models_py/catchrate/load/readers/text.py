"""Text tables: CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import pyarrow as pa

from catchrate.decoding import encoding_of
from catchrate.errors import DataError
from catchrate.load.readers.formats import BLOCK, MAX_BYTES, blocks_of, opened
from catchrate.load.readers.header import HEAD_LINES, Header, Row, Wanted, find_header, multirow_header
from catchrate.load.readers.table import PIECE_CELLS, SourceTable, piece
from catchrate.study.sections.forms import Form

SEPARATORS = ",;\t| "
MAX_CELL_LINES = 200

csv.field_size_limit(max(csv.field_size_limit(), 4 * BLOCK))


class TextTable(SourceTable):
    separator: str

    def __init__(self, path: Path, name: str, reading: Form, wanted: Wanted) -> None:
        self.path, self.name = path, name
        try:
            encoding = encoding_of(_sample_block(path, name), reading.encoding)
        except UnicodeError:
            raise DataError(f"{name} is not a table that catchrate reads. Save it as CSV, Excel or Parquet.") from None
        self.encoding = encoding.name
        with self._lines() as lines:
            head = _take(lines, HEAD_LINES)
        hint = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        choices = reading.separator or (hint and hint[1]) or SEPARATORS
        present = [one for one in choices if one in "".join(head) or one == choices[0]]
        tried = {one: _records(list(head), iter(()), 1, one, None) for one in present}
        headers = {one: found for one in tried if (found := find_header(tried[one], wanted, reading.header_line))}
        if not headers:
            raise DataError(f"{name} is empty{' at header_line' if reading.header_line else ''}. Check the file.")
        self.separator = max(headers, key=lambda one: _merit(one, headers[one]))
        header = headers[self.separator]
        self.multirow = multirow_header(tried[self.separator], header.line, ())
        self.header, self.header_line = self.multirow.names if self.multirow else header.cells, header.line
        self.matches = header.matches
        self.check_width(len(self.header))
        below = [row for row in tried[self.separator] if row[0] > (self.multirow or header).line]
        self._first_line = below[0][0] if below else len(head) + 1
        if not self.multirow and _has_row_names(below, len(self.header)):
            self.header = ["", *self.header]
        self.warn_of_guess(encoding, wanted)

    @contextmanager
    def _lines(self) -> Iterator[Iterator[str]]:
        with opened(self.path, self.name) as file:
            try:
                with io.TextIOWrapper(file, self.encoding) as lines:
                    yield lines
            except UnicodeError as error:
                where = ""
                if isinstance(error, UnicodeDecodeError):
                    near = error.object[max(0, error.start - 20) : error.end + 20]
                    where = f", as in {near.decode(error.encoding, 'replace')!r}"
                raise DataError(
                    f"{self.name} is not {self.encoding} text throughout{where}. Give the input its encoding, or save "
                    "the file as UTF-8."
                ) from None

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        width, first = len(self.header), self._first_line
        with self._lines() as lines:
            lines = islice(lines, first - 1, None)
            while batch := _take(lines, PIECE_CELLS // width):
                rows = _one_line_each(batch, self.separator)
                if rows is None:
                    records = _records(batch, lines, first, self.separator, width)
                    yield piece([line for line, _ in records], [cells for _, cells in records])
                else:
                    yield piece(range(first, first + len(batch)), rows)
                first += len(batch)


def _sample_block(path: Path, name: str) -> bytes:
    """The first block of the file that goes beyond ASCII, if any does. The whole file is held to the limits."""
    sample = b""
    for block in blocks_of(path, name, MAX_BYTES):
        if len(block) == BLOCK and b"\n" not in block and b"\r" not in block:
            raise DataError(f"{name} has a line of over {BLOCK // 2**20} MB, so it is not a table. Save it as CSV.")
        if sample.isascii():
            sample = block
    return sample


def _merit(separator: str, header: Header) -> tuple[int, bool, bool, int]:
    """How well a separator fits. A title split at its spaces may hold wanted words, but no rows are as wide as it."""
    matches = header.matches if separator != " " or header.regular > 0.5 else 0
    return matches, header.regular > 0.5, separator != " " and len(header.cells) > 1, len(header.cells)


def _take(lines: Iterator[str], count: int) -> list[str]:
    """Up to so many lines, and fewer if they are very long."""
    batch, size = list[str](), 0
    while size < 8 * BLOCK and (more := list(islice(lines, min(50, count - len(batch))))):
        batch += more
        size += sum(map(len, more))
    return batch


def _reader(lines: Any, separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _one_line_each(batch: list[str], separator: str) -> pa.Array | None:
    """The rows' cells if each line is one row, as it usually is. This needs no Python for each row."""
    try:
        rows = list(map(tuple, _reader([*batch, "\n"], separator)))  # the garbage collector soon ignores tuples
    except csv.Error:
        return None
    return pa.array(rows[:-1], pa.list_(pa.string())) if len(rows) == len(batch) + 1 else None


def _records(batch: list[str], more: Iterator[str], first: int, separator: str, width: int | None) -> list[Row]:
    """Rows whose quoted cells may run over lines. Lines that the last row needs are added to the batch."""
    rows, at = [], 0
    while at < len(batch):
        cells = next(_reader([batch[at].rstrip("\n") + "\n"], separator))
        used = 1
        if cells and cells[-1].endswith("\n"):
            batch += islice(more, max(0, at + MAX_CELL_LINES - len(batch)))
            continued = _continued(batch[at : at + MAX_CELL_LINES], separator, width)
            cells, used = continued or (_unquoted(cells, separator), 1)
        rows.append((first + at, cells))
        at += used
    return rows


def _continued(lines: list[str], separator: str, width: int | None) -> tuple[list[str], int] | None:
    """The row and its number of lines; None if its quote is a stray one, which would swallow the rows below."""
    reader = _reader([*lines, "\n"], separator)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    used = reader.line_num
    full = max(2, (width or len(cells)) - 1)
    if used > len(lines) or all(line.count(separator) >= full for line in lines[:used] if line.strip()):
        return None
    return (cells, used) if width in (None, len(cells)) else None


def _unquoted(cells: list[str], separator: str) -> list[str]:
    """The cells of a line whose last quote is a stray one."""
    return [*cells[:-1], *f'"{cells[-1].rstrip(chr(10))}'.split(separator)]


def _has_row_names(rows: Sequence[Row], width: int) -> bool:
    """Whether the rows are numbered in a column with no header, as R's write.table leaves them."""
    full = [cells for _, cells in rows if cells]
    if len(full) < 2 or not all(len(cells) == width + 1 and re.fullmatch("[0-9]{1,9}", cells[0]) for cells in full):
        return False
    rising = all(int(above[0]) < int(below[0]) for above, below in pairwise(full))
    return rising and int(full[0][0]) < 1000 and all(cells[-1].strip() for cells in full)
