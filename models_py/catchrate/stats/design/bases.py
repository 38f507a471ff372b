"""How a number enters a model: centred and scaled, or as a spline."""

from dataclasses import dataclass

import numpy as np
import scipy

from catchrate.errors import FitError
from catchrate.stats.design.formula import Variable
from catchrate.stats.design.splines import PenalizedSpline, continued_straight, penalized_spline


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
