"""A sample's rows in the order and form that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catchrate.stats.design.coding import Coding
from catchrate.stats.design.sample import Sample, combined
from catchrate.stats.fitting import kernels
from catchrate.stats.fitting.arrow import Arrow

PIECE = 16_384  # rows worked on at once, so that every temporary array stays in the processor's cache
LONGEST_RUN = 2_048


@dataclass(frozen=True)
class Piece:
    first: int  # run
    last: int
    rows: slice
    positive: bool


@dataclass(frozen=True)
class Design:
    """Sets with no catch come first. Within each half, the sets of one cell of categories make a run."""

    coding: Coding
    order: np.ndarray  # each row's place in the sample
    starts: np.ndarray  # of the runs, and the end of the last
    zero_runs: int
    slots: np.ndarray  # [run, slot] → column
    features: np.ndarray  # of each slot
    data: np.ndarray  # [catch, log(hooks / 1000), each feature but the constant; row]
    times: np.ndarray | None = None  # how often each row counts, if not once

    @classmethod
    def of(cls, coding: Coding, sample: Sample) -> "Design":
        categories = coding.categories(sample.columns)
        cell, positive = combined(categories.values(), len(sample)), sample.catch > 0
        order = np.lexsort((cell, positive))
        starts = run_starts(cell[order] * 2 + positive[order])
        first = order[starts[:-1]]
        data = np.empty((len(coding.features) + 1, len(sample)))
        data[0], data[1] = sample.catch[order], np.log(sample.hooks[order] / 1000)
        data[2:] = coding.values(coding.features[1:], sample.columns, len(sample))[:, order]
        slots = coding.slots({name: category[first] for name, category in categories.items()}, len(first))
        features = np.array([coding.features.index(feature) for feature in coding.slot_features])
        return cls(coding, order, starts, int(np.sum(~positive[first])), slots, features, data)

    @property
    def catch(self) -> np.ndarray:
        return self.data[0]

    @property
    def offset(self) -> np.ndarray:
        return self.data[1]

    @property
    def x(self) -> np.ndarray:
        return self.data[2:]

    @property
    def weights(self) -> np.ndarray:
        return np.ones(len(self.order)) if self.times is None else self.times

    @cached_property
    def positive(self) -> np.ndarray:
        """Which runs caught something."""
        return np.arange(len(self.slots)) >= self.zero_runs

    @cached_property
    def run_sets(self) -> np.ndarray:
        if self.times is None:
            return np.diff(self.starts).astype(float)
        return self.run_totals(self.times)

    @cached_property
    def pieces(self) -> list[Piece]:
        pieces = []
        for low, high in ((0, self.zero_runs), (self.zero_runs, len(self.slots))):
            count = -(-(self.starts[high] - self.starts[low]) // PIECE)
            marks = np.linspace(self.starts[low], self.starts[high], count + 1)[1:-1]
            edges = [low, *np.searchsorted(self.starts, marks).tolist(), high]
            for first, last in zip(edges, edges[1:], strict=False):
                if self.starts[last] > self.starts[first]:
                    rows = slice(int(self.starts[first]), int(self.starts[last]))
                    pieces.append(Piece(first, last, rows, first >= self.zero_runs))
        return pieces

    def drawn(self, times: np.ndarray) -> "Design":
        """Each row counted `times` times, which are in this design's order. Runs stay, even if empty."""
        rows, starts = kernels.drawn(self.starts, times)
        data, counts = kernels.take(self.data, rows), kernels.take(times[None], rows)[0].astype(self.data.dtype)
        return replace(self, order=kernels.take(self.order[None], rows)[0], starts=starts, data=data, times=counts)

    def table(self, coefficients: np.ndarray) -> np.ndarray:
        """[run, feature]: each run's intercept and slopes."""
        return kernels.tabulate(self.slots, self.features, len(self.data) - 1, coefficients)

    def expand(self, table: np.ndarray) -> np.ndarray:
        return kernels.expand(self.starts, self.x, table, 0, len(self.slots))

    def reduce(self, values: np.ndarray) -> np.ndarray:
        """[run, feature]: sums of the values times each feature."""
        table = np.empty((len(self.slots), len(self.data) - 1))
        kernels.reduce(self.starts, self.x, values, 0, len(self.slots), table)
        return table

    def run_totals(self, values: np.ndarray) -> np.ndarray:
        table = np.empty((len(self.slots), 1))
        kernels.reduce(self.starts, self.x[:0], values, 0, len(self.slots), table)
        return table[:, 0]

    def gather(self, table: np.ndarray) -> np.ndarray:
        """Each column's sum, from such a table."""
        return kernels.gather(self.slots, self.features, table, self.coding.size + 1)

    def column_totals(self, run_values: np.ndarray) -> np.ndarray:
        """For each column, the sum over the runs that have it."""
        return kernels.gather(self.slots, np.zeros_like(self.features), run_values[:, None], self.coding.size + 1)

    def add_cross_products(
        self, matrix: Arrow, piece: Piece, weights: np.ndarray, left: np.ndarray, right: np.ndarray, runs: np.ndarray
    ) -> None:
        """Add X'WX over the piece's runs that `runs` marks. `left` and `right` place the columns in the matrix."""
        here = slice(piece.first, piece.last)
        sums = kernels.moments(self.starts, self.x, weights, piece.first, piece.last)
        sums[~runs[here]] = 0
        kernels.scatter(self.slots[here], self.features, sums, left, right, matrix.dense, matrix.diagonal)
        if left is not right:
            kernels.scatter(self.slots[here], self.features, sums, right, left, matrix.dense, matrix.diagonal)

    def add_gram(self, matrix: Arrow, places: np.ndarray, runs: np.ndarray) -> None:
        weights = self.weights
        for piece in self.pieces:
            self.add_cross_products(matrix, piece, weights[piece.rows], places, places, runs)

    def per_row(self, run_values: np.ndarray) -> np.ndarray:
        return np.repeat(run_values, np.diff(self.starts), axis=0)

    def in_sample_order(self, values: np.ndarray) -> np.ndarray:
        """For a design that holds every set of its sample."""
        ordered = np.empty_like(values)
        ordered[self.order] = values
        return ordered


def run_starts(sorted_keys: np.ndarray) -> np.ndarray:
    begins = np.ones(len(sorted_keys) + 1, bool)
    begins[1:-1] = sorted_keys[1:] != sorted_keys[:-1]
    begins[::LONGEST_RUN] = True
    return np.flatnonzero(begins)
