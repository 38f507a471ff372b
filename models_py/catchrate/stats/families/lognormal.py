"""The log CPUE of sets that caught something, as a normal variable. The dispersion parameter is log σ."""

from math import exp

import numpy as np
from scipy.special import ndtr

from catchrate.stats.families import POSITIVE, DispersionParameter, Dispersions, Etas, Likelihood, as_covariate
from catchrate.stats.families.blocks import Block
from catchrate.stats.families.special import HALF_LOG_2PI


def log_density(block: Block, count: int) -> None:
    real, log_sigma = block.value.dtype.type, block.dispersion[0]
    precision, constant = real(exp(-2 * log_sigma)), real(log_sigma + HALF_LOG_2PI)
    for i in range(count):
        residual = block.response[i] - block.eta[0, i]
        by_eta, square = precision * residual, precision * residual * residual
        block.value[i] = -square / real(2) - constant
        block.first[0, i], block.first[1, i] = by_eta, square - real(1)
        block.second[0, 0, i], block.second[0, 1, i] = -precision, real(-2) * by_eta
        block.second[1, 1, i] = real(-2) * square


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
    (log_density,),
    moments,
    cdf,
    draw,
    by_statsmodels,
    dispersions=(DispersionParameter(0.0, -12.0, 5.0),),
    describe=lambda dispersions: {"sigma": exp(dispersions[0])},
    log_mean=lambda dispersions: exp(2 * dispersions[0]) / 2,
    zeros=False,
    log_response=True,
    least_squares=True,
)
