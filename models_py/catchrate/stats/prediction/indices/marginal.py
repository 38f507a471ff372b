"""Mean expected CPUE over all analysed sets, each with its year set to y: the same fleet fishes every year."""

from collections.abc import Mapping, Sequence

import numpy as np

from catchrate.stats.fitting.model import Fit, Predictor
from catchrate.stats.prediction.empty_cells import stand_ins
from catchrate.stats.prediction.indices import moving_with
from catchrate.stats.prediction.matrix import Grid, Rows


class MeanOverSets:
    per = "1,000 hooks"

    def __init__(self, fit: Fit, scenarios: Rows, shares: np.ndarray) -> None:
        """Each year has one scenario for each of `shares`."""
        self._grid = Grid(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), scenarios)
        self._stand_ins = stand_ins(self._grid, fit)
        self._shares = shares / shares.sum() / len(fit.sample)
        self.fits: Sequence[Fit] = self._stand_ins.fits
        self.notes: Sequence[str] = self._stand_ins.notes

    def __call__(
        self, predictors: Sequence[Predictor], times: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        totals = self._stand_ins.merge(self._grid.totals(predictor, rough=rough) for predictor in predictors)
        return totals.sum(axis=1).reshape(-1, len(self._shares)) @ self._shares


def build(fit: Fit, area_weights: Mapping[str, float] | None) -> MeanOverSets:
    return MeanOverSets(fit, Rows(moving_with(fit, "year"), len(fit.sample.year.levels)), np.ones(1))
