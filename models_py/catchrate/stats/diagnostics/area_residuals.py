"""A fit's residuals weighted as a grid index weights them: each set by the area of its cell, over the cell's sets.

A likelihood weights every set alike, so it hardly feels a misfit on wide grounds that have few sets.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from catchrate.stats.design.sample import positions
from catchrate.stats.design.sphere import RADIUS_KM, on_sphere
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.integration import Integration
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows

CRITICAL = 3.0  # standard errors
LEAST_CHANGE = 0.2  # in the logarithm of the ratio, from the first year to the last


@dataclass(frozen=True)
class AreaResiduals:
    ratios: np.ndarray  # by year: weighted catch rate ÷ weighted fitted catch rate
    change: float  # of the line through those, from the first year to the last
    std_error: float

    @property
    def is_misfit(self) -> bool:
        return abs(self.change) > max(LEAST_CHANGE, CRITICAL * self.std_error)


def area_residuals(fit: FittedModel) -> AreaResiduals:
    """The variance is that of the sampling units' residuals, and at least that of catches that vary as their mean."""
    sample, weights = fit.sample, _weights(fit)
    matrix = PredictionMatrix(fit.design.coding, Rows(sample.columns, len(sample)), AS_THEY_ARE)
    fitted = np.empty(len(sample))
    fitted[matrix.order] = matrix.row_derivatives(fit.predictor, Integration(fit, matrix).variances(fit.predictor))[0]
    residuals, totals = sample.catch / sample.effort - fitted, sample.by_year(weights * fitted)
    years = sample.years[totals > 0]
    ratios = 1 + sample.by_year(weights * residuals) / np.where(totals > 0, totals, np.nan)
    if len(years) < 2:
        return AreaResiduals(ratios, 0, np.inf)
    contrast = (sample.years - years.mean()) * np.ptp(years) / np.square(years - years.mean()).sum()
    slopes = np.divide(contrast, totals, out=np.zeros(len(totals)), where=totals > 0)[sample.year.codes] * weights
    scores = slopes * residuals
    of_units = scores if sample.units is None else np.bincount(sample.units.codes + 1, scores)
    least = slopes**2 @ fitted * min(residuals @ residuals / fitted.sum(), np.mean(1 / sample.effort))
    return AreaResiduals(ratios, float(scores.sum()), float(np.sqrt(max(of_units @ of_units, least))))


def _weights(fit: FittedModel) -> np.ndarray:
    """A set is in the nearest cell, and has no weight if it is further off than that cell is wide."""
    grid = grid_of(fit)
    lat, lon = positions(grid.columns)
    centres, cell = np.unique(lat + 1j * lon, return_inverse=True)
    km2, tree = np.bincount(cell, grid.area_km2), scipy.spatial.KDTree(on_sphere(centres.real, centres.imag))
    distance, nearest = tree.query(on_sphere(*positions(fit.sample.columns)))
    widths = np.sqrt(km2 / np.bincount(cell)) / RADIUS_KM
    inside = distance <= np.maximum(widths[nearest], np.radians(grid.degrees or 0))
    return inside * km2[nearest] / np.maximum(np.bincount(nearest, inside), 1)[nearest]
