"""A fit's expected catch for other rows, such as a logbook's."""

import numpy as np

from catchrate.stats.design.sample import UNSEEN, Category, Columns
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.empty_cells import Fallbacks, find_empty_cells
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.sums import WeightedSums


class PredictedCatch(WeightedSums):
    """Totals by group. `known` marks the rows that the fit can predict; the others add nothing."""

    def __init__(self, fit: FittedModel, columns: Columns, hooks: np.ndarray, groups: np.ndarray, size: int) -> None:
        """`columns` holds the model's columns, with NaN or `UNSEEN` where empty. `groups` are below `size`."""
        coding, needed = fit.design.coding, fit.model.columns
        complete, filled = np.ones(len(hooks), bool), {}
        for name, levels in coding.levels.items():
            filled[name] = columns[name] if name in needed else Category(np.full(len(hooks), UNSEEN), levels)
        for variable, basis in coding.bases.items():
            values = np.asarray(columns[variable.column]) if variable.column in needed else np.zeros(len(hooks))
            complete &= np.isfinite(values)
            filled[variable.column] = np.where(np.isfinite(values), values, basis.centre)
        split = Category(groups * 2 + complete, ("",) * (2 * size))
        matrix = PredictionMatrix(coding, Rows(filled, len(hooks)), AS_THEY_ARE, split)
        known = complete[matrix.first] & ~find_empty_cells(matrix, fit).anywhere[0]
        targets = Targets(groups[matrix.first][None], known[None] * 1.0, size)
        super().__init__(matrix, Fallbacks.none(fit, matrix), targets, hooks[matrix.order] / fit.sample.per, empty=0)
        self.known = np.empty(len(hooks), bool)
        self.known[matrix.order] = np.repeat(known, np.diff(matrix.starts))
