"""A fit's expected catch for other rows, such as a logbook's."""

import numpy as np

from catchrate.stats.design.formula import Field, RandomIntercept
from catchrate.stats.design.sample import UNSEEN, Category, Columns, numbers_of
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.bias_correction import CorrectedSums
from catchrate.stats.prediction.empty_cells import Fallbacks, find_empty_cells
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.sums import WeightedSums


class PredictedCatch(CorrectedSums):
    """Totals by group, bias-corrected if the model has a field. Rows that are not `known` add 0."""

    def __init__(self, fit: FittedModel, columns: Columns, hooks: np.ndarray, groups: np.ndarray, size: int) -> None:
        """`columns` holds the model's columns, with NaN or `UNSEEN` where empty. `groups` are below `size`."""
        coding, needed = fit.design.coding, fit.model.columns
        complete, filled = np.ones(len(hooks), bool), {}
        for name, levels in coding.levels.items():
            filled[name] = columns[name] if name in needed else Category(np.full(len(hooks), UNSEEN), levels)
        for variable in coding.bases:
            # Any value will do for a row that adds nothing, and a set's own is sure to lie in the mesh.
            name, anywhere = variable.column, np.zeros(len(hooks), np.intp)
            filled[name] = columns[name] if name in needed else fit.sample.columns[name][anywhere]
            complete &= np.isfinite(numbers_of(filled[name]))
        for name in {term.by for term in fit.model.terms if isinstance(term, Field) and term.by}:
            complete &= coding.categories(filled, [name])[name].codes != UNSEEN
        for name in {variable.column for variable in coding.bases}:
            values = np.where(complete, numbers_of(filled[name]), numbers_of(fit.sample.columns[name])[0])
            filled[name] = Category.of(values) if name in coding.levels else values
        split = Category(groups * 2 + complete, ("",) * (2 * size))
        matrix = PredictionMatrix(coding, Rows(filled, len(hooks)), AS_THEY_ARE, split)
        known = complete[matrix.first] & ~find_empty_cells(matrix, fit).anywhere[0]
        targets = Targets(groups[matrix.first][None], known[None] * 1.0, size)
        effort = hooks[matrix.order] / fit.sample.per
        super().__init__(matrix, Fallbacks.none(fit, matrix), targets, effort, empty=0, corrected=fit.model.has_field)
        self.known = np.empty(len(hooks), bool)
        self.known[matrix.order] = np.repeat(known, np.diff(matrix.starts))


def shortfall_at_modes(fit: FittedModel) -> float:
    """The share of the sets' expected catch that is lost by taking each group's effect at its conditional mode."""
    if fit.model.has_field or not any(isinstance(term, RandomIntercept) for term in fit.model.terms):
        return 0.0
    matrix = PredictionMatrix(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), AS_THEY_ARE)
    total, effort = Targets(np.zeros(matrix.shape, np.intp), np.ones(matrix.shape), 1), fit.sample.effort[matrix.order]
    as_used, corrected = (
        estimate(sums(matrix, Fallbacks.none(fit, matrix), total, effort))[0] for sums in (WeightedSums, CorrectedSums)
    )
    return float(1 - as_used / corrected)
