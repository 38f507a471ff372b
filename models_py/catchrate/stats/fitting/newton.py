"""Newton's method with Levenberg-Marquardt damping, in compiled code.

Steps are measured on the sets' linear predictors, so the path does not depend on the coding or the units. That
matters where a likelihood has several maxima, or none that is finite.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting import sums
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.damped import lapack_for
from catchrate.stats.fitting.iteration import CONVERGED, GIVEN_UP, Control, iterate
from catchrate.stats.fitting.objective import Objective, Parameters

TOLERANCE = 1e-8  # on the Newton decrement, which is twice the log-likelihood that is left to gain
SAME_MAXIMUM = 1e-3  # in log-likelihood
MAX_ITERATIONS = 1_000
FAR_OUT = 15.0  # beyond this, a linear predictor may move freely


@dataclass(frozen=True)
class Maximum:
    point: Parameters
    loglik: float
    information: Arrow  # positive definite if converged; dispersion parameters at a bound are cut off from the rest
    converged: bool
    early: Parameters  # on the way: close to the maximum, but before any parameter ran off to infinity


@dataclass(frozen=True)
class Iterated:
    """Where the iteration from a start ended. `moves` and `dispersions` have a row for that and for the early point."""

    objective: Objective
    start: Parameters
    moves: np.ndarray
    dispersions: np.ndarray
    information: Arrow
    loglik: float
    damping: float
    outcome: int

    def point(self, row: int = 0) -> Parameters:
        return Parameters(self.objective.moved(self.start, self.moves[row]).coefficients, self.dispersions[row])


def iterated(objective: Objective, start: Parameters, control: Control) -> Iterated:
    information, moves = Arrow.zeros(objective.width, objective.size), np.zeros((2, objective.size))
    etas, dispersions = objective.unbounded_etas(start), np.array([start.dispersions] * 2, float)
    likelihood, metric = (sums.functions_of(objective.likelihood), objective.layout, objective.sets), objective.metric
    matrices = information.dense, information.diagonal, metric.dense, metric.diagonal
    end = iterate(*likelihood, control, etas, dispersions, moves, matrices, lapack_for(objective.width, objective.size))
    return Iterated(objective, start, moves, dispersions, information, *end)


def maximize(objective: Objective, start: Parameters, tolerance: float = TOLERANCE) -> Maximum:
    return highest_maximum(objective, [start], tolerance)


def highest_maximum(
    objective: Objective,
    starts: Iterable[Parameters],
    tolerance: float,
    method: Callable[[Objective, Parameters, Control], Iterated] = iterated,
) -> Maximum:
    """The highest that any start reaches. A start is given up once it is plain that it leads to nothing higher."""
    if not objective.has_active_coefficients:
        here = objective.evaluate(start := next(iter(starts)))
        return Maximum(start, here.loglik, here.information, True, start)
    lowest = objective.log_mean_catch - FAR_OUT
    ranges = np.array([(-FAR_OUT, FAR_OUT) if part.odds else (lowest, np.inf) for part in objective.likelihood.parts])
    control, ends = Control(float(tolerance), MAX_ITERATIONS, objective.bounds, ranges), []
    for start in starts:
        end = method(objective, start, control)
        if end.outcome == CONVERGED:
            control = control._replace(known=np.array([*control.known, end.loglik]))
        if end.outcome != GIVEN_UP:
            ends.append(end)
    best = max(ends, key=lambda end: end.loglik + SAME_MAXIMUM * (end.outcome == CONVERGED))
    converged = best.outcome == CONVERGED
    information = best.information.plus(best.damping * converged, objective.metric)
    return Maximum(best.point(), best.loglik, information, converged, best.point(1))
