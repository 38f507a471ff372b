"""What a catch method is given: the study's settings, the fleet's effort and the used sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.effort import FleetEffort
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets, analysed_relation, read_sets
from catchrate.stats.catalogue import SINGLE_SETS, units_called
from catchrate.stats.design.sample import Category
from catchrate.study import Study
from catchrate.study.cells import analyses_of
from catchrate.study.sections.analyses import Bootstrap, Planned
from catchrate.study.sections.catch import Estimate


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
        return analyses_of(self.study, self.estimate)

    @cached_property
    def bootstrap(self) -> Bootstrap:
        """Its `cluster` names the units of the used sets, and is None for single sets."""
        assert self.study.catch
        cluster = read_sets(self.db, self.study, [], cluster=self._written_cluster).sample.cluster
        return self.study.catch.bootstrap.over(self.study.bootstrap).model_copy(update={"cluster": cluster})

    @property
    def _written_cluster(self) -> str | None:
        """That of catch.bootstrap, of the estimate's analyses or of the study, or else one that any index draws."""
        assert self.study.catch
        own = [self.study.catch.bootstrap, *(one.analysis.bootstrap for one in self.analyses), self.study.bootstrap]
        others = [one.bootstrap for one in self.study.analyses.values() if one.bootstrap.cluster != SINGLE_SETS]
        return next((each.cluster for each in (*own, *others) if each.cluster), None)

    @property
    def units(self) -> str:
        """What the bootstrap draws, for a message."""
        return units_called(self.bootstrap.cluster)

    @property
    def uses_wald(self) -> bool:
        if self.estimate.intervals:
            return self.estimate.intervals == "wald"
        return any(one.analysis.uses_wald for one in self.analyses)

    def used_sets(self, analyses: Sequence[Planned] = ()) -> Sets:
        return used_sets(self.db, self.study, self._written_cluster, analyses)

    def clusters(self, sets: Sets, places: np.ndarray) -> Category | None:
        """Of the used sets at these places, if whole clusters are drawn."""
        return None if sets.sample.units is None else sets.sample.units[places]


def used_sets(db: DuckDBPyConnection, study: Study, cluster: str | None, analyses: Sequence[Planned] = ()) -> Sets:
    """All used sets, with all that tells them apart here, so that no draw depends on their order.

    Each column of marts.catch_sets has ~ before its name. `cluster` is as a study gives it.
    """
    members = {f"in {one.name}": f"row_id in (select row_id from {analysed_relation(one)})" for one in analyses}
    marks = "".join(f', ({test})::integer as "{name}"' for name, test in members.items())
    own = [name for name in db.table("marts.catch_sets").columns if name != "row_id"]
    renamed = ", ".join(f'{name} as "~{name}"' for name in own)
    relation = f"(select *{marks} from marts.sets join (select row_id, {renamed} from marts.catch_sets) using (row_id))"
    columns = ["area", *members, *(f"~{name}" for name in own)]
    columns += [name for one in analyses for name in one.analysis.columns]
    return read_sets(db, study, columns, relation, cluster)


def places_among(everything: Sets, row_ids: np.ndarray) -> np.ndarray:
    """Where these sets stand among the used sets."""
    order = np.argsort(everything.row_ids)
    return order[np.searchsorted(everything.row_ids, row_ids, sorter=order)]
