"""The step that maximizes a quadratic model of Laplace's approximation, within limits.

The coefficients' share of it is damped (Levenberg and Marquardt). Each dispersion parameter and hyperparameter has its
own limits instead, since the data may say much of one and next to nothing of another.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.linalg import cho_solve, solve_triangular
from scipy.linalg.lapack import dpotrf

FLAT = 1e-7  # damping up to which a step is still Newton's
DAMPINGS = (1e-18, 1e-15, 1e-12, 1e-9, *(FLAT * 4.0**k for k in range(30)))
LEAST_CURVATURE = 1e-9

Secant = tuple[np.ndarray, np.ndarray]  # a move, and the fall in the gradient that it brought


@dataclass(frozen=True)
class Quadratic:
    """The places are those of the coefficients, and of the other parameters that are free to move."""

    information: np.ndarray  # positive definite in those places
    damping: float
    coefficients: np.ndarray
    others: np.ndarray
    lower: np.ndarray  # the Cholesky factor of the coefficients' block

    def step(self, gradient: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """`limits` are [least and greatest, place]: those of the others' moves."""
        own, others, move = self.coefficients, self.others, np.zeros(len(gradient))
        across = self.information[np.ix_(own, others)]
        followed = cho_solve((self.lower, True), np.column_stack([gradient[own], across]), check_finite=False)
        if len(others):
            values, axes = np.linalg.eigh(self.information[np.ix_(others, others)] - across.T @ followed[:, 1:])
            roots, slope = np.sqrt(np.maximum(values, LEAST_CURVATURE)), gradient[others] - across.T @ followed[:, 0]
            move[others] = axes @ (slope @ axes / roots**2)
            low, high = limits[:, others]
            if np.any((move[others] < low) | (move[others] > high)):
                matrix, target = (axes * roots).T, slope @ axes / roots
                move[others] = scipy.optimize.lsq_linear(matrix, target, (low, high), "bvls", tol=1e-15).x
        move[own] = followed[:, 0] - followed[:, 1:] @ move[others]
        return move

    def gain(self, gradient: np.ndarray, move: np.ndarray) -> float:
        """Twice the rise in log-likelihood that a move is expected to bring."""
        return float(move @ (2 * gradient - self.information @ move))


def quadratics(
    information: np.ndarray, metric: np.ndarray, coefficients: np.ndarray, others: np.ndarray, secants: Sequence[Secant]
) -> Iterator[Quadratic]:
    """More and more damped. Where the others' curvature is of the wrong sign, its size is taken."""
    block, rest = np.ix_(coefficients, coefficients), np.ix_(others, others)
    for damping in DAMPINGS if np.isfinite(information).all() else ():
        damped = information.copy()
        damped[block] += damping * metric[block]
        lower, failed = dpotrf(damped[block], lower=True) if len(coefficients) else (damped[block], False)
        if failed:
            continue
        explained = solve_triangular(lower, damped[np.ix_(coefficients, others)], lower=True, check_finite=False)
        values, axes = np.linalg.eigh(damped[rest] - explained.T @ explained)
        damped[rest] += axes * (np.maximum(np.abs(values), LEAST_CURVATURE) - values) @ axes.T
        if secants and len(coefficients):
            lower, failed = dpotrf((damped := _updated(damped, secants))[block], lower=True)
        if not failed:
            yield Quadratic(damped, damping, coefficients, others, lower)


def _updated(information: np.ndarray, secants: Sequence[Secant]) -> np.ndarray:
    """By BFGS, oldest first. A fall that is far less than expected is raised towards that (Powell's damping)."""
    for move, fall in secants:
        expected = information @ move
        if (curvature := move @ expected) > 0:
            if move @ fall < 0.05 * curvature:
                fall = expected + (fall - expected) * 0.95 * curvature / (curvature - move @ fall)
            information = information + np.outer(fall, fall) / (move @ fall) - np.outer(expected, expected) / curvature
    return information
