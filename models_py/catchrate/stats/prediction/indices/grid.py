"""Mean expected CPUE over the cells of a grid, weighted by their areas, with bias correction."""

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.mesh import OUTSIDE
from catchrate.stats.design.sample import UNSEEN, Category, positions
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.bias_correction import CorrectedSums
from catchrate.stats.prediction.calibration import calibrate, factors_of
from catchrate.stats.prediction.empty_cells import fallbacks
from catchrate.stats.prediction.grid_rows import grid_of, grid_rows
from catchrate.stats.prediction.indices import AreaWeights
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows, Targets
from catchrate.stats.prediction.reference import has_sets


class GridIndex(CorrectedSums):
    def __init__(self, fit: FittedModel, by: str | None = None) -> None:
        _refuse_cells_outside(fit)
        self.rows = rows = grid_rows(fit, by)
        given, places = has_sets(fit.sample, by), rows.category("year").codes.astype(np.intp)
        if by:
            level = rows.category(by).recoded(fit.sample.category(by).levels).codes
            places = np.where(level == UNSEEN, len(given), places + level * len(fit.sample.year.levels))
        areas, groups = grid_of(fit).area_km2[rows.cells], Category(places, ("",) * (len(given) + 1))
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
            raise FitError(
                f"Cells of the grid lie outside the mesh, such as that at lat {lat[outside[0]]:g}, lon "
                f"{lon[outside[0]]:g}. Leave them out with a where under inputs.grid, or give a mesh that covers them."
            )


def build(fit: FittedModel, area_weights: AreaWeights, by: str | None) -> GridIndex:
    return GridIndex(fit, by)
