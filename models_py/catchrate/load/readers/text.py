"""Text tables: CSV and its relatives."""

import csv
import gc
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import pyarrow as pa

from catchrate.errors import DataError
from catchrate.load.readers.decoding import BLOCK, encoding_of, lines_of
from catchrate.load.readers.header import HEAD_LINES, Header, Row, Wanted, find_header, multirow_header
from catchrate.load.readers.table import PIECE_CELLS, SourceTable, piece
from catchrate.study.sections.forms import Form

SEPARATORS = ",;\t| "
MAX_CELL_LINES = 200

csv.field_size_limit(max(csv.field_size_limit(), 4 * BLOCK))


class TextTable(SourceTable):
    separator: str
    encoding: str

    def __init__(self, path: Path, name: str, reading: Form, wanted: Wanted) -> None:
        self.path, self.name = path, name
        self.encoding, sure = encoding_of(path, name, reading.encoding, wanted)
        if not sure:
            self.doubts = [f"{name} is read as {self.encoding}, a guess. If names look wrong, give its encoding."]
        with lines_of(path, name, self.encoding) as lines:
            head = _take(lines, HEAD_LINES)
        hint = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        choices = reading.separator or (hint and hint[1]) or SEPARATORS
        tried = {
            one: _records(list(head), iter(()), 1, one, None)
            for one in choices
            if one in "".join(head) or one == choices[0]
        }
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

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        width, first = len(self.header), self._first_line
        with lines_of(self.path, self.name, self.encoding) as lines:
            lines = islice(lines, first - 1, None)
            while batch := _take(lines, PIECE_CELLS // width):
                rows = _one_line_each(batch, self.separator)
                if rows is None:
                    records = _records(batch, lines, first, self.separator, width)
                    yield piece([line for line, _ in records], [cells for _, cells in records])
                else:
                    yield piece(range(first, first + len(batch)), rows)
                first += len(batch)


def _merit(separator: str, header: Header) -> tuple[int, bool, bool, int]:
    """A remark split at its spaces may hold wanted words too, but the rows below are not as wide as it."""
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
    """The usual case, which needs no Python for each row."""
    collecting = gc.isenabled()
    gc.disable()  # looking for cycles among so many new lists would take longer than making them
    try:
        rows = list(_reader([*batch, "\n"], separator))
        cells = pa.array(rows[:-1], pa.list_(pa.string())) if len(rows) == len(batch) + 1 else None
        del rows
        return cells
    except csv.Error:
        return None
    finally:
        if collecting:
            gc.enable()


def _records(batch: list[str], more: Iterator[str], first: int, separator: str, width: int | None) -> list[Row]:
    """Rows whose quoted cells may run over lines. Lines that the last row needs are added to the batch."""
    rows, at = [], 0
    while at < len(batch):
        cells = next(_reader([batch[at].rstrip("\n") + "\n"], separator))
        used = 1
        if cells and cells[-1].endswith("\n"):
            batch += islice(more, max(0, at + MAX_CELL_LINES - len(batch)))
            cells, used = _continued(batch[at : at + MAX_CELL_LINES], separator, width) or (
                _unquoted(cells, separator),
                1,
            )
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
    return [*cells[:-1], *f'"{cells[-1].rstrip(chr(10))}'.split(separator)]


def _has_row_names(rows: Sequence[Row], width: int) -> bool:
    """R's write.table numbers the rows and gives that column no header."""
    full = [cells for _, cells in rows if cells]
    if len(full) < 2 or not all(len(cells) == width + 1 and re.fullmatch("[0-9]{1,9}", cells[0]) for cells in full):
        return False
    rising = all(int(above[0]) < int(below[0]) for above, below in pairwise(full))
    return rising and int(full[0][0]) < 1000 and all(cells[-1].strip() for cells in full)
