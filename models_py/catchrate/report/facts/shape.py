"""The shape of a yearly series: its rises, falls and level stretches, and whether they exceed its uncertainty."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from catchrate.stats.uncertainty.intervals import se_of

MOST_STRETCHES = 4
LEAST_CHANGE = 1.1  # the ratio between a stretch's ends below which it is neither a rise nor a fall
STEADY = 0.85  # the correlation of the logarithm with the year, in a rise or fall that needs no test
STABLE_RANGE = 1.3  # the ratio of a stable stretch's highest value to its lowest; its ends differ by half as much
LEAST_NOISE = 0.05  # on the log scale. Turns smaller than this are not worth a sentence
PENALTY = 3  # for each stretch, times the logarithm of the number of years
Z = 1.959964

Kind = Literal["rose", "fell", "stable", "fluctuated", "zero"]


class Stretch(NamedTuple):
    kind: Kind
    first: int  # years
    last: int
    start: float  # the values there
    end: float
    lowest: float
    highest: float
    beyond: bool | None  # whether a rise or fall exceeds the uncertainty of its ends. None if that is not known
    steady: bool = True  # or else a rise or fall only overall, with ups and downs on the way


def stretches(years: ArrayLike, values: ArrayLike, cvs: ArrayLike | None = None) -> list[Stretch]:
    """The series cut where its course turns. Each stretch begins in the year in which the last one ends."""
    x, y = np.asarray(years, float), np.asarray(values, float)
    cv = np.full(len(y), np.nan) if cvs is None else np.asarray(cvs, float)
    x, y, cv = (each[np.isfinite(y)] for each in (x, y, cv))
    if len(y) < 2:
        return []
    logs = np.log(np.maximum(y, 0.02 * y.mean())) if y.any() else y
    noise = max(float(np.nanmedian(se_of(cv))) if np.isfinite(cv).any() else 0, LEAST_NOISE)
    turns = _turns(x, logs, noise)

    def stretch(first: int, last: int) -> Stretch:
        span = slice(first, last + 1)
        return _stretch(x[span], y[span], logs[span], cv[span])

    position = 1
    while position < len(turns) - 1:  # two rises in a row are one rise, unless the whole is not one
        before, here, after = turns[position - 1 : position + 2]
        *halves, whole = (stretch(*ends).kind for ends in ((before, here), (here, after), (before, after)))
        if {*halves, whole} in ({whole}, {"stable", "fluctuated"}) or set(halves) == {"fluctuated"}:
            del turns[position]
        else:
            position += 1
    return [stretch(first, last) for first, last in pairwise(turns)]


def exceeds_uncertainty(start: float, end: float, start_cv: float, end_cv: float) -> bool | None:
    """Whether the logarithm of two values' ratio is over 1.96 standard errors from 0. None if that is not known."""
    error = math.hypot(*se_of(np.array([start_cv, end_cv], float)))
    return abs(math.log(end / start)) > Z * error if start and end and math.isfinite(error) else None


def _stretch(x: np.ndarray, y: np.ndarray, logs: np.ndarray, cv: np.ndarray) -> Stretch:
    change, beyond = logs[-1] - logs[0], None
    level = y.max() <= STABLE_RANGE * y.min() and abs(change) < math.log(STABLE_RANGE) / 2
    kind: Kind = "zero" if not y.any() else "stable" if level else "fluctuated"
    correlation = np.sign(change) * np.corrcoef(x, logs)[0, 1] if abs(change) >= math.log(LEAST_CHANGE) else 0
    if correlation >= min(STEADY, _significant_correlation(len(x))):
        kind = "rose" if change > 0 else "fell"
        beyond = exceeds_uncertainty(y[0], y[-1], cv[0], cv[-1])
    return Stretch(kind, int(x[0]), int(x[-1]), y[0], y[-1], y.min(), y.max(), beyond, bool(correlation >= STEADY))


def _significant_correlation(count: int) -> float:
    """The least for which a slope differs from 0 at the 5% level."""
    if count < 3:
        return 1
    t = stdtrit(count - 2, 0.975)
    return float(t / math.sqrt(count - 2 + t * t))


def _turns(x: np.ndarray, logs: np.ndarray, noise: float) -> list[int]:
    """The positions that bound the straight pieces which fit best, by a penalized least-squares criterion."""
    count = len(x)
    x = x - x.mean()
    sums = [np.concatenate([[0], np.cumsum(each)]) for each in (np.ones(count), x, logs, x * x, x * logs, logs * logs)]
    n, sx, sy, sxx, sxy, syy = (each[None, 1:] - each[:-1, None] for each in sums)
    with np.errstate(divide="ignore", invalid="ignore"):
        cost = np.where(n >= 2, syy - sy**2 / n - (sxy - sx * sy / n) ** 2 / (sxx - sx**2 / n), np.inf)
    best, paths, options = cost[0], [[0, last] for last in range(count)], []
    for pieces in range(1, min(MOST_STRETCHES, count - 1) + 1):
        misfit = count * math.log(max(best[-1] / count, noise**2 / 2))
        options.append((misfit + PENALTY * pieces * math.log(count), paths[-1]))
        totals = best[:, None] + cost
        best, paths = totals.min(axis=0), [[*paths[turn], last] for last, turn in enumerate(totals.argmin(axis=0))]
    return min(options)[1]
