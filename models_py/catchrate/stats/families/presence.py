"""Whether a set caught anything, with a logit link."""

from functools import partial

import numpy as np
from scipy.special import expit

from catchrate.stats.families import PRESENCE, Derivatives, Dispersions, Etas, Likelihood, Part, as_covariate


def logistic(part: Part) -> Likelihood:
    return Likelihood(
        (part,), partial(_outcome, part.odds), partial(_outcome, -part.odds), moments, cdf, draw, by_statsmodels
    )


def _outcome(sign: int, catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    """For an outcome whose log odds are sign × η."""
    against = np.exp(-sign * etas[0])
    chance = 1 / (1 + against)
    missed = against * chance
    if not full:
        return Derivatives([sign * missed])
    return Derivatives([sign * missed], -np.log1p(against), {(0, 0): -missed * chance})


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return (catch > 0).astype(float), expit(etas[0]), expit(etas[0]) * expit(-etas[0])


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    return np.where(catch > 0, 1, expit(-etas[0]))


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    return (rng.random(etas[0].shape) < expit(etas[0])).astype(float)


def by_statsmodels(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[float, list[np.ndarray]]:
    from statsmodels.discrete.discrete_model import Logit

    model, at = Logit((catch > 0) * 1.0, as_covariate(etas[0]), check_rank=False), np.array([0.0, 1.0])
    return model.loglike(at), [model.score_obs(at)[:, 0]]


LIKELIHOOD = logistic(PRESENCE)
