"""The bootstrap: any statistic of the sets, worked out again on each of many draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.uncertainty.draws import Draws

MAX_FAILED_SHARE = 0.05
# Draws of a few clusters often leave a sound model unidentified, and their intervals have the Wald one as a floor.
MAX_FAILED_OF_FEW = 0.5


@dataclass(frozen=True)
class Draw:
    seed: int
    number: int
    weights: np.ndarray  # how often each set is drawn

    def generator(self, stream: int) -> np.random.Generator:
        """For whatever else a replicate draws. One `stream`, from 1 up, gives the same numbers in every statistic."""
        return np.random.default_rng([self.seed, self.number, stream])


Statistic = Callable[[Draw], np.ndarray]  # a vector. It is sent to the workers, and raises FitError for a failed draw
Task = Callable[[int], np.ndarray | None]
Mapper = Callable[[Task, range], Iterable[np.ndarray | None]]


@dataclass(frozen=True)
class Replicates:
    drawn: int
    numbers: np.ndarray  # of those that did not fail
    values: np.ndarray  # [replicate, value]

    @property
    def failed(self) -> int:
        return self.drawn - len(self.numbers)


class TooManyFailures(FitError):
    def __init__(self, failed: int, drawn: int, limit: float = MAX_FAILED_SHARE) -> None:
        self.failed, self.drawn = failed, drawn
        super().__init__(
            f"{failed:,} of {drawn:,} bootstrap replicates could not be fitted, above the limit of "
            f"{limit:.0%}, so no interval can be trusted. The likely cause is too few catches for so many "
            "parameters. Try fewer terms, merged levels or a simpler family."
        )


def bootstrap(statistic: Statistic, size: int, draws: Draws, count: int, mapper: Mapper = map) -> Replicates:
    """Replicates 1 to `count` of a statistic that has `size` values. Raises TooManyFailures."""
    values, fitted = np.empty((count, size)), np.zeros(count, bool)
    for row, found in enumerate(mapper(partial(replicate, statistic, draws), range(1, count + 1))):
        if found is not None:
            values[row], fitted[row] = found, True
    replicates = Replicates(count, np.flatnonzero(fitted) + 1, values[fitted])
    limit = MAX_FAILED_OF_FEW if draws.has_few_clusters else MAX_FAILED_SHARE
    if replicates.failed > limit * count:
        raise TooManyFailures(replicates.failed, count, limit)
    return replicates


def replicate(statistic: Statistic, draws: Draws, number: int) -> np.ndarray | None:
    """None if its refit failed."""
    draw = Draw(draws.seed, number, draws(number))
    try:
        return statistic(draw)
    except FitError:
        return None
