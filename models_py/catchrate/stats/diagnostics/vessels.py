"""Random vessels beside fixed ones: Hausman's (1978) test, on the trend of the index.

A random effect assumes that a vessel's skill has nothing to do with when it fished. Where better vessels replace worse
ones, it leaves most of their gain in the year's effect.
"""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.formula import Formula, RandomIntercept, Term, Variable
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.families import ZERO
from catchrate.stats.fitting.model import FittedModel, Model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.uncertainty.wald import log_covariance

FIXED, RANDOM = Term((Variable("vessel"),)), RandomIntercept((Variable("vessel"),))
CRITICAL = 1.96
LEAST_DIFFERENCE = 0.01  # in the trend, a year


@dataclass(frozen=True)
class VesselTrends:
    """Each trend is the slope of the logarithm of the marginal index."""

    random: float
    fixed: float
    std_error: float  # of their difference, if the random effect's assumption holds

    @property
    def agree(self) -> bool:
        return abs(self.random - self.fixed) <= max(LEAST_DIFFERENCE, CRITICAL * self.std_error)

    @property
    def is_open(self) -> bool:
        """Whether the difference is large enough to matter, and yet too uncertain to be told from chance."""
        return self.agree and abs(self.random - self.fixed) > LEAST_DIFFERENCE


def with_fixed_vessels(model: Model) -> Model:
    """A zero-inflation part stays as it is, since with a coefficient for each vessel it seldom has a finite maximum."""
    for likelihood in model.likelihoods:
        for part, formula in zip(likelihood.parts, model.formulas(likelihood), strict=True):
            if part != ZERO and RANDOM in formula.terms:
                model = model.with_formula(part, Formula.of(FIXED if t == RANDOM else t for t in formula.terms))
    return model


def vessel_trends(fit: FittedModel) -> VesselTrends | None:
    """None if fewer than two years have a catch. Raises FitError if the vessels cannot be fitted as fixed."""
    indices = [index_of(each) for each in (fit, fit_variant(fit.sample, with_fixed_vessels(fit.model), fit))]
    values = np.array([estimate(index) for index in indices])
    used = (values > 0).all(axis=0)
    if used.sum() < 2:
        return None
    years = np.where(used, fit.sample.years - fit.sample.years[used].mean(), 0)
    weights = years / (years @ years)
    random, fixed = (weights @ log_covariance(index) @ weights for index in indices)
    slopes = np.log(values[:, used]) @ weights[used]
    return VesselTrends(float(slopes[0]), float(slopes[1]), float(np.sqrt(np.fmax(fixed - random, 0))))
