"""One model's predicted catch for each row of the logbook."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import places
from catchrate.estimate.catch.effort import AREA, ratio
from catchrate.estimate.catch.history import among
from catchrate.estimate.catch.left_out import refuse_effort_left_out
from catchrate.estimate.catch.logbook_rows import LogbookRows
from catchrate.estimate.catch.methods.unobserved import dispersion_of
from catchrate.estimate.catch.rates import ObservedCatch, RateEstimate, Rates, RateSource, steps_along, units_within
from catchrate.estimate.catch.request import CatchRequest, places_among
from catchrate.estimate.catch.unreported import unreported
from catchrate.stats.design.sample import Category, Columns
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import Quantity, Stacked, estimate, refusing_infinity
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.refitted import QuantityRefit
from catchrate.words import spans

MOST_CELLS = 1000  # with more, the Wald covariance is that of the reported totals alone
MAX_REPORTED_CELLS = 4000


def find(request: CatchRequest) -> RateEstimate:
    fleet, (planned,) = request.fleet, request.analyses
    fit, analysed = request.fits.fit_of(planned)
    refuse_effort_left_out(request, planned, fit.sample.years, fleet.areas)
    sets, logbook = request.used_sets([planned]), LogbookRows(request, planned, fit)
    own = places_among(sets, analysed.row_ids)
    cells, clusters = fleet.cells(sets.sample.columns)[own], request.clusters(sets, own)
    prediction = _Prediction(request, fit, logbook, own, clusters, cells)
    unknown, cautions = ~prediction.in_own_year & ~prediction.in_base_years, []
    if unknown.any():
        cautions.append(
            f"The model cannot predict {logbook.share(unknown)}, in {places(fleet, prediction.cells_of(unknown))}. "
            f"Those rows have {logbook.faults(unknown)}, for which it has no estimate. They take the rate of the other "
            "rows of their year and area. If that is much, merge levels or drop a term."
        )
    rates, kept = prediction.rates(prediction.values), None
    if rates.of_sets is not None:
        dispersion = np.ones(len(fleet.years))
        dispersion[fleet.rows(fit.sample.year)] = dispersion_of(fit, logbook.unseen_groups, clusters)
        kept = ObservedCatch(fleet.total(cells, fit.sample.catch), dispersion)
        cautions += _beyond_the_fleet(request, rates)
    observed = np.isin(np.arange(len(fleet.years)), fleet.rows(fit.sample.year))
    # A model lends each year's level to all its areas, unless it gives them years of their own.
    by_area = any({"year", "area"} <= set(term.columns) and not term.latent for term in fit.model.terms)
    columns, borrowed = AREA if by_area else (), prediction.cells_of(~prediction.in_own_year)
    fitted, count = np.zeros(len(sets.sample)), len(fit.sample)
    fitted[own] = estimate(PredictedCatch(fit, logbook.as_logged(), fit.sample.hooks, np.arange(count), count, True))
    units = units_within(fleet, cells, fleet.groups(columns), clusters)
    return RateEstimate(
        rates,
        RateSource(observed, units, columns, borrowed, kept=kept, steady=prediction.steady_rates()),
        sets,
        prediction.refit,
        prediction.moved,
        cache_key=(planned, fit.model, logbook.columns, logbook.hooks),
        analyses=(planned.name,),
        cautions=(*cautions, *logbook.about_reach()),
        why_no_rate=f"The model has no estimate for {logbook.faults(unknown)}." if unknown.any() else "",
        follows=(*fit.model.columns, *(["quarter"] if "month" in fit.model.columns else [])),
        fitted=fitted,
    )


class _Prediction:
    """The predicted catch of some cells, in up to three parts.

    The first is of the logbook's rows in their own years. The second is of its other rows, each as the mean of its
    predictions in the base years. With keep_observed, the third is of the sets.
    """

    def __init__(
        self,
        request: CatchRequest,
        fit: FittedModel,
        logbook: LogbookRows,
        places: np.ndarray,
        clusters: Category | None,
        set_cells: np.ndarray,
    ) -> None:
        self._fleet = fleet = request.fleet
        self._fit, self._places, self._clusters = fit, places, clusters
        self._row_cells, self._keeps = fleet.cells(logbook.columns), request.estimate.keep_observed
        self._parts: dict[int, tuple[np.ndarray, PredictedCatch]] = {}
        reported = ~unreported(request, "sets")
        is_own = logbook.in_reach & logbook.in_years & reported.ravel()[self._row_cells]
        self.in_own_year = self._add_rows(0, logbook, is_own)
        base = among(fit.sample.years, request.estimate.base_years)[:, None] & reported[fleet.rows(fit.sample.year)]
        self._base = base
        is_other = logbook.in_reach & ~self.in_own_year & base.any(axis=0)[self._row_cells % fleet.shape[1]]
        self.in_base_years = self._add_rows(1, logbook, is_other, base)
        if self._keeps:
            self._add(2, logbook.as_logged(), fit.sample.hooks, set_cells)
        if not self._parts:
            raise DataError(
                f"{request.key}: the model can predict no row of the logbook, since it has no estimate for "
                f"{logbook.faults(logbook.hooks >= 0)}. Drop that term, or correct the logbook."
            )
        self._own_effort, self._other_effort = (
            fleet.total(self._row_cells, logbook.hooks * known) / fit.sample.per
            for known in (self.in_own_year, self.in_base_years)
        )
        self._catch = Stacked([part for _, part in self._parts.values()])
        self.values = refusing_infinity(self._catch, estimate(self._catch))
        self._reported, self._wider = self._as_reported(request)

    def _add_rows(
        self, part: int, logbook: LogbookRows, rows: np.ndarray, base: np.ndarray | None = None
    ) -> np.ndarray:
        """Returns which of the logbook's rows it predicts."""
        known = rows.copy()
        if rows.any():
            known[rows] = self._add(part, logbook.taken(rows), logbook.hooks[rows], self._row_cells[rows], base).known
        return known

    def _add(
        self, part: int, columns: Columns, hooks: np.ndarray, cells: np.ndarray, base: np.ndarray | None = None
    ) -> PredictedCatch:
        """`base` is [year of the fit, stratum]."""
        distinct, groups = np.unique(cells, return_inverse=True)
        years = None if base is None else base[:, distinct % self._fleet.shape[1]]
        self._parts[part] = distinct, PredictedCatch(self._fit, columns, hooks, groups, len(distinct), True, years)
        return self._parts[part][1]

    def _as_reported(self, request: CatchRequest) -> tuple[Quantity, np.ndarray]:
        """The totals whose Wald covariance is taken, and the one that each of `values` lies in."""
        if len(self.values) <= MOST_CELLS:
            return self._catch, np.arange(len(self.values))
        width, groups = self._fleet.shape[1], self._fleet.groups(["area", *request.study.catch_by])
        merged, wider, start = [], [], 0
        for cells, part in self._parts.values():
            own = np.unique(cells // width * width + groups[cells % width], return_inverse=True)[1]
            if (count := own.max() + 1) > MAX_REPORTED_CELLS:
                raise DataError(
                    f"{request.key}: the model would report {count:,} years, areas and levels, above the limit of "
                    f"{MAX_REPORTED_CELLS:,}. Name fewer columns under catch.by."
                )
            merged.append(part.merged(own))
            wider.append(start + own)
            start += count
        return Stacked(merged), np.concatenate(wider)

    def steady_rates(self) -> np.ndarray | None:
        """By year and stratum, the rate of its area's other rows in each base year. It changes with the stock alone."""
        if 1 not in self._parts:
            return None
        fleet, (cells, part) = self._fleet, self._parts[1]
        area, strata = fleet.strata["area"].codes, cells % fleet.shape[1]
        by_area = np.full((len(fleet.years), len(fleet.areas)), np.nan)
        years = fleet.rows(self._fit.sample.year)[self._base[:, strata].any(axis=1)]
        by_area[years, : area[strata].max() + 1] = part.rates_by_year(area[strata])
        return by_area[:, area]

    def cells_of(self, rows: np.ndarray) -> np.ndarray:
        return self._fleet.total(self._row_cells, rows) > 0

    def rates(self, values: np.ndarray) -> Rates:
        fleet, start = self._fleet, 0
        totals = np.zeros((3, *fleet.shape))
        for part, (cells, _) in self._parts.items():
            totals[part] = fleet.total(cells, values[start : (start := start + len(cells))])
        catch, effort = totals[0] + totals[1], self._own_effort + self._other_effort
        of_others = ratio(fleet.over_area(catch), fleet.over_area(effort))
        local = ratio(catch + (fleet.logged_effort - effort) * of_others, fleet.logged_effort)
        of_area = ratio(fleet.over_area(totals[0]), fleet.over_area(self._own_effort))
        return Rates(of_area, local, totals[2] if self._keeps else None)

    def refit(self, weights: np.ndarray) -> Rates:
        weights = weights[self._places]
        return self.rates(self._refit(weights) if (weights * self._fit.sample.catch).any() else 0 * self.values)

    def moved(self, clustered: bool) -> Iterator[Rates]:
        shares = np.nan_to_num(ratio(self.values, estimate(self._reported)[self._wider]))
        steps = steps_along(wald.joint_covariance([self._reported], [self._clusters if clustered else None]))
        return (self.rates(self.values + step[self._wider] * shares) for step in steps)

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self._catch, self._clusters, wald.standard_errors(wald.log_covariance(self._reported)))


def _beyond_the_fleet(request: CatchRequest, rates: Rates) -> Iterator[str]:
    """An area may have sets and no logged effort by chance, if the logbook is a sample. A whole year may not."""
    assert rates.local is not None and rates.of_sets is not None
    fleet = request.fleet
    whole = np.nan_to_num(rates.local) * fleet.effort
    if (years := fleet.estimated & (rates.of_sets.sum(axis=1) > 1.01 * whole.sum(axis=1))).any():
        raise DataError(
            f"{request.key}: keep_observed needs a logbook that includes the observed sets, but in "
            f"{spans(fleet.years[years])} they alone are predicted to catch more than the whole fleet. Add them to "
            "the logbook, correct its coverage, or remove keep_observed."
        )
    if (beyond := fleet.estimated[:, None] & (fleet.over_area(rates.of_sets) > 1.01 * fleet.over_area(whole))).any():
        yield (
            f"The logbook has less effort than the observed sets in {places(fleet, beyond)}, so the catch there is "
            "the observed one. Check that both are placed in the areas alike."
        )
