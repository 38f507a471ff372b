"""A component refitted to a draw by BFGS from the full-data fit, with gradients in single precision."""

import numpy as np

from catchrate.stats.fitting import quasi_newton
from catchrate.stats.fitting.arrow import Factor
from catchrate.stats.fitting.gradient import WeightedGradient
from catchrate.stats.fitting.objective import Objective, Parameters

WELL_SAMPLED = 300  # sets with a catch, in a level


class QuickRefit:
    def __init__(
        self, objective: Objective, point: Parameters, information: Factor, tolerance: float, fewest: float
    ) -> None:
        """`fewest` is the least number of sets with a catch, or without one, that a level rests on."""
        self._objective, self._point, self._information = objective, point, information
        self._gradient = WeightedGradient(objective, point)
        # The information of a level with few sets changes much from draw to draw, so BFGS misjudges what is left.
        self._tolerance = max(tolerance * np.clip((fewest / WELL_SAMPLED) ** 2, 1e-3, 1), 1e-9)

    def __call__(self, weights: np.ndarray) -> Parameters | None:
        """The maximum under these bootstrap weights, or None if Newton's method is needed."""
        gradient = self._gradient.under(weights)
        with np.errstate(all="ignore"):
            first = gradient(np.zeros(self._objective.size))
            move = quasi_newton.maximize(gradient, first, self._information.solve, self._tolerance)
        return None if move is None else self._objective.moved(self._point, move)
