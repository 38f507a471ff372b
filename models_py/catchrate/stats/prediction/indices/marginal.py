"""Mean expected CPUE over all analysed sets, each with its year set to y: the same fleet fishes every year."""

from collections.abc import Mapping, Sequence

import numpy as np

from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.empty_cells import fallbacks
from catchrate.stats.prediction.indices import moving_with
from catchrate.stats.prediction.matrix import PredictionMatrix, Rows


class MeanOverSets:
    per = "1,000 hooks"

    def __init__(self, fit: FittedModel, scenarios: Rows, shares: np.ndarray) -> None:
        """Each year has one scenario for each of `shares`."""
        self._grid = PredictionMatrix(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), scenarios)
        self._fallbacks = fallbacks(self._grid, fit)
        self._shares = shares / shares.sum() / len(fit.sample)
        self.fits: Sequence[FittedModel] = self._fallbacks.fits
        self.notes: Sequence[str] = self._fallbacks.notes

    def __call__(
        self, predictors: Sequence[Predictor], weights: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        totals = self._fallbacks.merge(self._grid.totals(predictor, rough=rough) for predictor in predictors)
        return totals.sum(axis=1).reshape(-1, len(self._shares)) @ self._shares


def build(fit: FittedModel, area_weights: Mapping[str, float] | None) -> MeanOverSets:
    return MeanOverSets(fit, Rows(moving_with(fit, "year"), len(fit.sample.year.levels)), np.ones(1))
