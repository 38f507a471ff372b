"""Each year's fitted catch ÷ its effort. It removes no change in where or how the fleet fishes."""

from collections.abc import Sequence

import numpy as np

from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.empty_cells import Fallbacks
from catchrate.stats.prediction.indices import AreaWeights, Index
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.reference import has_sets, sets_by_level_and_year
from catchrate.stats.prediction.sums import WeightedSums, ceiling


class FittedCatch:
    """Of the sets themselves or, in a replicate, of those that were drawn."""

    def __init__(self, fit: FittedModel, amounts: np.ndarray, by: str | None) -> None:
        """The fitted catch is divided by the sum of the sets' `amounts`."""
        sample, self._size = fit.sample, len(has_sets(fit.sample, by))
        self._places, self._amounts = sets_by_level_and_year(sample, by), amounts
        groups = Category(self._places, ("",) * self._size)
        matrix = PredictionMatrix(fit.design.coding, Rows(sample.columns, len(sample)), AS_THEY_ARE, groups)
        targets = Targets(self._places[matrix.first][None], np.ones(matrix.shape), self._size)
        self._effort = sample.effort[matrix.order]
        self._catch = WeightedSums(matrix, Fallbacks.none(fit, matrix), targets, self._effort)
        self.fits, self.notes, self.ceiling = self._catch.fits, self._catch.notes, ceiling(sample)

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        if weights is None:
            return self._catch(predictors) / self._divisors(self._amounts)
        drawn = self._effort * weights[self._catch.matrix.order]
        return self._catch.sums(predictors, drawn, rough=True) / self._divisors(self._amounts * weights)

    def gradients(self) -> list[np.ndarray]:
        return [np.nan_to_num(each / self._divisors(self._amounts)[:, None, None]) for each in self._catch.gradients()]

    def _divisors(self, amounts: np.ndarray) -> np.ndarray:
        totals = np.bincount(self._places, amounts, self._size)
        return np.where(totals > 0, totals, np.nan)


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return FittedCatch(fit, fit.sample.effort, by)
