"""A second look at the columns of a file that the study does not read, for the checks that turn on them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from catchrate.load.stacks import Stack, StackedFile
from catchrate.load.typed import EMPTY
from catchrate.warehouse.sql import identifier

MOST_COLUMNS = 60


def unread_columns(part: StackedFile) -> dict[int, str]:
    """Their headers, by their places in the file."""
    read = {column for field in part.plan.fields.values() for column in field.columns}
    return {i: header for i, header in enumerate(part.table.header) if header and i not in read}


def cells_of(part: StackedFile, columns: Iterable[int], most_levels: int | None = None) -> pd.DataFrame:
    """The text of these columns by line, without those that have more different values than `most_levels`."""
    chunks: dict[int, list[pa.Array]] = {column: [] for column in list(columns)[:MOST_COLUMNS]}
    lines = []
    for piece in part.table.pieces() if chunks else ():
        cells = piece["cells"].combine_chunks()
        starts = cells.offsets.to_numpy()
        lines.append(piece["line"].to_numpy())
        for column in list(chunks):
            at = pa.array(starts[:-1] + column, mask=np.diff(starts) <= column)
            text = pc.utf8_trim_whitespace(cells.values.take(at))
            chunks[column].append(pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(EMPTY)), None, text))
            if most_levels and pc.count_distinct(text).as_py() > 2 * most_levels:  # titles and totals add a few
                del chunks[column]
        if not chunks:
            break
    if not (chunks and lines):
        return pd.DataFrame()
    columns_read = {column: pd.arrays.ArrowExtensionArray(pa.chunked_array(one)) for column, one in chunks.items()}
    return pd.DataFrame(columns_read, np.concatenate(lines))


def rows_of(
    db: DuckDBPyConnection, stack: Stack, part: int, names: Iterable[str], keep: str = "in_study"
) -> pd.DataFrame:
    """The values of one file's rows by line, in those of the named columns that it has."""
    columns = ", ".join(["line", *(identifier(name) for name in dict.fromkeys(names) if name in stack.columns)])
    query = f"""select {columns} from {stack.table} where "row part" = {part} and ({keep}) order by line"""
    return db.sql(query).df().set_index("line")


def numbers_in(cells: pd.Series) -> pd.Series | None:
    """A column's numbers, near enough to judge it by, or None if it is not of numbers."""
    codes, spellings = pd.factorize(cells)
    values = pd.to_numeric(pd.Series(spellings, dtype=object).str.replace(",", "."), errors="coerce").to_numpy(float)
    numbers = pd.Series(np.append(np.where(np.isfinite(values), values, np.nan), np.nan)[codes], cells.index)
    return numbers if numbers.count() > 0.9 * cells.count() else None


def group_numbers(*frames: pd.DataFrame) -> pd.Series:
    """A number for each row, which rows that agree in all these columns share. Empty cells agree."""
    frame = pd.concat(frames, axis=1, ignore_index=True).assign(every=0)
    return frame.groupby(list(frame.columns), dropna=False, sort=False).ngroup()
