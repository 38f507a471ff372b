"""The marginal index with every set also placed in each area in turn, averaged by the areas' weights."""

from collections.abc import Mapping

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import moving_with
from catchrate.stats.prediction.indices.marginal import MeanOverSets
from catchrate.stats.prediction.matrix import Rows


def build(fit: FittedModel, area_weights: Mapping[str, float] | None) -> MeanOverSets:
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
    used, years = np.flatnonzero(shares), np.arange(len(fit.sample.year.levels))
    by_year = {name: column[np.repeat(years, len(used))] for name, column in moving_with(fit, "year").items()}
    by_area = {name: column[np.tile(used, len(years))] for name, column in moving_with(fit, "area").items()}
    return MeanOverSets(fit, Rows(by_area | by_year, len(years) * len(used)), shares[used])
