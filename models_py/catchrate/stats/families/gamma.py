"""The CPUE of sets that caught something, as a gamma variable with variance φμ². The extra parameter is log φ."""

from math import exp, lgamma

import numpy as np
from scipy.special import digamma, gammainc, zeta

from catchrate.stats.families import POSITIVE, Derivatives, Etas, Extra, Extras, Likelihood, as_covariate


def positives(catch: np.ndarray, etas: Etas, extras: Extras, full: bool) -> Derivatives:
    shape, log_catch = exp(-extras[0]), np.log(catch)
    residual = log_catch - etas[0]
    by_eta = shape * np.expm1(residual)
    half_deviance = by_eta - shape * residual
    by_phi = half_deviance + shape * (float(digamma(shape)) + extras[0])
    if not full:
        return Derivatives([by_eta, by_phi])
    value = -half_deviance - log_catch - (shape * (extras[0] + 1) + lgamma(shape))
    curve = shape * (1 - shape * float(zeta(2, shape))) - by_phi
    return Derivatives([by_eta, by_phi], value, {(0, 0): -by_eta - shape, (0, 1): -by_eta, (1, 1): curve})


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, extras: Extras) -> tuple[np.ndarray, ...]:
    mean = np.exp(etas[0] - offset)
    return catch * np.exp(-offset), mean, exp(extras[0]) * mean**2


def cdf(catch: np.ndarray, etas: Etas, extras: Extras) -> np.ndarray:
    return gammainc(exp(-extras[0]), catch * np.exp(-etas[0] - extras[0]))


def peer(catch: np.ndarray, etas: Etas, extras: Extras) -> tuple[float, list[np.ndarray]]:
    from statsmodels.genmod.families import Gamma, links
    from statsmodels.genmod.generalized_linear_model import GLM

    family, mean, step = Gamma(links.Log()), np.exp(etas[0]), 1e-4
    below, here, above = (family.loglike_obs(catch, mean, scale=exp(extras[0] + move)) for move in (-step, 0, step))
    scores = GLM(catch, as_covariate(etas[0]), family).score_obs(np.array([0.0, 1.0]), scale=exp(extras[0]))
    return here.sum(), [scores[:, 0], (above - below) / (2 * step)]


LIKELIHOOD = Likelihood(
    (POSITIVE,),
    None,
    positives,
    moments,
    cdf,
    peer,
    extras=(Extra(0.0, -12.0, 6.0),),
    describe=lambda extras: {"dispersion": exp(extras[0])},
    density_of_cpue=True,
)
