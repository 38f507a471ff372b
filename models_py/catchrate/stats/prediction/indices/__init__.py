"""The kinds of index. Each module here has `build(fit, area_weights, by)`, which gives an `Index`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.prediction.empty_cells import Fallbacks
from catchrate.stats.prediction.grid_index import GridIndex
from catchrate.stats.prediction.lsmeans import LeastSquaresMeans
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.quantity import Quantity
from catchrate.stats.prediction.quantity import estimate as estimate
from catchrate.stats.prediction.reference import has_sets, mean_over_sets, moving_with, sets_by_level_and_year, tied_to
from catchrate.stats.prediction.weighted_sums import WeightedSums, ceiling, holds_year
from catchrate.words import listed

AreaWeights = Mapping[str, float] | None


class Index(Quantity, Protocol):
    """A value for each year or, with `by`, for each of its levels and each year, years running fastest."""

    notes: Sequence[str]


def _marginal(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return mean_over_sets(fit, by)


def _area_weighted(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    shares = area_shares(fit.sample, area_weights)
    index = mean_over_sets(fit, by, np.ones(len(shares)) if by == "area" else shares)
    index.notes = [*index.notes, *(_without_effect(fit) if area_weights and not by else [])]
    return index


def area_shares(sample: Sample, given: AreaWeights) -> np.ndarray:
    """The weight of each of the sample's areas. They add up to 1."""
    areas = sample.category("area").levels
    weights = _sea(sample) if given is None else given
    if unweighted := [area for area in areas if area not in weights]:
        raise FitError(
            f"area_weights has no weight for {', '.join(unweighted)}, where some analysed sets are. "
            "Give one; 0 leaves an area out of the average."
        )
    unfished = [area for area, weight in weights.items() if weight and area not in areas]
    shares = np.array([weights[area] for area in areas], float)
    if unfished or not shares.any():
        raise FitError(
            f"area_weights gives weight to {', '.join(unfished) or 'no area'}, where this analysis has no sets to "
            "predict from. Set that weight to 0, or widen the analysis's where."
        )
    return shares / shares.sum()


def _sea(sample: Sample) -> dict[str, float]:
    areas = sample.category("area").levels
    if len(areas) == 1:
        return {areas[0]: 1}
    if unknown := [area for area in areas if not sample.area_km2.get(area)]:
        whose = f"no set of area {listed(unknown, 'or')} has" if sample.area_km2 else "the sets do not have"
        raise FitError(
            f"The areas must be weighted by their sizes, which are unknown: {whose} a position at sea. Give each "
            "area's size under area_weights, or write index: marginal to weight the areas by their sets."
        )
    return {area: sample.area_km2[area] for area in areas}


def _without_effect(fit: FittedModel) -> Iterator[str]:
    if len(fit.sample.category("area").levels) < 2:
        yield "The areas' weights have no effect, since all the sets are in one area. Use index: marginal."
    elif not (tied_to(fit, "area") or set(moving_with(fit, "area")) & set(fit.model.columns)):
        yield (
            "The areas' weights have no effect, since the model does not tell the areas apart. "
            "Add year * area to the formula, or use index: marginal."
        )
    elif len(fit.parts) == 1 and not any(len(t.columns) > 1 and holds_year(fit, t) for t in fit.model.terms):
        yield (
            "The areas' weights have no effect on the trend, since the model gives every area the same one. "
            "Add year:area to the formula to let each area have its own."
        )


class FittedCatch:
    """Of the sets themselves or, in a replicate, of those that were drawn."""

    def __init__(self, fit: FittedModel, amounts: np.ndarray, by: str | None) -> None:
        """The fitted catch is divided by the sum of the sets' `amounts`."""
        sample, self._size = fit.sample, len(has_sets(fit.sample, by))
        self._places, self._amounts = sets_by_level_and_year(sample, by), amounts
        groups = Category(self._places, ("",) * self._size)
        matrix = PredictionMatrix(fit.design.coding, Rows(sample.columns, len(sample)), AS_THEY_ARE, groups)
        targets = Targets(self._places[matrix.first][None], np.ones(matrix.shape), self._size)
        self._effort = sample.effort[matrix.order]
        self._catch = WeightedSums(matrix, Fallbacks.none(fit, matrix), targets, self._effort)
        self.fits, self.notes, self.ceiling = self._catch.fits, self._catch.notes, ceiling(sample)

    def __call__(self, predictors: Sequence[Predictor], weights: np.ndarray | None = None) -> np.ndarray:
        if weights is None:
            return self._catch(predictors) / self._divisors(self._amounts)
        drawn = self._effort * weights[self._catch.matrix.order]
        return self._catch.sums(predictors, drawn, rough=True) / self._divisors(self._amounts * weights)

    def gradients(self) -> list[np.ndarray]:
        return [np.nan_to_num(each / self._divisors(self._amounts)[:, None, None]) for each in self._catch.gradients()]

    def _divisors(self, amounts: np.ndarray) -> np.ndarray:
        totals = np.bincount(self._places, amounts, self._size)
        return np.where(totals > 0, totals, np.nan)


def _fitted(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return FittedCatch(fit, fit.sample.effort, by)


def _fitted_per_set(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return FittedCatch(fit, np.ones(len(fit.sample)), by)


def index_of(
    fit: FittedModel, kind: str = "marginal", area_weights: AreaWeights = None, by: str | None = None
) -> Index:
    return _KINDS[kind](fit, area_weights, by)


_KINDS = {
    "marginal": _marginal,
    "area_weighted": _area_weighted,
    "fitted": _fitted,
    "fitted_per_set": _fitted_per_set,
    "grid": lambda fit, _, by: GridIndex(fit, by),
    "lsmeans": lambda fit, _, by: LeastSquaresMeans(fit, by),
}
