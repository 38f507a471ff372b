"""The CPUE of sets that caught something, as a gamma variable with variance φμ². The dispersion parameter is log φ."""

from math import exp

import numpy as np
from scipy.special import gammainc

from catchrate.stats.families import POSITIVE, DispersionParameter, Dispersions, Etas, Likelihood, as_covariate, special
from catchrate.stats.families.blocks import Block


def log_density(block: Block, count: int) -> None:
    real, log_phi = block.value.dtype.type, block.dispersion[0]
    shape = exp(-log_phi)
    error, slope, curve = special.stirling(np.float64(shape))
    constant, by_phi = real(log_phi / 2 + special.HALF_LOG_2PI + error), real(slope - 0.5)
    for i in range(count):
        residual = block.response[i] - block.eta[0, i]
        scaled = shape * special.exp(residual)
        half_deviance = scaled - shape - shape * residual
        block.value[i] = -half_deviance - block.response[i] - constant
        block.first[0, i], block.first[1, i] = scaled - shape, half_deviance + by_phi
        block.second[0, 0, i], block.second[0, 1, i] = -scaled, shape - scaled
        block.second[1, 1, i] = -half_deviance - real(curve)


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
    (log_density,),
    moments,
    cdf,
    draw,
    by_statsmodels,
    dispersions=(DispersionParameter(0.0, -12.0, 6.0),),
    describe=lambda dispersions: {"dispersion": exp(dispersions[0])},
    zeros=False,
    log_response=True,
    density_of_cpue=True,
)
