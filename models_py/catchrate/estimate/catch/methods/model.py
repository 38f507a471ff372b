"""One model's predicted catch for each row of the logbook."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.data import EstimateData, PlacedFit
from catchrate.estimate.catch.effort import AREA, ratio
from catchrate.estimate.catch.excluded_sets import refuse_effort_left_out
from catchrate.estimate.catch.history import among
from catchrate.estimate.catch.methods.logbook_rows import LogbookRows
from catchrate.estimate.catch.rates import RateEstimate, Rates, RateSource, steps_along, units_within
from catchrate.findings import Finding
from catchrate.stats.design.sample import UNSEEN, Category, Columns, combined
from catchrate.stats.diagnostics.residuals import Predictive
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.quantity import Quantity, Stacked, estimate, refusing_infinity
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.bootstrap import QuantityRefit

MOST_CELLS = 1000  # with more, the Wald covariance is that of the reported totals alone
MAX_REPORTED_CELLS = 4000
OWN_YEARS, OTHER_YEARS, SETS = range(3)  # the parts of a prediction


def predicted_logbook(data: EstimateData) -> RateEstimate:
    fleet, (planned,) = data.fleet, data.analyses
    sets = data.used_sets([planned])
    placed = data.fit_among(sets, planned)
    fit, sample = placed.fit, placed.fit.sample
    refuse_effort_left_out(data, planned, sample.years, fleet.areas)
    logbook = LogbookRows(data, planned, fit)
    prediction = _Prediction(data, placed, logbook)
    rates, findings = prediction.rates(prediction.values), list(logbook.extrapolations())

    why_no_rate, dispersion = None, np.ones((len(fleet.years), 1))
    if (unknown := ~prediction.in_own_year & ~prediction.in_base_years).any():
        why_no_rate, places = logbook.unseen_in(unknown), fleet.places(prediction.cells_of(unknown))
        findings.append(Finding("unpredicted_effort", share=logbook.share(unknown), places=places, cause=why_no_rate))
    if data.estimate.keep_observed:
        dispersion[fleet.rows(sample.year), 0] = _dispersion(fit, logbook.unseen_groups, placed.clusters)
        findings += _beyond_the_fleet(data, rates)

    # A model lends each year's level to all its areas, unless it gives them years of their own.
    by_area = any({"year", "area"} <= set(term.columns) and not term.latent for term in fit.model.terms)
    columns = AREA if by_area else ()
    source = RateSource(
        observed=np.isin(fleet.years, sample.years),
        units=units_within(fleet, placed.cells, columns, placed.clusters),
        columns=columns,
        borrowed=prediction.cells_of(~prediction.in_own_year),
        observed_catch=fleet.total(placed.cells, sample.catch),
        dispersion=dispersion,
        at_fixed_mix=prediction.at_fixed_mix(),
    )
    each_set = PredictedCatch(fit, logbook.as_logged(), sample.hooks, np.arange(len(sample)), len(sample), True)
    return RateEstimate(
        rates,
        source,
        sets,
        prediction.refit,
        prediction.perturbed,
        cache_key=(planned, fit.model, logbook.columns, logbook.hooks, placed.refits),
        analyses=(planned.name,),
        findings=tuple(findings),
        why_no_rate=why_no_rate,
        adjusted_for=(*fit.model.columns, *(["quarter"] if "month" in fit.model.columns else [])),
        fitted=np.bincount(placed.places, estimate(each_set), len(sets.sample)),
    )


class _Prediction:
    """The predicted catch of some cells, in up to three parts.

    The first is of the logbook's rows in their own years. The second is of its other rows, each as the mean of its
    predictions in the base years. With keep_observed, the third is of the sets.
    """

    def __init__(self, data: EstimateData, placed: PlacedFit, logbook: LogbookRows) -> None:
        fleet, fit = data.fleet, placed.fit
        self._fleet, self._fit, self._places, self._clusters = fleet, fit, placed.places, placed.clusters
        self._known_refits = placed.refits
        self._row_cells, self._keeps = fleet.cells(logbook.columns), data.estimate.keep_observed
        self._parts: dict[int, tuple[np.ndarray, PredictedCatch]] = {}
        reported = ~data.unreported("sets")
        is_own = logbook.in_reach & logbook.in_years & reported.ravel()[self._row_cells]
        self.in_own_year = self._add_rows(OWN_YEARS, logbook, is_own)
        self._base = among(fit.sample.years, data.estimate.base_years)[:, None] & reported[fleet.rows(fit.sample.year)]
        is_other = logbook.in_reach & ~self.in_own_year & self._base.any(axis=0)[self._row_cells % fleet.shape[1]]
        self.in_base_years = self._add_rows(OTHER_YEARS, logbook, is_other, self._base)
        if self._keeps:
            self._add(SETS, logbook.as_logged(), fit.sample.hooks, placed.cells)
        if not self._parts:
            raise DataError(Finding("no_row_predicted", key=data.key, cause=logbook.unseen_in(logbook.hooks >= 0)))
        self._own_effort, self._other_effort = (
            fleet.total(self._row_cells, logbook.hooks * known) / fit.sample.per
            for known in (self.in_own_year, self.in_base_years)
        )
        self._catch = Stacked([part for _, part in self._parts.values()])
        self.values = refusing_infinity(self._catch, estimate(self._catch))
        # Where each of `values` stands in a flattened [part, year, stratum].
        self._cells = np.concatenate([part * fleet.effort.size + cells for part, (cells, _) in self._parts.items()])
        self._reported, self._wider = self._as_reported(data)

    def _add_rows(
        self, part: int, logbook: LogbookRows, rows: np.ndarray, base: np.ndarray | None = None
    ) -> np.ndarray:
        """Add a part for these rows of the logbook, and return which of them the model can predict."""
        known = rows.copy()
        if rows.any():
            columns = {name: column[rows] for name, column in logbook.columns.items()}
            known[rows] = self._add(part, columns, logbook.hooks[rows], self._row_cells[rows], base).known
        return known

    def _add(
        self, part: int, columns: Columns, hooks: np.ndarray, cells: np.ndarray, base: np.ndarray | None = None
    ) -> PredictedCatch:
        """Add a part. If `base` [year of the fit, stratum] is given, each row is predicted in those years."""
        distinct, groups = np.unique(cells, return_inverse=True)
        years = None if base is None else base[:, distinct % self._fleet.shape[1]]
        self._parts[part] = distinct, PredictedCatch(self._fit, columns, hooks, groups, len(distinct), True, years)
        return self._parts[part][1]

    def _as_reported(self, data: EstimateData) -> tuple[Quantity, np.ndarray]:
        """The totals whose Wald covariance is taken, and the one that each of `values` lies in."""
        if len(self.values) <= MOST_CELLS:
            return self._catch, np.arange(len(self.values))
        merged, columns = [], ["area", *data.study.catch_by]
        for cells, part in self._parts.values():
            own = np.unique(self._fleet.merged_cells(cells, columns), return_inverse=True)[1]
            if (count := own.max() + 1) > MAX_REPORTED_CELLS:
                raise DataError(Finding("too_many_model_totals", key=data.key, count=count, limit=MAX_REPORTED_CELLS))
            merged.append(part.merged(own))
        return Stacked(merged), np.unique(self._fleet.merged_cells(self._cells, columns), return_inverse=True)[1]

    def at_fixed_mix(self) -> np.ndarray | None:
        """By year and stratum, the rate of its area's other rows in each base year. It changes with the stock alone."""
        if OTHER_YEARS not in self._parts:
            return None
        fleet, (cells, part) = self._fleet, self._parts[OTHER_YEARS]
        area, strata = fleet.strata["area"].codes, cells % fleet.shape[1]
        by_area = np.full((len(fleet.years), len(fleet.areas)), np.nan)
        years = fleet.rows(self._fit.sample.year)[self._base[:, strata].any(axis=1)]
        by_area[years, : area[strata].max() + 1] = part.rates_by_year(area[strata])
        return by_area[:, area]

    def cells_of(self, rows: np.ndarray) -> np.ndarray:
        """Which cells have any of these rows of the logbook."""
        return self._fleet.total(self._row_cells, rows) > 0

    def rates(self, values: np.ndarray) -> Rates:
        """The rates that these predictions give. Effort that is not predicted takes the rate of its year and area."""
        fleet = self._fleet
        totals = np.bincount(self._cells, values, 3 * fleet.effort.size).reshape(3, *fleet.shape)
        catch, effort = totals[OWN_YEARS] + totals[OTHER_YEARS], self._own_effort + self._other_effort
        of_others = ratio(fleet.over_area(catch), fleet.over_area(effort))
        local = ratio(catch + (fleet.logged_effort - effort) * of_others, fleet.logged_effort)
        of_area = ratio(fleet.over_area(totals[OWN_YEARS]), fleet.over_area(self._own_effort))
        return Rates(of_area, local, totals[SETS] if self._keeps else None)

    def refit(self, weights: np.ndarray) -> Rates:
        weights = weights[self._places]
        return self.rates(self._refit(weights) if (weights * self._fit.sample.catch).any() else 0 * self.values)

    def perturbed(self, clustered: bool) -> Iterator[Rates]:
        shares = np.nan_to_num(ratio(self.values, estimate(self._reported)[self._wider]))
        steps = steps_along(wald.joint_covariance([self._reported], [self._clusters if clustered else None]))
        return (self.rates(self.values + step[self._wider] * shares) for step in steps)

    @cached_property
    def _refit(self) -> QuantityRefit:
        errors = wald.standard_errors(wald.log_covariance(self._reported))
        return QuantityRefit(self._catch, self._clusters, errors, self._known_refits)


def _beyond_the_fleet(data: EstimateData, rates: Rates) -> Iterator[Finding]:
    """An area may have sets and no logged effort by chance, if the logbook is a sample. A whole year may not."""
    assert rates.local is not None and rates.of_sets is not None
    fleet = data.fleet
    whole = np.nan_to_num(rates.local) * fleet.effort
    if (years := fleet.estimated & (rates.of_sets.sum(axis=1) > 1.01 * whole.sum(axis=1))).any():
        raise DataError(Finding("observed_beyond_fleet", key=data.key, years=fleet.years[years]))
    if (beyond := fleet.estimated[:, None] & (fleet.over_area(rates.of_sets) > 1.01 * fleet.over_area(whole))).any():
        yield Finding("observed_beyond_logbook", places=fleet.places(beyond))


def _dispersion(fit: FittedModel, unseen_groups: Sequence[str], clusters: Category | None) -> np.ndarray:
    """For each year, the variance ÷ the mean of the total catch that the unobserved sets really took.

    A row of a logbook may hold many sets, so this is taken from the model's variance of the observed sets. Where
    sets come in groups or clusters, it is multiplied by the design effect that the totals of those show.
    """
    sample = fit.sample
    mean, variance = _moments(fit)
    groups = [sample.category(name) for name in unseen_groups] + ([] if clusters is None else [clusters])
    effect = max([1.0, *(_residual_variance(fit, unseen_groups, each) / variance.sum() for each in groups)])
    return effect * np.nan_to_num(ratio(sample.by_year(variance), sample.by_year(mean)), nan=1)


def _moments(fit: FittedModel) -> tuple[np.ndarray, np.ndarray]:
    """What each set adds to the mean and the variance of a total. In a delta model, positive sets stand for all."""
    mean, variance, presence = np.zeros(len(fit.sample)), np.zeros(len(fit.sample)), np.ones(len(fit.sample))
    *first, last = map(Predictive.of, fit.components)
    for each in first:
        presence[each.rows] = each.mean_and_variance()[0]
    mean[last.rows], variance[last.rows] = last.mean_and_variance()
    return mean, variance + (1 - presence) * mean**2


def _residual_variance(fit: FittedModel, unseen_groups: Sequence[str], groups: Category) -> float:
    """The variance of the total of all sets, from each group's yearly catch less what a new group's would be."""
    sample = fit.sample
    distinct, places = np.unique(combined([sample.year, groups], len(sample)), return_inverse=True)
    columns = {**sample.columns, **dict.fromkeys(unseen_groups, Category(np.full(len(sample), UNSEEN), ()))}
    expected = estimate(PredictedCatch(fit, columns, sample.hooks, places, len(distinct)))
    squares = np.square(np.bincount(places, sample.catch) - expected).sum()
    return squares * len(distinct) / max(len(distinct) - len(sample.years), 1)
