"""A look at a file's cells as plain text, for columns that the study does not read and for drafting a study."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from catchrate.load.cells.typed import EMPTY
from catchrate.load.readers.table import SourceTable

MOST_COLUMNS = 60


def cell_texts(table: SourceTable, columns: Iterable[int], most_levels: int | None = None) -> pd.DataFrame:
    """The text of these columns by line, without those that have far more different values than `most_levels`."""
    wanted, pieces = list(dict.fromkeys(columns))[:MOST_COLUMNS], []
    for piece in table.pieces() if wanted else ():
        pieces.append(texts := piece_texts(piece, wanted))
        if most_levels:  # titles and totals add a few
            wanted = [column for column in wanted if texts[column].nunique() <= 2 * most_levels]
        if not wanted:
            return pd.DataFrame()
    return pd.concat(piece[wanted] for piece in pieces) if pieces else pd.DataFrame()


def piece_texts(piece: pa.Table, columns: Iterable[int]) -> pd.DataFrame:
    """These columns of one of a table's pieces, by line. Cells are trimmed, and the empty ones are missing."""
    cells = piece["cells"].combine_chunks()
    starts, texts = cells.offsets.to_numpy(), {}
    for column in columns:
        at = pa.array(starts[:-1] + column, mask=np.diff(starts) <= column)
        text = pc.utf8_trim_whitespace(cells.values.take(at))
        text = pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(EMPTY)), None, text)
        texts[column] = pd.arrays.ArrowExtensionArray(text)
    return pd.DataFrame(texts, piece["line"].to_numpy())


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
