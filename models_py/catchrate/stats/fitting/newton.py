"""Newton's method with Levenberg-Marquardt damping.

Steps are measured on the sets' linear predictors, so the path does not depend on the coding or the units. That
matters where a likelihood has several maxima, or none that is finite.
"""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.objective import Evaluation, Objective, Parameters

TOLERANCE = 1e-8  # twice the log-likelihood that is left to gain
MAX_ITERATIONS = 400
LEAST_DAMPING = 1e-18  # so small, since where π becomes a step in some covariate the coefficients must pass 1e4
LONGEST_STEP = 3.0  # on the log or logit scale. A longer one can land where a probability is too small to recover
FAR_OUT = 15.0  # beyond this, a linear predictor may move freely
NEARLY_THERE = 0.3


@dataclass(frozen=True)
class Maximum:
    point: Parameters
    loglik: float
    information: Arrow  # positive definite if converged; dispersion parameters at a bound are cut off from the rest
    converged: bool
    early: Parameters  # on the way: close to the maximum, but before any parameter ran off to infinity


def maximize(objective: Objective, start: Parameters, tolerance: float = TOLERANCE) -> Maximum:
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        return _maximize(objective, start, tolerance)


def _maximize(objective: Objective, point: Parameters, tolerance: float) -> Maximum:
    here, position = objective.evaluate(point), _position(objective, point)
    damping, early = LEAST_DAMPING, None
    if not objective.size or not any(structure.active.any() for structure in objective.structures):
        return Maximum(point, here.loglik, here.information, True, point)
    for _ in range(MAX_ITERATIONS):
        held = _held(objective, point, here)
        here.gradient[held] = 0
        while np.isfinite(here.loglik) and damping < 1e14:
            information = here.information.plus(damping, objective.metric).holding(held)
            if factor := information.factor():
                step = factor.solve(here.gradient)
                gain = float(step @ here.gradient)
                if early is None and gain < NEARLY_THERE and damping < 1e-3:
                    early = point
                if gain < tolerance and (damping < 1e-7 or _is_flat(objective, here, held, tolerance)):
                    return Maximum(point, here.loglik, information, True, early or point)
                if better := _try(objective, point, position, here, step):
                    point, position, here = better
                    damping = max(damping / (30 if damping > 1e-5 else 1e4), LEAST_DAMPING)
                    break
            damping *= 5 if damping > 1e-5 else 30 if damping > 1e-9 else 1000
        else:
            break
    return Maximum(point, here.loglik, here.information, False, early or point)


def _try(
    objective: Objective, point: Parameters, position: np.ndarray, here: Evaluation, step: np.ndarray
) -> tuple[Parameters, np.ndarray, Evaluation] | None:
    for _ in range(2):
        trial = objective.moved(point, step)
        new_position = _position(objective, trial)
        length = np.abs(new_position - position).max()
        if length <= LONGEST_STEP * 1.2:
            there = objective.evaluate(trial)
            rounding = 1e-13 * (1 + abs(here.loglik))
            return (trial, new_position, there) if there.loglik >= here.loglik - rounding else None
        if not length < 3 * LONGEST_STEP:
            break
        step = step * LONGEST_STEP / length
    return None


def _position(objective: Objective, point: Parameters) -> np.ndarray:
    """What a step's length is measured on."""
    design, etas = objective.design, []
    for table, structure in zip(objective.tables(objective.steered(point)), objective.structures, strict=True):
        table[~structure.active] = 0
        etas.append(np.clip(design.expand(table), -FAR_OUT, FAR_OUT if structure.part.odds else None))
    return np.concatenate([*etas, point.dispersions * 1.5], dtype=np.float32)


def _held(objective: Objective, point: Parameters, here: Evaluation) -> np.ndarray:
    """The places of the dispersion parameters that press against a bound."""
    slope = here.gradient[objective.dispersion_places]
    low, high = objective.bounds
    return objective.dispersion_places[
        ((point.dispersions <= low) & (slope <= 0)) | ((point.dispersions >= high) & (slope >= 0))
    ]


def _is_flat(objective: Objective, here: Evaluation, held: np.ndarray, tolerance: float) -> bool:
    """Whether a step is small for want of a slope, and not because it is damped."""
    factor = here.information.plus(1e-7, objective.metric).holding(held).factor()
    return factor is not None and factor.solve(here.gradient) @ here.gradient < tolerance
