"""How far each area's trend departs from the one that the model gives them all: one scoring step from the fit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.stats.diagnostics.trends import FEWEST_CLUSTERS, WorkingResiduals
from catchrate.stats.fitting.model import FittedModel

CRITICAL = 3.0  # standard errors
LEAST_CHANGE = 0.1


@dataclass(frozen=True)
class AreaTrends:
    changes: np.ndarray  # for each area, in its log expected catch from the first year to the last
    covariance: np.ndarray

    def matters(self, weights: np.ndarray) -> bool:
        """Whether the departures, averaged by these weights, are both significant and large."""
        return bool(
            abs(weights @ self.changes) > max(LEAST_CHANGE, CRITICAL * np.sqrt(weights @ self.covariance @ weights))
        )


def area_trends(fit: FittedModel) -> AreaTrends:
    """The covariance is from the sampling units' residuals, or from single sets' if the units are few."""
    sample, areas = fit.sample, fit.sample.category("area")
    time, size = sample.years[sample.year.codes] / np.ptp(sample.years), len(areas.levels)
    influence = np.zeros(len(sample))
    for component in fit.components:
        residuals = WorkingResiduals.of(component, np.ones(len(sample), bool))
        rows, weights = residuals.predictive.rows, residuals.weights
        area, totals = areas.codes[rows], np.bincount(areas.codes[rows], weights, size)[areas.codes[rows]]
        centred = time[rows] - np.bincount(area, weights * time[rows], size)[area] / totals
        scores = residuals.scores - weights * np.bincount(area, residuals.scores, size)[area] / totals
        information = np.bincount(area, weights * centred**2, size)[area]
        is_known = information > 1e-9 * totals
        influence[rows[is_known]] += residuals.scale * (centred * scores)[is_known] / information[is_known]
    many = sample.units is not None and len(sample.units.levels) >= FEWEST_CLUSTERS
    units = sample.units.codes + 1 if sample.units is not None and many else np.arange(len(sample))
    by_unit = sparse.csr_array((influence, (areas.codes, units)), (size, units.max() + 1))
    return AreaTrends(by_unit.sum(axis=1), (by_unit @ by_unit.T).toarray())
