"""Zero-inflated negative binomial counts."""

from catchrate.stats.likelihoods import nb
from catchrate.stats.likelihoods.inflation import inflated

LIKELIHOOD = inflated(nb.LIKELIHOOD)
