"""What is reported of random terms: their standard deviations and their groups' effects."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from catchrate.stats.design.formula import Term
from catchrate.stats.fitting.model import FittedPart
from catchrate.stats.latent.hessian import Grouping
from catchrate.stats.latent.laplace import KNEE, LEAST, Laplace
from catchrate.words import counted

FEW_GROUPS = 5
WIDE = 5.0  # a standard deviation at which groups differ ten thousand times over


@dataclass(frozen=True)
class Spread:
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


def spreads_in(part: FittedPart) -> Iterator[Spread]:
    component = part.component
    for laplace, number, term in _groupings(part):
        groups = np.count_nonzero(laplace.group_sets[laplace.sparsity.spans[number]])
        variance, factor = _variance(part, laplace, number), component.information.factor()
        place, error = laplace.variance_places[number], nan
        if variance and factor:
            error = sqrt(factor.solve(np.eye(1, laplace.size, place)[0])[place] / variance) * (variance + KNEE) / 2
        yield Spread(term, int(groups), sqrt(variance), error)


def group_effects_in(part: FittedPart) -> Iterator[GroupEffects]:
    coding, point, variances = part.component.design.coding, part.component.point, None
    for laplace, number, term in _groupings(part):
        if variances is None:
            integral = laplace.integral(point)
            assert integral
            variances = integral.modes.hessian.inverse()[1]
        span, varies = laplace.sparsity.spans[number], _variance(part, laplace, number) > 0
        yield GroupEffects(
            str(term),
            [coding.name(column) for column in laplace.sparsity.columns[span]],
            np.where(varies, laplace.sparsity.effects_in(point)[span], 0),
            np.where(varies, np.sqrt(variances[span]), 0),
            laplace.group_sets[span].round().astype(int),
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


def _groupings(part: FittedPart) -> Iterator[tuple[Laplace, int, Term]]:
    laplace = part.component.objective
    for term in part.structure.random_terms:
        assert isinstance(laplace, Laplace)
        yield laplace, laplace.sparsity.groupings.index(Grouping(part.number, term)), term


def _variance(part: FittedPart, laplace: Laplace, number: int) -> float:
    variance = float(laplace.variances(part.component.point)[number])
    return variance if variance > 2 * KNEE * LEAST else 0.0
