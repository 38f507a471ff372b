"""A component refitted to a draw by BFGS from the full-data fit, with gradients in single precision."""

import numpy as np

from catchrate.stats.fitting import quasi_newton, sums
from catchrate.stats.fitting.arrow import Factor
from catchrate.stats.fitting.objective import Objective, Parameters

WELL_SAMPLED = 300  # sets with a catch, in a level


class Gradient:
    """The gradient of a weighted log-likelihood near a point, to about seven digits."""

    def __init__(self, objective: Objective, point: Parameters) -> None:
        self._objective, self._point, self._layout = objective, point, objective.layout_for(hessian=False)
        design, sets = objective.design, objective.sets
        self._sets = sets._replace(response=sets.response.astype(np.float32), x=sets.x.astype(np.float32))
        self._etas = objective.unbounded_etas(point).astype(np.float32)
        self._positives = slice(design.starts[design.zero_patterns], None)
        self._catch_numbers = objective.likelihood.distinct(design.catch[self._positives])[1] - 1

    def weighted(self, weights: np.ndarray) -> sums.Sets:
        """`weights` are in the design's order."""
        catches = self._sets.catches
        if len(catches.responses):
            catches = catches._replace(frequencies=np.bincount(self._catch_numbers, weights[self._positives]))
        return self._sets._replace(weights=weights.astype(np.float32), catches=catches)

    def __call__(self, sets: sums.Sets, move: np.ndarray) -> np.ndarray:
        objective, change = self._objective, self._etas
        functions = sums.functions_of(objective.likelihood, np.float32)
        dispersions = objective.bounded(self._point.dispersions + move[objective.dispersion_places])
        if length := float(move.any()):
            change = np.empty_like(change)
            sums.change_in_etas(self._layout, sets, np.append(np.zeros(sums.RESERVED), move), change)
        totals = np.empty((objective.size + sums.RESERVED, 1))
        sums.add_up(functions, self._layout, sets, self._etas, change, length, dispersions, totals)
        sums.add_normalizer(functions, sets.catches, dispersions, totals)
        return totals[sums.RESERVED :, 0]


class QuickRefit:
    def __init__(
        self, objective: Objective, point: Parameters, information: Factor, tolerance: float, fewest: float
    ) -> None:
        """`fewest` is the least number of sets with a catch, or without one, that a level rests on."""
        self._objective, self._point, self._information = objective, point, information
        self._gradient = Gradient(objective, point)
        # The information of a level with few sets changes much from draw to draw, so BFGS misjudges what is left.
        self._tolerance = max(tolerance * np.clip((fewest / WELL_SAMPLED) ** 2, 1e-3, 1), 1e-9)

    def __call__(self, weights: np.ndarray) -> Parameters | None:
        """None if Newton's method is needed."""
        sets = self._gradient.weighted(weights)

        def gradient(move: np.ndarray) -> np.ndarray:
            return self._gradient(sets, move)

        with np.errstate(all="ignore"):
            first = gradient(np.zeros(self._objective.size))
            move = quasi_newton.maximize(gradient, first, self._information.solve, self._tolerance)
        return None if move is None else self._objective.moved(self._point, move)
