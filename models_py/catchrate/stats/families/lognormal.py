"""The log CPUE of sets that caught something, as a normal variable. The dispersion parameter is log σ."""

from math import exp, log, pi

import numpy as np
from scipy.special import ndtr

from catchrate.stats.families import (
    POSITIVE,
    Derivatives,
    DispersionParameter,
    Dispersions,
    Etas,
    Likelihood,
    as_covariate,
)


def positives(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    precision = exp(-2 * dispersions[0])
    residual = np.log(catch) - etas[0]
    by_eta = precision * residual
    square = by_eta * residual
    if not full:
        return Derivatives([by_eta, square - 1])
    second = {(0, 0): np.full_like(residual, -precision), (0, 1): -2 * by_eta, (1, 1): -2 * square}
    return Derivatives([by_eta, square - 1], -square / 2 - (dispersions[0] + log(2 * pi) / 2), second)


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return np.log(catch) - offset, etas[0] - offset, np.full_like(offset, exp(2 * dispersions[0]))


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return ndtr((np.log(catch) - etas[0]) / exp(dispersions[0]))


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    return rng.lognormal(etas[0], exp(dispersions[0]))


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.genmod.generalized_linear_model import GLM

    model, at, variance = GLM(np.log(catch), as_covariate(etas[0])), np.array([0.0, 1.0]), exp(2 * dispersions[0])
    by_eta = model.score_obs(at, scale=variance)[:, 0]
    return model.loglike(at, scale=variance), [by_eta, by_eta**2 * variance - 1]


LIKELIHOOD = Likelihood(
    (POSITIVE,),
    None,
    positives,
    moments,
    cdf,
    draw,
    by_statsmodels,
    dispersions=(DispersionParameter(0.0, -12.0, 5.0),),
    describe=lambda dispersions: {"sigma": exp(dispersions[0])},
    log_mean=lambda dispersions: exp(2 * dispersions[0]) / 2,
    least_squares=True,
)
