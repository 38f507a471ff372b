"""Each year's mean fitted catch per set. It removes no change in where or how the fleet fishes, or in set size."""

from collections.abc import Mapping

import numpy as np

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices.fitted import FittedCatch


def build(fit: FittedModel, area_weights: Mapping[str, float] | None) -> FittedCatch:
    return FittedCatch(fit, "set", np.ones(len(fit.sample)))
