"""The continuous ranked probability score: ∫ (F(x) − 1[x ≥ catch])² dx, for any family (Gneiting and Raftery, 2007)."""

from collections.abc import Callable

import numpy as np

# Where F is evaluated, as multiples of a set's typical catch: close together near it, and far into both tails.
NODES = np.exp(0.02 * np.sinh(np.linspace(-6.5, 6.9, 120)))
NEGLIGIBLE = 1e-4  # a chance of a larger catch, whose square is what the score would gain

Cdf = Callable[[np.ndarray, np.ndarray], np.ndarray]  # at an amount for each of some rows


def crps(cdf: Cdf, catch: np.ndarray, typical: np.ndarray, whole: bool) -> np.ndarray:
    """Each set's score. F is taken as straight between nodes, which is exact for whole catches that are small."""
    scores, rows, unit = np.zeros(len(catch)), np.arange(len(catch)), float(whole)
    left = np.zeros(len(catch))
    at_left = cdf(left, rows)
    for node in NODES:
        right = np.maximum(left + 1, np.round(node * typical[rows])) if whole else node * typical[rows]
        at_right = cdf(right, rows)
        slope, split = (at_right - at_left) / (right - left), np.clip(catch[rows], left, right)
        scores[rows] += _squares(at_left, slope, split - left, unit)
        scores[rows] += _squares(at_left + slope * (split - left) - 1, slope, right - split, unit)
        going = (1 - at_right > NEGLIGIBLE) & (node < NODES[-1])
        scores[rows[~going]] += (np.maximum(catch[rows] - right, 0) * at_right)[~going]
        rows, left, at_left = rows[going], right[going], at_right[going]
        if not len(rows):
            break
    return scores


def _squares(start: np.ndarray, slope: np.ndarray, length: np.ndarray, unit: float) -> np.ndarray:
    """Of a straight line: their sum at steps of 1 if `unit` is 1, and their integral if it is 0."""
    return length * (start**2 + (length - unit) * (start * slope + slope**2 * (2 * length - unit) / 6))
