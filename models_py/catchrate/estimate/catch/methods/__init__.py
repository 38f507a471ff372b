"""The catch methods by name. Each finds a rate for every year and stratum that it can."""

from collections.abc import Callable
from dataclasses import replace

from catchrate.estimate.catch.cautions import refuse_far_below_logged
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.left_out import about_filters
from catchrate.estimate.catch.level_effects import with_split
from catchrate.estimate.catch.methods import logbook, model, standardized_cpue, stratified
from catchrate.estimate.catch.omitted import about_omitted_columns
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.unreported import without_unreported

METHODS: dict[str, Callable[[CatchRequest], RateEstimate]] = {
    "logbook": logbook.find,
    "nominal_cpue": stratified.find_ratio,
    "delta_mean": stratified.find_delta_mean,
    "standardized_cpue": standardized_cpue.find,
    "model": model.find,
}


def find_rates(request: CatchRequest) -> RateEstimate:
    """By the estimate's method, once it is known that the sets stand for the logbook's effort."""
    found = with_split(request, without_unreported(request, METHODS[request.estimate.method](request)))
    history = History(request.fleet, found.rates, found.source, request.estimate.base_years)
    if not history.from_rates.any() or history.without_rate.any():
        return found
    refuse_far_below_logged(request, history)
    # A named index has a caveat of its own, and a level that the sets' mix does not explain.
    omitted = () if request.estimate.index else about_omitted_columns(request, found, history)
    return replace(found, cautions=(*found.cautions, *about_filters(request), *omitted))
