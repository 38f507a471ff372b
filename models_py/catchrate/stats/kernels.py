"""The options with which loops are compiled, and the loops over a design's rows.

Rows are sorted by covariate pattern, and pattern r is starts[r]:starts[r + 1].
"""

from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}
kernel = njit(cache=True, **OPTIONS | {"no_cfunc_wrapper": True})
# For a kernel that makes no array. numba has no public switch for counting references to slices, and counting them
# makes a large replicate take a fifth longer.
in_place_kernel = njit(cache=True, **OPTIONS | {"no_cfunc_wrapper": True, "_nrt": False})
# A helper is called only by kernels, and makes no array. That halves the time to compile it.
helper = register_jitable(_nrt=False, **OPTIONS)

MAX_ETA = 300.0  # where predictions hold a linear predictor, so that the square of its exponential is finite


@kernel
def tabulate(pattern_columns: np.ndarray, features: np.ndarray, width: int, coefficients: np.ndarray) -> np.ndarray:
    """[pattern, feature]: each pattern's intercept and slopes."""
    table = np.zeros((len(pattern_columns), width))
    for pattern in range(len(pattern_columns)):
        for entry in range(len(features)):
            table[pattern, features[entry]] += coefficients[pattern_columns[pattern, entry]]
    return table


@kernel
def gather(pattern_columns: np.ndarray, features: np.ndarray, table: np.ndarray, size: int) -> np.ndarray:
    """The transpose of `tabulate`."""
    totals = np.zeros(size)
    for pattern in range(len(pattern_columns)):
        for entry in range(len(features)):
            totals[pattern_columns[pattern, entry]] += table[pattern, features[entry]]
    return totals


@kernel
def expand(starts: np.ndarray, x: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Each row's linear predictor."""
    out = np.empty(starts[-1])
    for pattern in range(len(table)):
        here = out[starts[pattern] : starts[pattern + 1]]
        here[:] = table[pattern, 0]
        for feature in range(len(x)):
            slope, values = table[pattern, feature + 1], x[feature, starts[pattern] : starts[pattern + 1]]
            for row in range(len(here) if slope else 0):
                here[row] += slope * values[row]
    return out


@kernel
def reduce(starts: np.ndarray, x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[pattern, feature]: the sums of the values times each feature, which is the transpose of `expand`."""
    table = np.empty((len(starts) - 1, len(x) + 1))
    for pattern in range(len(table)):
        here, total = values[starts[pattern] : starts[pattern + 1]], 0.0
        for row in range(len(here)):
            total += here[row]
        table[pattern, 0] = total
        for feature in range(len(x)):
            total, other = 0.0, x[feature, starts[pattern] : starts[pattern + 1]]
            for row in range(len(here)):
                total += here[row] * other[row]
            table[pattern, feature + 1] = total
    return table


@kernel
def moments(starts: np.ndarray, x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[pattern, feature, feature]: the weighted cross-products within each pattern."""
    width = len(x) + 1
    out = np.empty((len(starts) - 1, width, width))
    for pattern in range(len(out)):
        here, sums = weights[starts[pattern] : starts[pattern + 1]], out[pattern]
        sums[0, 0] = here.sum()
        for one in range(1, width):
            a, total = x[one - 1, starts[pattern] : starts[pattern + 1]], 0.0
            for row in range(len(here)):
                total += here[row] * a[row]
            sums[0, one] = sums[one, 0] = total
            for other in range(1, one + 1):
                b, total = x[other - 1, starts[pattern] : starts[pattern + 1]], 0.0
                for row in range(len(here)):
                    total += here[row] * a[row] * b[row]
                sums[one, other] = sums[other, one] = total
    return out


@kernel
def scatter(
    places: np.ndarray, features: np.ndarray, sums: np.ndarray, dense: np.ndarray, diagonal: np.ndarray
) -> None:
    """Adds `moments` to an arrow matrix. `places` has [pattern, entry] → its place in the matrix, or -1."""
    width = dense.shape[1]
    for pattern in range(len(places)):
        for one in range(len(features)):
            i = places[pattern, one]
            if i < 0:
                continue
            for other in range(len(features)):
                j = places[pattern, other]
                if 0 <= j < width:
                    dense[i, j] += sums[pattern, features[one], features[other]]
                elif i == j:
                    diagonal[i - width] += sums[pattern, features[one], features[other]]


@kernel
def running_totals(counts: np.ndarray) -> np.ndarray:
    """The total of the whole numbers before each place, and of all. It has no branch, however short the patterns."""
    totals, total = np.empty(len(counts) + 1, np.int64), 0
    for row in range(len(counts)):
        totals[row] = total
        total += int(counts[row])
    totals[-1] = total
    return totals


@kernel
def take(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """values[:, rows], without NumPy's checks."""
    out = np.empty((len(values), len(rows)), values.dtype)
    for line in range(len(values)):
        source, target = values[line], out[line]
        for row in range(len(rows)):
            target[row] = source[rows[row]]
    return out


def start_numba() -> None:
    """The first call of any kernel takes some tenths of a second."""
    take(np.zeros((1, 1)), np.zeros(1, np.uint32))
