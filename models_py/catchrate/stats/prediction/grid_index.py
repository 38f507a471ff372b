"""The grid index: mean expected CPUE over the cells of a grid, weighted by their areas, with bias correction."""

from dataclasses import dataclass

import numpy as np
import scipy

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.squares import RADIUS_KM, on_sphere
from catchrate.stats.design.mesh import OUTSIDE
from catchrate.stats.design.sample import UNSEEN, Category, Grid, Sample, positions
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.empty_cells import fallbacks
from catchrate.stats.prediction.grid_rows import GridRows, grid_of, grid_rows
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.reference import has_sets
from catchrate.stats.prediction.weighted_sums import CorrectedSums, corrections

HEAVY = 5  # times the grid's mean sets per km²
MOST_SETS = 0.5  # the share of the sets in heavily fished cells from which the others are calibrated
PRIOR_SD = 1.0  # of the slope over the whole series, which bounds it where the thin cells have next to no catch
STEPS = 25


class GridIndex(CorrectedSums):
    """Each year's mean over the grid's cells and seasons or, with `by`, over those of each of its levels."""

    def __init__(self, fit: FittedModel, by: str | None = None) -> None:
        _refuse_cells_outside(fit)
        self.rows = rows = grid_rows(fit, by)
        given, places = has_sets(fit.sample, by), rows.category("year").codes.astype(np.intp)
        if by:
            level = rows.category(by).recoded(fit.sample.category(by).levels).codes
            places = np.where(level == UNSEEN, len(given), places + level * len(fit.sample.year.levels))
        areas, groups = grid_of(fit).area_km2[rows.cells], Category.unnamed(places, len(given) + 1)
        matrix = PredictionMatrix(fit.design.coding, Rows(rows.columns, len(rows)), AS_THEY_ARE, groups)
        own = places[matrix.first]
        shares = np.append(given, False)[own] / np.bincount(places, areas)[own]
        targets = Targets(np.minimum(own, len(given) - 1)[None], shares[None], len(given))
        models = fallbacks(matrix, fit, targets.shares > 0)
        self.calibration = calibrate(fit)
        weights = areas * factors_of(self.calibration, rows)
        super().__init__(matrix, models, targets, weights[matrix.order], unplaced=rows.unplaced)

    @property
    def calibration_covariance(self) -> np.ndarray:
        """What the error of the calibration adds to the covariance of the values' logarithms."""
        if self.calibration is None or self._row_weights is None:
            return np.zeros((len(self.uncorrected),) * 2)
        predictors, times = [fit.predictor for fit in self.fits], self.calibration.times_of(self.rows)
        by_slope = self.sums(predictors, self._row_weights * times[self.matrix.order], rough=False)
        values = self(predictors)
        slopes = np.divide(by_slope, values, out=np.zeros(len(values)), where=values > 0)
        return self.calibration.variance * np.outer(slopes, slopes)


def _refuse_cells_outside(fit: FittedModel) -> None:
    if mesh := fit.design.coding.mesh:
        lat, lon = positions(grid_of(fit).columns)
        if len(outside := np.flatnonzero(mesh.locate(lat, lon)[0] == OUTSIDE)):
            raise FitError(Finding("grid_outside_mesh", lat=lat[outside[0]], lon=lon[outside[0]]))


@dataclass(frozen=True)
class Calibration:
    """The calibration of a grid's thinly fished cells on their own sets: a model-assisted estimator.

    A yearly field has one variance everywhere, and a likelihood weights every set alike. So where most sets lie on a
    small ground, the year's effect follows that ground, and gives its trend to the wide sea that makes up most of the
    index. The predictions there are multiplied by exp(level + slope × time), which leaves no such line in their sets'
    residuals.
    """

    thin: np.ndarray  # for each row of the grid
    times: np.ndarray  # for each year: its distance from the middle of the thin cells' catch, in lengths of the series
    level: float
    slope: float
    variance: float  # of the slope
    heavy_sets: float  # as shares
    heavy_area: float

    def times_of(self, rows: GridRows) -> np.ndarray:
        """The derivative in the slope of the logarithm of each row's factor."""
        return self.thin[rows.cells] * self.times[rows.category("year").codes]


def factors_of(calibration: Calibration | None, rows: GridRows) -> np.ndarray:
    if calibration is None:
        return np.ones(len(rows))
    return np.exp(calibration.level * calibration.thin[rows.cells] + calibration.slope * calibration.times_of(rows))


def calibrate(fit: FittedModel) -> Calibration | None:
    """The calibration, or None unless the model has a yearly field and the sets (not the catches) are very uneven."""
    sample, grid = fit.sample, grid_of(fit)
    if len(sample.years) < 2 or not (fit.model.has_yearly_field and grid.calibrate):
        return None
    cell, km2, nearest, inside = _cells(grid, sample)
    sets = np.bincount(nearest, inside, len(km2))
    heavy = sets / km2 > HEAVY * sets.sum() / km2.sum()
    weights = inside * ~heavy[nearest] * km2[nearest] / np.maximum(sets[nearest], 1)
    if sets[heavy].sum() < MOST_SETS * sets.sum() or not weights @ sample.catch:
        return None
    fitted = _fitted_cpue(fit)
    slope, variance, times = _residual_trend(sample, fitted, weights)
    level = np.log(
        weights @ (sample.catch / sample.effort) / (sample.by_year(weights * fitted) @ np.exp(slope * times))
    )
    shares = sets[heavy].sum() / sets.sum(), km2[heavy].sum() / km2.sum()
    return Calibration(~heavy[cell], times, level, slope, variance, *shares)


def _cells(grid: Grid, sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The cell of each row of the grid, the cells' areas, and each set's nearest cell and whether it lies in that."""
    lat, lon = positions(grid.columns)
    centres, cell = np.unique(lat + 1j * lon, return_inverse=True)
    km2 = np.bincount(cell, grid.area_km2) / (1 if grid.degrees else np.bincount(cell))
    tree = scipy.spatial.KDTree(on_sphere(centres.real, centres.imag))
    distance, nearest = tree.query(on_sphere(*positions(sample.columns)))
    return cell, km2, nearest, distance <= np.maximum(np.sqrt(km2[nearest]) / RADIUS_KM, np.radians(grid.degrees or 0))


def _fitted_cpue(fit: FittedModel) -> np.ndarray:
    """Each set's fitted CPUE, with the bias correction that the cells have."""
    matrix = PredictionMatrix(fit.design.coding, Rows(fit.sample.columns, len(fit.sample)), AS_THEY_ARE)
    fitted = np.empty(len(fit.sample))
    derivatives = matrix.row_derivatives(fit.predictor, [None] * len(fit.predictor))
    fitted[matrix.order] = derivatives[0] + corrections(fit, matrix, derivatives)
    return fitted


def _residual_trend(sample: Sample, fitted: np.ndarray, weights: np.ndarray) -> tuple[float, float, np.ndarray]:
    """The slope of a weighted log-linear fit with the fitted CPUE as offset, its variance, and the years' times.

    The variance is the larger of two sandwich estimates: from the sampling units, and from single sets.
    """
    observed, year = weights * sample.catch / sample.effort, sample.year.codes
    expected = weights * fitted * observed.sum() / (weights @ fitted)
    times = (sample.years - np.average(sample.years[year], weights=expected)) / np.ptp(sample.years)
    scores = (observed - expected) * times[year]
    of_units = np.bincount(sample.unit_codes, scores)
    # The last is what the scores would vary by if the variance went with the mean, which few catches can fall short of.
    pooled = np.square(observed - expected).sum() * np.average(times[year] ** 2, weights=weights * expected)
    spread, information = max(of_units @ of_units, scores @ scores, pooled), expected @ times[year] ** 2
    if information < 1e-9 * expected.sum():
        return 0.0, 0.0, times
    penalty, slope, by_year = spread / information / PRIOR_SD**2, 0.0, sample.by_year(expected)
    for _ in range(STEPS):
        shares = np.exp(slope * times) * by_year
        shares *= expected.sum() / shares.sum()
        centred = times - np.average(times, weights=shares)
        step = (observed @ times[year] - shares @ times - penalty * slope) / (shares @ centred**2 + penalty)
        slope += float(np.clip(step, -1, 1))
    return slope, float(spread / information / (information + penalty)), times
