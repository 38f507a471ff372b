"""Each year's fitted catch ÷ its hooks × 1,000. It removes no change in where or how the fleet fishes."""

from collections.abc import Mapping, Sequence

import numpy as np

from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows


class FittedCatch:
    def __init__(self, fit: FittedModel, per: str, amounts: np.ndarray) -> None:
        """`amounts` is how much of the `per` each set is."""
        self.per, self._sample, self._amounts = per, fit.sample, amounts
        self.fits: Sequence[FittedModel] = [fit]
        self.notes: Sequence[str] = []
        self._matrix = PredictionMatrix(
            fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), AS_THEY_ARE, fit.sample.year
        )

    def __call__(
        self, predictors: Sequence[Predictor], weights: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        matrix, sample, drawn = self._matrix, self._sample, 1.0 if weights is None else weights
        totals = matrix.totals(predictors[0], (drawn * sample.effort)[matrix.order], rough)[0]
        return np.bincount(sample.year.codes[matrix.first], totals) / sample.by_year(drawn * self._amounts)


def build(fit: FittedModel, area_weights: Mapping[str, float] | None) -> FittedCatch:
    return FittedCatch(fit, "1,000 hooks", fit.sample.effort)
