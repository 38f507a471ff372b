"""The logbook's own catch ÷ coverage, back-cast with the sets' nominal CPUE."""

from dataclasses import replace

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.history import among
from catchrate.estimate.catch.methods import stratified
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.unreported import unreported
from catchrate.words import spans


def find(request: CatchRequest) -> RateEstimate:
    fleet, missing = request.fleet, unreported(request, "logbook")
    recorded = np.isfinite(fleet.logged).any(axis=1)
    if not recorded.any():
        raise DataError(
            f"{request.key}: method logbook raises the logbook's own catch, but the logbook records none. Name its "
            "column under inputs.logbook.columns and check catch_recorded_from, or use method: nominal_cpue."
        )
    nominal = stratified.find_ratio(request)
    # Where the logbook stopped reporting and the sets did not, the year's own rate is better than the base years'.
    observed = recorded | (missing.any(axis=1) & nominal.source.observed)
    empty = ~observed & nominal.source.observed & (np.nansum(nominal.rates.values, axis=1) == 0)
    cautions = list(nominal.cautions) if not recorded[fleet.estimated].all() else []
    if (counted := empty & among(fleet.years, request.estimate.base_years)).any():
        cautions.append(
            f"The sets of {spans(fleet.years[counted])} caught nothing, in years whose catch the logbook does not "
            "record, and they lower the back-cast. If their catch is unknown, name those years under unreported."
        )
    source = replace(nominal.source, observed=observed, raises_logged_catch=True, unreported=missing)
    return replace(nominal, source=source, cautions=tuple(cautions))
