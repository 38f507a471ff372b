"""How a number enters a model: centred and scaled, as a natural spline, or as a penalized one.

Penalized cubic regression splines (Wood, 2017, section 5.3) have bases whose penalty ∫f″² is a sum of squares. What the
penalty leaves free, a constant and a straight line, is not in the basis: it is orthogonal to them over the sets. With
independent coefficients of variance v, the curve's variance averages v over the sets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

CYCLIC_KNOTS = 9


@dataclass(frozen=True)
class Linear:
    centre: float
    scale: float
    width: int = 1

    @classmethod
    def of(cls, values: np.ndarray) -> "Linear":
        """A constant gives a column of zeros, which is then dropped as aliased."""
        return cls(values[0], 1.0) if values.min() == values.max() else cls(values.mean(), values.std())

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return ((values - self.centre) / self.scale)[None]


@dataclass(frozen=True)
class Spline:
    """Cubic functions that go on in straight lines beyond their `ends`. Those of a cycle have no ends."""

    functions: Callable[..., np.ndarray]
    width: int
    ends: tuple[float, float] = (-np.inf, np.inf)
    centre: float = 0.0
    scale: float = 1.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        inside = np.clip(values, *self.ends)
        basis = self.functions(inside)
        if (beyond := np.flatnonzero(inside != values)).size:
            basis[beyond] += (values - inside)[beyond, None] * self.functions(inside[beyond], 1)
        return basis.T


Basis = Linear | Spline  # called with some values, it gives [function, value]


def natural_spline(values: np.ndarray, df: int) -> Spline | None:
    """The basis of R's `ns`: cubic B-splines with no curvature at the ends. None if two of its knots coincide."""
    low, high, inner = values.min(), values.max(), np.quantile(values, np.arange(1, df) / df)
    if np.any(np.diff([low, *inner, high]) <= 0):
        return None
    knots = np.concatenate([[low] * 4, inner, [high] * 4])
    without_first = np.eye(len(knots) - 4)[:, 1:]
    curvature = scipy.interpolate.BSpline(knots, without_first, 3)([low, high], 2)
    natural = np.linalg.qr(curvature.T, mode="complete").Q[:, 2:]
    return Spline(scipy.interpolate.BSpline(knots, without_first @ natural, 3), df, (low, high))


def penalized_spline(values: np.ndarray, most_knots: int, period: float) -> Spline | None:
    """The basis of a smooth, which is cyclic if it has a `period`. None if there are under three distinct values."""
    distinct, counts = np.unique(values % period if period else values, return_counts=True)
    if len(distinct) < 3:
        return None
    if period:
        knots, ends = np.linspace(0, period, CYCLIC_KNOTS + 1), "periodic"
        cardinal, free = np.eye(CYCLIC_KNOTS)[[*range(CYCLIC_KNOTS), 0]], np.ones((len(knots), 1))
    else:
        knots, ends = np.quantile(distinct, np.linspace(0, 1, min(most_knots, len(distinct)))), "natural"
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
    at_knots[-1] = at_knots[0] if period else at_knots[-1]
    at_knots *= np.where(at_knots[0] < 0, -1, 1) / np.linalg.norm(over_sets(at_knots))
    return Spline(through(at_knots), width) if period else Spline(through(at_knots), width, (knots[0], knots[-1]))
