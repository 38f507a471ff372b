"""The marginal index of each area, averaged by the areas' weights."""

from collections.abc import Iterator

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import AreaWeights, Index
from catchrate.stats.prediction.integration import holds_year
from catchrate.stats.prediction.reference import mean_over_sets, moving_with, tied_to


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    weights, areas = area_weights or {}, fit.sample.category("area").levels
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
    index = mean_over_sets(fit, by, np.ones(len(areas)) if by == "area" else shares)
    index.notes = [*index.notes, *([] if by else _without_effect(fit))]
    return index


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
