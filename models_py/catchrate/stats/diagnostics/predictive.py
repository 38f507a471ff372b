"""The distribution that a fitted likelihood gives to the catch of each of its sets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from catchrate.stats.families import Likelihood
from catchrate.stats.fitting.component import Component


@dataclass(frozen=True)
class Predictive:
    likelihood: Likelihood
    dispersions: Sequence[float]
    rows: np.ndarray  # in the sample, in its order
    catch: np.ndarray
    offset: np.ndarray
    etas: Sequence[np.ndarray]

    @classmethod
    def of(cls, component: Component, rng: np.random.Generator | None = None) -> "Predictive":
        """Latent effects are at their modes or, given `rng`, at one draw from their conditional distribution.

        The modes follow the catches, so residuals from them are too small. Those from a draw have the distribution
        that the model says (Waagepetersen, 2006).
        """
        design, point = component.design, component.point
        if rng and (posterior := component.posterior()):
            point = posterior.draw(rng)
        here = np.flatnonzero(design.per_row(component.structures[0].patterns))
        here = here[np.argsort(design.order[here])]
        etas = [eta[here] for eta in component.objective.etas(point)]
        sets = design.order[here], design.catch[here], design.offset[here]
        return cls(component.likelihood, component.dispersions, *sets, etas)

    def take(self, sets: np.ndarray) -> "Predictive":
        etas = [eta[sets] for eta in self.etas]
        return replace(self, rows=self.rows[sets], catch=self.catch[sets], offset=self.offset[sets], etas=etas)

    def moments(self) -> tuple[np.ndarray, ...]:
        """The response on which residuals are taken, its mean and its variance."""
        return self.likelihood.moments(self.catch, self.offset, self.etas, self.dispersions)

    def mean_and_variance(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the catch itself or, in a presence part, of whether there is one."""
        if self.likelihood.least_squares:
            half_variance = self.likelihood.log_mean(self.dispersions)
            mean = np.exp(self.etas[0] + half_variance)
            return mean, mean**2 * np.expm1(2 * half_variance)
        _, mean, variance = self.likelihood.moments(self.catch, 0 * self.offset, self.etas, self.dispersions)
        return mean, variance

    def chance_of_zero(self) -> np.ndarray:
        return self.likelihood.cdf(0 * self.catch, self.etas, self.dispersions)

    def draw(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """Simulated catches, as [time, set]."""
        etas = [np.broadcast_to(eta, (times, len(eta))) for eta in self.etas]
        return self.likelihood.draw(etas, self.dispersions, rng)

    def quantile_residuals(self, place: np.ndarray) -> np.ndarray:
        """Dunn and Smyth (1996). `place` is uniform, and says where within the distribution function's step."""
        low, high = np.zeros((2, len(self.catch)))
        zero, some = self.catch == 0, self.catch > 0
        high[zero] = self.take(zero).chance_of_zero()
        likelihood, catch, etas = self.likelihood, self.catch[some], self.take(some).etas
        below = 0 * catch if likelihood.parts[0].odds else catch - likelihood.whole_numbers
        low[some], high[some] = (likelihood.cdf(amount, etas, self.dispersions) for amount in (below, catch))
        return ndtri(np.clip(low + place * (high - low), 1e-15, 1 - 1e-15))
