"""Poisson counts."""

import numpy as np
from scipy.special import gammaln, pdtr

from catchrate.stats.families import COUNT, Derivatives, Etas, Extras, Likelihood, as_covariate


def zeros(catch: np.ndarray, etas: Etas, extras: Extras, full: bool) -> Derivatives:
    value = -np.exp(etas[0])
    return Derivatives([value], value, {(0, 0): value})


def positives(catch: np.ndarray, etas: Etas, extras: Extras, full: bool) -> Derivatives:
    mean = np.exp(etas[0])
    if not full:
        return Derivatives([catch - mean])
    return Derivatives([catch - mean], catch * etas[0] - mean - gammaln(catch + 1), {(0, 0): -mean})


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, extras: Extras) -> tuple[np.ndarray, ...]:
    return catch, np.exp(etas[0]), np.exp(etas[0])


def cdf(catch: np.ndarray, etas: Etas, extras: Extras) -> np.ndarray:
    return pdtr(catch, np.exp(etas[0]))


def peer(catch: np.ndarray, etas: Etas, extras: Extras) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.discrete_model import Poisson

    model, at = Poisson(catch, as_covariate(etas[0]), check_rank=False), np.array([0.0, 1.0])
    return model.loglike(at), [model.score_obs(at)[:, 0]]


LIKELIHOOD = Likelihood((COUNT,), zeros, positives, moments, cdf, peer, whole_numbers=True)
