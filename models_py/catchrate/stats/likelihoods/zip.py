"""Zero-inflated Poisson counts."""

from catchrate.stats.likelihoods import poisson
from catchrate.stats.likelihoods.inflation import inflated

LIKELIHOOD = inflated(poisson.LIKELIHOOD)
