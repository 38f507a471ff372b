"""Whatever is worked out from a fitted model's parameters, such as an index or a fleet's catch."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.fitting.model import FittedModel, Predictor


class Quantity(Protocol):
    """A vector of values that are 0 or more, or NaN for none. One bootstrap and one Wald routine serve them all."""

    fits: Sequence[FittedModel]  # the model, then any fallback models for empty cells
    ceiling: float  # a value above this is infinite in all but name

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        """The values, from a predictor for each of `fits`. A replicate has `weights`: how often each set is drawn."""

    def gradients(self) -> list[np.ndarray]:
        """For each of `fits`, [value, part, column]: the derivatives in its coefficients, at their estimates."""


def estimate(quantity: Quantity) -> np.ndarray:
    return quantity([fit.predictor for fit in quantity.fits])


def refusing_infinity(quantity: Quantity, values: np.ndarray) -> np.ndarray:
    """The quantity's values, unless one is above its ceiling. Analyses, replicates and checks all fail by this rule."""
    if np.any(values > quantity.ceiling):
        raise FitError(Finding("infinite_estimate"))
    return values


class Stacked:
    """Several quantities of one fit, end to end, so that each replicate's refit serves them all."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        distinct = {id(fit): fit for quantity in quantities for fit in quantity.fits}
        self.fits: Sequence[FittedModel] = list(distinct.values())
        self.ceiling = max(quantity.ceiling for quantity in quantities)
        self._members = [(each, [list(distinct).index(id(fit)) for fit in each.fits]) for each in quantities]

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        return np.concatenate([each([predictors[k] for k in places], weights) for each, places in self._members])

    def gradients(self) -> list[np.ndarray]:
        by_member = [dict(zip(places, each.gradients(), strict=True)) for each, places in self._members]
        return [np.concatenate([own.get(k, 0 * own[0]) for own in by_member]) for k in range(len(self.fits))]
