"""The mean of a prediction given the data, where the value at the latent effects' modes is too low.

With f a row's expected CPUE, the correction is ½ tr(H⁻¹∇²f) − ½ (∇ log det H)′H⁻¹∇f: Laplace's approximation to the
mean of f, less f at the modes (the epsilon method of Thorson and Kristensen, 2016). It adds over rows and components.
"""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.latent.matrix import latent_matrix, with_constant
from catchrate.stats.prediction.empty_cells import Fallbacks
from catchrate.stats.prediction.integration import Integration
from catchrate.stats.prediction.matrix import PredictionMatrix, Targets
from catchrate.stats.prediction.sums import WeightedSums


class CorrectedSums(WeightedSums):
    """For a matrix of one scenario. Each sum is times a factor from the full data, which a replicate keeps."""

    def __init__(
        self,
        matrix: PredictionMatrix,
        models: Fallbacks,
        targets: Targets,
        row_weights: np.ndarray | None = None,
        empty: float = np.nan,
        unplaced: Collection[str] = (),
        corrected: bool = True,
    ) -> None:
        """A group that the fit never saw is integrated out, unless one of its columns is `unplaced`."""
        self._unplaced, self._corrected = unplaced, corrected
        super().__init__(matrix, models, targets, row_weights, empty)
        self._factors = np.ones(targets.size)
        if not corrected:
            return
        self.uncorrected = super().sums([fit.predictor for fit in self.fits], row_weights, rough=False)
        self.row_fits = np.repeat(models.choice[0], np.diff(matrix.starts))
        rows = self.row_corrections if row_weights is None else self.row_corrections * row_weights
        added = np.bincount(
            targets.places[0], targets.shares[0] * np.add.reduceat(rows, matrix.starts[:-1]), targets.size
        )
        self._factors = 1 + np.divide(added, self.uncorrected, out=np.zeros(targets.size), where=self.uncorrected > 0)

    def _integration(self, fit: FittedModel) -> Integration:
        return Integration(fit, self.matrix, only_unseen=self._corrected, leaving=self._unplaced)

    def sums(self, predictors: Sequence[Predictor], row_weights: np.ndarray | None, rough: bool) -> np.ndarray:
        return super().sums(predictors, row_weights, rough) * self._factors

    def gradients(self) -> list[np.ndarray]:
        return [each * self._factors[:, None, None] for each in super().gradients()]

    def row_derivatives(self, number: int) -> np.ndarray:
        """Those of `PredictionMatrix.row_derivatives` for one of the fits, and 0 for the rows of the others."""
        predictor = self.fits[number].predictor
        derivatives = self.matrix.row_derivatives(predictor, self._integrations[number].variances(predictor))
        return derivatives * (self.row_fits == number)

    @cached_property
    def row_corrections(self) -> np.ndarray:
        """In the matrix's order."""
        return np.sum([corrections(fit, self.matrix, self.row_derivatives(k)) for k, fit in enumerate(self.fits)], 0)


def corrections(fit: FittedModel, matrix: PredictionMatrix, derivatives: np.ndarray) -> np.ndarray:
    total, everywhere = np.zeros(derivatives.shape[1]), np.ones(matrix.shape[1], bool)
    for component in fit.components:
        if posterior := component.posterior():
            parts, x, columns = component.likelihood.parts, with_constant(matrix.x), matrix.pattern_columns[0]
            rows = latent_matrix(posterior.prior, matrix.starts, x, columns, matrix.features, [everywhere] * len(parts))
            shifts, covariances = rows.times(posterior.integral.skew), posterior.row_covariances(rows)
            for i, one in enumerate(parts[: len(shifts)]):
                total += shifts[i] * (one.odds or 1) * derivatives[abs(one.odds)]
                for j, other in enumerate(parts[: len(shifts)]):
                    second = (one.odds or 1) * (other.odds or 1) * derivatives[abs(one.odds) + abs(other.odds)]
                    total += covariances[i + j] * second / 2
    return total
