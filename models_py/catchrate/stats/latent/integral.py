"""Laplace's approximation to the likelihood with the latent effects integrated out, and its exact gradient.

L = h(û) − ½ log det H + ½ log det Q, where h is the joint log density without its constant, û its maximum, H its
negative Hessian there and Q the effects' precision. The gradient allows for the change in H, through third derivatives,
and for the move of û, through one more solution with H (the adjoint).

Where a draw of clusters holds m copies of a group, each is a group of its own. Identical copies have the same mode, so
one stands for all: its sets and its prior count m times, and so does its share of the log-determinant.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.hessian import FactoredHessian
from catchrate.stats.latent.joint import JointDensity, JointValue
from catchrate.stats.latent.modes import Modes, find_modes
from catchrate.stats.latent.prior import Precision

NUDGE = 1e-6  # of a linear predictor, to find third derivatives from second ones
SMALL_VARIANCE = 1e-3


@dataclass(frozen=True)
class Copies:
    """How often a draw of clusters holds each group."""

    counts: np.ndarray  # for each effect: 1 if it is not drawn, or not nested
    nested: np.ndarray  # mask of the effects of the terms whose groups each lie within one cluster
    of_rows: np.ndarray  # how often each row's cluster was drawn


@dataclass(frozen=True)
class Integral:
    loglik: float
    gradient: np.ndarray  # by the free parameters, then the hyperparameters
    point: Parameters  # with the modes
    modes: Modes
    precision: Precision
    skew: np.ndarray  # the adjoint, which is also how far each effect's mean lies from its mode, to first order


def integrate(
    density: JointDensity, point: Parameters, copies: Copies | None, tolerance: float, near: FactoredHessian | None
) -> Integral | None:
    """None if the modes cannot be found. `near` is H at a similar point, if that is known."""
    prior, sparsity, latent = density.prior, density.sparsity, density.latent
    precision = prior.precision(point, copies.counts if copies else None)
    modes = find_modes(density, point, precision.matrix, tolerance, near)
    if modes is None:
        return None
    joint = modes.joint
    loglik, freedom, of_prior = joint.value + joint.gradient @ modes.step / 2, np.zeros(prior.size), None
    covariances = np.zeros((2 * latent.channels.max() + 1, latent.x.shape[1]))
    for own, hessian, powers, row_powers in determinants(density, modes, precision, copies):
        if hessian is None:
            return None
        inverse = hessian.selected_inverse()
        loglik -= np.sum(powers * (np.log(hessian.pivots) - precision.log_pivots)) / 2
        at_prior = inverse[sparsity.prior_addresses]
        if precision.variances.min() > SMALL_VARIANCE:  # H⁻¹Z′WZ = I − H⁻¹Q, which spares a pass over the sets
            freedom += powers * (1 - np.bincount(prior.rows, at_prior * precision.matrix.data))
        else:
            freedom += powers * sparsity.traces(latent, own.addresses, joint.second, inverse)
        covariances += row_powers * sparsity.row_covariances(latent, own.addresses, inverse)
        of_prior = at_prior if of_prior is None else of_prior
    assert of_prior is not None

    by_channel = _log_determinant_gradient(density, joint, covariances)
    by_effect = latent.transposed_times(by_channel)
    skew = modes.hessian.solve(by_effect)
    by_channel += joint.first + joint.second.times(latent.times(skew + modes.step))
    by_hyperparameter = precision.gradient(modes.effects, skew, np.bincount(prior.owners, freedom), of_prior)
    gradient = np.concatenate([density.fixed.transposed_times(by_channel), by_hyperparameter])
    at_modes = prior.with_effects(point, modes.effects)
    return Integral(float(loglik + by_effect @ modes.step), gradient, at_modes, modes, precision, skew)


def determinants(
    density: JointDensity, modes: Modes, precision: Precision, copies: Copies | None
) -> Iterator[tuple[JointDensity, FactoredHessian | None, np.ndarray | float, np.ndarray | float]]:
    """Matrices whose pivots, to some powers, multiply to the determinant wanted; the powers by effect and by row.

    Eliminating m copies of a cluster's block leaves the same Schur complement as eliminating one of m times the weight.
    So the determinant is that of H with weights, times that of each cluster's own block to the power m − 1.
    """
    if copies and copies.nested.all():
        yield density, modes.hessian, copies.counts, copies.of_rows
        return
    yield density, modes.hessian, 1.0, 1.0
    if copies:
        nested = density.only(copies.nested)
        yield nested, nested.factor(modes.joint.second, precision.matrix), copies.counts - 1, copies.of_rows - 1


def _log_determinant_gradient(density: JointDensity, joint: JointValue, covariances: np.ndarray) -> np.ndarray:
    """[channel c, row]: the derivative of −½ log det H with the effects held, which is ½ Σ_ij V_ij ∂³ℓ/∂i∂j∂c."""
    gradient, parts = np.zeros_like(joint.first), (len(covariances) + 1) // 2
    for part in np.unique(density.latent.channels):
        coefficients = joint.point.coefficients.copy()
        coefficients[part, 0] += NUDGE
        nudged = density.derivatives(Parameters(coefficients, joint.point.dispersions))[2]
        nudged.values[:] -= joint.second.values
        gradient += nudged.times(covariances[part : part + parts])
    return gradient / (2 * NUDGE)
