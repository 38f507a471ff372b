"""The logbook's own catch ÷ coverage, back-cast with the sets' nominal CPUE."""

from dataclasses import replace

import numpy as np

from catchrate.errors import DataError
from catchrate.estimate.catch.methods import stratified
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest
from catchrate.words import spans


def find(request: CatchRequest) -> RateEstimate:
    fleet, base = request.fleet, request.estimate.base_years
    recorded = np.isfinite(fleet.logged).any(axis=1)
    if not recorded.any():
        raise DataError(
            f"{request.key}: method logbook raises the logbook's own catch, but the logbook records none. Name its "
            "column under inputs.logbook.columns and check catch_recorded_from, or use method: nominal_cpue."
        )
    nominal = stratified.find_ratio(request)
    values = nominal.rates.values
    empty = fleet.years[~recorded & nominal.source.observed & (np.nansum(values, axis=1) == 0)]
    cautions = []
    if counted := [year for year in empty if base is None or base.first <= year <= base.last]:
        cautions.append(
            f"The sets of {spans(counted)} caught nothing, in years whose catch the logbook does not record, and they "
            "lower the back-cast. If their catch is unknown, leave them out with inputs.sets.where or base_years."
        )
    source = replace(nominal.source, observed=recorded, raises_logged_catch=True)
    return replace(nominal, source=source, cautions=tuple(cautions))
