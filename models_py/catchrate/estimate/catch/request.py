"""What a catch method is given: the study's settings, the fleet's effort and the used sets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.effort import FleetEffort
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets, analysed_relation, read_sets
from catchrate.stats.design.sample import Category
from catchrate.study import Study
from catchrate.study.analyses import Bootstrap, Planned
from catchrate.study.catch import Estimate


@dataclass(frozen=True)
class CatchRequest:
    db: DuckDBPyConnection
    study: Study
    fits: Fits
    fleet: FleetEffort
    name: str
    estimate: Estimate

    @property
    def key(self) -> str:
        """Where the estimate stands in the study, for a message."""
        return f"{self.study.name}, catch.estimates.{self.name}"

    @property
    def analyses(self) -> list[Planned]:
        named = (self.estimate.analyses or {}).values()
        return [one for one in self.study.planned if one.source == self.estimate.analysis or one.name in named]

    @property
    def bootstrap(self) -> Bootstrap:
        """A catch made from an analysis is drawn by that analysis's clusters, unless catch.bootstrap names others."""
        assert self.study.catch
        settings = self.study.catch.bootstrap
        clusters = [one.analysis.bootstrap.cluster for one in self.analyses]
        cluster = settings.cluster or next(filter(None, clusters), self.study.bootstrap.cluster)
        return settings.over(self.study.bootstrap).model_copy(update={"cluster": cluster})

    @property
    def units(self) -> str:
        """What the bootstrap draws, for a message."""
        return f"{self.bootstrap.cluster} clusters" if self.bootstrap.cluster else "sets"

    @property
    def uses_wald(self) -> bool:
        if self.estimate.intervals:
            return self.estimate.intervals == "wald"
        return any(one.analysis.uses_wald for one in self.analyses)

    def used_sets(self, analyses: Sequence[Planned] = ()) -> Sets:
        return used_sets(self.db, self.study, self.bootstrap.cluster, analyses)

    def clusters(self, sets: Sets, places: np.ndarray) -> Category | None:
        """Of the used sets at these places, if whole clusters are drawn."""
        return sets.sample.category(self.bootstrap.cluster)[places] if self.bootstrap.cluster else None


def used_sets(db: DuckDBPyConnection, study: Study, cluster: str | None, analyses: Sequence[Planned] = ()) -> Sets:
    """All used sets, with all that tells them apart here, so that no draw depends on their order.

    Each column of marts.catch_sets has ~ before its name.
    """
    members = {f"in {one.name}": f"row_id in (select row_id from {analysed_relation(one)})" for one in analyses}
    marks = "".join(f', ({test})::integer as "{name}"' for name, test in members.items())
    own = [name for name in db.table("marts.catch_sets").columns if name != "row_id"]
    renamed = ", ".join(f'{name} as "~{name}"' for name in own)
    relation = f"(select *{marks} from marts.sets join (select row_id, {renamed} from marts.catch_sets) using (row_id))"
    columns = ["area", *filter(None, [cluster]), *members, *(f"~{name}" for name in own)]
    return read_sets(db, study, [*columns, *(name for one in analyses for name in one.analysis.columns)], relation)


def places_among(everything: Sets, row_ids: np.ndarray) -> np.ndarray:
    """Where these sets stand among the used sets."""
    order = np.argsort(everything.row_ids)
    return order[np.searchsorted(everything.row_ids, row_ids, sorter=order)]
