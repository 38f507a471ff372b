"""What a catch method is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.grid import FleetEffort
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets, analysed_relation, read_sets
from catchrate.stats.design.sample import Category
from catchrate.study import Study
from catchrate.study.analyses import Bootstrap, Planned
from catchrate.study.catch import Estimate


@dataclass(frozen=True)
class Request:
    db: DuckDBPyConnection
    study: Study
    fits: Fits
    grid: FleetEffort
    name: str
    estimate: Estimate
    bootstrap: Bootstrap

    @property
    def key(self) -> str:
        """Where the estimate stands in the study, for a message."""
        return f"{self.study.name}, catch.estimates.{self.name}"

    def used_sets(self, analyses: Sequence[Planned] = ()) -> Sets:
        """All used sets, with all that tells them apart in these analyses, so that no draw depends on their order."""
        members = {f"in {one.name}": f"row_id in (select row_id from {analysed_relation(one)})" for one in analyses}
        marks = "".join(f', ({test})::integer as "{name}"' for name, test in members.items())
        cluster = [self.bootstrap.cluster] if self.bootstrap.cluster else []
        columns = ["area", *cluster, *members, *(column for one in analyses for column in one.analysis.columns)]
        return read_sets(self.db, self.study, columns, f"(select *{marks} from marts.sets)")

    def clusters(self, sets: Sets, places: np.ndarray) -> Category | None:
        """Of the used sets at these places, if whole clusters are drawn."""
        return sets.sample.category(self.bootstrap.cluster)[places] if self.bootstrap.cluster else None


@dataclass(frozen=True)
class RateEstimate:
    rates: Rates
    sets: Sets  # from `used_sets`
    # The rates' values, given how often each of `sets` was drawn. It goes to the workers, and may raise FitError.
    refit: Callable[[np.ndarray], np.ndarray]
    cache_key: tuple[object, ...] = ()  # all that `refit` uses besides the sets and the grid; it keys the reuse
    analyses: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    why_no_rate: str = ""  # for the error, should an area be left with none


def places_among(everything: Sets, subset: Sets) -> np.ndarray:
    """Where each set of an analysis stands among the used sets."""
    order = np.argsort(everything.row_ids)
    return order[np.searchsorted(everything.row_ids, subset.row_ids, sorter=order)]
