"""What the engine needs to know of a likelihood. Each module here defines one, as `LIKELIHOOD`.

A likelihood has one or two linear predictors (its parts) and some dispersion parameters. Derivatives are taken with
respect to these *channels*, parts first. The functions keep the precision of the arrays that they are given.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module

import numpy as np

Etas = Sequence[np.ndarray]  # each part's linear predictor, with the offset where it has one
Dispersions = Sequence[float]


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


@dataclass(frozen=True)
class Derivatives:
    """Each set's log-likelihood, and its derivatives. Only `first` is needed unless `full` was asked for."""

    first: list[np.ndarray]
    value: np.ndarray | None = None
    second: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)  # for channels i <= j


Evaluate = Callable[[np.ndarray, Etas, Dispersions, bool], Derivatives]  # catch, etas, dispersion parameters, full


@dataclass(frozen=True)
class Likelihood:
    parts: tuple[Part, ...]
    zeros: Evaluate | None  # None where sets with no catch are left to another likelihood
    positives: Evaluate
    # The response on which residuals are taken, its mean and its variance, from catch, offset, etas and dispersions.
    moments: Callable[[np.ndarray, np.ndarray, Etas, Dispersions], tuple[np.ndarray, ...]]
    cdf: Callable[[np.ndarray, Etas, Dispersions], np.ndarray]  # the chance of at most this catch
    draw: Callable[[Etas, Dispersions, np.random.Generator], np.ndarray]  # a random catch, or 0 or 1 for presence
    # statsmodels' total log-likelihood and each set's derivatives, by channel, from catch, etas and dispersions.
    by_statsmodels: Callable[[np.ndarray, Etas, Dispersions], tuple[float, Sequence[np.ndarray]]] | None = None
    dispersions: tuple[DispersionParameter, ...] = ()
    describe: Callable[[Dispersions], dict[str, float]] = lambda dispersions: {}  # as columns of results.fits
    log_mean: Callable[[Dispersions], float] = lambda dispersions: 0.0  # log of the mean, less η
    remarks: Callable[[Dispersions], Iterable[str]] = (
        lambda dispersions: ()
    )  # for a reader, when a dispersion parameter is at a bound
    whole_numbers: bool = False
    density_of_cpue: bool = False  # what is reported is that of CPUE, while the functions give that of the catch
    least_squares: bool = (
        False  # its one dispersion parameter is log σ, and without random effects σ² = RSS ÷ (n − rank)
    )
    uninflated: "Likelihood | None" = None
    # `zeros(...).first` in one compiled loop, in single precision. Most sets of most replicates pass through it.
    zero_scores: Callable[[Etas, Dispersions], Sequence[np.ndarray]] | None = None


def as_covariate(eta: np.ndarray) -> np.ndarray:
    """A model matrix that gives η with coefficients 0 and 1, so that its first score is the derivative by η."""
    return np.column_stack([np.ones(len(eta)), eta])


def likelihood(name: str) -> Likelihood:
    return import_module(f"{__name__}.{name}").LIKELIHOOD
