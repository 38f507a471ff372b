"""Iterative proportional fitting: a Poisson model of a few factors, for where a full fit would cost too much.

It needs only NumPy, so the stages before the estimates can use it without loading the compiled kernels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

MOST_SWEEPS = 200
TOLERANCE = 1e-6  # on the relative change in any effect over a sweep


@dataclass(frozen=True)
class ProportionalFit:
    effects: np.ndarray  # [factor, level]. A level that the data say nothing of has NaN
    fitted: np.ndarray  # each row's expected catch
    null: np.ndarray  # the same, with the blocks' effects alone


def fit_proportionally(
    catch: np.ndarray, expected: np.ndarray, blocks: np.ndarray, factors: Sequence[np.ndarray], size: int
) -> ProportionalFit:
    """Fits catch ≈ expected × an effect of the row's block × that of its level of each factor.

    `blocks` and each of `factors` have a code for each row, and the factors' codes are below `size`.
    """
    in_blocks, in_levels = np.bincount(blocks, catch), [np.bincount(codes, catch, size) for codes in factors]

    def scaled_to_blocks(values: np.ndarray) -> np.ndarray:
        return values * _ratio(in_blocks, np.bincount(blocks, values))[blocks]

    effects, null = np.ones((len(factors), size)), scaled_to_blocks(expected)
    fitted = null
    for _ in range(MOST_SWEEPS):
        change = 0.0
        for own, codes, totals in zip(effects, factors, in_levels, strict=True):
            step = _ratio(totals, np.bincount(codes, fitted, size))
            own *= step
            fitted, change = fitted * step[codes], max(change, np.abs(step - 1).max())
        fitted = scaled_to_blocks(fitted)
        if change < TOLERANCE:
            break
    is_informed = [np.bincount(codes, null, size) > 0 for codes in factors]
    return ProportionalFit(np.where(is_informed, effects, np.nan), fitted, null)


def _ratio(observed: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    return np.divide(observed, fitted, out=np.ones(len(fitted)), where=fitted > 0)
