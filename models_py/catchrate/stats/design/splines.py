"""Penalized cubic regression splines (Wood, 2017, section 5.3), as bases whose penalty ∫f″² is a sum of squares.

What the penalty leaves free, a constant and a straight line, is not in the basis: it is orthogonal to them over the
sets. With independent coefficients of variance v, the curve's variance averages v over the sets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from catchrate.errors import FitError
from catchrate.stats.terms.formula import Variable

CYCLIC_KNOTS = 9


@dataclass(frozen=True)
class PenalizedSpline:
    spline: "scipy.interpolate.CubicSpline"
    width: int
    is_cyclic: bool
    centre: float = 0.0
    scale: float = 1.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.spline(values).T if self.is_cyclic else continued_straight(self.spline, values, self.spline.x)


def continued_straight(spline: Callable[..., np.ndarray], values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """[function, value]: a spline's basis, which goes on in straight lines beyond its knots."""
    inside = np.clip(values, knots[0], knots[-1])
    basis = spline(inside)
    if (beyond := np.flatnonzero(inside != values)).size:
        basis[beyond] += (values - inside)[beyond, None] * spline(inside[beyond], 1)
    return basis.T


def penalized_spline(variable: Variable, values: np.ndarray) -> PenalizedSpline:
    distinct, counts = np.unique(values % variable.period if variable.period else values, return_counts=True)
    if len(distinct) < 3:
        raise FitError(
            f"{variable} cannot be made: the analysed sets have fewer than 3 different values of {variable.column}"
            f"{' round that cycle' * bool(variable.period)}. Write {variable.column} alone, or leave it out."
        )
    if variable.period:
        knots, ends = np.linspace(0, variable.period, CYCLIC_KNOTS + 1), "periodic"
        cardinal, free = np.eye(CYCLIC_KNOTS)[[*range(CYCLIC_KNOTS), 0]], np.ones((len(knots), 1))
    else:
        knots, ends = np.quantile(distinct, np.linspace(0, 1, min(variable.knots, len(distinct)))), "natural"
        cardinal, free = np.eye(len(knots)), np.column_stack([np.ones(len(knots)), (knots - knots[0]) / np.ptp(knots)])
    through = partial(scipy.interpolate.CubicSpline, knots, bc_type=ends)

    # f″ is linear between knots, so its values there give the penalty's square root.
    gaps = np.diff(knots)
    gram = np.diag(np.append(gaps, 0) + np.append(0, gaps)) / 3 + (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    root = np.linalg.cholesky(gram).T @ through(cardinal)(knots, 2)
    _, singular, axes = np.linalg.svd(root)
    width = cardinal.shape[1] - free.shape[1]
    at_knots = cardinal @ (axes[:width] / singular[:width, None]).T

    def over_sets(curves: np.ndarray) -> np.ndarray:
        return through(curves)(distinct) * np.sqrt(counts / counts.sum())[:, None]

    at_knots -= free @ np.linalg.lstsq(over_sets(free), over_sets(at_knots))[0]
    at_knots[-1] = at_knots[0] if variable.period else at_knots[-1]
    at_knots *= np.where(at_knots[0] < 0, -1, 1) / np.linalg.norm(over_sets(at_knots))
    return PenalizedSpline(through(at_knots), width, bool(variable.period))


@dataclass(frozen=True)
class Linear:
    centre: float
    scale: float
    width: int = 1

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return ((values - self.centre) / self.scale)[None]


@dataclass(frozen=True)
class NaturalSpline:
    """The basis of R's `ns`: cubic B-splines with no curvature at the ends, continued as straight lines."""

    spline: "scipy.interpolate.BSpline"
    width: int
    centre: float = 0.0
    scale: float = 1.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return continued_straight(self.spline, values, self.spline.t)


Basis = Linear | NaturalSpline | PenalizedSpline


def basis_for(variable: Variable, values: np.ndarray) -> Basis:
    if variable.is_penalized:
        return penalized_spline(variable, values)
    low, high = values.min(), values.max()
    if low == high:
        return Linear(low, 1.0)  # a column of zeros, which is then dropped as aliased
    if not variable.df:
        return Linear(values.mean(), values.std())
    inner = np.quantile(values, np.arange(1, variable.df) / variable.df)
    if np.any(np.diff([low, *inner, high]) <= 0):
        raise FitError(
            f"{variable} cannot be made: so many sets share one value of {variable.column} that two knots coincide. "
            f"Give it fewer degrees of freedom, or cut {variable.column} into classes under derived."
        )
    knots = np.concatenate([[low] * 4, inner, [high] * 4])
    without_first = np.eye(len(knots) - 4)[:, 1:]
    curvature = scipy.interpolate.BSpline(knots, without_first, 3)([low, high], 2)
    natural = np.linalg.qr(curvature.T, mode="complete").Q[:, 2:]
    return NaturalSpline(scipy.interpolate.BSpline(knots, without_first @ natural, 3), variable.df)
