"""What simulated sets catch, under each family."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from catchrate.simulate.fleet import Fleet

# The zero-inflation or presence part has the same terms as the other part, at this share of their size.
BINOMIAL_SLOPE = 0.5

Sampler = Callable[[Fleet, np.ndarray, np.random.Generator], np.ndarray]


def _poisson(fleet: Fleet, mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.poisson(mean)


def _negative_binomial(fleet: Fleet, mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.poisson(rng.gamma(fleet.theta, mean / fleet.theta))


def _lognormal(fleet: Fleet, mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return mean * rng.lognormal(-(fleet.spread**2) / 2, fleet.spread, len(mean))


def _gamma(fleet: Fleet, mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.gamma(fleet.spread**-2, mean * fleet.spread**2)


def _tweedie(fleet: Fleet, mean: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A Poisson number of gamma pieces, with variance spread × mean^power."""
    p, dispersion = fleet.power, fleet.spread
    pieces = rng.poisson(mean ** (2 - p) / (dispersion * (2 - p)))
    return rng.gamma(pieces * (2 - p) / (p - 1), dispersion * (p - 1) * mean ** (p - 1))


# Each family's sampler, and whether it has a binomial part.
FAMILIES: dict[str, tuple[Sampler, bool]] = {
    "poisson": (_poisson, False),
    "nb": (_negative_binomial, False),
    "zip": (_poisson, True),
    "zinb": (_negative_binomial, True),
    "delta_lognormal": (_lognormal, True),
    "delta_gamma": (_gamma, True),
    "tweedie": (_tweedie, False),
}


@dataclass(frozen=True)
class CatchModel:
    """Turns the sum of a set's effects into its catch."""

    fleet: Fleet
    logit: float  # the binomial part's intercept; infinite where the family has none
    scale: float

    @classmethod
    def calibrated(cls, fleet: Fleet, effects: np.ndarray) -> "CatchModel":
        """The model under which sets with these effects have the fleet's `rate` and `zeros`."""
        sample = effects[:: len(effects) // 50_000 + 1]
        logit = np.inf
        if FAMILIES[fleet.family][1] and fleet.zeros > 0:
            logit = brentq(lambda at: expit(at + BINOMIAL_SLOPE * sample).mean() - (1 - fleet.zeros), -40, 40)
        return cls(fleet, logit, fleet.rate / cls(fleet, logit, 1).cpue(sample).mean())

    def cpue(self, effects: np.ndarray) -> np.ndarray:
        """Expected catch per 1,000 hooks."""
        return self._present(effects) * self.scale * np.exp(effects)

    def draw(self, effects: np.ndarray, hooks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        catch = FAMILIES[self.fleet.family][0](self.fleet, self.scale * np.exp(effects) * hooks / 1000, rng)
        return catch * (rng.random(len(effects)) < self._present(effects))

    def _present(self, effects: np.ndarray) -> np.ndarray:
        return expit(self.logit + BINOMIAL_SLOPE * effects)
