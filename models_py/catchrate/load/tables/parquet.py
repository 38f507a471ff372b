"""Parquet files. A row's line is its number, from 1."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from catchrate.errors import DataError
from catchrate.load.tables.decoding import MAX_BYTES
from catchrate.load.tables.table import MAX_ROWS, PIECE_CELLS, Table, piece


class ParquetTable(Table):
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
        try:
            with self.path.open("rb") as file:
                yield pq.ParquetFile(file)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise DataError(f"{self.name} cannot be read as Parquet ({error}). Write or copy it again.") from None

    def pieces(self, numeric: Collection[int] = ()) -> Iterator[pa.Table]:
        width, first = len(self.header), 1
        with self._opened() as file:
            for batch in file.iter_batches(PIECE_CELLS // width):
                rows = batch.num_rows
                cells = pa.concat_arrays([_texts(column, i in numeric) for i, column in enumerate(batch.columns)])
                cells.validate(full=True)  # Parquet does not check that its text is UTF-8
                by_row = cells.take(np.arange(rows * width).reshape(width, rows).T.ravel())
                starts = np.arange(rows + 1, dtype=np.int32) * width
                yield piece(np.arange(first, first + rows), pa.ListArray.from_arrays(starts, by_row))
                first += rows


def _texts(column: pa.Array, numeric: bool) -> pa.Array:
    if pa.types.is_floating(column.type):
        with suppress(pa.ArrowInvalid):  # whole numbers are often codes, which must not gain an exponent
            column = column.cast(pa.int64())
    try:
        texts = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        texts = pa.array([None if cell is None else str(cell) for cell in column.to_pylist()], pa.string())
    if numeric and (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)):
        texts = pc.replace_substring_regex(texts, r"\.\d{3}$", r"\00")
    return texts.fill_null("")
