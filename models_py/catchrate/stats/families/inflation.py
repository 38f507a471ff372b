"""Adds an extra zero, with probability π, to a count likelihood. The zero part becomes channel 1."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit

from catchrate.stats.families import ZERO, Derivatives, Dispersions, Etas, Likelihood


def inflated(count: Likelihood) -> Likelihood:
    return replace(
        count,
        parts=(*count.parts, ZERO),
        zeros=partial(_zeros, count),
        positives=partial(_positives, count),
        moments=partial(_moments, count),
        cdf=partial(_cdf, count),
        draw=partial(_draw, count),
        by_statsmodels=None,
        zero_scores=None,
        uninflated=count,
    )


def _zeros(count: Likelihood, catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    assert count.zeros
    inner = count.zeros(catch, etas, dispersions, full)
    assert inner.value is not None
    odds, chance = np.exp(etas[1]), np.exp(inner.value)
    scale, sampled = 1 / (odds + chance), 1 / (1 + odds)
    from_count, extra, pi = chance * scale, odds * scale, odds * sampled  # given a zero, where it came from
    first = [from_count * slope for slope in inner.first]
    first.insert(1, extra - pi)
    if not full:
        return Derivatives(first)
    spread = from_count * extra
    second = {(1, 1): spread - pi * sampled}
    for (i, j), curve in inner.second.items():
        second[_channel(i), _channel(j)] = from_count * curve + spread * inner.first[i] * inner.first[j]
    for i, slope in enumerate(inner.first):
        second[(1, i + 1) if i else (0, 1)] = -spread * slope
    return Derivatives(first, np.log(sampled / scale), second)


def _positives(count: Likelihood, catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    inner = count.positives(catch, etas, dispersions, full)
    odds = np.exp(etas[1])
    sampled = 1 / (1 + odds)
    by_zero = -odds * sampled
    first = [inner.first[0], by_zero, *inner.first[1:]]
    if not full:
        return Derivatives(first)
    second = {(_channel(i), _channel(j)): curve for (i, j), curve in inner.second.items()}
    return Derivatives(first, inner.value + np.log(sampled), second | {(1, 1): by_zero * sampled})


def _channel(of_count: int) -> int:
    return of_count + 1 if of_count else 0


def _moments(
    count: Likelihood, catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions
) -> tuple[np.ndarray, ...]:
    _, mean, variance = count.moments(catch, offset, etas, dispersions)
    return catch, expit(-etas[1]) * mean, expit(-etas[1]) * (variance + expit(etas[1]) * mean**2)


def _cdf(count: Likelihood, catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    return expit(etas[1]) + expit(-etas[1]) * count.cdf(catch, etas, dispersions)


def _draw(count: Likelihood, etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    return count.draw(etas, dispersions, rng) * (rng.random(etas[1].shape) >= expit(etas[1]))
