"""An index worked out again from a draw of the sets."""

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.refit import Refit, nearby_predictors
from catchrate.stats.prediction.indices import Index, ceiling, estimate

ACCURACY = 1e-3  # the most by which a replicate's index may differ from its converged value


class IndexRefit:
    """The index of a draw. Raises FitError if it cannot be fitted."""

    def __init__(self, index: Index, clusters: Category | None = None) -> None:
        self._index, self._ceiling = index, ceiling(index.fits[0].sample)
        self._refits = [Refit(fit, _tolerance(index), clusters) for fit in index.fits]

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        predictors = [refit(weights) for refit in self._refits]
        moderate = all(np.abs(effects.coefficients).max() < 5 for each in predictors for effects in each)
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._index(predictors, weights, rough=moderate)
            if not np.isfinite(values).all():
                values = self._index(predictors, weights)
        if not np.all(values <= self._ceiling):
            raise FitError("The index is infinite.")
        return values


def _tolerance(index: Index) -> float:
    """With a gain g left, the log index is off by at most its standard error × √g (Cauchy-Schwarz).

    That is the worst direction; in a usual one it is several times less, which leaves room for g to be misjudged.
    """
    distance, values = 1e-3, estimate(index)
    others = [fit.predictor for fit in index.fits[1:]]
    with np.errstate(all="ignore"):
        moved = np.array([index([each, *others]) for each in nearby_predictors(index.fits[0], 12, distance)])
        errors = np.sqrt(np.mean((moved[:, values > 0] / values[values > 0] - 1) ** 2, axis=0)) / distance
    return float(np.clip(np.nan_to_num((ACCURACY / errors.max()) ** 2), 1e-7, 0.01))
