"""A sample's rows in the order and form that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from catchrate.stats import kernels
from catchrate.stats.arrow import Arrow
from catchrate.stats.design.coding import Coding
from catchrate.stats.design.sample import Sample, combined, narrowed

AT_ONCE = 4_096  # patterns whose cross-products are held
LONGEST_PATTERN = 2_048


@dataclass(frozen=True)
class Design:
    """The sets in the kernels' order: those with no catch first and, in each half, by covariate pattern.

    A covariate pattern is made of the sets that share all their categories.
    """

    coding: Coding
    order: np.ndarray  # each row's place in the sample
    starts: np.ndarray  # of the patterns, and the end of the last
    zero_patterns: int
    pattern_columns: np.ndarray  # [pattern, entry] → column
    features: np.ndarray  # of each entry
    data: np.ndarray  # [catch, log effort, each feature but the constant; row]
    bootstrap_weights: np.ndarray | None = None  # how often each row counts, if not once
    balance: np.ndarray | None = None  # each row's weight in the likelihood each time that it counts, if not 1

    @classmethod
    def of(cls, coding: Coding, sample: Sample, balance: np.ndarray | None = None) -> "Design":
        """`balance` has each set's weight, in the sample's order."""
        categories = coding.categories(sample.columns)
        cell, positive = combined(categories.values(), len(sample)), sample.catch > 0
        order = np.lexsort((narrowed(cell), positive))
        starts = pattern_starts(cell[order] * 2 + positive[order])
        first = order[starts[:-1]]
        data = np.empty((len(coding.features) + 1, len(sample)))
        data[0], data[1] = sample.catch[order], np.log(sample.effort[order])
        coding.fill(data[2:], coding.features[1:], sample.columns, order)
        cells = {name: category[first] for name, category in categories.items()}
        pattern_columns = coding.pattern_columns(cells, len(first))
        features = np.array([coding.features.index(feature) for feature in coding.entry_features])
        zero_patterns, balance = int(np.sum(~positive[first])), None if balance is None else balance[order]
        return cls(coding, order, starts, zero_patterns, pattern_columns, features, data, balance=balance)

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
    def counts(self) -> np.ndarray:
        """How many sets each row stands for."""
        return np.ones(len(self.order)) if self.bootstrap_weights is None else self.bootstrap_weights

    @property
    def weights(self) -> np.ndarray:
        """Each row's weight in the likelihood."""
        return self.counts if self.balance is None else self.counts * self.balance

    @cached_property
    def positive(self) -> np.ndarray:
        """Which patterns caught something."""
        return np.arange(len(self.pattern_columns)) >= self.zero_patterns

    @cached_property
    def pattern_sets(self) -> np.ndarray:
        if self.bootstrap_weights is None:
            return np.diff(self.starts).astype(float)
        return np.diff(kernels.running_totals(self.bootstrap_weights)[self.starts]).astype(float)

    def drawn(self, bootstrap_weights: np.ndarray) -> "Design":
        """The design of a draw, given how often each of these rows counts. Patterns stay, even if empty."""
        rows = np.flatnonzero(is_drawn := bootstrap_weights > 0)
        starts, data = kernels.running_totals(is_drawn)[self.starts], kernels.take(self.data, rows)
        counts, balance = bootstrap_weights[rows].astype(float), None if self.balance is None else self.balance[rows]
        return replace(
            self, order=self.order[rows], starts=starts, data=data, bootstrap_weights=counts, balance=balance
        )

    def table(self, coefficients: np.ndarray) -> np.ndarray:
        """[pattern, feature]: each pattern's intercept and slopes."""
        return kernels.tabulate(self.pattern_columns, self.features, len(self.data) - 1, coefficients)

    def expand(self, table: np.ndarray) -> np.ndarray:
        return kernels.expand(self.starts, self.x, table)

    def linear(self, coefficients: np.ndarray) -> np.ndarray:
        """Each row's linear predictor."""
        return self.expand(self.table(coefficients))

    def pattern_totals(self, values: np.ndarray) -> np.ndarray:
        return kernels.reduce(self.starts, self.x[:0], values)[:, 0]

    def column_totals(self, pattern_values: np.ndarray) -> np.ndarray:
        """For each column, the sum over the patterns that have it."""
        constants = np.zeros_like(self.features)
        return kernels.gather(self.pattern_columns, constants, pattern_values[:, None], self.coding.size + 1)

    def add_gram(
        self, matrix: Arrow, places: np.ndarray, patterns: np.ndarray, weights: np.ndarray | None = None
    ) -> None:
        """Adds X′WX over the marked `patterns`, by default with the rows' own weights. `places` are the columns'."""
        weights = self.weights if weights is None else weights
        for first in range(0, len(patterns), AT_ONCE):
            here = slice(first, first + AT_ONCE)
            sums = kernels.moments(self.starts[first : here.stop + 1], self.x, weights)
            sums[~patterns[here]] = 0
            kernels.scatter(places[self.pattern_columns[here]], self.features, sums, matrix.dense, matrix.diagonal)

    def as_sparse(self) -> sparse.csr_array:
        """[row, column]: the model matrix, for the few uses that the kernels do not serve."""
        return model_matrix(
            self.per_row(self.pattern_columns), with_constant(self.x), self.features, self.coding.size + 1
        )

    def per_row(self, pattern_values: np.ndarray) -> np.ndarray:
        return np.repeat(pattern_values, np.diff(self.starts), axis=0)

    def in_sample_order(self, values: np.ndarray) -> np.ndarray:
        """Values for the rows, put in the order of the sample. The design must hold all its sets."""
        ordered = np.empty_like(values)
        ordered[self.order] = values
        return ordered


def with_constant(x: np.ndarray) -> np.ndarray:
    return np.vstack([np.ones(x.shape[1]), x])


def model_matrix(columns: np.ndarray, values: np.ndarray, features: np.ndarray, width: int) -> sparse.csr_array:
    """[row, column], from each row's `columns` [row, entry], `values` [feature, row], and each entry's feature."""
    entries = values[features].T
    starts = np.arange(0, columns.size + 1, columns.shape[1])
    return sparse.csr_array((entries.ravel(), columns.ravel(), starts), (len(columns), width))


def pattern_starts(sorted_keys: np.ndarray) -> np.ndarray:
    begins = np.ones(len(sorted_keys) + 1, bool)
    begins[1:-1] = sorted_keys[1:] != sorted_keys[:-1]
    begins[::LONGEST_PATTERN] = True
    return np.flatnonzero(begins)
