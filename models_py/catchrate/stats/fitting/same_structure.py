"""Whether a draw has the separated levels and the free coefficients of the full data, without finding them again."""

from collections.abc import Sequence

import numpy as np

from catchrate.stats.design.rank import Structure
from catchrate.stats.fitting.arrow import ALIASED_BELOW, Arrow
from catchrate.stats.fitting.kernels import kernel


class Levels:
    """A draw has the same separation if every level keeps a catch and, in a logit part, a zero."""

    def __init__(self, structures: Sequence[Structure]) -> None:
        self._design = design = structures[0].design
        self._watched, self.fewest_sets = [], np.inf
        for structure in structures:
            for side in (design.positive, ~design.positive) if structure.part.odds else (design.positive,):
                patterns = structure.active & side
                shuffled = np.random.default_rng(0).permutation(np.flatnonzero(patterns))  # to meet every level early
                sets = design.column_totals(patterns * design.pattern_sets) * structure.mask
                self._watched.append((shuffled, sets > 0))
                self.fewest_sets = min(self.fewest_sets, sets[sets > 0].min(initial=np.inf))

    def are_kept_by(self, weights: np.ndarray) -> bool:
        """`weights` say how often each set of the sample was drawn."""
        design = self._design
        return all(
            _all_drawn(design.starts, design.pattern_columns, design.order, weights, patterns, columns.copy())
            for patterns, columns in self._watched
        )


def has_full_rank(cross_products: Arrow) -> bool:
    factor = cross_products.factor()
    return factor is not None and bool(
        np.all(factor.lower.diagonal() ** 2 > 100 * ALIASED_BELOW * cross_products.dense.diagonal())
    )


@kernel
def _all_drawn(
    starts: np.ndarray,
    pattern_columns: np.ndarray,
    order: np.ndarray,
    weights: np.ndarray,
    patterns: np.ndarray,
    waiting: np.ndarray,
) -> bool:
    """Whether each column that `waiting` marks has a drawn set in one of these patterns."""
    count = 0
    for marked in waiting:
        count += marked
    for pattern in patterns:
        for row in range(starts[pattern], starts[pattern + 1]):
            if weights[order[row]]:
                for entry in range(pattern_columns.shape[1]):
                    count -= waiting[pattern_columns[pattern, entry]]
                    waiting[pattern_columns[pattern, entry]] = False
                break
        if not count:
            break
    return count == 0
