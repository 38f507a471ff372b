"""A quantity worked out again from a draw of the sets."""

import numpy as np

from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.prediction.quantity import Quantity, refusing_infinity
from catchrate.stats.uncertainty import wald

ACCURACY = 1e-3  # the most by which a replicate's value may differ from its converged one


class QuantityRefit:
    """Raises FitError if the draw cannot be fitted. It is small enough to send to a worker."""

    def __init__(self, quantity: Quantity, clusters: Category | None = None, errors: np.ndarray | None = None) -> None:
        """`errors` are the model's own standard errors of the values' logarithms, if they are at hand."""
        errors = wald.standard_errors(wald.log_covariance(quantity)) if errors is None else errors
        self._quantity, self._refits = quantity, [Refit(fit, _tolerance(errors), clusters) for fit in quantity.fits]

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        """`weights` say how often each set of the fit is drawn."""
        return refusing_infinity(self._quantity, self._quantity([refit(weights) for refit in self._refits], weights))


def _tolerance(errors: np.ndarray) -> float:
    """With a gain g left, a logarithm is off by at most its standard error × √g (Cauchy-Schwarz).

    That is the worst direction; in a usual one it is several times less, which leaves room for g to be misjudged.
    """
    return float(np.clip(np.nan_to_num((ACCURACY / np.maximum(errors.max(), ACCURACY)) ** 2), 1e-7, 0.01))
