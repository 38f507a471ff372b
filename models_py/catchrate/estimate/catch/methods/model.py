"""One model's predicted catch for each row of the logbook."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import about_modes, places
from catchrate.estimate.catch.effort import FleetEffort, ratio
from catchrate.estimate.catch.logbook_rows import LogbookRows
from catchrate.estimate.catch.methods.unobserved import dispersion_of
from catchrate.estimate.catch.rates import ObservedCatch, RateEstimate, Rates, RateSource, steps_along, units_within
from catchrate.estimate.catch.request import CatchRequest, places_among
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import Stacked, estimate, refusing_infinity
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.refitted import QuantityRefit

MAX_PREDICTED_CELLS = 4000


def find(request: CatchRequest) -> RateEstimate:
    fleet, (planned,) = request.fleet, request.analyses
    fit, analysed = request.fits.fit_of(planned)
    sets, logbook = request.used_sets([planned]), LogbookRows(request, planned, fit)
    among = places_among(sets, analysed.row_ids)
    cells, clusters = fleet.cells(sets.sample.columns)[among], request.clusters(sets, among)
    if (count := np.count_nonzero(fleet.logged_effort[fleet.rows(fit.sample.year)])) > MAX_PREDICTED_CELLS:
        raise DataError(
            f"{request.key}: the model would predict {count:,} years and strata, above the limit of "
            f"{MAX_PREDICTED_CELLS:,}. Name fewer columns under strata and catch.by."
        )
    prediction = _Prediction(fleet, fit, logbook, among, clusters, cells if request.estimate.keep_observed else None)
    borrowed, cautions = fleet.total(fleet.cells(logbook.columns), ~prediction.known) > 0, []
    if borrowed.any():
        cautions.append(
            f"The model cannot predict {logbook.share(~prediction.known)}, in {places(fleet, borrowed)}. Those rows "
            f"have {logbook.faults(~prediction.known)}, for which it has no estimate. They take the rate of the other "
            "rows of their year and area, and are marked filled. If that is much, merge levels or drop a term."
        )
    if not logbook.unseen_groups:
        cautions += about_modes(planned.name, fit)
    rates, kept = prediction.rates(prediction.values), None
    if rates.of_sets is not None:
        dispersion = np.ones(len(fleet.years))
        dispersion[fleet.rows(fit.sample.year)] = dispersion_of(fit, logbook.unseen_groups, clusters)
        kept = ObservedCatch(fleet.total(cells, fit.sample.catch), dispersion)
        cautions += _beyond_the_fleet(fleet, rates)
    observed = np.isin(np.arange(len(fleet.years)), fleet.rows(fit.sample.year))
    # A model lends each year's level to all its areas, unless it gives them years of their own.
    columns = ("area",) * any({"year", "area"} <= set(term.columns) and not term.latent for term in fit.model.terms)
    return RateEstimate(
        rates,
        RateSource(observed, units_within(fleet, cells, fleet.groups(columns), clusters), columns, borrowed, kept=kept),
        sets,
        prediction.refit,
        prediction.moved,
        cache_key=(planned, fit.model, logbook.columns, logbook.hooks),
        analyses=(planned.name,),
        cautions=(*cautions, *logbook.about_reach()),
        why_no_rate=f"The model has no estimate for {logbook.faults(~prediction.known)}." if borrowed.any() else "",
    )


class _Prediction:
    """The predicted catch of the logbook's cells and then, with keep_observed, of the cells of the sets."""

    def __init__(
        self,
        fleet: FleetEffort,
        fit: FittedModel,
        logbook: LogbookRows,
        places: np.ndarray,
        clusters: Category | None,
        set_cells: np.ndarray | None,
    ) -> None:
        self._fleet, self._sample, self._places, self._clusters = fleet, fit.sample, places, clusters
        cells, hooks = fleet.cells(logbook.columns), logbook.hooks * logbook.within_levels
        rows = [(logbook.columns, hooks, cells)]
        if set_cells is not None:
            rows.append((logbook.as_logged(), fit.sample.hooks, set_cells))
        self._cells, parts = [], []
        for columns, effort, own in rows:
            distinct, groups = np.unique(own, return_inverse=True)
            self._cells.append(distinct)
            parts.append(PredictedCatch(fit, columns, effort, groups, len(distinct)))
        self._catch = Stacked(parts)
        self.values = refusing_infinity(self._catch, estimate(self._catch))
        self.known = parts[0].known & logbook.within_levels
        self._effort = fleet.total(cells, hooks * self.known) / fit.sample.per

    def rates(self, values: np.ndarray) -> Rates:
        fleet, pieces = self._fleet, np.split(values, [len(self._cells[0])])
        catch, *of_sets = (fleet.total(cells, piece) for cells, piece in zip(self._cells, pieces, strict=False))
        of_area = ratio(fleet.over_area(catch), fleet.over_area(self._effort))
        local = ratio(catch + (fleet.logged_effort - self._effort) * of_area, fleet.logged_effort)
        return Rates(of_area, local, *of_sets)

    def refit(self, weights: np.ndarray) -> Rates:
        weights = weights[self._places]
        return self.rates(self._refit(weights) if (weights * self._sample.catch).any() else 0 * self.values)

    def moved(self) -> Iterator[Rates]:
        return (self.rates(self.values + step) for step in steps_along(wald.covariance(self._catch)))

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self._catch, self._clusters)


def _beyond_the_fleet(fleet: FleetEffort, rates: Rates) -> Iterator[str]:
    assert rates.local is not None and rates.of_sets is not None
    whole = fleet.over_area(np.nan_to_num(rates.local) * fleet.effort)
    if (beyond := fleet.estimated[:, None] & (fleet.over_area(rates.of_sets) > 1.01 * whole)).any():
        yield (
            f"The observed sets alone are predicted to catch more than the whole fleet in {places(fleet, beyond)}, so "
            "the catch there is the observed one. keep_observed needs a logbook that includes the observed sets."
        )
