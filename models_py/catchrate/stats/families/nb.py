"""Negative binomial counts, with variance μ + μ²/θ. The dispersion parameter is log θ.

With r = μ/θ, the log-likelihood is Σ_{k<y} log(1 + k/θ) + y η − (y + θ) log(1 + r) − log y!, a form that stays
accurate as θ runs to infinity.
"""

from math import exp, inf, log

import numpy as np
from scipy.special import betaincc, digamma, gammaln, zeta

from catchrate.stats.families import (
    COUNT,
    Derivatives,
    DispersionParameter,
    Dispersions,
    Etas,
    Likelihood,
    as_covariate,
    poisson,
    single_precision,
)
from catchrate.stats.families.single_precision import inlined, single
from catchrate.stats.fitting.kernels import kernel

POISSON_ABOVE = 1e6
LONGEST_TABLE = 50_000


def zeros(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    theta = exp(dispersions[0])
    r = np.exp(etas[0] - dispersions[0])
    value, q = -theta * np.log1p(r), 1 / (1 + r)
    by_eta = -theta * r * q
    by_theta = value - by_eta
    if not full:
        return Derivatives([by_eta, by_theta], value)
    mixed = by_eta * r * q
    return Derivatives([by_eta, by_theta], value, {(0, 0): by_eta * q, (0, 1): mixed, (1, 1): by_theta - mixed})


@inlined
def one_zero(eta: np.float32, log_theta: np.float32, theta: np.float32) -> tuple[np.float32, np.float32]:
    """The log-likelihood of a zero, and its derivative by η."""
    r = single_precision.exp(eta - log_theta)
    return -theta * single_precision.log1p(r), -theta * r / (single(1) + r)


@kernel
def _zero_scores(eta: np.ndarray, log_theta: float) -> tuple[np.ndarray, np.ndarray]:
    by_eta, by_theta, theta = np.empty_like(eta), np.empty_like(eta), single(exp(log_theta))
    for row in range(len(eta)):
        value, slope = one_zero(eta[row], single(log_theta), theta)
        by_eta[row], by_theta[row] = slope, value - slope
    return by_eta, by_theta


def zero_scores(etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return _zero_scores(etas[0], dispersions[0])


def positives(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    theta = exp(dispersions[0])
    r = np.exp(etas[0] - dispersions[0])
    log_ratio, q = np.log1p(r), 1 / (1 + r)
    rq = r * q
    by_eta, gap = (catch - theta * r) * q, theta * (log_ratio - rq)
    sums = _count_terms(catch, theta, full)
    first = [by_eta, sums[0] + catch * rq - gap]
    if not full:
        return Derivatives(first)
    value = sums[1] + catch * etas[0] - (catch + theta) * log_ratio
    second = {(0, 0): -(theta + catch) * rq * q, (0, 1): by_eta * rq, (1, 1): sums[2] - by_eta * rq - gap}
    return Derivatives(first, value, second)


def _count_terms(catch: np.ndarray, theta: float, full: bool) -> list[np.ndarray]:
    """The terms in y and θ alone: their derivative by log θ and, if `full`, their value and second derivative."""
    largest = int(catch.max())
    if largest > LONGEST_TABLE:
        y = catch.astype(float)
        gained = theta * (digamma(y + theta) - digamma(theta))
        value = gammaln(y + theta) - gammaln(theta) - y * log(theta) - gammaln(y + 1)
        terms = [gained - y, value, gained + theta**2 * (zeta(2, y + theta) - zeta(2, theta))]
        return [term.astype(catch.dtype) for term in terms]
    k = np.arange(largest)
    share = k / (k + theta)
    steps = [-share, np.log1p(k / theta) - np.log1p(k), share * (1 - share)] if full else [-share]
    place = catch.astype(np.intp) - 1
    return [np.cumsum(step).astype(catch.dtype).take(place) for step in steps]


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    mean = np.exp(etas[0])
    return catch, mean, mean + mean**2 / exp(dispersions[0])


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    r = np.exp(etas[0] - dispersions[0])
    if not np.any(catch):
        return np.exp(-exp(dispersions[0]) * np.log1p(r))
    return betaincc(np.floor(catch) + 1, exp(dispersions[0]), r / (1 + r))


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    theta = exp(dispersions[0])
    return poisson.counts(rng.gamma(theta, np.exp(etas[0]) / theta), rng)


def is_poisson(dispersions: Dispersions) -> bool:
    return dispersions[0] > log(POISSON_ABOVE)


def describe(dispersions: Dispersions) -> dict[str, float]:
    return {"theta": inf if is_poisson(dispersions) else exp(dispersions[0])}


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.discrete_model import NegativeBinomialP

    if is_poisson(dispersions):
        return poisson.by_statsmodels(catch, etas, dispersions)
    model, at = (
        NegativeBinomialP(catch, as_covariate(etas[0]), check_rank=False),
        np.array([0, 1, exp(-dispersions[0])]),
    )
    scores = model.score_obs(at)
    return model.loglike(at), [scores[:, 0], -at[2] * scores[:, 2]]


LIKELIHOOD = Likelihood(
    (COUNT,),
    zeros,
    positives,
    moments,
    cdf,
    draw,
    by_statsmodels,
    (DispersionParameter(0.0, -14.0, 20.0),),
    describe,
    whole_numbers=True,
    zero_scores=zero_scores,
)
