"""Each area's rate is the index of its own analysis."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import MOST_SHORTFALL, about_modes, listing
from catchrate.estimate.catch.rates import RateEstimate, Rates, RateSource, steps_along
from catchrate.estimate.catch.request import CatchRequest, places_among
from catchrate.estimate.samples import Sets
from catchrate.stats.prediction.indices import Index, index_of
from catchrate.stats.prediction.indices.grid import GridIndex
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.summary.groups import spreads_in
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.refitted import QuantityRefit
from catchrate.stats.uncertainty.series import Units
from catchrate.study.analyses import Planned


def find(request: CatchRequest) -> RateEstimate:
    shape, areas_of = request.fleet.shape, _areas_by_analysis(request)
    planned = [one for one in request.study.planned if one.name in areas_of]
    sets = request.used_sets(planned)
    indices = [_AreaIndex(request, one, areas_of[one.name], sets) for one in planned]

    def matrix(series: Iterable[np.ndarray]) -> np.ndarray:
        values = np.full(shape, np.nan)
        for index, by_year in zip(indices, series, strict=True):
            values[index.cells] = by_year[:, None]
        return values

    def moved() -> Iterator[Rates]:
        covariances = [wald.covariance(each.quantity) for each in indices]
        if request.uses_wald and not all(np.isfinite(each).all() for each in covariances):
            return  # the other areas' variances alone would give too narrow an interval
        for index, covariance in zip(indices, covariances, strict=True):
            for step in steps_along(covariance):
                yield Rates(matrix(each.values + step if each is index else each.values for each in indices))

    values = matrix(each.values for each in indices)
    return RateEstimate(
        Rates(values),
        RateSource(np.isfinite(values).any(axis=1), np.nan_to_num(matrix(each.units for each in indices))),
        sets,
        lambda weights: Rates(matrix(each.refit(weights) for each in indices)),
        moved,
        cache_key=(areas_of, planned, [each.quantity.fits[0].model for each in indices]),
        analyses=tuple(one.name for one in planned),
        cautions=tuple(caution for each in indices for caution in each.cautions),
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
        # An area without sets is left with no rate, unless the study lends it another area's index.
        if fished and (sampled or written.analyses):
            found.setdefault(named[area], []).append(area)
    return found


class _AreaIndex:
    def __init__(self, request: CatchRequest, planned: Planned, areas: Sequence[str], everything: Sets) -> None:
        fleet, analysis = request.fleet, planned.analysis
        fit, sets = request.fits.fit_of(planned)
        self.quantity = index_of(fit, analysis.index, analysis.area_weights)
        self._sample, self._places = fit.sample, places_among(everything, sets.row_ids)
        self._clusters = request.clusters(everything, self._places)
        self.values = estimate(self.quantity)
        self.units = Units.of(fit.sample.year.codes, len(self.values), self._clusters).counts
        self.cells = np.ix_(fleet.rows(fit.sample.year), fleet.in_areas(areas))
        sampled = fit.sample.category("area").levels
        self.cautions = [*_about_source(planned.name, sampled, areas), *about_modes(planned.name, fit)]
        self.cautions += _about_median_group(planned, self.quantity)

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self.quantity, self._clusters)

    def refit(self, weights: np.ndarray) -> np.ndarray:
        """A draw of all used sets can miss a year of this analysis, which then has no rate."""
        weights = weights[self._places]
        caught = self._sample.by_year(weights * self._sample.catch)
        values = self._refit(weights) if caught.any() else caught
        return np.where(self._sample.by_year(weights) > 0, values, np.nan)


def _about_source(name: str, sampled: Sequence[str], areas: Sequence[str]) -> Iterator[str]:
    for area in areas:
        if list(sampled) != [area]:
            yield (
                f"Area {area} takes its rate from the analysis {name}, whose sets are in area "
                f"{listing(list(sampled))}. If that is not meant, give the area an analysis of its own sets."
            )


def _about_median_group(planned: Planned, index: Index) -> Iterator[str]:
    """In grid and lsmeans indices a random intercept is 0, or nearly so. The mean is exp(sd² ÷ 2) times that."""
    spreads = [each for part in index.fits[0].parts if not part.structure.part.odds for each in spreads_in(part)]
    if isinstance(index, GridIndex):
        spreads = [each for each in spreads if index.rows.unplaced & set(each.term.columns)]
    elif planned.analysis.index != "lsmeans":
        return
    if (shortfall := -np.expm1(-sum(each.sd**2 for each in spreads) / 2)) > MOST_SHORTFALL:
        yield (
            f"The catch may be about {shortfall:.0%} too low, because the index of {planned.name} is the catch rate of "
            "the median group of its random effects, which is below the fleet's mean. Raise it with method: model, or "
            "with an analysis that has index: marginal."
        )
