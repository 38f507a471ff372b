"""The compiled loops of a prediction. Rows are sorted by pattern."""

import numpy as np

from catchrate.stats.families.special import exp, softplus, tail_of
from catchrate.stats.fitting.kernels import kernel


@kernel
def deflated(log_means: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """For each row, mean / (1 + odds), however large either is."""
    out = np.empty(len(log_means))
    for row in range(len(out)):
        out[row] = exp(log_means[row] - softplus(log_odds[row], tail_of(log_odds[row])))
    return out


@kernel
def exp_of_slopes(starts: np.ndarray, x: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each row, exp of its linear predictor without the intercept, in the precision of `x`."""
    out = np.zeros(x.shape[1], x.dtype)
    for pattern in range(len(table)):
        here = out[starts[pattern] : starts[pattern + 1]]
        for feature in range(len(x)):
            slope, values = x.dtype.type(table[pattern, feature + 1]), x[feature, starts[pattern] : starts[pattern + 1]]
            for row in range(len(here)):
                here[row] += slope * values[row]
        for row in range(len(here)):
            here[row] = exp(here[row])
    return out


@kernel
def deflated_totals(starts: np.ndarray, means: np.ndarray, odds: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """[scenario, pattern]: the sum over the pattern's rows of mean / (1 + odds × factor[scenario, pattern]).

    Division is what takes the time, so rows are put over a common denominator in pairs.
    """
    out, real = np.empty(factors.shape), means.dtype.type
    for pattern in range(len(starts) - 1):
        first, last = starts[pattern], starts[pattern + 1]
        half = (last - first) // 2
        a, b, c, d = means[first:], odds[first:], means[first + half :], odds[first + half :]
        for scenario in range(len(factors)):
            factor = real(factors[scenario, pattern])
            total = c[half] / (real(1) + d[half] * factor) if (last - first) % 2 else real(0)
            for row in range(half):
                u, v = real(1) + b[row] * factor, real(1) + d[row] * factor
                total += (a[row] * v + c[row] * u) / (u * v)
            out[scenario, pattern] = total
    return out
