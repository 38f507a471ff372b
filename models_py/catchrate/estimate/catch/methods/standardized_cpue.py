"""Each area's rate is the mean expected CPUE of its analysed sets, placed in the year, or a named kind of index."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.data import EstimateData
from catchrate.estimate.catch.effort import AREA, ratio
from catchrate.estimate.catch.excluded_sets import BEYOND_CHANCE, MATTERS, refuse_effort_left_out
from catchrate.estimate.catch.rates import STEP, RateEstimate, Rates, RateSource, steps_along, units_within
from catchrate.estimate.samples import Sets
from catchrate.findings import Finding
from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import Quantity, estimate, refusing_infinity
from catchrate.stats.prediction.totals import MeanCpue, PredictedCatch
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.bootstrap import QuantityRefit
from catchrate.study.sections.analyses import Planned


def mean_cpue(data: EstimateData) -> RateEstimate:
    fleet, areas_of = data.fleet, _areas_by_analysis(data)
    planned = [one for one in data.study.planned if one.name in areas_of]
    sets = data.used_sets(planned)
    sources = [_AreaRates(data, one, areas_of[one.name], sets) for one in planned]
    ends = np.cumsum([0, *(len(each.values) for each in sources)])
    # The place of each year and stratum among all the sources' values, or else -1.
    places = np.full(fleet.shape, -1)
    for source, start in zip(sources, ends, strict=False):
        places = np.where(source.places < 0, places, start + source.places)

    def matrix(series: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([*series, [np.nan]])[places]

    values = matrix(each.values for each in sources)

    def perturbed(clustered: bool) -> Iterator[Rates]:
        clusters = [each.clusters if clustered else None for each in sources]
        covariance = wald.joint_covariance([each.quantity for each in sources], clusters)
        if data.uses_wald and not np.isfinite(covariance).all():
            return  # the other areas' variances alone would give too narrow an interval
        for step in steps_along(np.nan_to_num(covariance)):
            yield Rates(values + matrix([step]))
        for source in sources:
            for step in source.steps_of_the_mix():
                yield Rates(values + matrix(step if each is source else 0 * each.values for each in sources))

    spans_areas = any(len(each.sampled) > 1 for each in sources)
    units = sum((each.units for each in sources), np.zeros(fleet.shape))
    borrowed = sum((each.borrowed for each in sources), np.zeros(fleet.shape)) > 0
    findings = [finding for each in sources for finding in each.findings]
    if data.estimate.index:
        findings.append(Finding("catch_from_index", kind=data.estimate.index))
    return RateEstimate(
        Rates(values),
        RateSource(np.isfinite(values).any(axis=1), units, () if spans_areas else AREA, borrowed),
        sets,
        lambda weights: Rates(matrix(each.refit(weights) for each in sources)),
        perturbed,
        cache_key=(areas_of, planned, [(each.quantity.fits[0].model, each.known_refits) for each in sources]),
        analyses=tuple(one.name for one in planned),
        findings=tuple(findings),
        adjusted_for=() if spans_areas else AREA,
    )


def _areas_by_analysis(data: EstimateData) -> dict[str, list[str]]:
    """The areas whose rate each analysis gives. One without effort needs no rate, so its analysis may fail."""
    fleet, written = data.fleet, data.estimate
    named = written.analyses or {area: one.name for one in data.analyses for area in one.areas or fleet.areas}
    found: dict[str, list[str]] = {}
    for area in fleet.areas:
        fished, sampled = (matrix[:, fleet.in_areas([area])].any() for matrix in (fleet.effort, fleet.sets))
        if fished and area not in named:
            raise DataError(Finding("area_without_analysis", key=data.key, area=area))
        # An area without sets is left with no rate, unless the study lends it another area's.
        if fished and (sampled or written.analyses):
            found.setdefault(named[area], []).append(area)
    return found


class _AreaRates:
    """The rates that one analysis gives: a series for each area of its sets or, with `index`, one for all."""

    def __init__(self, data: EstimateData, planned: Planned, areas: Sequence[str], used: Sets) -> None:
        fleet, placed = data.fleet, data.fit_among(used, planned)
        self._fit = fit = placed.fit
        self._places, self.clusters = placed.places, placed.clusters
        self.known_refits = {} if data.estimate.index else placed.refits  # an index may need their posteriors
        self.sampled, years = fit.sample.category("area").levels, len(fit.sample.years)
        lent = [area for area in areas if area not in self.sampled and data.estimate.analyses]
        refuse_effort_left_out(data, planned, fit.sample.years, [area for area in areas if area not in lent])
        self._series = None if data.estimate.index else fit.sample.category("area")
        self.quantity = _named_index(data, planned, fit) if self._series is None else MeanCpue(fit, self._series)
        self.values = refusing_infinity(self.quantity, estimate(self.quantity))

        self.places = np.full(fleet.shape, -1)
        for area in areas:
            if area in lent or area in self.sampled:
                start = years * self.sampled.index(area) if self._series and area not in lent else 0
                own = np.ix_(fleet.rows(fit.sample.year), fleet.in_areas([area]))
                self.places[own] = start + np.arange(years)[:, None]
        self.units = units_within(fleet, placed.cells, (), self.clusters) * (self.places >= 0)
        self.borrowed = (self.places >= 0) & (fleet.over_area(fleet.total(placed.cells)) == 0)
        self.findings = [self._check_lent(data, planned, area, used.sample) for area in lent]

    def _check_lent(self, data: EstimateData, planned: Planned, area: str, sample: Sample) -> Finding:
        """Warn of a lent rate, or refuse it if the area's own sets show it to be wrong."""
        values = {"area": area, "analysis": planned.name, "sampled": self.sampled}
        if self._series and len(self.sampled) > 1:
            raise DataError(Finding("ambiguous_lent_rate", key=data.key, **values))
        rates = np.nan_to_num(np.append(self.values, 0))[self.places].ravel()[data.fleet.cells(sample.columns)]
        areas = sample.category("area")
        own = (np.array(areas.levels)[areas.codes] == area) & (rates > 0)
        catch, expected = sample.catch[own], rates[own] * sample.effort[own]
        allowed = max(2 * MATTERS * expected.sum(), BEYOND_CHANCE * float(np.linalg.norm(catch - expected)))
        if abs(catch.sum() - expected.sum()) > allowed:
            raise DataError(Finding("wrong_lent_rate", key=data.key, **values, relative=catch.sum() / expected.sum()))
        return Finding("lent_rate", **values)

    def steps_of_the_mix(self) -> Iterator[np.ndarray]:
        """For each area, STEP × the standard error that its rates have because its sets are a sample of the fleet's."""
        if self._series is None:
            return
        sample, rates = self._fit.sample, self.values.reshape(len(self.sampled), -1)
        count, series = len(sample), self._series.codes
        cpue = estimate(PredictedCatch(self._fit, sample.columns, np.full(count, sample.per), np.arange(count), count))
        relative = np.nan_to_num(ratio(cpue, rates[series, sample.year.codes]), nan=1)
        units = np.arange(count) if self.clusters is None else self.clusters.codes + 1
        for code in range(len(rates)):
            own = relative[series == code]
            error = np.linalg.norm(np.bincount(units[series == code], own - own.mean())) / (own.sum() or 1)
            yield (STEP * error * rates * (np.arange(len(rates)) == code)[:, None]).ravel()

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self.quantity, self.clusters, known=self.known_refits)

    def refit(self, weights: np.ndarray) -> np.ndarray:
        """The rates of a replicate. A draw of all used sets can miss a year of this analysis, which then has none."""
        weights, sample = weights[self._places], self._fit.sample
        values = self._refit(weights) if (weights * sample.catch).any() else 0 * self.values
        return np.where(sample.by_year(weights) > 0, values.reshape(-1, len(sample.years)), np.nan).ravel()


def _named_index(data: EstimateData, planned: Planned, fit: FittedModel) -> Quantity:
    kind, analysis = data.estimate.index, planned.analysis
    assert kind
    if kind in ("grid", "area_weighted") and kind != analysis.index:
        raise DataError(Finding("index_needs_analysis", key=data.key, kind=kind, analysis=planned.name))
    return index_of(fit, kind, analysis.area_weights)
