"""The coefficients that one bootstrap found in its draws, kept so that another need not fit those draws again."""

import hashlib
from collections.abc import Mapping

import numpy as np

from catchrate.stats.fitting.model import PartCoefficients, Predictor

KnownRefits = Mapping[bytes, np.ndarray]  # a predictor `as_vector`, by the `draw_key` of the draw that gave it


def draw_key(weights: np.ndarray) -> bytes:
    """A hash of how often each of a fit's sets is drawn."""
    return hashlib.sha256(weights.tobytes()).digest()


def as_vector(predictor: Predictor) -> np.ndarray:
    """A predictor's numbers, end to end. Its posterior is left out."""
    return np.concatenate([array for part in predictor for array in _arrays(part)])


def from_vector(vector: np.ndarray, like: Predictor) -> Predictor:
    """The inverse of `as_vector`, given any predictor of the same model."""
    ends = np.cumsum([len(array) for part in like for array in _arrays(part)])
    pieces = np.split(vector.copy(), ends[:-1])
    return [
        PartCoefficients(own.part, coefficients, separation, dict(zip(own.variances, variances, strict=True)))
        for own, coefficients, separation, variances in zip(like, pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    ]


def _arrays(part: PartCoefficients) -> list[np.ndarray]:
    return [part.coefficients, part.separation, np.fromiter(part.variances.values(), float)]
