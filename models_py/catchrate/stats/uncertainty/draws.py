"""Which sets a replicate draws. Replicate K depends on the seed, K and the sets' content alone."""

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import UNSEEN, Sample
from catchrate.stats.fitting.kernels import kernel

MAX_ATTEMPTS = 10_000


class Draws:
    """Sets within each year or, with `cluster`, whole clusters from all years at once."""

    def __init__(self, sample: Sample, seed: int, cluster: str | None = None) -> None:
        self.seed, self.cluster, self._years = seed, cluster, len(sample.year.levels)
        self.clusters = clusters = None if cluster is None else sample.category(cluster)
        if clusters is None:
            self._order = sample.content_order().astype(np.uint32)
            self._starts = np.concatenate([[0], np.cumsum(np.bincount(sample.year.codes))])
            return
        self._clusters, self._count = clusters.codes, len(clusters.levels)
        if unnamed := np.sum(clusters.codes == UNSEEN):
            raise FitError(
                f"{unnamed:,} sets have no {cluster}, so they are in no cluster. Fill it in, or filter them."
            )
        if self._count < 2:
            raise FitError(f"The sets have only one {cluster}, so drawing clusters shows no uncertainty. Draw sets.")
        pairs = np.unique(clusters.codes.astype(np.int64) * self._years + sample.year.codes)
        self._pairs = np.divmod(pairs, self._years)

    def __call__(self, replicate: int) -> np.ndarray:
        """How often each set is drawn."""
        bits = np.random.PCG64([self.seed, replicate])
        if self.cluster is None:
            return _tally(self._starts, self._order, _random_words(bits, len(self._order)))
        starts, everyone = np.array([0, self._count]), np.arange(self._count, dtype=np.uint32)
        clusters, years = self._pairs
        for _ in range(MAX_ATTEMPTS):
            weights = _tally(starts, everyone, _random_words(bits, self._count))
            if np.bincount(years, weights[clusters], self._years).all():
                return weights[self._clusters]
        raise FitError(
            f"Hardly any draw of whole {self.cluster} clusters holds every year, as many years have only one or two. "
            "Use smaller clusters, such as trips, or draw sets."
        )


def _random_words(bits: np.random.PCG64, count: int) -> np.ndarray:
    # A bit generator's raw stream is the one thing that NumPy promises never to change.
    return bits.random_raw((count + 1) // 2).view(np.uint32)


@kernel
def _tally(starts: np.ndarray, order: np.ndarray, words: np.ndarray) -> np.ndarray:
    weights = np.zeros(len(order), np.uint8)
    for stratum in range(len(starts) - 1):
        members, its_words = order[starts[stratum] : starts[stratum + 1]], words[starts[stratum] : starts[stratum + 1]]
        size = np.uint64(len(members))
        for draw in range(len(members)):
            weights[members[(np.uint64(its_words[draw]) * size) >> np.uint64(32)]] += 1
    return weights
