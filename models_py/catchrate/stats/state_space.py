"""One index from several: each is a noisy measure of a stock whose logarithm is a random walk with drift.

For series i and year t, log index = qᵢ + xₜ + error, with variance ln(1 + cv²) + σᵢ², and xₜ = xₜ₋₁ + r + N(0, σ²).
The standard deviations are by REML, which is the diffuse Kalman filter's likelihood (Durbin and Koopman, 2012).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, stats

LEAST_YEARS, MOST_YEARS = 3, 200  # two years fit any drift exactly
LEAST_VARIANCE = 1e-6  # of an observation, so that one with no CV cannot pin the state exactly
STARTS = ((0.1, 0.1), (0.03, 0.3), (0.3, 0.03))  # of σ and every σᵢ: the likelihood can have a mode for each of the two
PRIOR = stats.fisk(2, scale=0.15)  # of each standard deviation: a log-logistic, with median 0.15 and no mass at 0
PRIOR_CELLS, DRAWS, KEPT_DRAWS = 24, 256, 64
# REML's standard deviations are taken as known only where all three of these hold. Elsewhere that gives 95% intervals
# that hold the truth 80% of the time, so the covariance is averaged over their posterior.
LONG_SERIES = 25  # years with an index, at least
CLEAR_WALK = 1.0  # the least gain in log-likelihood over a straight line, which is AIC's
LITTLE_WIDER = 1.25  # the most by which averaging would multiply the standard error of the whole change


class _Solution:
    """Henderson's mixed-model equations, solved at some standard deviations: σ and then the σᵢ.

    The unknowns are the standardized steps of the walk, r, and the qᵢ. A Kalman filter gives the same likelihood and
    state, but not the covariance between distant years, which a ratio needs, and its cost grows fast with the series.
    """

    def __init__(self, logs: np.ndarray, variances: np.ndarray, sds: np.ndarray) -> None:
        (years, count), is_known = logs.shape, np.isfinite(logs)
        self._sds, self._variances, logs = sds, variances, np.where(is_known, logs, 0)
        self._weights = weights = is_known / (variances + LEAST_VARIANCE + sds[1:] ** 2)
        # A log index is the sum of two effects, its year's xₜ and its series' qᵢ. This gives them from the unknowns.
        self._to_effects = to_effects = np.eye(years + count)
        to_effects[:years, :years] = np.c_[sds[0] * np.tri(years, years - 1, -1), np.arange(years)]
        of_effects = np.block([[np.diag(weights.sum(1)), weights], [weights.T, np.diag(weights.sum(0))]])
        precision = to_effects.T @ of_effects @ to_effects + np.diag(np.arange(years + count) < years - 1)
        self._factor = linalg.cho_factor(precision)
        totals = np.r_[(weights * logs).sum(1), (weights * logs).sum(0)]
        unknowns = linalg.cho_solve(self._factor, totals @ to_effects)
        self._steps, self.drift, self.scales = unknowns[: years - 1], unknowns[years - 1], unknowns[years:]
        self._state = to_effects[:years] @ unknowns
        self._residuals = logs - self._state[:, None] - self.scales
        squares = np.sum(weights * self._residuals**2) + self._steps @ self._steps
        self.loglik = (np.log(weights[is_known]).sum() - squares) / 2 - np.log(self._factor[0].diagonal()).sum()

    def gradient(self) -> np.ndarray:
        """That of the restricted log-likelihood, by the standard deviations."""
        years, weights, sds = len(self._state), self._weights, self._sds
        inverse = linalg.cho_solve(self._factor, np.eye(len(self._to_effects)))
        covariance = self._to_effects @ inverse @ self._to_effects.T
        own = covariance.diagonal()
        of_fitted = own[:years, None] + 2 * covariance[:years, years:] + own[years:]
        by_extra = sds[1:] * np.sum(weights**2 * (self._residuals**2 + of_fitted) - weights, axis=0)
        excess = np.sum(self._steps**2 + inverse.diagonal()[: years - 1] - 1)
        return np.r_[excess / sds[0] if sds[0] else 0, by_extra]

    def smoothed(self, ahead: int, correlations: Mapping[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The state in each year and so many years `ahead` of the last, and its covariance."""
        years = len(self._state)
        to_state = self._to_effects[[*range(years), years - 1]]
        to_state[-1, years - 1] += ahead
        solved = linalg.cho_solve(self._factor, to_state.T)
        covariance, with_effects = to_state @ solved, self._to_effects @ solved
        covariance[-1, -1] += ahead * self._sds[0] ** 2
        for place, correlation in correlations.items():  # the state is linear in the errors
            scales = self._weights[:, place] * np.sqrt(self._variances[:, place])
            slopes = (with_effects[:years] + with_effects[years + place]).T * scales
            covariance += slopes @ (correlation - np.eye(years)) @ slopes.T
        return np.append(self._state, self._state[-1] + ahead * self.drift), covariance


_Model = Callable[[np.ndarray], _Solution]


class Change(NamedTuple):
    """A log-normal ratio of the state in two years."""

    log_ratio: float
    se: float

    @property
    def limits(self) -> np.ndarray:
        """The ratio, and the lower and upper limits of its 95% interval."""
        return np.exp(self.log_ratio + stats.norm.ppf([0.5, 0.025, 0.975]) * self.se)

    def chance_of_fall(self, fraction: float) -> float:
        """The probability that the state fell by more than this."""
        return float(stats.norm.cdf(np.log1p(-fraction), self.log_ratio, self.se))


@dataclass(frozen=True)
class CombinedIndex:
    """The state in each year from the first to the last, and then in the year to which it is forecast."""

    state: np.ndarray  # 0 in the first year
    covariance: np.ndarray
    scales: np.ndarray  # each series' qᵢ
    drift: float
    process_sd: float
    extra_sds: np.ndarray
    is_averaged: bool  # whether the covariance allows for the error in the standard deviations

    @property
    def relative(self) -> tuple[np.ndarray, np.ndarray]:
        """The index over its mean, without the forecast, and the standard error of its logarithm."""
        index = np.exp(self.state[:-1])
        jacobian = np.eye(len(index)) - index / index.sum()
        return index / index.mean(), np.sqrt(np.diag(jacobian @ self.covariance[:-1, :-1] @ jacobian.T))

    def change(self, first: int, last: int) -> Change:
        """The change between two positions of the state."""
        contrast = np.zeros(len(self.state))
        contrast[[first, last]] = -1, 1
        return Change(float(contrast @ self.state), float(np.sqrt(contrast @ self.covariance @ contrast)))


def combine(
    indices: np.ndarray, cvs: np.ndarray, ahead: int = 0, correlations: Mapping[int, np.ndarray] | None = None
) -> CombinedIndex:
    """Fit the model to indices by [year, series], which are above 0 or else NaN, and forecast it so many years.

    `correlations` are those of some series' errors between years, by the series' places. Only the covariance of the
    state depends on them.
    """
    logs, variances = np.log(indices), log_variances(cvs)
    model = partial(_Solution, logs, variances)
    best = min((_maximum(model, np.r_[walk, [extra] * logs.shape[1]]) for walk, extra in STARTS), key=lambda x: x.fun)
    fit = model(sds := np.abs(best.x))
    state, covariance = fit.smoothed(ahead, correlations or {})
    others = (model(each).smoothed(ahead, correlations or {}) for each in _posterior_draws(model, sds))
    averaged = np.mean([own + np.outer(mean - state, mean - state) for mean, own in others], axis=0)
    are_known = (
        np.isfinite(logs).any(axis=1).sum() >= LONG_SERIES
        and averaged[-2, -2] < LITTLE_WIDER**2 * covariance[-2, -2]
        and _maximum(model, np.r_[0, sds[1:] + 0.05]).fun - best.fun > CLEAR_WALK
    )
    chosen = covariance if are_known else averaged
    return CombinedIndex(state, chosen, fit.scales, fit.drift, sds[0], sds[1:], is_averaged=not are_known)


def log_variances(cvs: np.ndarray) -> np.ndarray:
    """The variances of the logarithms, by [year, series]. One with no CV takes its series' median, or else 0."""
    known = np.ma.masked_array(np.log1p(cvs**2), ~(cvs > 0))
    return np.where(known.mask, np.ma.median(known, axis=0).filled(0), known.data)


def _maximum(model: _Model, start: np.ndarray) -> optimize.OptimizeResult:
    """The nearest mode of the likelihood. A standard deviation that starts at 0 is held there."""
    bounds = [(None, None) if sd else (0, 0) for sd in start]

    def falling(sds: np.ndarray) -> tuple[float, np.ndarray]:
        solution = model(sds)
        return -solution.loglik, -solution.gradient()

    return optimize.minimize(falling, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-9)


def _posterior_draws(model: _Model, mode: np.ndarray) -> np.ndarray:
    """Standard deviations drawn from their posterior, by importance resampling of a fixed quasi-random sequence.

    Each is proposed from cells of equal prior probability, by its flattened likelihood with the others at the mode.
    """
    quantiles = PRIOR.ppf((np.arange(PRIOR_CELLS) + 0.5) / PRIOR_CELLS)
    uniforms = stats.qmc.Sobol(len(mode), rng=1).random(DRAWS)
    draws, log_weights = np.empty_like(uniforms), np.zeros(DRAWS)
    for place in range(len(mode)):
        cells = quantiles * max(1, mode[place] / quantiles[-3])  # the prior gives way to a very noisy series
        profile = np.array([model(np.where(np.arange(len(mode)) == place, sd, mode)).loglik for sd in cells])
        proposal = np.exp((profile - profile.max()) / 2) + 0.2 / len(mode)
        chosen = np.searchsorted(np.cumsum(proposal) / proposal.sum(), uniforms[:, place])
        draws[:, place] = cells[chosen]
        log_weights -= np.log(proposal[chosen])
    log_weights += [model(sds).loglik for sds in draws]
    weights = np.cumsum(np.exp(log_weights - log_weights.max()))
    return draws[np.searchsorted(weights / weights[-1], (np.arange(KEPT_DRAWS) + 0.5) / KEPT_DRAWS)]
