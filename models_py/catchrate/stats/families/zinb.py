"""Zero-inflated negative binomial counts."""

from dataclasses import replace
from math import exp

import numpy as np

from catchrate.stats.families import Dispersions, Etas, as_covariate, nb, single_precision
from catchrate.stats.families.inflation import inflated
from catchrate.stats.families.single_precision import single
from catchrate.stats.families.zip import by_statsmodels as poisson_by_statsmodels
from catchrate.stats.fitting.kernels import kernel


@kernel
def _zero_scores(eta: np.ndarray, zero_eta: np.ndarray, log_theta: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    by_eta, by_zero, by_theta = np.empty_like(eta), np.empty_like(eta), np.empty_like(eta)
    theta = single(exp(log_theta))
    for row in range(len(eta)):
        value, slope = nb.one_zero(eta[row], single(log_theta), theta)
        odds, chance = single_precision.exp(zero_eta[row]), single_precision.exp(value)
        scale = single(1) / (odds + chance)
        by_eta[row], by_theta[row] = chance * scale * slope, chance * scale * (value - slope)
        by_zero[row] = odds * scale - odds / (single(1) + odds)
    return by_eta, by_zero, by_theta


def zero_scores(etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return _zero_scores(etas[0], etas[1], dispersions[0])


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP

    if nb.is_poisson(dispersions):
        return poisson_by_statsmodels(catch, etas, dispersions)
    model = ZeroInflatedNegativeBinomialP(catch, as_covariate(etas[0]), exog_infl=as_covariate(etas[1]))
    at = np.array([0, 1, 0, 1, exp(-dispersions[0])])
    scores = model.score_obs(at)
    return model.loglike(at), [scores[:, 2], scores[:, 0], -at[4] * scores[:, 4]]


LIKELIHOOD = replace(inflated(nb.LIKELIHOOD), by_statsmodels=by_statsmodels, zero_scores=zero_scores)
