"""The random effects that a prediction integrates out, since an effect of 0 is the median group and not the mean."""

from collections.abc import Collection

import numpy as np
from scipy import sparse

from catchrate.stats.design.formula import Field, Term
from catchrate.stats.design.sample import value_within
from catchrate.stats.fitting.model import FittedModel, FittedPart, PartCoefficients, Predictor
from catchrate.stats.latent.matrix import from_csr
from catchrate.stats.prediction.matrix import PredictionMatrix, Variances


class Integration:
    """A term that holds the year is integrated over each cell's conditional normal, an unseen group over its prior."""

    def __init__(
        self, fit: FittedModel, matrix: PredictionMatrix, only_unseen: bool = False, leaving: Collection[str] = ()
    ) -> None:
        """Terms that have a column in `leaving` stay at 0."""
        self._matrix, terms = matrix, {term for part in fit.predictor for term in part.variances}
        self._left = {term for term in terms if set(term.columns) & set(leaving)}
        self._yearly = {term for term in terms if holds_year(fit, term) and not only_unseen}
        self._full = [(part, self._conditional(part)) for part in fit.predictor]

    def variances(self, predictor: Predictor) -> Variances:
        return [self._of_part(part, *full) for part, full in zip(predictor, self._full, strict=True)]

    def _of_part(self, part: PartCoefficients, full: PartCoefficients, in_full: np.ndarray) -> np.ndarray | None:
        matrix, conditional, found = self._matrix, in_full if part is full else self._conditional(part), []
        for term, prior in part.variances.items():
            columns = matrix.pattern_columns[..., matrix.coding.blocks[term].first_entry]
            unseen = columns == matrix.coding.size
            if term in self._yearly:
                # A cell that a replicate did not draw keeps its full-data effect, and so its full-data variance.
                kept = (conditional >= prior * (1 - 1e-9)) & (in_full < full.variances[term] * (1 - 1e-9))
                found.append(np.where(unseen, prior, np.where(kept, in_full, conditional)[columns]))
            elif unseen.any() and term not in self._left:
                found.append(prior * unseen)
        return np.sum(found, axis=0) if found else None

    def _conditional(self, part: PartCoefficients) -> np.ndarray:
        return part.conditional() if part.conditional and self._yearly & set(part.variances) else np.empty(0)


def field_variances(part: FittedPart, matrix: PredictionMatrix) -> np.ndarray:
    """The conditional variance of the sum of a part's fields, at each of the matrix's rows, in its order."""
    fields, posterior = [term for term in part.structure.terms if isinstance(term, Field)], part.component.posterior()
    if not fields or not posterior:
        return np.zeros(len(matrix.order))
    design = matrix.as_sparse()
    by_effect = [
        design[:, each.columns] * (each.part == part.number and each.term in fields) for each in posterior.prior.terms
    ]
    rows = sparse.hstack(by_effect, format="csr")
    rows.eliminate_zeros()
    return posterior.row_covariances(from_csr(rows))[0]


def holds_year(fit: FittedModel, term: Term) -> bool:
    """Whether a term has `year`, or a column such as a period that is constant within each year."""
    return any(value_within(fit.sample.columns[name], fit.sample.year) is not None for name in term.columns)
