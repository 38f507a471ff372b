"""How far the catch that a fleet's unobserved sets really took may lie from its expectation."""

from collections.abc import Sequence

import numpy as np

from catchrate.estimate.catch.effort import ratio
from catchrate.stats.design.sample import UNSEEN, Category, combined
from catchrate.stats.diagnostics.predictive import Predictive
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.totals import PredictedCatch


def dispersion_of(fit: FittedModel, unseen_groups: Sequence[str], clusters: Category | None) -> np.ndarray:
    """For each year, the variance of a total catch ÷ its mean.

    A row of a logbook may hold many sets, so this is taken from the model's variance of the observed sets. Where
    sets come in groups or clusters, it is multiplied by the design effect that the totals of those show.
    """
    sample = fit.sample
    mean, variance = _moments(fit)
    groups = [sample.category(name) for name in unseen_groups] + ([] if clusters is None else [clusters])
    effect = max([1.0, *(_residual_variance(fit, unseen_groups, each) / variance.sum() for each in groups)])
    return effect * np.nan_to_num(ratio(sample.by_year(variance), sample.by_year(mean)), nan=1)


def _moments(fit: FittedModel) -> tuple[np.ndarray, np.ndarray]:
    """What each set adds to the mean and the variance of a total. In a delta model, positive sets stand for all."""
    mean, variance, presence = np.zeros(len(fit.sample)), np.zeros(len(fit.sample)), np.ones(len(fit.sample))
    *first, last = map(Predictive.of, fit.components)
    for each in first:
        presence[each.rows] = each.mean_and_variance()[0]
    mean[last.rows], variance[last.rows] = last.mean_and_variance()
    return mean, variance + (1 - presence) * mean**2


def _residual_variance(fit: FittedModel, unseen_groups: Sequence[str], groups: Category) -> float:
    """The variance of the total of all sets, from each group's yearly catch less what a new group's would be."""
    sample = fit.sample
    distinct, places = np.unique(combined([sample.year, groups], len(sample)), return_inverse=True)
    columns = {**sample.columns, **dict.fromkeys(unseen_groups, Category(np.full(len(sample), UNSEEN), ()))}
    expected = estimate(PredictedCatch(fit, columns, sample.hooks, places, len(distinct)))
    squares = np.square(np.bincount(places, sample.catch) - expected).sum()
    return squares * len(distinct) / max(len(distinct) - len(sample.years), 1)
