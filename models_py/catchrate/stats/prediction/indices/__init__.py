"""The kinds of index. Each module here has `build(fit, area_weights, by)`, which gives an `Index`."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Protocol

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import Quantity
from catchrate.stats.prediction.quantity import estimate as estimate

AreaWeights = Mapping[str, float] | None


class Index(Quantity, Protocol):
    """A value for each year or, with `by`, for each of its levels and each year, years running fastest."""

    notes: Sequence[str]


def index_of(
    fit: FittedModel, kind: str = "marginal", area_weights: AreaWeights = None, by: str | None = None
) -> Index:
    return import_module(f"{__name__}.{kind}").build(fit, area_weights, by)
