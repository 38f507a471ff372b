"""The random effects that a prediction integrates out, since an effect of 0 is the median group and not the mean."""

from dataclasses import dataclass

import numpy as np

from catchrate.stats.design.formula import Term
from catchrate.stats.design.sample import value_within
from catchrate.stats.fitting.model import FittedModel, FittedPart, Predictor
from catchrate.stats.prediction.matrix import PredictionMatrix, Variances


@dataclass(frozen=True)
class _Cells:
    """Where one random term is integrated out. Both arrays are [scenario, pattern]."""

    term: Term
    where: np.ndarray
    information: np.ndarray  # what the sets add to the prior's precision; 0 for a group that has none


class Integration:
    """A term that holds the year is integrated over each cell's conditional normal, and an unseen group over its prior.

    A replicate has its own prior variance, and keeps the information that the full data give of each cell.
    """

    def __init__(self, fit: FittedModel, matrix: PredictionMatrix) -> None:
        self._cells = [
            [cells for term, variance in own.variances.items() if (cells := _cells(fit, part, term, variance, matrix))]
            for part, own in zip(fit.parts, fit.predictor, strict=True)
        ]

    def variances(self, predictor: Predictor) -> Variances:
        return [
            np.sum([c.where * own.variances[c.term] / (1 + own.variances[c.term] * c.information) for c in cells], 0)
            if cells
            else None
            for cells, own in zip(self._cells, predictor, strict=True)
        ]


def holds_year(fit: FittedModel, term: Term) -> bool:
    """Whether a term has `year`, or a column such as a period that is constant within each year."""
    return any(value_within(fit.sample.columns[name], fit.sample.year) is not None for name in term.columns)


def _cells(fit: FittedModel, part: FittedPart, term: Term, variance: float, matrix: PredictionMatrix) -> _Cells | None:
    columns = matrix.pattern_columns[..., matrix.coding.blocks[term].first_entry]
    unseen = columns == matrix.coding.size
    if not holds_year(fit, term):
        return _Cells(term, unseen, np.zeros(matrix.shape)) if unseen.any() else None
    information, posterior = np.zeros(matrix.shape), part.component.posterior()
    if variance and posterior:
        information[~unseen] = np.maximum(1 / posterior.variances[part.number][columns[~unseen]] - 1 / variance, 0)
    return _Cells(term, np.ones(matrix.shape, bool), information)
