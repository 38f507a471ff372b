"""Poisson counts."""

import numpy as np
from scipy.special import gammaln, pdtr

from catchrate.stats.families import COUNT, Derivatives, Dispersions, Etas, Likelihood, as_covariate


def zeros(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    value = -np.exp(etas[0])
    return Derivatives([value], value, {(0, 0): value})


def positives(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    mean = np.exp(etas[0])
    if not full:
        return Derivatives([catch - mean])
    return Derivatives([catch - mean], catch * etas[0] - mean - gammaln(catch + 1), {(0, 0): -mean})


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return catch, np.exp(etas[0]), np.exp(etas[0])


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    return pdtr(catch, np.exp(etas[0]))


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    return counts(np.exp(etas[0]), rng)


def counts(mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Above 10¹⁵ the noise is nothing, and NumPy would soon refuse the mean."""
    return np.where(mean < 1e15, rng.poisson(np.minimum(mean, 1e15)), mean)


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.discrete_model import Poisson

    model, at = Poisson(catch, as_covariate(etas[0]), check_rank=False), np.array([0.0, 1.0])
    return model.loglike(at), [model.score_obs(at)[:, 0]]


LIKELIHOOD = Likelihood((COUNT,), zeros, positives, moments, cdf, draw, by_statsmodels, whole_numbers=True)
