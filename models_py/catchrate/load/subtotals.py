"""Subtotals, known by their sums alone, whatever their labels."""

import numpy as np

COVERED = 0.75  # a few rows add up by chance, but they do not divide a table into blocks
FEW_ROWS = 12  # fewer may even do that
LEVELS = 4
SMALLEST_BLOCK = 4


def subtotal_rows(amounts: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """Which rows add up the block above them, or the one below, in every column of [row, column].

    The first column has few zeros. The `odd` rows have an empty cell where most rows have none.
    """
    below = _closing(amounts, odd)
    return below if below.any() else _closing(amounts[::-1], odd[::-1])[::-1]


def stray_sums(amounts: np.ndarray, odd: np.ndarray) -> np.ndarray:
    """The rows that add up a block above them, in a table whose rows do not do so by chance.

    They are too few to divide the table. An `odd` row need match only in its first column.
    """
    before = np.vstack([np.zeros(amounts.shape[1]), np.cumsum(amounts, axis=0)])[:-1]
    large = np.flatnonzero(amounts[:, 0] > (SMALLEST_BLOCK - 1) * np.median(amounts[:, 0]))

    def add_up_at(rows: np.ndarray) -> np.ndarray:
        starts = np.searchsorted(before[:, 0], before[rows, 0] - amounts[large, 0] - 1e-4)
        equal = np.abs(before[rows] - before[starts] - amounts[large]) <= 1e-4
        whole = equal.all(axis=1) & amounts[large].all(axis=1)
        return large[equal[:, 0] & (odd[large] | whole) & (rows - starts >= SMALLEST_BLOCK)]

    found = add_up_at(large)
    elsewhere = sum(len(add_up_at((large + shift) % len(amounts))) for shift in range(1, min(21, len(amounts))))
    return found if elsewhere < len(found) else found[:0]


def _closing(amounts: np.ndarray, odd: np.ndarray) -> np.ndarray:
    marked = np.zeros(len(amounts), bool)
    ends, starts = _blocks(amounts)
    keep = _without_overlap(ends, starts)
    ends, starts = ends[keep], starts[keep]
    if not len(ends):
        return marked
    sizes = ends - starts
    # Between two blocks lie only higher totals, or a lone record and its subtotal.
    gaps = np.append(starts, len(amounts)) - np.append(0, ends + 1)
    chained = (gaps[:-1] < LEVELS) | (gaps[1:] < LEVELS)
    ends, sizes = ends[chained], sizes[chained]
    if sizes.sum() + len(ends) < COVERED * len(amounts):
        return marked
    twice_over = len(ends) > 1 and amounts.shape[1] > 1 and amounts[ends].all()
    if not odd[ends].all() and (sizes.mean() < 3 or (sizes.sum() < FEW_ROWS and not twice_over)):
        return marked
    marked[ends] = True
    _mark_between(amounts, marked, np.append(ends - sizes, len(amounts)), np.append(0, ends + 1))
    return marked


def _blocks(amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are the sum of two or more rows just above, and the first of those."""
    before = np.vstack([np.zeros(amounts.shape[1]), np.cumsum(amounts, axis=0)])[:-1]
    slack = 1e-9 * before + 1e-6
    starts = np.searchsorted(before[:, 0], before[:, 0] - amounts[:, 0] - slack[:, 0])
    adds_up = (np.abs(before - before[starts] - amounts) <= slack).all(axis=1)
    positive = np.append(0, np.cumsum(amounts[:, 0] > 0))[:-1]  # one row among zeros is only equal to the next
    ends = np.flatnonzero(adds_up & (amounts[:, 0] > 0) & (positive - positive[starts] > 1))
    return ends, starts[ends]


def _without_overlap(ends: np.ndarray, starts: np.ndarray) -> list[int]:
    """A sum that happens to lie within a longer block is one of its records."""
    kept, limit = [], np.inf
    for i in range(len(ends) - 1, -1, -1):
        if ends[i] < limit:
            kept.append(i)
            limit = starts[i]
    return kept[::-1]


def _mark_between(amounts: np.ndarray, marked: np.ndarray, gap_ends: np.ndarray, gap_starts: np.ndarray) -> None:
    """Mark the rows between blocks that add up all the records since an earlier subtotal."""
    total, done = np.zeros(amounts.shape[1]), 0
    earlier = [total]
    for first, last in zip(gap_starts, gap_ends, strict=True):
        total = total + amounts[done:first][~marked[done:first]].sum(axis=0)
        earlier.append(total)
        for row in range(first, last):
            sums = total - np.array(earlier)
            marked[row] = amounts[row, 0] > 0 and np.isclose(sums, amounts[row], 1e-9, 1e-6).all(axis=1).any()
            if marked[row]:
                earlier.append(total)
            else:
                total = total + amounts[row]
        done = last
