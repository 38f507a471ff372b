"""k-means on the shares of species, which is the rule by which a study gives each group its nearest centre."""

from contextlib import suppress

import numpy as np
from scipy.cluster.vq import ClusterError, kmeans2, vq
from scipy.spatial.distance import cdist

STARTS = 10
MOST_FITTED = 20_000  # groups; a seeded sample stands for more
MOST_COMPARED = 2_000
DECIMALS = 3


def centres_of(shares: np.ndarray, count: int) -> np.ndarray | None:
    """The centres [cluster, species], rounded as printed, the largest cluster first. None if there are not so many."""
    rng = np.random.default_rng(count)
    points = _sample(shares, MOST_FITTED, rng)
    if len(np.unique(points.round(DECIMALS), axis=0)) < count:
        return None
    found = []
    for _ in range(STARTS):
        with suppress(ClusterError):
            found.append(kmeans2(points, count, 30, minit="++", missing="raise", rng=rng)[0].round(DECIMALS))
    if not found:
        return None
    best = min(found, key=lambda centres: np.sum(vq(points, centres)[1] ** 2))
    sizes = np.bincount(nearest(shares, best), minlength=count)
    return best[np.argsort(-sizes, kind="stable")] if sizes.all() else None


def nearest(shares: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return cdist(shares, centres).argmin(axis=1)


def silhouette(shares: np.ndarray, centres: np.ndarray) -> float:
    """Rousseeuw's (1987) mean width: near 1 where clusters stand apart, and near 0 where they run together."""
    points = _sample(shares, MOST_COMPARED, np.random.default_rng(0))
    members = nearest(points, centres)[:, None] == np.arange(len(centres))
    sizes, totals = members.sum(axis=0), cdist(points, points) @ members
    others = (members @ sizes) - 1
    within = totals[members] / np.maximum(others, 1)
    between = np.where(members | (sizes == 0), np.inf, totals / np.maximum(sizes, 1)).min(axis=1)
    widths = (between - within) / np.maximum(within, between) if np.count_nonzero(sizes) > 1 else 0
    return float(np.mean(np.where(others > 0, widths, 0)))


def _sample(shares: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most this many rows. They are sorted first, so that nothing depends on their order."""
    ordered = shares[np.lexsort(shares.T)]
    return ordered if len(ordered) <= most else ordered[rng.choice(len(ordered), most, replace=False)]
