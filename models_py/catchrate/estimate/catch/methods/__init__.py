"""The catch methods by name. Each finds a rate for every year and stratum that it can."""

from collections.abc import Callable

from catchrate.estimate.catch.methods import logbook, model, standardized_cpue, stratified
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest

METHODS: dict[str, Callable[[CatchRequest], RateEstimate]] = {
    "logbook": logbook.find,
    "nominal_cpue": stratified.find_ratio,
    "delta_mean": stratified.find_delta_mean,
    "standardized_cpue": standardized_cpue.find,
    "model": model.find,
}
