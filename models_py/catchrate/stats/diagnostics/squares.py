"""Sets grouped into squares of latitude and longitude."""

import numpy as np

SIDES = (30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05)  # in degrees


def squares_of(lat: np.ndarray, lon: np.ndarray, degrees: float) -> np.ndarray:
    """Each position's square, numbered from 0, however its longitude is written."""
    y, x = (np.floor(values / degrees + 1e-9).astype(np.int64) for values in (lat + 90, lon % 360))
    keys = (y - y.min()) * (x.max() + 1) + x
    if keys.max() > 10 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def side_for(lat: np.ndarray, lon: np.ndarray, count: int) -> float:
    """The largest round side that spreads the positions over at least `count` squares or, failing that, over most."""
    spreads = {}
    for side in SIDES:
        spreads[side] = effective_count(squares_of(lat, lon, side))
        if spreads[side] >= count:
            break
    return max(spreads, key=spreads.__getitem__)


def effective_count(groups: np.ndarray) -> float:
    """How many groups of equal size would make two sets as likely to share one."""
    return len(groups) ** 2 / float(np.square(np.bincount(groups), dtype=float).sum())
