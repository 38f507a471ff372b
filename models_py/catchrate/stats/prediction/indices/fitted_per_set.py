"""Each year's mean fitted catch per set. It removes no change in where or how the fleet fishes, or in set size."""

import numpy as np

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import AreaWeights, Index
from catchrate.stats.prediction.indices.fitted import FittedCatch


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return FittedCatch(fit, np.ones(len(fit.sample)), by)
