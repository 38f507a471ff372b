"""Choosing the vessels whose joint delta-lognormal trend follows a reference series, and finding their runs of zeros.

The model is fitted once, to all vessels. A group's trend is then that index, times the group's sets with a catch over
the number expected, times the exponential of their mean residual. With `year` alone in the model this is the group's
own fit, but for a constant; with more terms it holds their effects at the whole fleet's.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri, expit, logit, ndtri

from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate

LEAST_VESSELS = 3
CHANCE = 0.05  # that a fleet which logs everything, and follows the reference, fails each test
ENOUGH_TO_COMPARE = 8  # vessels that are expected to have ten catches


@dataclass(frozen=True)
class Choice:
    suspects: list[int]  # the vessels that were removed at the start
    removed: list[int]  # those removed for the trend, in the order in which they left
    drift: np.ndarray  # each vessel's own trend less the reference's, in log units a year; NaN with one year
    follows: bool  # whether chance explains what distance is left


def presence(fit: FittedModel) -> np.ndarray:
    """Each set's chance of a catch, under a delta model."""
    return expit(_linear_predictor(fit, 0))


def choose(fit: FittedModel, reference: pd.DataFrame, suspects: Iterable[int] = ()) -> Choice:
    """Remove the suspects, and then each time the vessel that brings the trend nearest. Every year keeps a catch.

    The reference has a row for each year of the fit, with its `index` and the standard deviation of its log, `log_sd`.

    Removals can go on fitting the noise of both series, which would cost good vessels and prove nothing. So they begin
    only if the misfit is significant, and end once it is no more than is expected of a fleet that does follow. A
    vessel whose own drift is significant may still go.
    """
    tallies = _Tallies(fit, reference)
    kept = np.ones(len(tallies.caught), bool)
    for vessel in suspects:
        kept[vessel] = kept.sum() <= LEAST_VESSELS or np.isnan(tallies.gaps_without_each(kept)[vessel]).any()
    gone = np.flatnonzero(~kept).tolist()
    freedom, drifting = len(reference) - 1, -ndtri(CHANCE / 2 / len(kept))
    removed: list[int] = []
    while True:
        noise = tallies.noise(kept)
        weights = 1 / (noise / tallies.caught[kept].sum(axis=0) + tallies.log_sd**2)
        misfit = _misfit(tallies.gaps(kept), weights)
        without = np.where(kept, _misfit(tallies.gaps_without_each(kept), weights), np.inf)
        drift, error = tallies.drift(noise)
        if misfit <= (freedom if removed else chdtri(freedom, CHANCE)):
            without[~(np.abs(drift) > drifting * error)] = np.inf
        if kept.sum() <= LEAST_VESSELS or not without.min() < misfit - 1e-9:
            return Choice(gone, removed, drift, bool(misfit <= chdtri(freedom, CHANCE)))
        removed.append(int(without.argmin()))
        kept[removed[-1]] = False


class _Tallies:
    """[vessel, year]: sets with a catch, the number expected, and the sum of their residuals."""

    def __init__(self, fit: FittedModel, reference: pd.DataFrame) -> None:
        sample, vessel = fit.sample, fit.sample.category("vessel")
        shape, positive = (len(vessel.levels), len(sample.year.levels)), sample.catch > 0
        cell = np.ravel_multi_index((vessel.codes, sample.year.codes), shape)
        residuals = np.where(positive, np.log(np.where(positive, sample.catch, 1)) - _linear_predictor(fit, 1), 0)
        self.caught, self.expected, self.residuals = (
            np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)
            for values in (positive * 1.0, presence(fit), residuals)
        )
        self._fleet_gaps = np.log(estimate(index_of(fit)) / reference["index"].to_numpy(float))
        self._years, self.log_sd = sample.years, reference["log_sd"].to_numpy(float)
        self._least_noise = float(np.mean((positive - presence(fit) + residuals) ** 2) / positive.mean())

    def gaps(self, kept: np.ndarray) -> np.ndarray:
        """By year, the log of these vessels' index over the reference."""
        return self._gaps(*(tally[kept].sum(axis=0) for tally in (self.caught, self.expected, self.residuals)))

    def gaps_without_each(self, kept: np.ndarray) -> np.ndarray:
        return self._gaps(*(tally[kept].sum(axis=0) - tally for tally in (self.caught, self.expected, self.residuals)))

    def _gaps(self, caught: np.ndarray, expected: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(caught > 0, self._fleet_gaps + np.log(caught / expected) + residuals / caught, np.nan)

    def noise(self, kept: np.ndarray) -> float:
        """The variance of a year's log index, times its sets with a catch.

        The sets of a trip are alike, so it comes from how vessels differ within years, beyond their own levels.
        """
        found, expected = (self.caught + self.residuals)[kept], self.expected[kept]
        fitted = expected
        for axis in (0, 1) * 5:
            totals = fitted.sum(axis, keepdims=True)
            fitted = fitted * np.maximum(found.sum(axis, keepdims=True), 1e-9) / np.maximum(totals, 1e-12)
        cells = np.count_nonzero(expected)
        if (freedom := cells - sum(expected.shape) + 1) <= 0:
            return self._least_noise
        return max(float(np.sum((found - fitted) ** 2) / self.caught[kept].sum() * cells / freedom), self._least_noise)

    def drift(self, noise: float) -> tuple[np.ndarray, np.ndarray]:
        """Each vessel's slope against the reference, by one step of a log-linear fit, and its standard error."""
        found, expected = self.caught + self.residuals, self.expected * np.exp(-self._fleet_gaps)
        with np.errstate(all="ignore"):
            expected = expected * (self.caught.sum(axis=1) / expected.sum(axis=1))[:, None]
            time = self._years - (expected @ self._years / expected.sum(axis=1))[:, None]
            spread = np.where(np.count_nonzero(expected, axis=1) > 1, np.sum(expected * time**2, axis=1), np.nan)
            variance = noise * spread + np.sum((expected * time * self.log_sd) ** 2, axis=1)
            return np.sum(found * time, axis=1) / spread, np.sqrt(variance) / spread


def _misfit(gaps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """χ² of gaps about their mean, along the last axis. It is infinite where a year has no catch."""
    centred = gaps - (gaps @ weights / weights.sum())[..., None]
    return np.where(np.isnan(gaps).any(axis=-1), np.inf, centred**2 @ weights)


def _linear_predictor(fit: FittedModel, number: int) -> np.ndarray:
    component = fit.components[number]
    return fit.design.in_sample_order(component.objective.etas(component.point)[0])


@dataclass(frozen=True)
class Runs:
    """One vessel's runs of sets with no catch."""

    longest: int  # sets
    unlikely: list[tuple[int, int]]  # the first set of each and the set after its last, among the vessel's own


def zero_runs(vessel: np.ndarray, year: np.ndarray, caught: np.ndarray, chance: np.ndarray) -> list[Runs]:
    """Each vessel's runs, and those that are too long to be chance, as when it stops logging a species.

    The sets are in order of vessel and then of time, with a model's chance of a catch in each. A run's surprise is
    minus the log of its chance. Among independent sets, of which n have a catch, the greatest surprise is about log n
    plus a standard Gumbel variable.
    """
    # Unlogged catch lowers the model's chances, and so hides itself. A set that follows a catch was being logged.
    logged = np.concatenate([[False], caught[:-1] & (vessel[1:] == vessel[:-1])]) & (chance > 0)
    for groups in (year, vessel):
        chance = _shifted(chance, groups, caught, logged)
    own = np.split(np.arange(len(vessel)), np.flatnonzero(np.diff(vessel)) + 1)
    found = [_runs(caught[sets], chance[sets]) for sets in own]
    usual = np.log(np.maximum(np.bincount(vessel, caught), 2))
    greatest = np.array([surprise.max(initial=0) for _, surprise in found])
    # Fish are patchy, which lengthens every vessel's runs. The best quarter of the fleet shows by how much.
    telling, patchiness = np.bincount(vessel, chance) >= 10, 1.0
    if telling.sum() >= ENOUGH_TO_COMPARE:
        patchiness = max(1.0, float(np.quantile((greatest / (usual - np.log(np.log(4))))[telling], 0.25)))
    limits = patchiness * (usual + np.log(len(own) / CHANCE))
    return [
        Runs(int(np.diff(spans).max(initial=0)), [(start, stop) for start, stop in spans[surprise > limit].tolist()])
        for (spans, surprise), limit in zip(found, limits, strict=True)
    ]


def _shifted(chance: np.ndarray, groups: np.ndarray, caught: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """The chances with each group's log odds shifted to fit its logged sets. A normal prior holds small groups."""
    odds, shift, prior = logit(chance), np.zeros(groups.max() + 1), 4.0
    for _ in range(20):
        now = expit(odds + shift[groups])
        slope = np.bincount(groups, logged * (caught - now)) - prior * shift
        shift += np.clip(slope / (np.bincount(groups, logged * now * (1 - now)) + prior), -1, 1)
    return expit(odds + shift[groups])


def _runs(caught: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and stop of each run of zeros, as [run, 2], and its surprise."""
    total = np.concatenate([[0], np.cumsum(-np.log1p(-np.minimum(chance, 0.99)))])
    spans = np.flatnonzero(np.diff(~caught, prepend=False, append=False)).reshape(-1, 2)
    return spans, total[spans[:, 1]] - total[spans[:, 0]]
