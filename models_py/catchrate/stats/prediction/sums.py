"""Weighted sums of expected CPUE over some rows, which is what most indices and every predicted catch are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.empty_cells import Fallbacks
from catchrate.stats.prediction.integration import Integration
from catchrate.stats.prediction.matrix import PredictionMatrix, Targets


class WeightedSums:
    """A quantity. A value to which no cell adds is `empty`."""

    def __init__(
        self,
        matrix: PredictionMatrix,
        models: Fallbacks,
        targets: Targets,
        row_weights: np.ndarray | None = None,
        empty: float = np.nan,
    ) -> None:
        """`row_weights` are in the matrix's order."""
        self.matrix, self._row_weights = matrix, row_weights
        self.fits: Sequence[FittedModel] = models.fits
        self.notes: Sequence[str] = models.notes
        self._targets = [replace(targets, shares=targets.shares * (models.choice == k)) for k in range(len(self.fits))]
        self._integrations = [self._integration(fit) for fit in self.fits]
        sizes = np.diff(matrix.starts) if row_weights is None else np.add.reduceat(row_weights, matrix.starts[:-1])
        weights = _added_up(targets, sizes)
        self._start = np.where(weights > 0, 0, empty)
        self.ceiling = ceiling(self.fits[0].sample) * float(weights.max())

    def _integration(self, fit: FittedModel) -> Integration:
        return Integration(fit, self.matrix)

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        return self.sums(predictors, self._row_weights, rough=weights is not None)

    def sums(self, predictors: Sequence[Predictor], row_weights: np.ndarray | None, rough: bool) -> np.ndarray:
        sums = self._start
        for predictor, integration, targets in zip(predictors, self._integrations, self._targets, strict=True):
            totals = self.matrix.totals(predictor, integration.variances(predictor), row_weights, rough)
            sums = sums + _added_up(targets, totals)
        return sums

    def gradients(self) -> list[np.ndarray]:
        return [
            self.matrix.gradients(fit.predictor, integration.variances(fit.predictor), self._row_weights, targets)
            for fit, integration, targets in zip(self.fits, self._integrations, self._targets, strict=True)
        ]


def ceiling(sample: Sample) -> float:
    """An expected CPUE above this is infinite in all but name."""
    return 100 * max(sample.catch.max(), (sample.catch / sample.effort).max())


def _added_up(targets: Targets, cells: np.ndarray) -> np.ndarray:
    return np.bincount(targets.places.ravel(), (targets.shares * cells).ravel(), targets.size)
