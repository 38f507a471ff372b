"""What the author should know about a catch's intervals, in words."""

from collections.abc import Iterator

from catchrate.estimate.catch.cautions import in_regions
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.uncertainty import Estimated, Uncertainty
from catchrate.stats.uncertainty.intervals import FEW_UNITS


def about_intervals(request: CatchRequest, uncertainty: Uncertainty, catch: Estimated) -> Iterator[str]:
    history, units = uncertainty.totals.history, request.units
    fleet, regions = history.fleet, slice(len(history.fleet.regions))
    if not (request.uses_wald or uncertainty.replicates.drawn):
        return
    given = catch.method[..., regions].astype(bool).sum(axis=0) > 0
    if (alone := (uncertainty.thin & uncertainty.lacks_units)[:, regions]).any():
        yield (
            f"The catch of {in_regions(fleet, alone)} has no interval, since no year has two {units} to show how much "
            "they differ. Name smaller units under catch.bootstrap.cluster, or none if the sets are independent."
        )
    elif request.uses_wald and catch.values.any() and not given.any():
        yield "The catch has no interval, because the model's information matrix is singular. Drop a term."
    if uncertainty.lacks_years.any():
        yield (
            "Only one year has catch rates, so nothing shows how much they vary between years, and the catch of the "
            "other years has no interval."
        )
    if (thin := uncertainty.thin[:, regions] & given).any():
        yield (
            f"The catch of {in_regions(fleet, thin)} rests on the equal of fewer than {FEW_UNITS} {units}, too few to "
            "show its variance, so its interval also draws on the other years and on the Wald variance."
        )
    if (doubted := (catch.doubted.any(axis=0) & history.source.observed[:, None])[:, regions] & ~thin).any():
        yield (
            f"The bootstrap of {in_regions(fleet, doubted)} is off centre or implausibly narrow, so a log-normal "
            "interval is given there. The columns number_interval and tonnes_interval say which."
        )
