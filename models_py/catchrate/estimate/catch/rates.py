"""What a catch method gives back: catch rates by year and stratum, and the means to find their uncertainty."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from catchrate.estimate.catch.effort import AREA, FleetEffort
from catchrate.estimate.samples import Sets
from catchrate.stats.design.sample import Category

STEP = 1e-4  # the share of a standard error by which rates are moved, for the delta method


@dataclass(frozen=True)
class Rates:
    """Matrices by year and stratum. They change from one replicate to the next."""

    values: np.ndarray  # R(y, a), per unit of effort. Strata that the method does not tell apart repeat it
    local: np.ndarray | None = None  # a finer rate, which takes its place or that of its mean wherever it is known
    of_sets: np.ndarray | None = None  # with keep_observed, the predicted catch of the observed sets
    split: np.ndarray | None = None  # by stratum: relative rates, which share out an area's catch and leave its total


@dataclass(frozen=True)
class ObservedCatch:
    """For keep_observed."""

    catch: np.ndarray  # by year and stratum
    dispersion: np.ndarray  # by year: the variance of an unobserved total ÷ its mean


@dataclass(frozen=True)
class RateSource:
    """What the rates rest on. It is the same in every replicate."""

    observed: np.ndarray  # by year; the other years are back-cast
    units: np.ndarray  # the sets, or clusters, behind each rate
    columns: tuple[str, ...] = AREA  # within whose levels those units serve one rate
    borrowed: np.ndarray | bool = False  # where some or all of the effort takes the rate of other strata
    raises_logged_catch: bool = False  # in observed years, in place of rate × effort
    kept: ObservedCatch | None = None
    steady: np.ndarray | None = None  # the base years' rates for one mix of fishing, where that is known
    unreported: np.ndarray | bool = False  # where the records that the method reads left the species out


@dataclass(frozen=True)
class RateEstimate:
    rates: Rates
    source: RateSource
    sets: Sets  # from `used_sets`
    # The rates, given how often each of `sets` was drawn. It goes to the workers, and may raise FitError.
    refit: Callable[[np.ndarray], Rates]
    # The rates moved by STEP along each column of a square root of their Wald covariance, cluster-robust or not.
    moved: Callable[[bool], Iterator[Rates]]
    cache_key: tuple[object, ...] = ()  # all that `refit` uses besides the sets and the effort
    analyses: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    why_no_rate: str = ""  # for the error, should a stratum be left with none
    follows: tuple[str, ...] = AREA  # the columns whose mix in the logbook the total allows for
    fitted: np.ndarray | None = None  # a model's catch for each of `sets`, and 0 for those that it was not fitted to

    def changed(self, change: Callable[[Rates, np.ndarray | None], Rates]) -> "RateEstimate":
        """With a change made to all its rates, which in a replicate is also given the sets' weights."""
        refit, moved = self.refit, self.moved
        return replace(
            self,
            rates=change(self.rates, None),
            refit=lambda weights: change(refit(weights), weights),
            moved=lambda clustered: (change(rates, None) for rates in moved(clustered)),
        )


def steps_along(covariance: np.ndarray) -> np.ndarray:
    """Rows whose outer products add up to STEP² × the covariance. There are none if it is unknown."""
    if not np.isfinite(covariance).all():
        return np.empty((0, len(covariance)))
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(errors > 0, errors, np.inf)
    variances, directions = np.linalg.eigh(covariance / scale / scale[:, None])
    kept = variances > 1e-10
    return STEP * (directions[:, kept] * np.sqrt(variances[kept])).T * errors


def units_within(fleet: FleetEffort, cells: np.ndarray, groups: np.ndarray, clusters: Category | None) -> np.ndarray:
    """For each year and stratum, the sets or clusters of that year in the stratum's group."""
    year, stratum = np.divmod(cells, fleet.shape[1])
    places = year * fleet.shape[1] + groups[stratum]
    if clusters is not None:
        places = np.unique(clusters.codes.astype(np.int64) * fleet.effort.size + places) % fleet.effort.size
    return fleet.total(places)[:, groups]
