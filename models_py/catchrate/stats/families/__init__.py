"""What the engine needs to know of a likelihood. Each module here defines one, as `LIKELIHOOD`.

A likelihood has one or two linear predictors (its parts) and some dispersion parameters. Derivatives are taken with
respect to these *channels*, parts first.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import combinations_with_replacement

import numpy as np

from catchrate.findings import Finding
from catchrate.stats.families.blocks import BlockFunction, addresses, by_set, row_of

Etas = Sequence[np.ndarray] | np.ndarray  # each part's linear predictor, with the offset where it has one
Dispersions = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Part:
    name: str
    odds: int = 0  # 0 for a log link. A logit part multiplies expected catch by 1 / (1 + exp(odds × η))

    @property
    def no_catch(self) -> int:
        """The sign of the infinity at which nothing is caught."""
        return self.odds or -1


COUNT, POSITIVE, ZERO, PRESENCE = Part("count"), Part("positive"), Part("zero", 1), Part("presence", -1)


@dataclass(frozen=True)
class DispersionParameter:
    """A parameter such as log θ, on the scale on which it is fitted."""

    start: float
    low: float
    high: float
    scaling: float = 0.0  # the start gains this times the log of the mean catch, so that its unit does not matter


@dataclass(frozen=True)
class SecondDerivatives:
    """The second derivatives of each set's log-likelihood. Those by channels i and j are `values[pairs[i, j]]`."""

    values: np.ndarray
    pairs: np.ndarray

    def __getitem__(self, pair: tuple[int, int]) -> np.ndarray:
        return self.values[self.pairs[pair]]

    def times(self, changes: np.ndarray) -> np.ndarray:
        """[channel, set]: how the first derivatives follow these changes in the first few channels."""
        out = np.zeros((len(self.pairs), self.values.shape[1]))
        for channel, total in enumerate(out):
            for other, change in enumerate(changes):
                total += self[channel, other] * change
        return out


@dataclass(frozen=True)
class Derivatives:
    """Each set's log-likelihood and its derivatives, as the rows of one table."""

    table: np.ndarray
    pairs: np.ndarray  # [channel, channel] → which of the second derivatives

    @property
    def value(self) -> np.ndarray:
        return self.table[0]

    @property
    def first(self) -> np.ndarray:
        return self.table[1 : 1 + len(self.pairs)]

    @property
    def second(self) -> SecondDerivatives:
        return SecondDerivatives(self.table[1 + len(self.pairs) :], self.pairs)


@dataclass(frozen=True)
class Likelihood:
    parts: tuple[Part, ...]
    # Run in turn on a block of sets, these give the log-likelihood and its derivatives, but for the normalizer's terms.
    functions: tuple[BlockFunction, ...]
    # The response on which residuals are taken, its mean and its variance, from catch, offset, etas and dispersions.
    moments: Callable[[np.ndarray, np.ndarray, Etas, Dispersions], tuple[np.ndarray, ...]]
    cdf: Callable[[np.ndarray, Etas, Dispersions], np.ndarray]  # the chance of at most this catch
    draw: Callable[[Etas, Dispersions, np.random.Generator], np.ndarray]  # a random catch, or 0 or 1 for presence
    # statsmodels' total log-likelihood and each set's derivatives, by channel, from catch, etas and dispersions.
    by_statsmodels: Callable[[np.ndarray, Etas, Dispersions], tuple[float, Sequence[np.ndarray]]] | None = None
    dispersions: tuple[DispersionParameter, ...] = ()
    describe: Callable[[Dispersions], dict[str, float]] = lambda dispersions: {}  # as columns of results.fits
    log_mean: Callable[[Dispersions], float] = lambda dispersions: 0.0  # log of the mean, less η
    # What to tell a reader when a dispersion parameter is at a bound.
    findings: Callable[[Dispersions], Iterable[Finding]] = lambda dispersions: ()
    # The terms that hold no linear predictor, if they are costly. It is run on the distinct catches above 0.
    normalizer: tuple[BlockFunction, ...] = ()
    zeros: bool = True  # False where sets with no catch are left to another likelihood
    log_response: bool = False  # the block functions are given the log of the catch
    whole_numbers: bool = False
    density_of_cpue: bool = False  # what is reported is that of CPUE, while the functions give that of the catch
    least_squares: bool = False  # its dispersion parameter is log σ, and with no latent term σ² = RSS ÷ (n − rank)
    uninflated: "Likelihood | None" = None

    def response(self, catch: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(catch) if self.log_response else catch

    def derivatives(self, catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> Derivatives:
        """Each set's log-likelihood and its derivatives. Unless `zeros`, every set must have a catch."""
        parts, count = len(self.parts), len(self.parts) + len(self.dispersions)
        in_block = (0, 2, 1) if parts == 2 else (0, 1, 2)
        pairs = list(combinations_with_replacement(range(count), 2))
        wanted = [(), *((channel,) for channel in range(count)), *pairs]
        rows = np.array([row_of([in_block[channel] for channel in each]) for each in wanted])
        catch, parameters = np.array(catch, float), np.array(dispersions[: len(self.dispersions)], float)
        table = by_set(addresses(self.functions), self.response(catch), np.array(etas[:parts], float), parameters, rows)
        if self.normalizer and catch.any():
            catches, places = self.distinct(catch)
            terms = by_set(addresses(self.normalizer), self.response(catches), np.empty((0, 0)), parameters, rows)
            for row, channels in enumerate(wanted):
                if min(channels, default=parts) >= parts:
                    table[row] += np.append(0, terms[row]).take(places)
        numbers = np.empty((count, count), int)
        for number, (i, j) in enumerate(pairs):
            numbers[i, j] = numbers[j, i] = number
        return Derivatives(table, numbers)

    def distinct(self, catch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct catches above 0, and each set's number among them, from 1. It is 0 for no catch."""
        if self.whole_numbers and catch.max() < len(catch):  # counting is quicker than sorting
            whole = catch.astype(np.intp)
            seen = np.bincount(whole) > 0
            seen[0] = False
            return np.flatnonzero(seen).astype(float), np.cumsum(seen).take(whole)
        catches, places = np.unique(np.append(catch, 0), return_inverse=True)
        return catches[1:], places[:-1]


def as_covariate(eta: np.ndarray) -> np.ndarray:
    """A model matrix that gives η with coefficients 0 and 1, so that its first score is the derivative by η."""
    return np.column_stack([np.ones(len(eta)), eta])


def likelihood(name: str) -> Likelihood:
    return import_module(f"{__name__}.{name}").LIKELIHOOD
