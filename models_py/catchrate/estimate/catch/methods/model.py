"""One model's predicted catch for each row of the logbook."""

from functools import cached_property

import numpy as np

from catchrate.estimate.catch.cautions import places
from catchrate.estimate.catch.grid import FleetEffort, ratio
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.catch.logbook_rows import LogbookRows
from catchrate.estimate.catch.method import RateEstimate, Request, places_among
from catchrate.estimate.samples import planned_named
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.model import FittedModel, Predictor
from catchrate.stats.fitting.refit import Refit
from catchrate.stats.prediction.totals import PredictedCatch


def find(request: Request) -> RateEstimate:
    grid = request.grid
    planned = planned_named(request.study, request.estimate.analysis)
    fit, analysed = request.fits.fit_of(planned)
    sets, logbook = request.used_sets([planned]), LogbookRows(request, planned, fit)
    among = places_among(sets, analysed)
    prediction = _Prediction(grid, fit, logbook, among, request.clusters(sets, among))
    observed = np.isin(np.arange(len(grid.years)), grid.rows(fit.sample.year))
    borrowed, cautions = grid.total(grid.cells(logbook.columns), ~prediction.known) > 0, []
    if borrowed.any():
        cautions.append(
            f"The model cannot predict {logbook.share(~prediction.known)}, in {places(grid, borrowed)}. Those rows "
            f"have {logbook.faults(~prediction.known)}, for which it has no estimate. They take the rate of the other "
            "rows of their year and area, and are marked filled. If that is much, merge levels or drop a term."
        )
    return RateEstimate(
        Rates(prediction.rates(fit.predictor), observed, borrowed),
        sets,
        prediction.refit,
        cache_key=(planned, fit.model, logbook.columns, logbook.hooks),
        analyses=(planned.name,),
        cautions=(*cautions, *logbook.about_reach()),
        why_no_rate=f"The model has no estimate for {logbook.faults(~prediction.known)}." if borrowed.any() else "",
    )


class _Prediction:
    def __init__(
        self, grid: FleetEffort, fit: FittedModel, logbook: LogbookRows, places: np.ndarray, clusters: Category | None
    ) -> None:
        self._fit, self._places, self._clusters = fit, places, clusters
        cells, hooks = grid.cells(logbook.columns), logbook.hooks * logbook.within_levels
        self._catch = PredictedCatch(fit, logbook.columns, hooks, cells, grid.hooks.size)
        self.known = self._catch.known & logbook.within_levels
        self._effort = grid.total(cells, hooks * self.known) / 1000

    def rates(self, predictor: Predictor) -> np.ndarray:
        return ratio(self._catch([predictor]).reshape(self._effort.shape), self._effort)

    @cached_property
    def _refit(self) -> Refit:
        return Refit(self._fit, clusters=self._clusters)

    def refit(self, weights: np.ndarray) -> np.ndarray:
        weights = weights[self._places]
        if not (weights * self._fit.sample.catch).any():
            return ratio(0 * self._effort, self._effort)
        return self.rates(self._refit(weights))
