"""Text tables: CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice, pairwise
from typing import Any

import pyarrow as pa

from catchrate.decoding import Encoding, encoding_of
from catchrate.errors import DataError
from catchrate.load.readers.formats import BLOCK, MAX_BYTES, InputFile
from catchrate.load.readers.header import HEAD_LINES, Header, Row, find_header, multirow_header
from catchrate.load.readers.table import SourceTable, piece

SEPARATORS = ",;\t| "
MAX_CELL_LINES = 200

csv.field_size_limit(max(csv.field_size_limit(), 4 * BLOCK))


class TextTable(SourceTable):
    separator: str
    encoding: str

    def __init__(self, file: InputFile) -> None:
        encoding, reading = _encoding(file), file.reading
        with _lines(file, encoding.name) as lines:
            head = _take(lines, HEAD_LINES)
        hint = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        choices = reading.separator or (hint and hint[1]) or SEPARATORS
        present = [one for one in choices if one in "".join(head) or one == choices[0]]
        tried = {one: _records(list(head), iter(()), 1, one, None) for one in present}
        headers = {one: found for one in tried if (found := find_header(tried[one], file.wanted, reading.header_line))}
        if not headers:
            raise DataError(f"{file.name} is empty{' at header_line' if reading.header_line else ''}. Check the file.")
        self.separator = max(headers, key=lambda one: _merit(one, headers[one]))
        rows, header = tried[self.separator], headers[self.separator]
        self.multirow = multirow_header(rows, header.line, ())
        super().__init__(file, self.multirow.names if self.multirow else header.cells, header.line)
        below = [row for row in rows if row[0] > (self.multirow or header).line]
        self._first_line = below[0][0] if below else len(head) + 1
        if not self.multirow and _has_row_names(below, len(self.header)):
            self.header = ["", *self.header]
        self.set_encoding(encoding)

    def _pieces(self, size: int, numeric: Collection[int]) -> Iterator[pa.Table]:
        width, first = len(self.header), self._first_line
        with _lines(self.file, self.encoding) as lines:
            lines = islice(lines, first - 1, None)
            while batch := _take(lines, size):
                rows = _one_line_each(batch, self.separator)
                if rows is None:
                    records = _records(batch, lines, first, self.separator, width)
                    yield piece([line for line, _ in records], [cells for _, cells in records])
                else:
                    yield piece(range(first, first + len(batch)), rows)
                first += len(batch)


def _encoding(file: InputFile) -> Encoding:
    """The encoding of the first block that goes beyond ASCII. The whole file is held to the limits."""
    sample = b""
    for block in file.blocks(MAX_BYTES):
        if len(block) >= BLOCK and b"\n" not in block and b"\r" not in block:
            raise DataError(f"{file.name} has a line of over {BLOCK // 2**20} MB, so it is no table. Save it as CSV.")
        if sample.isascii():
            sample = block
    try:
        return encoding_of(sample, file.reading.encoding)
    except UnicodeError:
        raise DataError(f"{file.name} is not a table that catchrate reads. Save it as CSV, Excel or Parquet.") from None


@contextmanager
def _lines(file: InputFile, encoding: str) -> Iterator[Iterator[str]]:
    """The file's lines. Refuses it at the first that does not fit the encoding."""
    try:
        with file.opened() as content, io.TextIOWrapper(content, encoding) as lines:
            yield lines
    except UnicodeError:
        line, text = 1, ""
        with file.opened() as content, io.TextIOWrapper(content, encoding, "replace") as lines, suppress(UnicodeError):
            line, text = next((found for found in enumerate(lines, 1) if "\ufffd" in found[1]), (line, text))
        raise DataError(
            f'{file.name}, line {line}: "{text.strip()[:80]}" is not {encoding} text. If rows were pasted in from '
            "another file, correct them and save it all as UTF-8. Otherwise give the input its encoding."
        ) from None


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
