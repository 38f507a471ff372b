"""Mean expected CPUE over all analysed sets, each with its year set to y: the same fleet fishes every year."""

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import AreaWeights, Index
from catchrate.stats.prediction.reference import mean_over_sets


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> Index:
    return mean_over_sets(fit, by)
