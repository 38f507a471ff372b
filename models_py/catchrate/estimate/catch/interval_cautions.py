"""What the author should know about a catch's intervals, in words."""

from collections.abc import Iterator

from catchrate.estimate.catch.cautions import in_regions
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.uncertainty import Estimated, Uncertainty
from catchrate.stats.uncertainty.intervals import FEW_UNITS


def about_intervals(request: CatchRequest, uncertainty: Uncertainty, catch: Estimated) -> Iterator[str]:
    history, cluster = uncertainty.totals.history, request.bootstrap.cluster
    fleet, regions = history.fleet, slice(len(history.fleet.regions))
    given = catch.method[..., regions].astype(bool).sum(axis=0) > 0
    if not given.any():
        if request.uses_wald and catch.values.any():
            yield "The catch has no interval, because the model's information matrix is singular. Drop a term."
        return
    units = request.units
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
    if history.from_mean_rate.any() and history.varying_years.sum() < 2:
        yield (
            "Only one year has catch rates, so the intervals of the other years leave out the variation between "
            "years, and are too narrow."
        )
    others = sorted({one.analysis.bootstrap.cluster or "" for one in request.study.planned} - {""})
    if others and not cluster and not request.uses_wald:
        yield (
            f"The catch's intervals come from drawing single {units}, while an index draws each {others[0]} whole, so "
            f"they may be too narrow. Add bootstrap: {{cluster: {others[0]}}} under catch."
        )
