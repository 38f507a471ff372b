"""The kinds of index. Each module here has `build(fit, area_weights)`, which gives an `Index`."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Protocol

import numpy as np

from catchrate.stats.design.sample import Column, Sample, value_within
from catchrate.stats.fitting.model import FittedModel, Predictor


class Index(Protocol):
    per: str  # what the catch is per
    fits: Sequence[FittedModel]  # the model, then any simpler ones that stand in for it in empty cells
    notes: Sequence[str]

    def __call__(
        self, predictors: Sequence[Predictor], weights: np.ndarray | None = None, rough: bool = False
    ) -> np.ndarray:
        """By year, from a predictor for each of `fits`. In a replicate, `weights` says how often each set was drawn."""


def index_of(fit: FittedModel, kind: str = "marginal", area_weights: Mapping[str, float] | None = None) -> Index:
    return import_module(f"{__name__}.{kind}").build(fit, area_weights)


def estimate(index: Index) -> np.ndarray:
    return index([fit.predictor for fit in index.fits])


def ceiling(sample: Sample) -> float:
    """An index above this is infinite in all but name."""
    return 100 * max(sample.catch.max(), (sample.catch / sample.effort).max())


def moving_with(fit: FittedModel, name: str) -> dict[str, Column]:
    """At each level of a category: its own value, and that of every column that is constant within its levels."""
    columns = dict.fromkeys([name, *(column for term in fit.design.coding.terms for column in term.columns)])
    values = {column: value_within(fit.sample.columns[column], fit.sample.category(name)) for column in columns}
    return {column: value for column, value in values.items() if value is not None}
