"""Tables that are stored by column, such as Parquet. A row's line is its number, from 1."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from catchrate.errors import DataError
from catchrate.load.readers.decoding import MAX_BYTES, unpacked
from catchrate.load.readers.table import MAX_ROWS, PIECE_CELLS, SourceTable, piece


class ColumnTable(SourceTable):
    """A table in memory. `labelled` holds the labels of coded columns, which stand in unless a number is wanted."""

    def __init__(self, name: str, columns: pa.Table, labelled: Mapping[int, pa.Array] | None = None) -> None:
        self.name, self.header_line = name, 0
        self.header = [column.strip() for column in columns.column_names]
        self._columns, self._labelled = columns, labelled or {}
        self.check_width(len(self.header))
        if not self.header:
            raise DataError(f"{name} has no columns. Check the file.")

    def has_rows(self) -> bool:
        return self._columns.num_rows > 0

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        columns = self._columns
        for i in self._labelled.keys() - set(numeric):
            columns = columns.set_column(i, self.header[i], self._labelled[i])
        return _pieces(columns.to_batches(PIECE_CELLS // len(self.header)), numeric)


class ParquetTable(SourceTable):
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name, self.header_line = path, name, 0
        with self._opened() as file:
            self.header = [column.strip() for column in file.schema_arrow.names]
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            if file.metadata.num_rows > MAX_ROWS or sum(group.total_byte_size for group in groups) > MAX_BYTES:
                raise DataError(f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_BYTES // 10**9} GB. Split it.")
        self.check_width(len(self.header))

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        with unpacked(self.path, self.name) as file:
            try:
                yield pq.ParquetFile(file)
            except (pa.ArrowException, OSError, UnicodeError) as error:
                raise DataError(f"{self.name} cannot be read as Parquet ({error}). Write or copy it again.") from None

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        with self._opened() as file:
            yield from _pieces(file.iter_batches(PIECE_CELLS // len(self.header)), numeric)


def _pieces(batches: Iterable[pa.RecordBatch], numeric: Collection[int]) -> Iterator[pa.Table]:
    first = 1
    for batch in batches:
        rows, width = batch.num_rows, batch.num_columns
        cells = pa.concat_arrays([texts(column, i in numeric) for i, column in enumerate(batch.columns)])
        cells.validate(full=True)  # Parquet does not check that its text is UTF-8
        by_row = cells.take(np.arange(rows * width).reshape(width, rows).T.ravel())
        starts = np.arange(rows + 1, dtype=np.int32) * width
        yield piece(np.arange(first, first + rows), pa.ListArray.from_arrays(starts, by_row))
        first += rows


def texts(column: pa.Array, numeric: bool) -> pa.Array:
    if pa.types.is_floating(column.type):
        with suppress(pa.ArrowInvalid):  # whole numbers are often codes, which must not gain an exponent
            column = column.cast(pa.int64())
    try:
        cells = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        cells = pa.array([None if cell is None else str(cell) for cell in column.to_pylist()], pa.string())
    if numeric and (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)):
        cells = pc.replace_substring_regex(cells, r"\.\d{3}$", r"\00")
    return cells.fill_null("")
