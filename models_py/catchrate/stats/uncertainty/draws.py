"""Which sets a replicate draws. Replicate K depends on the seed, K and the sets' content alone."""

from collections.abc import Iterable

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.connectivity import sole_links
from catchrate.stats.design.formula import Term
from catchrate.stats.design.sample import UNSEEN, Sample
from catchrate.stats.fitting.kernels import kernel

MAX_ATTEMPTS = 10_000


class Draws:
    """Sets within each year or, with `cluster`, whole clusters from all years at once.

    A cluster that alone links the years, in a model with an effect for each, is a certainty unit as in survey sampling:
    it is in every draw, and its own sets are drawn within each year. A draw without it would say nothing of the trend.
    """

    def __init__(self, sample: Sample, seed: int, cluster: str | None = None, terms: Iterable[Term] = ()) -> None:
        """`terms` are those of the models that will be refitted."""
        self.seed, self.cluster, self._years = seed, cluster, len(sample.year.levels)
        self.clusters = clusters = sample.clusters(cluster)
        if cluster is None or clusters is None:
            self._order = sample.content_order().astype(np.uint32)
            self._starts = _edges(sample.year.codes[self._order])
            return
        if unnamed := np.sum(clusters.codes == UNSEEN):
            raise FitError(
                f"{unnamed:,} sets have no {cluster}, so they are in no cluster. Fill it in, or filter them."
            )
        if len(clusters.levels) < 2:
            raise FitError(f"The sets have only one {cluster}, so drawing clusters shows no uncertainty. Draw sets.")
        certain = np.isin(clusters.levels, [link.level for link in sole_links(sample, terms, cluster)])
        self._others = np.flatnonzero(~certain).astype(np.uint32)
        cells = clusters.codes.astype(np.int64) * self._years + sample.year.codes
        self._cells = np.divmod(np.unique(cells), self._years)
        self._order = np.empty(0, np.uint32)
        if certain.any():
            order = sample.content_order()
            order = order[certain[clusters.codes[order]]]
            self._order = order[np.argsort(cells[order], kind="stable")].astype(np.uint32)
        self._starts = _edges(cells[self._order])

    def __call__(self, replicate: int) -> np.ndarray:
        """How often each set is drawn."""
        bits = np.random.PCG64([self.seed, replicate])
        if self.clusters is None:
            return _tally(self._starts, self._order, _random_words(bits, len(self._order)), len(self._order))
        (clusters, years), others, count = self._cells, self._others, len(self.clusters.levels)
        certain = ~np.isin(clusters, others) if len(self._order) else False
        for _ in range(MAX_ATTEMPTS):
            weights = _tally(np.array([0, len(others)]), others, _random_words(bits, len(others)), count)
            if np.bincount(years, weights[clusters] + certain, self._years).all():
                within = _tally(self._starts, self._order, _random_words(bits, len(self._order)), len(self.clusters))
                return weights[self.clusters.codes] + within
        raise FitError(
            f"Hardly any draw of whole {self.cluster} clusters holds every year, as many years have only one or two. "
            "Use smaller clusters, such as trips, or draw sets."
        )


def _edges(strata: np.ndarray) -> np.ndarray:
    """Where each stratum starts in a sorted list, and where the last ends."""
    return np.append(np.unique(strata, return_index=True)[1], len(strata))


def _random_words(bits: np.random.PCG64, count: int) -> np.ndarray:
    # A bit generator's raw stream is the one thing that NumPy promises never to change.
    return bits.random_raw((count + 1) // 2).view(np.uint32)


@kernel
def _tally(starts: np.ndarray, order: np.ndarray, words: np.ndarray, length: int) -> np.ndarray:
    weights = np.zeros(length, np.uint8)
    for stratum in range(len(starts) - 1):
        members, its_words = order[starts[stratum] : starts[stratum + 1]], words[starts[stratum] : starts[stratum + 1]]
        size = np.uint64(len(members))
        for draw in range(len(members)):
            weights[members[(np.uint64(its_words[draw]) * size) >> np.uint64(32)]] += 1
    return weights
