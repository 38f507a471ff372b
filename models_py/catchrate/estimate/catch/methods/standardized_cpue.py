"""Each area's rate is the mean expected CPUE of its analysed sets, placed in the year, or a named kind of index."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.effort import AREA, ratio
from catchrate.estimate.catch.left_out import BEYOND_CHANCE, MATTERS, refuse_effort_left_out
from catchrate.estimate.catch.rates import STEP, RateEstimate, Rates, RateSource, steps_along, units_within
from catchrate.estimate.catch.request import CatchRequest, places_among
from catchrate.estimate.samples import Sets
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import Quantity, estimate, refusing_infinity
from catchrate.stats.prediction.totals import MeanCpue, PredictedCatch
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.refitted import QuantityRefit
from catchrate.study.sections.analyses import Planned


def find(request: CatchRequest) -> RateEstimate:
    fleet, areas_of = request.fleet, _areas_by_analysis(request)
    planned = [one for one in request.study.planned if one.name in areas_of]
    sets = request.used_sets(planned)
    sources = [_AreaRates(request, one, areas_of[one.name], sets) for one in planned]
    ends = np.cumsum([0, *(len(each.values) for each in sources)])
    # The place of each year and stratum among all the sources' values, or else -1.
    places = np.full(fleet.shape, -1)
    for source, start in zip(sources, ends, strict=False):
        places = np.where(source.places < 0, places, start + source.places)

    def matrix(series: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([*series, [np.nan]])[places]

    values = matrix(each.values for each in sources)

    def moved(clustered: bool) -> Iterator[Rates]:
        clusters = [each.clusters if clustered else None for each in sources]
        covariance = wald.joint_covariance([each.quantity for each in sources], clusters)
        if request.uses_wald and not np.isfinite(covariance).all():
            return  # the other areas' variances alone would give too narrow an interval
        for step in steps_along(np.nan_to_num(covariance)):
            yield Rates(values + matrix([step]))
        for source in sources:
            for step in source.steps_of_the_mix():
                yield Rates(values + matrix(step if each is source else 0 * each.values for each in sources))

    spans_areas = any(len(each.sampled) > 1 for each in sources)
    units = sum((each.units for each in sources), np.zeros(fleet.shape))
    borrowed = sum((each.borrowed for each in sources), np.zeros(fleet.shape)) > 0
    return RateEstimate(
        Rates(values),
        RateSource(np.isfinite(values).any(axis=1), units, () if spans_areas else AREA, borrowed),
        sets,
        lambda weights: Rates(matrix(each.refit(weights) for each in sources)),
        moved,
        cache_key=(areas_of, planned, [each.quantity.fits[0].model for each in sources]),
        analyses=tuple(one.name for one in planned),
        cautions=(*_about_index(request), *(caution for each in sources for caution in each.cautions)),
        follows=() if spans_areas else AREA,
    )


def _areas_by_analysis(request: CatchRequest) -> dict[str, list[str]]:
    """Only for the areas with effort: no other needs a rate, so its analysis may fail."""
    fleet, written = request.fleet, request.estimate
    named = written.analyses or {area: one.name for one in request.analyses for area in one.areas or fleet.areas}
    found: dict[str, list[str]] = {}
    for area in fleet.areas:
        fished, sampled = (matrix[:, fleet.in_areas([area])].any() for matrix in (fleet.effort, fleet.sets))
        if fished and area not in named:
            raise DataError(
                f"{request.key}: area {area} has effort in the logbook and no analysis to give its rate. "
                "Add it to analyses, or merge it with another area."
            )
        # An area without sets is left with no rate, unless the study lends it another area's.
        if fished and (sampled or written.analyses):
            found.setdefault(named[area], []).append(area)
    return found


class _AreaRates:
    """Those that one analysis gives: a series for each area of its sets or, with `index`, one for all."""

    def __init__(self, request: CatchRequest, planned: Planned, areas: Sequence[str], everything: Sets) -> None:
        fleet = request.fleet
        fit, sets = request.fits.fit_of(planned)
        self._fit, self._places = fit, places_among(everything, sets.row_ids)
        self.clusters = request.clusters(everything, self._places)
        self.sampled, years = fit.sample.category("area").levels, len(fit.sample.years)
        lent = [area for area in areas if area not in self.sampled and request.estimate.analyses]
        refuse_effort_left_out(request, planned, fit.sample.years, [area for area in areas if area not in lent])
        self._series = None if request.estimate.index else fit.sample.category("area")
        self.quantity = _named_index(request, planned, fit) if self._series is None else MeanCpue(fit, self._series)
        self.values = refusing_infinity(self.quantity, estimate(self.quantity))

        cells = fleet.cells(everything.sample.columns)
        self.places = np.full(fleet.shape, -1)
        for area in areas:
            if area in lent and self._series and len(self.sampled) > 1:
                raise DataError(
                    f"{request.key}: {planned.name} has no sets in area {area}, and a rate for each of "
                    f"{listing(list(self.sampled))}. Under analyses, lend the area the analysis of one of them."
                )
            if area in lent or area in self.sampled:
                start = years * self.sampled.index(area) if self._series and area not in lent else 0
                own = np.ix_(fleet.rows(fit.sample.year), fleet.in_areas([area]))
                self.places[own] = start + np.arange(years)[:, None]
        self.units = units_within(fleet, cells[self._places], fleet.groups(()), self.clusters) * (self.places >= 0)
        self.borrowed = (self.places >= 0) & (fleet.over_area(fleet.total(cells[self._places])) == 0)
        rates = np.append(self.values, 0)[self.places].ravel()[cells]
        self.cautions = [self._about_lent(request, planned, area, everything, np.nan_to_num(rates)) for area in lent]

    def _about_lent(self, request: CatchRequest, planned: Planned, area: str, sets: Sets, rates: np.ndarray) -> str:
        """It is refused if the area's own sets show the rate to be wrong. `rates` are those lent to each set."""
        sample, areas = sets.sample, sets.sample.category("area")
        own = (np.array(areas.levels)[areas.codes] == area) & (rates > 0)
        catch, expected = sample.catch[own], rates[own] * sample.effort[own]
        sampled = listing(list(self.sampled))
        start = f"{area} takes its rate from the analysis {planned.name}, whose sets are in area {sampled}"
        allowed = max(2 * MATTERS * expected.sum(), BEYOND_CHANCE * float(np.linalg.norm(catch - expected)))
        if abs(catch.sum() - expected.sum()) > allowed:
            raise DataError(
                f"{request.key}: area {start}, but its own sets caught {catch.sum() / expected.sum():.2g} times as "
                "much as that rate gives. Under analyses, name one that has the area's sets."
            )
        return f"Area {start}. If that is not meant, give the area an analysis of its own sets."

    def steps_of_the_mix(self) -> Iterator[np.ndarray]:
        """For each area, STEP × the standard error that its rates have because its sets are a sample of the fleet's."""
        if self._series is None:
            return
        sample, rates = self._fit.sample, self.values.reshape(len(self.sampled), -1)
        count, series = len(sample), self._series.codes
        cpue = estimate(PredictedCatch(self._fit, sample.columns, np.full(count, sample.per), np.arange(count), count))
        relative = np.nan_to_num(ratio(cpue, rates[series, sample.year.codes]), nan=1)
        units = (self.clusters or Category(np.arange(count), ())).codes + 1
        for code in range(len(rates)):
            own = relative[series == code]
            error = np.linalg.norm(np.bincount(units[series == code], own - own.mean())) / (own.sum() or 1)
            yield (STEP * error * rates * (np.arange(len(rates)) == code)[:, None]).ravel()

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self.quantity, self.clusters)

    def refit(self, weights: np.ndarray) -> np.ndarray:
        """A draw of all used sets can miss a year of this analysis, which then has no rate."""
        weights, sample = weights[self._places], self._fit.sample
        values = self._refit(weights) if (weights * sample.catch).any() else 0 * self.values
        return np.where(sample.by_year(weights) > 0, values.reshape(-1, len(sample.years)), np.nan).ravel()


def _named_index(request: CatchRequest, planned: Planned, fit: FittedModel) -> Quantity:
    kind, analysis = request.estimate.index, planned.analysis
    assert kind
    if kind in ("grid", "area_weighted") and kind != analysis.index:
        raise DataError(f"{request.key}: index: {kind} needs an analysis of that kind. Give it to {planned.name} too.")
    return index_of(fit, kind, analysis.area_weights)


def _about_index(request: CatchRequest) -> Iterator[str]:
    if kind := request.estimate.index:
        yield (
            f"The catch is raised from the {kind} index, which shows the stock's trend and is not the fleet's mean "
            "catch rate, so its level may be far out. Unless it continues a published series, remove the key index."
        )
