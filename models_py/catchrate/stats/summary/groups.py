"""What is reported of random terms: their standard deviations and their groups' effects."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from typing import TypeVar

import numpy as np

from catchrate.stats.fitting.model import FittedPart
from catchrate.stats.latent.posterior import Posterior
from catchrate.stats.latent.prior import KNEE
from catchrate.stats.terms.formula import RandomIntercept, Term
from catchrate.words import counted

Kind = TypeVar("Kind", bound=Term)

FEW_GROUPS = 5
WIDE = 5.0  # a standard deviation at which groups differ ten thousand times over


@dataclass(frozen=True)
class GroupSpread:
    term: Term
    groups: int  # that have sets in the part
    sd: float
    std_error: float

    @property
    def name(self) -> str:
        return f"sd({':'.join(self.term.columns)})"

    @property
    def note(self) -> str | None:
        return None if self.sd else "no spread" if self.groups else "no sets"


@dataclass(frozen=True)
class GroupEffects:
    term: str
    level: list[str]
    effect: np.ndarray
    std_error: np.ndarray  # given the parameters
    sets: np.ndarray


def spreads_in(part: FittedPart) -> Iterator[GroupSpread]:
    for posterior, number, term in latent_terms_in(part, RandomIntercept):
        laplace, sd, error = posterior.laplace, posterior.prior_sd(part.number, term), nan
        if sd:
            root = posterior.root(part.component.information)[laplace.hyperparameter_places[number]]
            error = float(np.linalg.norm(root)) * (sd**2 + KNEE) / (2 * sd)
        yield GroupSpread(term, int(np.count_nonzero(laplace.effect_sets[laplace.prior.spans[number]])), sd, error)


def group_effects_in(part: FittedPart) -> Iterator[GroupEffects]:
    coding = part.component.design.coding
    for posterior, number, term in latent_terms_in(part, RandomIntercept):
        columns, varies = coding.blocks[term].columns, posterior.prior_sd(part.number, term) > 0
        yield GroupEffects(
            str(term),
            [coding.name(column) for column in range(columns.start, columns.stop)],
            np.where(varies, part.coefficients[columns], 0),
            np.where(varies, np.sqrt(posterior.variances[part.number, columns]), 0),
            posterior.laplace.effect_sets[posterior.prior.spans[number]].round().astype(int),
        )


def group_remarks(part: FittedPart) -> Iterator[str]:
    for spread in spreads_in(part):
        where = f"{spread.term} in the {part.name} part"
        if not spread.groups:
            continue
        if not spread.sd:
            yield (
                f"The variance of {where} goes to 0: its groups differ no more than chance and the other terms "
                "explain, and the fit is that of the model without it."
            )
        elif spread.sd > WIDE:
            yield (
                f"{where} has a standard deviation of {spread.sd:.3g}: many groups catch always or never. Laplace's "
                "method is poor there, and the index is fragile. Consider larger groups, or that part without the term."
            )
        if spread.groups < FEW_GROUPS:
            yield (
                f"{where} has only {counted(spread.groups, 'group')}, too few to estimate a variance "
                "well. Consider it as a fixed term."
            )


def latent_terms_in(part: FittedPart, kind: type[Kind]) -> Iterator[tuple[Posterior, int, Kind]]:
    """The part's terms of one kind, each with its number among the component's latent terms."""
    if posterior := part.component.posterior():
        for term in part.structure.latent_terms:
            if isinstance(term, kind):
                yield posterior, posterior.prior.number_of(part.number, term), term
