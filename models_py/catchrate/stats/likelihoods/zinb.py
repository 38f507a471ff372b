"""Zero-inflated negative binomial counts."""

from dataclasses import replace
from math import exp

import numpy as np

from catchrate.stats.likelihoods import Etas, Extras, as_covariate, nb
from catchrate.stats.likelihoods.inflation import inflated
from catchrate.stats.likelihoods.zip import peer as poisson_peer


def peer(catch: np.ndarray, etas: Etas, extras: Extras) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP

    if nb.is_poisson(extras):
        return poisson_peer(catch, etas, extras)
    model = ZeroInflatedNegativeBinomialP(catch, as_covariate(etas[0]), exog_infl=as_covariate(etas[1]))
    at = np.array([0, 1, 0, 1, exp(-extras[0])])
    scores = model.score_obs(at)
    return model.loglike(at), [scores[:, 2], scores[:, 0], -at[4] * scores[:, 4]]


LIKELIHOOD = replace(inflated(nb.LIKELIHOOD), peer=peer)
