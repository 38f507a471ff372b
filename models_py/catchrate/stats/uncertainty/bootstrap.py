"""The bootstrap: any statistic of the sets, worked out again on each of many draws.

Replicate K depends on the seed, K and the sets' content alone.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats import VESSEL_YEAR
from catchrate.stats.design.clusters import refuse_unnamed, sole_links
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.model import Predictor
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.kernels import kernel, take
from catchrate.stats.prediction.quantity import Quantity, refusing_infinity
from catchrate.stats.terms import Term
from catchrate.stats.uncertainty.intervals import FEW_UNITS
from catchrate.stats.uncertainty.refits import KnownRefits, draw_key, from_vector
from catchrate.stats.uncertainty.wald import log_covariance, standard_errors

MAX_FAILED_SHARE = 0.05
# Draws of a few clusters often leave a sound model unidentified, and their intervals have the Wald one as a floor.
MAX_FAILED_OF_FEW = 0.5
MAX_ATTEMPTS = 10_000  # at a draw of clusters that holds every year
ACCURACY = 1e-3  # the most by which a replicate's value may differ from its converged one

Task = Callable[[int], np.ndarray | None]
Mapper = Callable[[Task, range], Iterable[np.ndarray | None]]


class Draws:
    """Sets, or the default units, within each year. Clusters that a study names are drawn from all years at once.

    A cluster that alone links the years, in a model with an effect for each, is a certainty unit as in survey sampling:
    it is in every draw, and its own sets are drawn within each year. A draw without it would say nothing of the trend.
    """

    def __init__(self, sample: Sample, seed: int, terms: Iterable[Term] = ()) -> None:
        """The sample's units are drawn. `terms` are those of the models that are refitted."""
        self.seed, self._years = seed, len(sample.year.levels)
        self.clusters = clusters = sample.units
        if clusters is None:
            self._order = sample.content_order().astype(np.uint32)
            self._starts = _edges(sample.year.codes[self._order])
            return
        self._name = str(sample.cluster)
        refuse_unnamed(clusters, self._name)
        self._codes = clusters.codes.astype(np.uint32)
        cells = clusters.codes.astype(np.int64) * self._years + sample.year.codes
        self._cells = members, years = np.divmod(np.unique(cells), self._years)
        self._certain = certain = _certainty_units(sample, clusters, self._name, terms)
        strata = np.zeros(len(certain), int)
        if sample.is_stratified:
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
                of_sets = take(weights[None], self._codes)[0]
                if len(self._order):
                    of_sets += _tally(self._starts, self._order, _random_words(bits, len(self._order)), len(of_sets))
                return of_sets
        raise FitError(Finding("no_complete_draw", cluster=self._name))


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


@dataclass(frozen=True)
class Draw:
    """One replicate's draw of the sets."""

    seed: int
    number: int
    weights: np.ndarray  # how often each set is drawn

    def generator(self, stream: int) -> np.random.Generator:
        """A generator for whatever else it draws. A `stream`, from 1 up, gives the same numbers in every statistic."""
        return np.random.default_rng([self.seed, self.number, stream])


Statistic = Callable[[Draw], np.ndarray]  # a vector. It is sent to the workers, and raises FitError for a failed draw


@dataclass(frozen=True)
class Replicates:
    drawn: int
    numbers: np.ndarray  # of those that did not fail
    values: np.ndarray  # [replicate, value]

    @property
    def failed(self) -> int:
        return self.drawn - len(self.numbers)


def bootstrap(statistic: Statistic, size: int, draws: Draws, count: int, mapper: Mapper = map) -> Replicates:
    """Replicates 1 to `count` of a statistic that has `size` values. Raises FitError if too many fail."""
    values, fitted = np.empty((count, size)), np.zeros(count, bool)
    for row, found in enumerate(mapper(partial(replicate, statistic, draws), range(1, count + 1))):
        if found is not None:
            values[row], fitted[row] = found, True
    replicates = Replicates(count, np.flatnonzero(fitted) + 1, values[fitted])
    limit = MAX_FAILED_OF_FEW if draws.has_few_clusters else MAX_FAILED_SHARE
    if replicates.failed > limit * count:
        raise FitError(Finding("too_many_failed_replicates", failed=replicates.failed, drawn=count, limit=limit))
    return replicates


def replicate(statistic: Statistic, draws: Draws, number: int) -> np.ndarray | None:
    """The statistic of one draw, or None if its refit failed."""
    draw = Draw(draws.seed, number, draws(number))
    try:
        return statistic(draw)
    except FitError:
        return None


class QuantityRefit:
    """A quantity worked out again from a draw, or FitError if that cannot be fitted. It can be sent to a worker."""

    def __init__(
        self,
        quantity: Quantity,
        clusters: Category | None = None,
        errors: np.ndarray | None = None,
        known: KnownRefits | None = None,
    ) -> None:
        """`errors` are the model's own standard errors of the values' logarithms, if they are at hand.

        The model is not fitted again to a draw that is `known`. The quantity must then have no use for its posterior.
        """
        errors = standard_errors(log_covariance(quantity)) if errors is None else errors
        self._quantity, self._refits = quantity, [Refit(fit, _tolerance(errors), clusters) for fit in quantity.fits]
        self._known = known

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        """`weights` say how often each set of the fit is drawn."""
        return self.values(self.predictors(weights), weights)

    def predictors(self, weights: np.ndarray) -> list[Predictor]:
        """The predictor of each of the quantity's fits, in a draw."""
        model, *fallbacks = self._refits
        vector = self._known.get(draw_key(weights)) if self._known else None
        first = model(weights) if vector is None else from_vector(vector, self._quantity.fits[0].predictor)
        return [first, *(refit(weights) for refit in fallbacks)]

    def values(self, predictors: list[Predictor], weights: np.ndarray) -> np.ndarray:
        return refusing_infinity(self._quantity, self._quantity(predictors, weights))


def _tolerance(errors: np.ndarray) -> float:
    """The gain in log-likelihood that a refit may leave, so that its values have the `ACCURACY`.

    With a gain g left, a logarithm is off by at most its standard error × √g (Cauchy-Schwarz). That is the worst
    direction; in a usual one it is several times less, which leaves room for g to be misjudged.
    """
    return float(np.clip(np.nan_to_num((ACCURACY / np.maximum(errors.max(), ACCURACY)) ** 2), 1e-7, 0.01))
