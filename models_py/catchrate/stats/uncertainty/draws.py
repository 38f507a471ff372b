"""Which sets a replicate draws. Replicate K depends on the seed, K and the sets' content alone."""

from collections.abc import Iterable

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.catalogue import VESSEL_YEAR, units_called
from catchrate.stats.design.clusters import refuse_unnamed
from catchrate.stats.design.connectivity import sole_links
from catchrate.stats.design.formula import Term
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.kernels import kernel
from catchrate.stats.uncertainty.intervals import FEW_UNITS

MAX_ATTEMPTS = 10_000


class Draws:
    """Sets, or the default units, within each year. Clusters that a study names are drawn from all years at once.

    A cluster that alone links the years, in a model with an effect for each, is a certainty unit as in survey sampling:
    it is in every draw, and its own sets are drawn within each year. A draw without it would say nothing of the trend.
    """

    def __init__(self, sample: Sample, seed: int, cluster: str | None = None, terms: Iterable[Term] = ()) -> None:
        """Without `cluster`, the sample's own units are drawn. `terms` are those of the models that are refitted."""
        self.seed, self._years = seed, len(sample.year.levels)
        self.clusters = clusters = sample.clusters(cluster)
        if clusters is None:
            self._order = sample.content_order().astype(np.uint32)
            self._starts = _edges(sample.year.codes[self._order])
            return
        self._name = str(cluster or sample.cluster)
        refuse_unnamed(clusters, self._name)
        cells = clusters.codes.astype(np.int64) * self._years + sample.year.codes
        self._cells = members, years = np.divmod(np.unique(cells), self._years)
        self._certain = certain = _certainty_units(sample, clusters, self._name, terms)
        strata = np.zeros(len(certain), int)
        if sample.is_stratified and clusters is sample.units:
            distinct, first = np.unique(members, return_index=True)
            strata[distinct] = years[first]
        others = np.flatnonzero(~certain)
        self._others = others[np.argsort(strata[others], kind="stable")].astype(np.uint32)
        self._strata = _edges(strata[self._others])
        self._order = np.empty(0, np.uint32)
        if certain.any():
            order = sample.content_order()
            order = order[certain[clusters.codes[order]]]
            self._order = order[np.argsort(cells[order], kind="stable")].astype(np.uint32)
        self._starts = _edges(cells[self._order])

    @property
    def has_few_clusters(self) -> bool:
        """Whether no year has enough to show its own variance."""
        return self.clusters is not None and bool(np.bincount(self._cells[1]).max() < FEW_UNITS)

    def __call__(self, replicate: int) -> np.ndarray:
        """How often each set is drawn."""
        bits = np.random.PCG64([self.seed, replicate])
        if self.clusters is None:
            return _tally(self._starts, self._order, _random_words(bits, len(self._order)), len(self._order))
        (clusters, years), others, certain = self._cells, self._others, self._certain
        for _ in range(MAX_ATTEMPTS):
            weights = _tally(self._strata, others, _random_words(bits, len(others)), len(certain))
            if np.bincount(years, weights[clusters] + certain[clusters], self._years).all():
                within = _tally(self._starts, self._order, _random_words(bits, len(self._order)), len(self.clusters))
                return weights[self.clusters.codes] + within
        raise FitError(
            f"Hardly any draw of whole {units_called(self._name)} holds every year, as many have only one or two. "
            "Remove bootstrap.cluster, and vessel-years or trips are drawn within each year."
        )


def _certainty_units(sample: Sample, clusters: Category, name: str, terms: Iterable[Term]) -> np.ndarray:
    """Which clusters are of a group that alone links the years."""
    certain = np.zeros(len(clusters.levels), bool)
    for link in sole_links(sample, terms, "vessel" if name == VESSEL_YEAR else name):
        groups = sample.category(link.column)
        certain[clusters.codes[groups.codes == groups.levels.index(link.level)]] = True
    return certain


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
