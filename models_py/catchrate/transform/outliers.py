"""Finding values that lie far outside the rest."""

import numpy as np

TAIL = 0.05  # no more than this share of the values, at each end, can be outliers
FAR = 5  # times the spread of the bulk


def usual_range(values: np.ndarray, least_gap: float, gaps: float = 1, skewed: bool = False) -> tuple[float, float]:
    """The lowest and highest value that is not an outlier.

    The values beyond a gap are outliers if it is `gaps` times as wide as all the rest, and wider than `least_gap`.
    Unless the values are `skewed` by nature, so are those that lie FAR from the bulk, with or without a gap.
    """
    ordered = np.sort(values)
    return -_highest(-ordered[::-1], least_gap, gaps, skewed), _highest(ordered, least_gap, gaps, skewed)


def _highest(ordered: np.ndarray, least_gap: float, gaps: float, skewed: bool) -> float:
    tail = max(1, int(TAIL * len(ordered)))
    low, top = ordered[tail], ordered[-tail - 1 :]
    apart = np.diff(top) > np.maximum(gaps * (top[:-1] - low), least_gap)
    if not skewed:
        apart |= top[1:] - top[0] > FAR * max(top[0] - low, least_gap)
    return float(top[apart.argmax()] if apart.any() else top[-1])


def mirrored(lon: np.ndarray) -> tuple[float, float] | None:
    """The range of the longitudes (-180..180) that lie far from most, but among them with the other sign."""
    side = 1 if np.count_nonzero(lon > 0) >= np.count_nonzero(lon < 0) else -1
    most, others = side * lon[side * lon > 0], -side * lon[side * lon < 0]
    if not len(others):
        return None
    near, far = np.quantile(most, [0.01, 0.99], method="nearest")
    gap = min(near + others.min(), 360 - far - others.max())
    among = others[(others >= most.min() - 2) & (others <= most.max() + 2)]
    if gap <= max(far - near, 20) or not len(among):
        return None
    low, high = sorted([-side * float(among.min()), -side * float(among.max())])
    return low, high
