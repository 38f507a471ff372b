"""The groups' effects that maximize the joint likelihood, at given parameters: their conditional modes."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from catchrate.stats.families import Derivatives
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent.hessian import HessianFactor, Pair, Sparsity

MAX_ITERATIONS = 50
LONGEST_STEP = 2.0  # on the log or logit scale


@dataclass(frozen=True)
class Joint:
    """The log-likelihood of the sets and the groups' effects together, without the priors' constants."""

    point: Parameters
    effects: np.ndarray
    value: float
    rows: Derivatives
    weights: dict[Pair, np.ndarray]
    gradient: np.ndarray  # by the effects


@dataclass(frozen=True)
class Modes:
    joint: Joint
    hessian: HessianFactor
    step: np.ndarray  # Newton's last, too small to be worth another pass over the sets

    @property
    def effects(self) -> np.ndarray:
        return self.joint.effects + self.step


def find_modes(
    objective: Objective, sparsity: Sparsity, point: Parameters, precision: np.ndarray, tolerance: float
) -> Modes | None:
    """From the effects in `point`. `tolerance` is on the log or logit scale."""
    here = _joint(objective, sparsity, point, sparsity.effects_in(point), precision)
    for _ in range(MAX_ITERATIONS):
        if not np.isfinite(here.value):
            return None
        exact = sparsity.factor(here.weights, precision)
        hessian = exact or sparsity.factor(_dominant(here.weights), precision)
        if hessian is None:
            return None
        step = hessian.solve(here.gradient)
        length = np.abs(step).max()
        if length < tolerance:
            return Modes(here, exact, step) if exact else None
        # Clipping lets the many groups that are near their modes arrive, while a few that are far away catch up.
        clipped = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        step = clipped if clipped @ here.gradient > 0 and not sparsity.width else step * min(1, LONGEST_STEP / length)
        for halvings in range(12):
            there = _joint(objective, sparsity, point, here.effects + step / 2**halvings, precision)
            if there.value >= here.value - 1e-12 * (1 + abs(here.value)):
                break
        else:
            return None
        here = there
    return None


def derivatives_by_row(objective: Objective, point: Parameters) -> Derivatives:
    """Each times how often the row counts, and 0 for a row that the likelihood is not of."""
    design, channels = objective.design, len(objective.structures) + len(objective.likelihood.dispersions)
    pairs = list(combinations_with_replacement(range(channels), 2))
    table = np.zeros((1 + channels + len(pairs), len(design.order)))
    value, first, second = table[0], list(table[1 : 1 + channels]), dict(zip(pairs, table[1 + channels :], strict=True))
    for piece, derivatives in objective.derivatives(point, True):
        value[piece.rows], table[1 : 1 + channels, piece.rows] = derivatives.value, derivatives.first
        for pair, curve in derivatives.second.items():
            second[pair][piece.rows] = curve
        if design.bootstrap_weights is not None:
            table[:, piece.rows] *= design.bootstrap_weights[piece.rows]
    return Derivatives(first, value, second)


def _joint(
    objective: Objective, sparsity: Sparsity, point: Parameters, effects: np.ndarray, precision: np.ndarray
) -> Joint:
    totals, point = objective.design.pattern_totals, sparsity.with_effects(point, effects)
    rows, active = derivatives_by_row(objective, point), [structure.active for structure in objective.structures]
    parts = sorted({each.part for each in sparsity.groupings})
    pairs = combinations_with_replacement(parts, 2)
    weights = {(i, j): -totals(rows.second[i, j]) * (active[i] & active[j]) for i, j in pairs}
    gradient = sparsity.gather({part: totals(rows.first[part]) * active[part] for part in parts}) - precision * effects
    assert rows.value is not None
    return Joint(point, effects, float(rows.value.sum() - precision @ effects**2 / 2), rows, weights, gradient)


def _dominant(weights: dict[Pair, np.ndarray]) -> dict[Pair, np.ndarray]:
    """Weights that are sure to give an uphill step, where zero inflation makes the likelihood convex."""
    across = sum(np.abs(totals) for (i, j), totals in weights.items() if i != j)
    return {(i, j): np.abs(totals) / 2 + across / 2 if i == j else 0 * totals for (i, j), totals in weights.items()}
