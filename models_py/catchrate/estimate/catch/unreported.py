"""The areas and years in which the species' catch was not reported."""

from dataclasses import replace
from typing import Literal

import numpy as np

from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest


def unreported(request: CatchRequest, records: Literal["sets", "logbook"]) -> np.ndarray:
    """By year and stratum."""
    fleet = request.fleet
    cells = np.zeros(fleet.shape, bool)
    for area, year in request.db.sql(f"select area, year from marts.unreported where in_{records}").fetchall():
        cells[np.ix_(fleet.years == year, fleet.in_areas([area]))] = True
    return cells


def without_unreported(request: CatchRequest, found: RateEstimate) -> RateEstimate:
    """They have no rate, not even from a pool or from a model of other areas, so the base years' fills them."""
    if not (cells := unreported(request, "sets")).any():
        return found
    source = replace(found.source, unreported=cells | found.source.unreported, units=found.source.units * ~cells)
    found = found.changed(lambda rates, _: replace(rates, values=np.where(cells, np.nan, rates.values)))
    return replace(found, source=source)
