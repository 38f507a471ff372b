"""The latent effects that maximize the joint density at given parameters: their conditional modes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.hessian import FactoredHessian
from catchrate.stats.latent.joint import JointDensity, JointValue
from catchrate.stats.latent.matrix import SecondDerivatives

MAX_ITERATIONS = 50
LONGEST_STEP = 2.0  # on the log or logit scale
MOST_REUSES = 8
CONTRACTION = 0.4  # an old factorization serves while each step is at most this share of the last


@dataclass(frozen=True)
class Modes:
    joint: JointValue
    hessian: FactoredHessian
    step: np.ndarray  # Newton's last, too small to be worth another pass over the sets

    @property
    def effects(self) -> np.ndarray:
        return self.joint.effects + self.step


def find_modes(
    density: JointDensity,
    point: Parameters,
    precision: sparse.csr_array,
    tolerance: float,
    near: FactoredHessian | None,
) -> Modes | None:
    """By Newton's method from the effects in `point`, until a step is below `tolerance` on the log or logit scale.

    Where H is costly to factor, that of `near`, or of an earlier step, is used for as long as it serves.
    """
    here = density.at(point, density.prior.effects_in(point), precision)
    for _ in range(MAX_ITERATIONS):
        if not np.isfinite(here.value):
            return None
        if near and density.sparsity.has_large_blocks:
            here = _chord_steps(density, here, precision, near, tolerance)
        exact = density.factor(here.second, precision)
        near = exact or density.factor(_concave(here.second, len(density.conditional.structures)), precision)
        if near is None:
            return None
        step = near.solve(here.gradient)
        length = np.abs(step).max()
        if length < tolerance:
            return Modes(here, exact, step) if exact else None
        # Clipping lets the many groups that are near their modes arrive, while a few that are far away catch up.
        clipped = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        independent = not (density.sparsity.width or density.sparsity.has_large_blocks)
        step = clipped if independent and clipped @ here.gradient > 0 else step * min(1, LONGEST_STEP / length)
        for halvings in range(12):
            there = density.at(point, here.effects + step / 2**halvings, precision)
            if _is_no_lower(there, here):
                break
        else:
            return None
        here = there
    return None


def _chord_steps(
    density: JointDensity, here: JointValue, precision: sparse.csr_array, hessian: FactoredHessian, tolerance: float
) -> JointValue:
    last = LONGEST_STEP / CONTRACTION
    for _ in range(MOST_REUSES):
        step = hessian.solve(here.gradient)
        length = np.abs(step).max()
        if not tolerance / 2 < length < CONTRACTION * last:
            break
        there = density.at(here.point, here.effects + step, precision)
        if not _is_no_lower(there, here):
            break
        here, last = there, length
    return here


def _is_no_lower(there: JointValue, here: JointValue) -> bool:
    return there.value >= here.value - 1e-12 * (1 + abs(here.value))


def _concave(second: SecondDerivatives, parts: int) -> SecondDerivatives:
    """Second derivatives that are sure to give an uphill step, where zero inflation makes the likelihood convex."""
    values = np.zeros_like(second.values)
    across = np.abs(second[0, 1]) if parts > 1 else 0
    for part in range(parts):
        values[second.pairs[part, part]] = -(np.abs(second[part, part]) + across) / 2
    return SecondDerivatives(values, second.pairs)
