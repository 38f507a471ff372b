"""What every latent term has: normal effects, their prior, and what is reported of them.

A kind of latent term is a module beside this one, named in `stats.LATENT_TERMS`, that has:

- `SYNTAX`, its entry in the message that lists the grammar, such as "(1|vessel) a random effect";
- `parse(text)`, which gives the terms that the text stands for, or none if it is not of this kind;
- a subclass of `LatentTerm`, with `__str__`, `label` and `description`, and with whichever of `numbers`, `factors` and
  `groups` say what it needs of its columns. It overrides the rest only where the default does not suit it.

Its `description` is all that the paper's methods say of it, so it should tell how the effects are integrated out.
With `groups`, a prediction integrates out a group that is new. Without, the term is reported as a smooth is: as part
of its column's effect.

By default there is an independent effect for each cell of its categories, multiplied by its number, if it has one.
That number is centred and scaled, unless a subclass of `Variable` gives another `basis`.

Reading a study imports these modules, so they import SciPy only inside the functions that need it.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from catchrate.findings import Finding
from catchrate.stats.design.blocks import Block
from catchrate.stats.terms import Namer, Term

if TYPE_CHECKING:
    from catchrate.stats.design.mesh import Mesh

FEW_GROUPS = 5
WIDE = 5.0  # a standard deviation at which effects differ ten thousand times over

Row = dict[str, Any]  # of a result table


@dataclass(frozen=True)
class CorrelationParameter:
    """A parameter such as a range, on the scale on which it is fitted. Terms that give equal keys share one."""

    key: Hashable
    start: float
    low: float
    high: float


@dataclass(frozen=True)
class UnitPrecision:
    """A term's precision when its variance is 1. `values` and each of `derivatives` follow the prior's `nonzeros`."""

    values: np.ndarray
    log_determinant: float
    derivatives: Sequence[np.ndarray] = ()  # by each correlation parameter
    log_determinant_gradient: Sequence[float] = ()
    solve: Callable[[np.ndarray], np.ndarray] | None = None  # needed only if there are correlation parameters


class TermPrior:
    """The normal distribution of one term's effects in one part, but for its variance, which the fit estimates.

    A subclass whose precision has parameters of its own sets `correlation_parameters` and `nonzeros`, and overrides
    `precision`.
    """

    correlation_parameters: Sequence[CorrelationParameter] = ()
    levels: np.ndarray | None = None  # for each effect, the level of the term's `by` whose sets alone depend on it
    knots: np.ndarray | None = None  # for each effect, its knot of the mesh

    def __init__(
        self, term: "LatentTerm", block: Block, part: int, precision: np.ndarray | None = None, cell: int | None = None
    ) -> None:
        """The effects are independent, unless they have this `precision`, which must be positive definite.

        They are all the block's, or only those of one `cell` of its categories.
        """
        from scipy.sparse import csr_array, eye_array

        self.term, self.part = term, part
        self.columns, self.entries, self.size = block.columns, block.entries, block.width
        if cell is not None:
            self.columns = slice(block.first_column + cell, block.columns.stop, len(block.keys))
            self.size = len(block.features)
        self.nonzeros = eye_array(self.size, format="csr") if precision is None else csr_array(precision)
        self._log_determinant = 0.0 if precision is None else float(np.linalg.slogdet(precision)[1])

    def met_by(self, other: "TermPrior", triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of its effects and another's that a grid's cells in these triangles join, even if no set does."""
        return np.empty(0, int), np.empty(0, int)

    def precision(self, correlation: Sequence[float]) -> UnitPrecision:
        return UnitPrecision(self.nonzeros.data, self._log_determinant)


class TermFit(Protocol):
    """What a fit says of one latent term in one part, or of those of its effects that share a variance."""

    part: str
    terms: tuple[Term, ...]  # all those of the part
    block: Block
    prior: TermPrior
    sd: float  # exactly 0 if the variance is at its bound
    scale: float  # by which its number was divided, and so `sd` and the effects were multiplied
    correlation: list[float]  # the correlation parameters. They are NaN if they belong to no term that varies
    effects: np.ndarray  # the conditional modes
    effect_sets: np.ndarray  # how many sets inform each effect

    def effect_errors(self) -> np.ndarray:
        """The effects' standard deviations, given the data and the parameters."""

    def effective_df(self) -> float:
        """How many parameters the effects are worth."""

    def multipliers(self) -> np.ndarray:
        """What multiplies each set's effect, in a term with groups."""

    def spread_over_sets(self) -> float:
        """The standard deviation, over the sets, of what the term adds to the linear predictor."""

    def pattern_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """[pattern, entry]: the effects on which each covariate pattern depends. Then the number of its sets."""


class LatentTerm(Term):
    """A term whose coefficients are normal effects, which are integrated out of the likelihood."""

    latent = True
    first_variance: ClassVar[float] = 0.1  # where a search starts
    smallest_sd: ClassVar[float] = 0.0
    largest_sd: ClassVar[float] = 100.0
    table: ClassVar[str] = "group_effects"  # the result table that takes the rows of `summary`

    @property
    def order(self) -> int:
        return 100 + len(self.variables)

    def without_constants(self, columns: Collection[str]) -> Term | None:
        return self if set(self.columns).isdisjoint(columns) else None

    def block(self, product: Block, mesh: "Mesh | None") -> Block:
        """The term's columns in a design, given the product of its variables. There is an effect for each."""
        return product

    def priors(self, block: Block, part: int) -> list[TermPrior]:
        """The distribution of the effects, in a piece for each variance. A term with groups has only one."""
        return [TermPrior(self, block, part)]

    @property
    def sd_name(self) -> str | None:
        """The name of its standard deviation in results.coefficients, or None if its own table gives that."""
        return f"sd({self})"

    def summary(self, fit: TermFit) -> Iterator[Row]:
        """Its rows of `table`: by default, one for each group. A term without groups is shown in results.effects."""
        if self.groups:
            effects, errors = (fit.effects, fit.effect_errors()) if fit.sd else np.zeros((2, len(fit.effects)))
            for number, sets in enumerate(fit.effect_sets):
                yield {
                    "level": fit.block.name(number),
                    "effect": effects[number] / fit.scale,
                    "std_error": errors[number] / fit.scale,
                    "sets": sets,
                }

    def findings(self, fit: TermFit) -> Iterator[Finding]:
        """What a reader must be told of its fit."""
        if not fit.sd:
            yield Finding("zero_variance", term=str(self), part=fit.part)
        elif fit.sd > WIDE:
            yield Finding("large_variance", term=str(self), part=fit.part, sd=fit.sd)
        if self.groups and (count := np.count_nonzero(fit.effect_sets)) < FEW_GROUPS:
            yield Finding("few_groups", term=str(self), part=fit.part, groups=count)

    def phrase(self, name: Namer) -> str:
        return f"a {self.label(name)}"
