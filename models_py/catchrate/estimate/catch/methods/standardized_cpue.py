"""Each area's rate is the index of its own analysis."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.catch.method import RateEstimate, Request, places_among
from catchrate.estimate.samples import Sets
from catchrate.stats.prediction.indices import estimate, index_of
from catchrate.stats.uncertainty.refitted import QuantityRefit
from catchrate.study.analyses import Planned


def find(request: Request) -> RateEstimate:
    grid, areas_of = request.grid, _areas_by_analysis(request)
    planned = [one for one in request.study.planned if one.name in areas_of]
    sets = request.used_sets(planned)
    indices = [_AreaIndex(request, one, areas_of[one.name], sets) for one in planned]

    def matrix(series: Iterator[np.ndarray]) -> np.ndarray:
        values = np.full(grid.hooks.shape, np.nan)
        for index, by_year in zip(indices, series, strict=True):
            values[index.cells] = by_year[:, None]
        return values

    values = matrix(each.values for each in indices)
    return RateEstimate(
        Rates(values, np.isfinite(values).any(axis=1)),
        sets,
        refit=lambda weights: matrix(each.refit(weights) for each in indices),
        cache_key=(areas_of, planned, [each.model for each in indices]),
        analyses=tuple(one.name for one in planned),
        cautions=tuple(caution for each in indices for caution in each.cautions),
    )


def _areas_by_analysis(request: Request) -> dict[str, list[str]]:
    """Only for the areas with effort: no other needs a rate, so its analysis may fail."""
    grid, written = request.grid, request.estimate
    named = written.analyses or {
        area: one.name
        for one in request.study.planned
        if one.source == written.analysis
        for area in one.areas or grid.areas
    }
    found: dict[str, list[str]] = {}
    for i, area in enumerate(grid.areas):
        fished, sampled = grid.effort[:, i].any(), grid.sampled[:, i].any()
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
    def __init__(self, request: Request, planned: Planned, areas: Sequence[str], everything: Sets) -> None:
        grid, analysis = request.grid, planned.analysis
        fit, sets = request.fits.fit_of(planned)
        self._index = index_of(fit, analysis.index, analysis.area_weights)
        self._sample, self._places = fit.sample, places_among(everything, sets)
        self._clusters = request.clusters(everything, self._places)
        self.model, self.values = fit.model, estimate(self._index)
        self.cells = np.ix_(grid.rows(fit.sample.year), np.isin(grid.areas, areas))
        self.cautions = list(_about_source(planned.name, fit.sample.category("area").levels, areas))

    @cached_property
    def _refit(self) -> QuantityRefit:
        return QuantityRefit(self._index, self._clusters)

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
