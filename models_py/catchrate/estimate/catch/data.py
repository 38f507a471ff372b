"""What one catch estimate is made from: the study's settings, the used sets and the logbook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.effort import STRATUM, FleetEffort
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets, analysed_relation, read_columns, read_sets
from catchrate.stats import SINGLE_SETS
from catchrate.stats.design.sample import Category, Columns, Sample
from catchrate.stats.diagnostics.variants import without_balance
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.uncertainty.refits import KnownRefits
from catchrate.study import Study
from catchrate.study.sections.analyses import Bootstrap, Planned
from catchrate.study.sections.catch import Catch, Estimate
from catchrate.warehouse.database import identifier

VALID = "intermediate.int_valid_logbook"
# The rows of the logbook that are also used sets, as when one file is both inputs.
SAME_RECORDS = f"""(
    select own.row_id, sets.row_id as set_row_id
    from {VALID} as own join marts.sets using (file, line, year) where own.hooks = sets.recorded_hooks
)"""
AMOUNT = "its amount"  # with a space, so that it is no column of the user's


@dataclass(frozen=True)
class PlacedFit:
    """An analysis's fit, and where its sets stand among the used sets, which are what a replicate draws."""

    fit: FittedModel
    places: np.ndarray
    cells: np.ndarray  # of its sets
    clusters: Category | None  # of its sets, unless they are taken as independent
    refits: KnownRefits  # those that the index's bootstrap has made


@dataclass(frozen=True)
class EstimateData:
    db: DuckDBPyConnection
    study: Study
    fits: Fits
    fleet: FleetEffort
    logbook_by: Callable[..., tuple[Columns, np.ndarray]]  # `read_logbook`, whose results the estimates share
    name: str
    estimate: Estimate

    @property
    def key(self) -> str:
        """Where the estimate stands in the study, for an error."""
        return f"{self.study.name}, catch.estimates.{self.name}"

    @property
    def catch(self) -> Catch:
        assert self.study.catch
        return self.study.catch

    @property
    def analyses(self) -> list[Planned]:
        return self.study.analyses_of(self.estimate)

    @property
    def bootstrap(self) -> Bootstrap:
        return self.catch.bootstrap.over(self.study.bootstrap)

    @property
    def uses_wald(self) -> bool:
        if self.estimate.intervals:
            return self.estimate.intervals == "wald"
        return any(one.analysis.uses_wald for one in self.analyses)

    @property
    def lacks_logged_fates(self) -> bool:
        """Whether the study has fates, and does not say which of them the logbook's catch holds."""
        return bool(self.study.inputs.fates) and not self.catch.logged_fates

    @property
    def has_logbook_estimate(self) -> bool:
        """Whether any of the study's estimates raises the logbook's own catch."""
        return any(one.method == "logbook" for one in self.catch.estimates.values())

    @property
    def is_source(self) -> bool:
        """Whether a spliced history takes years from this estimate."""
        return any(self.name in one.use for one in self.catch.estimates.values())

    @property
    def sets_are_logged(self) -> bool:
        """Whether most of the used sets are rows of the logbook."""
        [(count,)] = self.db.sql(f"select count(*) from {SAME_RECORDS}").fetchall()
        return bool(2 * count > self.fleet.sets.sum())

    @property
    def cluster(self) -> str | None:
        """The cluster of catch.bootstrap, or else of the estimate's analyses, of the study or of any index."""
        own = [self.catch.bootstrap, *(one.analysis.bootstrap for one in self.analyses), self.study.bootstrap]
        others = [one.bootstrap for one in self.study.analyses.values() if one.bootstrap.cluster != SINGLE_SETS]
        return next((each.cluster for each in (*own, *others) if each.cluster), None)

    def used_sets(self, analyses: Sequence[Planned] = ()) -> Sets:
        return read_used_sets(self.db, self.study, self.cluster, analyses)

    def denominator(self, sample: Sample, column: str | None = None) -> np.ndarray:
        """The used sets' values of a ratio's `per`, or of another of the study's ratios' columns."""
        return np.asarray(sample.columns[f"~~{column or self.estimate.per}"])

    def rated(self, sample: Sample) -> Sample:
        """The used sets as the rates take them. For a ratio their effort is `per`, and one without it adds nothing."""
        if not self.estimate.per:
            return sample
        per = self.denominator(sample)
        return replace(sample, catch=sample.catch * np.isfinite(per), hooks=np.nan_to_num(per), per=1)

    def fit_among(self, used: Sets, planned: Planned) -> PlacedFit:
        fit, analysed = self.fits.fit_of(planned)
        places, units = places_among(used, analysed.row_ids), used.sample.units
        cells = self.fleet.cells(used.sample.columns)[places]
        clusters = None if units is None else units[places]
        return PlacedFit(without_balance(fit), places, cells, clusters, self.fits.refits.get(planned.name, {}))

    def unreported(self, records: Literal["sets", "logbook"]) -> np.ndarray:
        """The years and strata in which these records did not report the species' catch."""
        cells = np.zeros(self.fleet.shape, bool)
        for area, year in self.db.sql(f"select area, year from marts.unreported where in_{records}").fetchall():
            cells[np.ix_(self.fleet.years == year, self.fleet.in_areas([area]))] = True
        return cells


def read_used_sets(db: DuckDBPyConnection, study: Study, cluster: str | None, analyses: Sequence[Planned] = ()) -> Sets:
    """All used sets, with all that tells them apart here, so that no draw depends on their order.

    Each column of marts.catch_sets has ~ before its name, and each that a ratio uses has ~~. Every estimate has them
    all, so that their draws are the same. `cluster` is as a study gives it.
    """
    members = {f"in {one.name}": f"row_id in (select row_id from {analysed_relation(one)})" for one in analyses}
    marks = "".join(f', ({test})::integer as "{name}"' for name, test in members.items())
    of_ratios = set(study.catch.ratio_columns if study.catch else ()) & set(db.table("marts.sets").columns)
    marks += "".join(f", {identifier(name)} as {identifier(f'~~{name}')}" for name in of_ratios)
    own = [name for name in db.table("marts.catch_sets").columns if name != "row_id"]
    renamed = ", ".join(f'{name} as "~{name}"' for name in own)
    relation = f"(select *{marks} from marts.sets join (select row_id, {renamed} from marts.catch_sets) using (row_id))"
    columns = ["area", *members, *(f"~{name}" for name in own), *(f"~~{name}" for name in of_ratios)]
    columns += [name for one in analyses for name in one.analysis.columns]
    return read_sets(db, study, columns, relation, cluster)


def places_among(used: Sets, row_ids: np.ndarray) -> np.ndarray:
    """Where these sets stand among the used sets."""
    order = np.argsort(used.row_ids)
    return order[np.searchsorted(used.row_ids, row_ids, sorter=order)]


def read_logbook(
    db: DuckDBPyConnection, study: Study, *columns: str, amount: str = "hooks"
) -> tuple[Columns, np.ndarray]:
    """The year, the stratum and these columns of the logbook's distinct rows, and the total `amount` of each."""
    names = list(dict.fromkeys(["year", *columns, STRATUM]))
    keys, total = ", ".join(map(identifier, names)), identifier(AMOUNT)
    relation = f"""(
        select {keys}, list_sum(list_sort(list(coalesce({total}, 0)))) as {total}
        from {logbook_relation(study, [amount])}
        group by {keys}
    )"""
    read = read_columns(db, study, [*names, AMOUNT], relation)
    return {name: read[name] for name in names}, np.asarray(read[AMOUNT])


def logbook_relation(study: Study, columns: Sequence[str]) -> str:
    """The SQL of marts.logbook, with each row's STRATUM, and with the sum of these columns as its AMOUNT."""
    levels = ", ".join(f"coalesce({identifier(name)}::varchar, '(empty)')" for name in ("area", *study.catch_strata))
    strata = f'select stratum as {identifier(STRATUM)}, levels as "~levels" from marts.catch_strata'
    rows, amount = "marts.logbook", " + ".join(map(identifier, columns))
    if not set(columns) <= {"hooks", "catch"}:  # a row that was spread over the areas has its whole value in each
        rows += f' join (select row_id, hooks as "~hooks" from {VALID}) using (row_id)'
        amount = f'({amount}) * (hooks / "~hooks")'
    return f'(select *, {amount} as {identifier(AMOUNT)} from {rows} join ({strata}) on "~levels" = [{levels}])'
