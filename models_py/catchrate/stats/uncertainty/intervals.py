"""What the replicates say of an estimate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri


@dataclass(frozen=True)
class Spread:
    """NaN where there is nothing to say: an estimate of 0 or none, or fewer than two replicates."""

    lower: np.ndarray
    upper: np.ndarray
    cv: np.ndarray
    mean: np.ndarray
    sd: np.ndarray


def spread_of(estimates: np.ndarray, replicates: np.ndarray, signed: bool = False) -> Spread:
    """With the 95% bias-corrected percentile interval. Replicates are rows, and NaN ones are left out."""
    values = np.full((5, len(estimates)), np.nan)
    for column, estimate in enumerate(estimates):
        drawn = replicates[:, column][~np.isnan(replicates[:, column])]
        if len(drawn) > 1 and np.isfinite(estimate) and (signed or estimate > 0):
            ties = np.isclose(drawn, estimate, rtol=1e-9, atol=0)
            bias = ndtri(np.mean((drawn < estimate) & ~ties) + np.mean(ties) / 2)
            with np.errstate(all="ignore"):  # a growth rate can be 0, and its replicates infinite
                limits = np.quantile(drawn, ndtr(2 * bias + ndtri([0.025, 0.975])))
                values[:, column] = *limits, drawn.std(ddof=1) / estimate, drawn.mean(), drawn.std(ddof=1)
    return Spread(*np.where(np.isfinite(values), values, np.nan))


def relative(series: np.ndarray) -> np.ndarray:
    """Each series (the last axis) divided by its mean. One that is all 0 gives NaN."""
    with np.errstate(invalid="ignore"):
        return series / series.mean(axis=-1, keepdims=True)
