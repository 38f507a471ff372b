"""The marginal index of each area, averaged by the areas' weights: those given, or else their sea."""

from collections.abc import Iterator

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import AreaWeights, Index
from catchrate.stats.prediction.integration import holds_year
from catchrate.stats.prediction.reference import mean_over_sets, moving_with, tied_to
from catchrate.words import listed


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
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
