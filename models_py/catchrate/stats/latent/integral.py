"""Laplace's approximation to the likelihood with the groups' effects integrated out, and its exact gradient.

L = h(û) − ½ log det H − ½ Σ log τ, where h is the joint log-likelihood, û its maximum, H its curvature there and τ each
group's variance. The gradient allows for the change in H, through third derivatives, and for the move of û, through
one more solution with H (the adjoint).

Where a draw of clusters holds m copies of a group, each is a group of its own. Identical copies have the same mode, so
one stands for all: its sets and its prior count m times, and so does its share of the log-determinant.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent.hessian import HessianFactor, Sparsity
from catchrate.stats.latent.modes import Modes, derivatives_by_row, find_modes

NUDGE = 1e-6  # of a linear predictor, to find third derivatives from second ones


@dataclass(frozen=True)
class Copies:
    """How often a draw of clusters holds each group. It is 1 for a group that is not drawn, or not within a cluster."""

    counts: np.ndarray  # for each effect
    nested: Sparsity  # of the groupings whose groups each lie within one cluster
    places: np.ndarray  # of that pattern's effects among all


@dataclass(frozen=True)
class Integral:
    loglik: float
    gradient: np.ndarray  # by the objective's free parameters
    by_variance: np.ndarray  # for each grouping
    point: Parameters  # with the modes
    modes: Modes
    skew: np.ndarray  # the adjoint, which is also how far each effect's mean lies from its mode, to first order


def integrate(
    objective: Objective,
    sparsity: Sparsity,
    point: Parameters,
    variances: np.ndarray,
    copies: Copies | None,
    tolerance: float,
) -> Integral | None:
    """`objective` is the likelihood given the effects. None if their modes cannot be found."""
    variance = variances[sparsity.owners]
    precision = (copies.counts if copies else 1) / variance
    modes = find_modes(objective, sparsity, point, precision, tolerance)
    if modes is None:
        return None
    joint, design = modes.joint, objective.design
    loglik, freedom = joint.value + joint.gradient @ modes.step / 2, np.zeros(len(variances))
    covariances = {
        pair: np.zeros(len(design.pattern_columns)) for pair in joint.weights
    }  # of the patterns' linear predictors
    for hessian, places, powers in _determinants(modes, precision, copies):
        if hessian is None:
            return None
        loglik -= powers @ np.log(hessian.pivots / precision[places]) / 2
        own, inverse = hessian.sparsity, hessian.inverse()[0]
        power = powers[own.places[0]]  # a pattern's groups are all of one cluster
        for (k, other), entries in inverse.items():
            pair, entries = own.parts_of((k, other)), power * entries
            covariances[pair] += entries * (1 + (k != other and pair[0] == pair[1]))
            for each in {k, other}:
                freedom[sparsity.groupings.index(own.groupings[each])] += entries @ joint.weights[pair]

    logdet_gradients = _logdet_gradients(objective, modes, covariances)
    active = [structure.active for structure in objective.structures]
    pull = sparsity.gather(
        {i: design.pattern_totals(logdet_gradients[i]) * active[i] for i, j in joint.weights if i == j}
    )
    adjoint = modes.hessian.solve(pull)
    slopes = [
        first + logdet_gradient for first, logdet_gradient in zip(joint.rows.first, logdet_gradients, strict=True)
    ]
    for part, shift in sparsity.spread(adjoint + modes.step).items():
        shift = design.per_row(shift * active[part])
        for channel, slope in enumerate(slopes):
            slope += shift * joint.rows.second[min(part, channel), max(part, channel)]
    tables = [design.reduce(slope) for slope in slopes[: len(active)]]
    gradient = objective.vector(tables, np.array([slope.sum() for slope in slopes[len(active) :]]))
    spread = np.bincount(sparsity.owners, precision * modes.effects * (modes.effects + 2 * adjoint))
    by_variance, at_modes = (spread - freedom) / (2 * variances), sparsity.with_effects(point, modes.effects)
    return Integral(float(loglik + pull @ modes.step), gradient, by_variance, at_modes, modes, adjoint)


def _determinants(
    modes: Modes, precision: np.ndarray, copies: Copies | None
) -> Iterator[tuple[HessianFactor | None, np.ndarray, np.ndarray]]:
    """Matrices, the places of their effects, and the powers of their pivots whose product is the determinant wanted.

    Eliminating m copies of a cluster's block leaves the same Schur complement as eliminating one of m times the weight.
    So the determinant is that of H with weights, times that of each cluster's own block to the power m − 1.
    """
    everything = np.arange(len(precision))
    if copies and len(copies.places) == len(precision):
        yield modes.hessian, everything, copies.counts
        return
    yield modes.hessian, everything, np.ones(len(precision))
    if copies:
        nested = copies.nested.factor(modes.joint.weights, precision[copies.places])
        yield nested, copies.places, copies.counts[copies.places] - 1


def _logdet_gradients(
    objective: Objective, modes: Modes, covariances: dict[tuple[int, int], np.ndarray]
) -> list[np.ndarray]:
    """For each channel c and row, the derivative of −½ log det H with the effects held: ½ Σ_ij V_ij ∂³ℓ/∂i∂j∂c."""
    joint, design = modes.joint, objective.design
    logdet_gradients = [np.zeros(len(design.order)) for _ in joint.rows.first]
    for part in (i for i, j in covariances if i == j):
        coefficients = joint.point.coefficients.copy()
        coefficients[part, 0] += NUDGE
        nudged = derivatives_by_row(objective, Parameters(coefficients, joint.point.dispersions))
        for i, j in (pair for pair in covariances if part in pair):
            other, active = i + j - part, objective.structures[i].active & objective.structures[j].active
            scale = design.per_row(covariances[i, j] * active / (2 * NUDGE))
            for channel, logdet_gradient in enumerate(logdet_gradients):
                pair = min(other, channel), max(other, channel)
                logdet_gradient += scale * (nudged.second[pair] - joint.rows.second[pair])
    return logdet_gradients
