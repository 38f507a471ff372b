"""Sparse matrix products over the sets, one block at a time, so that a pass can make several while it holds a block.

Z′v, Z′WZ and Z′WX are all sums over the rows of a *line* of values times two features, each added to a place that
depends on the row's covariate pattern. `collect` takes such sums. `spread` is its transpose, which gives Zu and the
diagonal of ZVZ′. Summands that have the same product share one sum, and those whose place is the same in every pattern,
as a smooth's are, are summed over the whole block.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from catchrate.stats.families.blocks import SETS, copy, zero_lines
from catchrate.stats.fitting.derivatives import Index
from catchrate.stats.kernels import helper, in_place_kernel, kernel

TOGETHER = 4  # sums that one loop takes
FEW_SEGMENTS = 6  # in a block, up to which a vectorized loop for each is quicker than going row by row


class RowSegments(NamedTuple):
    """The rows from `first` on, cut into segments that lie within one covariate pattern and one block."""

    first: int
    x: np.ndarray  # [feature but the constant, row]
    segments: np.ndarray  # each row's
    edges: np.ndarray  # of the segments
    patterns: np.ndarray  # of the segments

    @classmethod
    def of(cls, starts: np.ndarray, x: np.ndarray, first: int = 0) -> "RowSegments":
        """`starts` are those of the patterns, some of which may be empty."""
        return cls(first, np.ascontiguousarray(x), *_segments(starts, first))

    def empty(self, lines: int) -> np.ndarray:
        """[line, row], for a pass to fill. The rows that it leaves out hold 0."""
        values = np.empty((lines, len(self.segments)))
        values[:, : self.first] = 0
        return values


@kernel
def _segments(starts: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The last three fields of `RowSegments`."""
    rows = starts[-1]
    most = len(starts) + rows // SETS + 2
    segments, edges, patterns = np.zeros(rows + 1, np.uint32), np.zeros(most, np.uint32), np.zeros(most, np.uint32)
    count, block = 0, first
    for pattern in range(len(starts) - 1):
        row, end = starts[pattern], starts[pattern + 1]
        while row < end:
            edges[count], patterns[count], segments[row], count = row, pattern, row > 0, count + 1
            block += SETS * (block <= row)
            row = min(block, end)
    edges[count], total = rows, 0
    for row in range(rows):
        segments[row] = total = total + segments[row]
    return segments[:rows], edges[: count + 1], patterns[:count]


class Summand(NamedTuple):
    """A line times two features. Its place is `offset` + stride × one column of a table + another.

    Column 0 of the table holds zeros, so a summand that names no other has the same place in every pattern.
    """

    line: int
    features: tuple[int, int]
    offset: int = 0
    strided: int = 0
    column: int = 0

    @property
    def product(self) -> tuple[bool, int, int, int]:
        return bool(self.strided or self.column), self.line, min(self.features), max(self.features)


class Product(NamedTuple):
    """Some summands as the kernels take them. It is the same for every draw of the sets."""

    size: int  # places
    table: np.ndarray  # [pattern, column]
    stride: int
    loops: np.ndarray  # [loop]: whether it is by pattern, its line, one feature, how many others, and those
    shared: np.ndarray  # [summand]: its sum, and its place
    by_pattern: np.ndarray  # [summand]: its sum, offset, strided column and column

    @classmethod
    def of(cls, summands: Sequence[Summand], size: int, table: np.ndarray, stride: int = 0) -> "Product":
        """`table` lacks its column of zeros."""
        loops: list[list[int]] = []
        sums: dict[tuple[bool, int, int, int], int] = {}
        for start, group in groupby(sorted({each.product for each in summands}), key=lambda product: product[:3]):
            products = list(group)
            for some in (products[k : k + TOGETHER] for k in range(0, len(products), TOGETHER)):
                sums |= {product: TOGETHER * len(loops) + k for k, product in enumerate(some)}
                loops.append([*start, len(some), *(product[3] for product in some), *[0] * (TOGETHER - len(some))])
        listed = np.array([(sums[each.product], *each[2:]) for each in summands], np.uint32).reshape(-1, 4)
        varies = listed[:, 2:].any(axis=1)
        padded = np.zeros((len(table), 1 + table.shape[1]), np.uint32)
        padded[:, 1:] = table
        planned = np.array(loops, np.uint32).reshape(-1, 4 + TOGETHER)
        return cls(size, padded, stride, planned, listed[~varies, :2].copy(), listed[varies])

    def collected(self, rows: RowSegments, values: np.ndarray) -> np.ndarray:
        """The total in each place, given the values [line, row]."""
        totals = np.zeros(self.size)
        _collect_all(self, rows, Window.of(rows, [self]), values, totals)
        return totals

    def spread(self, rows: RowSegments, vector: np.ndarray) -> np.ndarray:
        """[line, row]: the transpose of `collected`, given a value for each place."""
        values = np.zeros((self.loops[:, 1].max(initial=0) + 1, len(rows.segments)))
        _spread_all(self, rows, Window.of(rows, [self]), vector, values)
        return values


class Window(NamedTuple):
    """Room for the work on one block."""

    x: np.ndarray  # [feature, row]
    weights: np.ndarray
    sums: np.ndarray  # [sum, segment]
    spare: np.ndarray  # [line, row], for the pass's own use

    @classmethod
    def of(cls, rows: RowSegments, products: Sequence[Product], spare: int = 0) -> "Window":
        features, sums = len(rows.x) + 1, TOGETHER * max(len(each.loops) for each in products)
        room = zero_lines(features + 1 + sums + spare, np.float64)
        room[0] = 1
        return cls(room[:features], room[features], room[features + 1 :][:sums], room[features + 1 + sums :])


@helper
def load(rows: RowSegments, window: Window, begin: int) -> int:
    """Puts the features of the block that starts at this row in the window, and gives its number of rows."""
    count = min(SETS, len(rows.segments) - begin)
    for feature in range(len(rows.x)):
        copy(rows.x[feature, begin:], window.x[feature + 1], count)
    return count


@helper
def collect(
    product: Product, rows: RowSegments, window: Window, begin: int, values: np.ndarray, at: Index, totals: np.ndarray
) -> None:
    """Adds the loaded block's sums to `totals`. Its values are [line, row], from row `at` on."""
    (x, weights, sums, _), loops = window, product.loops
    segments = rows.segments[begin : begin + SETS]
    low, count = segments[0], len(segments)
    found, edges, patterns = np.int64(segments[-1] - low) + 1, rows.edges[low:], rows.patterns[low:]
    for loop in range(len(loops)):
        by_pattern, line, factor = loops[loop, 0], values[loops[loop, 1], at:], x[loops[loop, 2]]
        if not loop or loops[loop, 1] != loops[loop - 1, 1] or loops[loop, 2] != loops[loop - 1, 2]:
            for row in range(count):
                weights[row] = line[row] * factor[row]
        own = sums[TOGETHER * loop :]
        if by_pattern and found > FEW_SEGMENTS:
            for k in range(loops[loop, 3]):
                target, feature = own[k], x[loops[loop, 4 + k]]
                target[:found] = 0
                for row in range(count):
                    target[np.uint32(segments[row] - low)] += weights[row] * feature[row]
            continue
        a, b, c, d = x[loops[loop, 4]], x[loops[loop, 5]], x[loops[loop, 6]], x[loops[loop, 7]]
        for each in range(found if by_pattern else 1):
            p = q = r = s = 0.0
            for row in range(edges[each] - edges[0], edges[each + 1 if by_pattern else found] - edges[0]):
                p, q = p + weights[row] * a[row], q + weights[row] * b[row]
                r, s = r + weights[row] * c[row], s + weights[row] * d[row]
            own[0, each], own[1, each], own[2, each], own[3, each] = p, q, r, s
    for number in range(len(product.shared)):
        totals[product.shared[number, 1]] += sums[product.shared[number, 0], 0]
    for number in range(len(product.by_pattern)):
        total, offset, strided, column = _summand(product, number)
        for each in range(found):
            totals[offset + _place(product, patterns[each], strided, column)] += sums[total, each]


@helper
def spread(
    product: Product, rows: RowSegments, window: Window, begin: int, vector: np.ndarray, values: np.ndarray, at: Index
) -> None:
    """Adds to the loaded block's values, which are [line, row] from row `at` on."""
    (x, _, sums, _), loops = window, product.loops
    segments = rows.segments[begin : begin + SETS]
    low, count = segments[0], len(segments)
    found, edges, patterns = np.int64(segments[-1] - low) + 1, rows.edges[low:], rows.patterns[low:]
    for number in range(TOGETHER * len(loops)):
        sums[number, : found if loops[number // TOGETHER, 0] else 1] = 0
    for number in range(len(product.shared)):
        sums[product.shared[number, 0], 0] += vector[product.shared[number, 1]]
    for number in range(len(product.by_pattern)):
        total, offset, strided, column = _summand(product, number)
        for each in range(found):
            sums[total, each] += vector[offset + _place(product, patterns[each], strided, column)]
    for loop in range(len(loops)):
        by_pattern, line, factor = loops[loop, 0], values[loops[loop, 1], at:], x[loops[loop, 2]]
        own = sums[TOGETHER * loop :]
        if by_pattern and found > FEW_SEGMENTS:
            for k in range(loops[loop, 3]):
                source, feature = own[k], x[loops[loop, 4 + k]]
                for row in range(count):
                    line[row] += source[np.uint32(segments[row] - low)] * factor[row] * feature[row]
            continue
        a, b, c, d = x[loops[loop, 4]], x[loops[loop, 5]], x[loops[loop, 6]], x[loops[loop, 7]]
        for each in range(found if by_pattern else 1):
            p, q, r, s = own[0, each], own[1, each], own[2, each], own[3, each]
            for row in range(edges[each] - edges[0], edges[each + 1 if by_pattern else found] - edges[0]):
                line[row] += factor[row] * (p * a[row] + q * b[row] + r * c[row] + s * d[row])


@helper
def _summand(product: Product, number: int) -> tuple[int, int, int, int]:
    summands = product.by_pattern
    return summands[number, 0], summands[number, 1], summands[number, 2], summands[number, 3]


@helper
def _place(product: Product, pattern: int, strided: int, column: int) -> np.uint64:
    return np.uint64(product.stride) * product.table[pattern, strided] + product.table[pattern, column]


@in_place_kernel
def _collect_all(product: Product, rows: RowSegments, window: Window, values: np.ndarray, totals: np.ndarray) -> None:
    for begin in range(rows.first, len(rows.segments), SETS):
        load(rows, window, begin)
        collect(product, rows, window, begin, values, begin, totals)


@in_place_kernel
def _spread_all(product: Product, rows: RowSegments, window: Window, vector: np.ndarray, values: np.ndarray) -> None:
    for begin in range(rows.first, len(rows.segments), SETS):
        load(rows, window, begin)
        spread(product, rows, window, begin, vector, values, begin)
