"""Each year's fitted catch ÷ its hooks × 1,000. It removes no change in where or how the fleet fishes."""

from collections.abc import Mapping, Sequence

import numpy as np

from catchrate.stats.fitting.model import Fit, Predictor
from catchrate.stats.prediction.matrix import AS_THEY_ARE, Grid, Rows


class FittedCatch:
    def __init__(self, fit: Fit, per: str, amounts: np.ndarray) -> None:
        """`amounts` is how much of the `per` each set is."""
        self.per, self._sample, self._amounts = per, fit.sample, amounts
        self.fits: Sequence[Fit] = [fit]
        self.notes: Sequence[str] = []
        self._grid = Grid(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), AS_THEY_ARE, fit.sample.year)

    def __call__(
        self, predictors: Sequence[Predictor], times: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        grid, sample, drawn = self._grid, self._sample, 1.0 if times is None else times
        totals = grid.totals(predictors[0], (drawn * sample.hooks / 1000)[grid.order], rough)[0]
        return np.bincount(sample.year.codes[grid.first], totals) / sample.by_year(drawn * self._amounts)


def build(fit: Fit, area_weights: Mapping[str, float] | None) -> FittedCatch:
    return FittedCatch(fit, "1,000 hooks", fit.sample.hooks / 1000)
