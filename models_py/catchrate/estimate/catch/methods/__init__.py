"""The catch methods by name. Each finds a rate for every year and area that it can."""

from collections.abc import Callable

from catchrate.estimate.catch.method import RateEstimate, Request
from catchrate.estimate.catch.methods import logbook, model, nominal_cpue, standardized_cpue

METHODS: dict[str, Callable[[Request], RateEstimate]] = {
    "logbook": logbook.find,
    "nominal_cpue": nominal_cpue.find,
    "standardized_cpue": standardized_cpue.find,
    "model": model.find,
}
