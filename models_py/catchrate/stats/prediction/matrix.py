"""Predictions for some reference rows, under each of some scenarios, such as "every set is in 2006"."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.coding import Coding
from catchrate.stats.design.matrix import pattern_starts
from catchrate.stats.design.sample import Category, Columns, combined
from catchrate.stats.fitting import kernels
from catchrate.stats.fitting.model import PartCoefficients, Predictor

LARGEST = 300.0  # so that the product of two exponentials is finite


@dataclass(frozen=True)
class Rows:
    columns: Columns
    count: int


AS_THEY_ARE = Rows({}, 1)


class PredictionMatrix:
    """The scenarios' columns replace the reference's. Results are [scenario, covariate pattern]."""

    def __init__(self, coding: Coding, reference: Rows, scenarios: Rows, groups: Category | None = None) -> None:
        """No pattern holds rows of two `groups`."""
        self.coding, self.reference, self.scenarios = coding, reference, scenarios
        moving = scenarios.columns
        kept = coding.categories(reference.columns, (name for name in coding.levels if name not in moving))
        cell = combined([*kept.values(), *([groups] if groups else [])], reference.count)
        self.order = np.argsort(cell, kind="stable")
        self.starts = pattern_starts(cell[self.order])
        self.first = self.order[self.starts[:-1]]  # a reference row of each pattern
        self.shape = (scenarios.count, len(self.first))
        cells = {name: category[self.first] for name, category in kept.items()}
        moved = coding.categories(moving, (name for name in coding.levels if name in moving))
        self.pattern_columns = np.empty((*self.shape, len(coding.entry_features)), np.int32)
        for scenario, pattern_columns in enumerate(self.pattern_columns):
            same = np.full(len(self.first), scenario)
            pattern_columns[:] = coding.pattern_columns(
                cells | {name: category[same] for name, category in moved.items()}, len(same)
            )
        self._split_features()

    def _split_features(self) -> None:
        """A feature is a product of numbers that stay with the row and numbers that come from the scenario."""
        coding, moving = self.coding, self.scenarios.columns
        stay = [tuple(pair for pair in feature if pair[0].column not in moving) for feature in coding.entry_features]
        come = [tuple(pair for pair in feature if pair[0].column in moving) for feature in coding.entry_features]
        distinct = list(dict.fromkeys(stay))
        self._features = np.array([distinct.index(feature) for feature in stay])
        self._x = kernels.take(coding.values(distinct[1:], self.reference.columns, self.reference.count), self.order)
        self._x_single = self._x.astype(np.float32)
        self._scales = None
        if any(come):
            widths = [len(block.keys) for block in coding.blocks.values() for _ in block.features]
            by_entry = coding.values(come, moving, self.scenarios.count).T
            self._scales = np.pad(np.repeat(by_entry, widths, axis=1), ((0, 0), (0, 1)))
        self._same_slopes = not any(
            self._features[block.entries].any() and any(column in moving for column in term.columns)
            for term, block in coding.blocks.items()
        )

    def tables(self, coefficients: np.ndarray) -> np.ndarray:
        """[scenario, pattern, feature]."""
        width = len(self._x) + 1
        if self._scales is None:
            flat = self.pattern_columns.reshape(-1, self.pattern_columns.shape[2])
            return kernels.tabulate(flat, self._features, width, coefficients).reshape(*self.shape, width)
        pairs = zip(self.pattern_columns, self._scales, strict=True)
        return np.array(
            [kernels.tabulate(pattern_columns, self._features, width, coefficients * k) for pattern_columns, k in pairs]
        )

    def linear(self, coefficients: np.ndarray) -> Iterator[np.ndarray]:
        """For each scenario, the linear predictor of each row, in the grid's order."""
        return (kernels.expand(self.starts, self._x, table, 0, self.shape[1]) for table in self.tables(coefficients))

    def separation(self, effects: PartCoefficients) -> np.ndarray:
        """The sign of the infinity that each cell is at, or 0."""
        if not effects.separation.any():
            return np.zeros(self.shape)
        flat = self.pattern_columns.reshape(-1, self.pattern_columns.shape[2])
        return np.sign(kernels.tabulate(flat, np.zeros_like(self._features), 1, effects.separation)).reshape(self.shape)

    def totals(self, predictor: Predictor, weights: np.ndarray | None = None, rough: bool = False) -> np.ndarray:
        """Sums of expected CPUE. `weights` are in the grid's order; `rough` has six digits, and can overflow."""
        parts = [(each.part.odds, self.tables(each.coefficients), self.separation(each)) for each in predictor]
        if self._same_slopes:
            return self._totals(parts, weights, rough)
        singly = ([(odds, t[[s]], signs[[s]]) for odds, t, signs in parts] for s in range(self.shape[0]))
        return np.concatenate([self._totals(one, weights, rough) for one in singly])

    def _totals(
        self, parts: list[tuple[int, np.ndarray, np.ndarray]], weights: np.ndarray | None, rough: bool
    ) -> np.ndarray:
        # exp(η) is the row's value in the first scenario times a factor for its pattern, so exp is taken once a row.
        x = self._x_single if rough else self._x
        rows, factors = {}, {}
        nothing = np.zeros(parts[0][2].shape, bool)
        for odds, tables, separation in parts:
            sign = odds or 1
            eta = kernels.expand(self.starts, x, sign * tables[0], 0, self.shape[1])
            rows[bool(odds)] = np.exp(eta if rough else eta.clip(-LARGEST, LARGEST), out=eta)
            factor = np.exp((sign * (tables[..., 0] - tables[0, :, 0])).clip(-LARGEST, LARGEST))
            factors[bool(odds)] = np.where(separation == 0, factor, 0)
            nothing |= separation == (odds or -1)
        means = rows[False] if weights is None else rows[False] * weights.astype(x.dtype)
        if True in rows:
            sums = kernels.damped_totals(self.starts, means, rows[True], factors[True])
        else:
            sums = np.add.reduceat(means, self.starts[:-1])
        return np.where(nothing, 0, sums * factors[False])
