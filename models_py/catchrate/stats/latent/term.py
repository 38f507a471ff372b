"""What Laplace's method needs to know of a latent term: the precision of its normal effects, given its parameters.

The sets' weights on the effects are columns of the design, like those of a fixed term.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.stats.design.coding import Coding
from catchrate.stats.terms.formula import Term


@dataclass(frozen=True)
class CorrelationParameter:
    """Such as a range, on the scale on which it is fitted. Terms that give equal keys share one."""

    key: Hashable
    start: float
    low: float
    high: float


@dataclass(frozen=True)
class UnitPrecision:
    """A term's precision when its variance is 1. `values` and each of `derivatives` follow the term's `nonzeros`."""

    values: np.ndarray
    log_determinant: float
    solve: Callable[[np.ndarray], np.ndarray]
    derivatives: Sequence[np.ndarray] = ()  # by each correlation parameter
    log_determinant_gradient: Sequence[float] = ()


class LatentTerm:
    """One term in one part. Unless a subclass says otherwise, its effects are independent."""

    largest_sd = 100.0
    first_variance = 0.1
    has_groups = False  # each set has one of the effects, which is that of its group
    correlation_parameters: Sequence[CorrelationParameter] = ()
    blocks: np.ndarray | None = None  # for each effect, the level of `by` whose sets alone depend on it
    by: str | None = None

    def __init__(self, term: Term, part: int, coding: Coding) -> None:
        self.term, self.part = term, part
        self.columns, self.entries = coding.blocks[term].columns, coding.blocks[term].entries
        self.size = coding.blocks[term].width

    def nonzeros(self) -> sparse.csr_array:
        """Where the precision can be other than 0."""
        return sparse.eye_array(self.size, format="csr")

    def precision(self, correlation: Sequence[float]) -> UnitPrecision:
        return UnitPrecision(np.ones(self.size), 0.0, np.copy)
