"""The compiled loops. Rows are sorted into runs that share a cell of categories; run r is starts[r]:starts[r + 1].

A kernel that is given the runs `first` to `last` takes per-row arrays that begin at the first of those rows.
"""

from typing import Any

import numpy as np
from numba import njit

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}
kernel = njit(cache=True, **OPTIONS)

LIMIT = 36.0  # a linear predictor is kept within ± this, where exp(-η) is lost beside 1


@kernel
def tabulate(slots: np.ndarray, features: np.ndarray, width: int, coefficients: np.ndarray) -> np.ndarray:
    """[cell, feature]: each cell's intercept and slopes."""
    table = np.zeros((len(slots), width))
    for cell in range(len(slots)):
        for slot in range(len(features)):
            table[cell, features[slot]] += coefficients[slots[cell, slot]]
    return table


@kernel
def gather(slots: np.ndarray, features: np.ndarray, table: np.ndarray, size: int) -> np.ndarray:
    """The transpose of `tabulate`."""
    totals = np.zeros(size)
    for cell in range(len(slots)):
        for slot in range(len(features)):
            totals[slots[cell, slot]] += table[cell, features[slot]]
    return totals


@kernel
def expand(starts: np.ndarray, x: np.ndarray, table: np.ndarray, first: int, last: int) -> np.ndarray:
    """Each row's linear predictor."""
    origin = starts[first]
    out = np.empty(starts[last] - origin, x.dtype)
    for run in range(first, last):
        here = out[starts[run] - origin : starts[run + 1] - origin]
        here[:] = table[run, 0]
        for feature in range(len(x)):
            slope, values = x.dtype.type(table[run, feature + 1]), x[feature, starts[run] : starts[run + 1]]
            for row in range(len(here)):
                here[row] += slope * values[row]
    return out


@kernel
def reduce(starts: np.ndarray, x: np.ndarray, values: np.ndarray, first: int, last: int, table: np.ndarray) -> None:
    """The transpose of `expand`, into `table`."""
    origin = starts[first]
    for run in range(first, last):
        here = values[starts[run] - origin : starts[run + 1] - origin]
        total = x.dtype.type(0)
        for row in range(len(here)):
            total += here[row]
        table[run, 0] = total
        for feature in range(len(x)):
            total, other = x.dtype.type(0), x[feature, starts[run] : starts[run + 1]]
            for row in range(len(here)):
                total += here[row] * other[row]
            table[run, feature + 1] = total


@kernel
def moments(starts: np.ndarray, x: np.ndarray, weights: np.ndarray, first: int, last: int) -> np.ndarray:
    """[run, feature, feature]: the weighted cross-products within each run."""
    origin, width = starts[first], len(x) + 1
    out = np.empty((last - first, width, width))
    for run in range(first, last):
        here, sums = weights[starts[run] - origin : starts[run + 1] - origin], out[run - first]
        sums[0, 0] = here.sum()
        for one in range(1, width):
            a, total = x[one - 1, starts[run] : starts[run + 1]], 0.0
            for row in range(len(here)):
                total += here[row] * a[row]
            sums[0, one] = sums[one, 0] = total
            for other in range(1, one + 1):
                b, total = x[other - 1, starts[run] : starts[run + 1]], 0.0
                for row in range(len(here)):
                    total += here[row] * a[row] * b[row]
                sums[one, other] = sums[other, one] = total
    return out


@kernel
def scatter(
    slots: np.ndarray,
    features: np.ndarray,
    sums: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    dense: np.ndarray,
    diagonal: np.ndarray,
) -> None:
    """Add X'WX to an arrow matrix. `left` and `right` give each column's place in it, or -1."""
    width = dense.shape[1]
    for run in range(len(slots)):
        for one in range(len(features)):
            i = left[slots[run, one]]
            if i < 0:
                continue
            for other in range(len(features)):
                j = right[slots[run, other]]
                if 0 <= j < width:
                    dense[i, j] += sums[run, features[one], features[other]]
                elif i == j:
                    diagonal[i - width] += sums[run, features[one], features[other]]


@kernel
def drawn(starts: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that were drawn at all, and where the runs start among them."""
    rows, new_starts, count = np.empty(len(times) + 1, np.uint32), np.zeros_like(starts), 0
    for run in range(len(starts) - 1):
        for row in range(starts[run], starts[run + 1]):
            rows[count] = row
            count += times[row] > 0
        new_starts[run + 1] = count
    return rows[:count], new_starts


@kernel
def take(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """values[:, rows], without NumPy's checks."""
    out = np.empty((len(values), len(rows)), values.dtype)
    for line in range(len(values)):
        source, target = values[line], out[line]
        for row in range(len(rows)):
            target[row] = source[rows[row]]
    return out


@kernel
def damped_totals(starts: np.ndarray, means: np.ndarray, odds: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """[scenario, run]: the sum over the run's rows of mean / (1 + odds × factor[scenario, run])."""
    out, one = np.empty(factors.shape), means.dtype.type(1)
    for run in range(len(starts) - 1):
        top, bottom = means[starts[run] : starts[run + 1]], odds[starts[run] : starts[run + 1]]
        for scenario in range(len(factors)):
            factor, total = means.dtype.type(factors[scenario, run]), means.dtype.type(0)
            for row in range(len(top)):
                total += top[row] / (one + bottom[row] * factor)
            out[scenario, run] = total
    return out
