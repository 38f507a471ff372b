"""The CPUE of sets that caught something, as a gamma variable with variance φμ². The dispersion parameter is log φ."""

from math import exp, lgamma

import numpy as np
from scipy.special import digamma, gammainc, zeta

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
    shape, log_catch = exp(-dispersions[0]), np.log(catch)
    residual = log_catch - etas[0]
    by_eta = shape * np.expm1(residual)
    half_deviance = by_eta - shape * residual
    by_phi = half_deviance + shape * (float(digamma(shape)) + dispersions[0])
    if not full:
        return Derivatives([by_eta, by_phi])
    value = -half_deviance - log_catch - (shape * (dispersions[0] + 1) + lgamma(shape))
    curve = shape * (1 - shape * float(zeta(2, shape))) - by_phi
    return Derivatives([by_eta, by_phi], value, {(0, 0): -by_eta - shape, (0, 1): -by_eta, (1, 1): curve})


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    mean = np.exp(etas[0] - offset)
    return catch * np.exp(-offset), mean, exp(dispersions[0]) * mean**2


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    return gammainc(exp(-dispersions[0]), catch * np.exp(-etas[0] - dispersions[0]))


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    return rng.gamma(exp(-dispersions[0]), np.exp(etas[0] + dispersions[0]))


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.genmod.families import Gamma, links
    from statsmodels.genmod.generalized_linear_model import GLM

    family, mean, step = Gamma(links.Log()), np.exp(etas[0]), 1e-4
    below, here, above = (
        family.loglike_obs(catch, mean, scale=exp(dispersions[0] + move)) for move in (-step, 0, step)
    )
    scores = GLM(catch, as_covariate(etas[0]), family).score_obs(np.array([0.0, 1.0]), scale=exp(dispersions[0]))
    return here.sum(), [scores[:, 0], (above - below) / (2 * step)]


LIKELIHOOD = Likelihood(
    (POSITIVE,),
    None,
    positives,
    moments,
    cdf,
    draw,
    by_statsmodels,
    dispersions=(DispersionParameter(0.0, -12.0, 6.0),),
    describe=lambda dispersions: {"dispersion": exp(dispersions[0])},
    density_of_cpue=True,
)
