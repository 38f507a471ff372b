"""`suggest targeting`: clusters of trips or vessel-months, by the shares of other species in their catch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.assist.suggest import Suggestion, sets, species
from catchrate.assist.suggest.composition import SpeciesComposition, column, composition, undeclared_headers
from catchrate.assist.suggest.target_figures import target_figures
from catchrate.errors import CatchrateError, DataError
from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.stats.suggest.clusters import centres_of, nearest, silhouette
from catchrate.study import Study, parse_study
from catchrate.warehouse.database import columns_at_hand
from catchrate.warehouse.sql import identifier
from catchrate.words import counted, listed

COUNTS = range(2, 7)
CLEAR_FROM = 0.6  # silhouette. A single cloud, cut in two, can reach 0.55
SMALL_BELOW = 0.02  # of the sets. A few odd groups make a cluster that stands well apart
LEAST_GROUPS = 10
_VALID = "intermediate.int_valid_sets"  # a study works out its derived columns before the filters


@dataclass
class Targeting:
    species: str | None
    group: str | None
    clusters: int | None
    columns: SpeciesComposition = field(init=False)
    name = "targeting"

    def needs(self, study: Study, data_folder: Path) -> Study:
        headers = undeclared_headers(study, data_folder)
        self.columns = composition(study, headers, _listed(self.species), _listed(self.group))
        data = study.dump()
        for key, added in self.columns.to_declare.items():
            data["inputs"]["sets"][key] = data["inputs"]["sets"].get(key, {}) | added
        return parse_study(data, study.name)

    def answer(self, db: DuckDBPyConnection, study: Study, needed: Study) -> Suggestion:
        copies = [name for name in self.columns.species if _mirrors_catch(db, name)]
        names = [name for name in self.columns.species if name not in copies]
        if len(names) < 2:
            raise DataError(
                f"{copies[0]} is the study's own catch, which leaves too few species. Add some to --species."
            )
        _refuse_negative(db, names)
        group = self._group(db, needed)
        rows = _totals(db, names, group)
        groups = rows.drop_duplicates("group")
        if len(groups) < LEAST_GROUPS:
            raise DataError(
                f"Only {counted(len(groups), 'group')} of {listed(group)} caught any of "
                f"{listed(names)}, and clusters need {LEAST_GROUPS}. Name finer groups with --group."
            )
        shares = np.stack(groups["shares"].tolist())
        found = {count: centres_of(shares, count) for count in sorted({*COUNTS, self.clusters or COUNTS[0]})}
        widths = {count: silhouette(shares, centres) for count, centres in found.items() if centres is not None}
        sizes = rows.groupby("group")["sets"].sum().to_numpy() / rows["sets"].sum()
        smallest = {k: np.bincount(nearest(shares, x), sizes).min() for k, x in found.items() if x is not None}
        count = self.clusters or max(widths, key=lambda k: (smallest[k] >= SMALL_BELOW, widths[k]), default=COUNTS[0])
        if (centres := found[count]) is None:
            raise DataError(f"The groups' catches are too much alike to make {count} clusters. Try other --species.")
        labels, members = _labels(names, centres), nearest(shares, centres)
        rows["cluster"] = rows["group"].map(dict(zip(groups["group"], members, strict=True)))
        by_year = rows.pivot_table("sets", "year", "cluster", "sum", fill_value=0)
        by_year = (100 * by_year.div(by_year.sum(axis=1), axis=0)).set_axis(labels, axis=1)

        own = [*self.columns.own, *copies]
        name = sets.unused("target", needed.column_types)
        evidence: list[str | Table] = [
            f"k-means on the shares of {listed(names)}, which must be in one unit, in {len(groups):,} groups "
            f"of {listed(group)}." + f" Left out, as the study's own species: {listed(own)}." * bool(own),
            _widths(widths, smallest, count),
            _clusters(rows, names, labels, centres, study.effort.per),
            _years(by_year),
            *_cautions(widths[count], smallest[count], sets.count_of(db) - int(rows["sets"].sum()), name, by_year),
        ]
        derived = {"composition": names, "group": group, "centres": dict(zip(labels, centres.tolist(), strict=True))}
        lines = {"inputs": {"sets": self.columns.to_declare}} if self.columns.to_declare else {}
        advice = f"Add these lines under the same keys of the study, and add {name} to a formula."
        figures = target_figures(shares, members, names, by_year)
        return Suggestion(evidence, figures, advice, lines | {"derived": {name: derived}})

    def _group(self, db: DuckDBPyConnection, study: Study) -> list[str]:
        at_hand = columns_at_hand(db)
        if self.group:
            named = [column(name, list(study.column_types), "--group", "a column") for name in _listed(self.group)]
            sets.require(db, named, "--group names a column")
            return list(dict.fromkeys(named))
        if self.columns.trip in at_hand:
            group = [name for name in ("vessel", self.columns.trip) if name and name in at_hand]
            lasting = f"(select max(year) - min(year) as years from {_VALID} group by {_sql(group)})"
            # Trips may be numbered afresh each year.
            renumbered = sets.count_of(db, "years > 1", lasting) > 0.1 * sets.count_of(db, "true", lasting)
            return [*group, "year"] if renumbered else group
        for group in (["vessel", "year", "month"], ["year", "month", "lat", "lon"]):
            if set(group) <= at_hand:
                return group
        raise CatchrateError(
            "Records are grouped by trip or by vessel and month, and these have neither. Name the columns that the "
            "records of one target share, as in --group fleet,year,quarter."
        )


def _listed(option: str | None) -> list[str]:
    return [name.strip() for name in (option or "").split(",") if name.strip()]


def _sql(names: Sequence[str]) -> str:
    return ", ".join(map(identifier, names))


def _mirrors_catch(db: DuckDBPyConnection, name: str) -> bool:
    """Whether a column is the study's own catch under another name, or its weight: both are 0 in the same sets."""
    amount = f"coalesce({identifier(name)}, 0)"
    rarer = min(sets.count_of(db, "catch > 0"), sets.count_of(db, "catch = 0"))
    same_zeros = rarer >= 20 and sets.count_of(db, f"({amount} > 0) <> (catch > 0)") <= 0.05 * rarer
    return same_zeros or not sets.count_of(db, f"{amount} <> catch")


def _refuse_negative(db: DuckDBPyConnection, names: Sequence[str]) -> None:
    for name in names:
        query = (
            f"select file, line, {identifier(name)} as amount from {_VALID} where amount < 0 order by row_id limit 1"
        )
        for file, line, value in db.execute(query).fetchall():
            raise DataError(
                f"{file}, line {line}: {name} is {value:g}, which cannot be a catch. If it stands for unknown, "
                f"add missing: {{{name}: [{value:g}]}} to inputs.sets. If {name} is no species, give --species."
            )


def _totals(db: DuckDBPyConnection, names: Sequence[str], group: Sequence[str]) -> pd.DataFrame:
    """The used sets of each group and year, with the shares in all of the group's valid sets, as dbt has them."""
    totals = ", ".join(f"fsum(coalesce({identifier(name)}, 0) order by {identifier(name)})" for name in names)
    return db.execute(
        f"""with totals as (
                select {_sql(group)}, [{totals}] as "by species", row_number() over (order by {_sql(group)}) as "its id"
                from {_VALID} group by {_sql(group)} having list_sum("by species") > 0
            )
            select "its id" as "group", year, count(*) as sets,
                sum(hooks::double) as hooks, sum(catch::double) as catch,
                any_value(list_transform("by species", lambda caught: caught / list_sum("by species"))) as shares
            from marts.sets inner join totals using ({_sql(group)})
            group by 1, 2 order by 1, 2"""
    ).df()


def _labels(names: Sequence[str], centres: np.ndarray) -> list[str]:
    """After the main species, and the next where clusters share that."""
    ranks = np.argsort(-centres, axis=1, kind="stable")
    labels: list[str] = []
    for centre, (first, second, *_) in zip(centres, ranks, strict=True):
        purest = centre[first] == centres[ranks[:, 0] == first, first].max()
        label = "_".join(species.stem(names[rank]) for rank in ([first] if purest else [first, second]))
        labels.append(sets.unused(label, labels))
    return labels


def _widths(widths: dict[int, float], smallest: dict[int, float], count: int) -> Table:
    columns = [
        number_column("clusters", widths, numbers.whole),
        number_column("silhouette", widths.values(), numbers.fixed(2)),
        number_column("smallest, % of sets", [100 * share for share in smallest.values()], numbers.fixed(1)),
        text_column("", ["chosen" * (each == count) for each in widths]),
    ]
    return Table(
        "widths", "The silhouette is near 1 where clusters stand apart. --clusters gives their number.", columns
    )


def _clusters(rows: pd.DataFrame, names: Sequence[str], labels: Sequence[str], centres: np.ndarray, per: int) -> Table:
    clusters = rows.groupby("cluster")
    columns = [
        text_column("cluster", labels),
        number_column("groups", clusters["group"].nunique(), numbers.whole),
        number_column("sets", clusters["sets"].sum(), numbers.whole),
        *(
            number_column(f"{name} %", (100 * x).round(), numbers.whole)
            for name, x in zip(names, centres.T, strict=True)
        ),
        number_column("nominal CPUE", per * clusters["catch"].sum() / clusters["hooks"].sum()),
    ]
    return Table("clusters", "Each cluster's centre, and its CPUE of the study's own species.", columns)


def _years(by_year: pd.DataFrame) -> Table:
    columns = [number_column(label, by_year[label], numbers.whole) for label in by_year.columns]
    return Table("years", "Each year's sets by cluster, in percent.", [text_column("year", by_year.index), *columns])


def _cautions(width: float, smallest: float, without: int, name: str, by_year: pd.DataFrame) -> Iterator[str]:
    if width < CLEAR_FROM:
        yield (
            f"These clusters run into each other (silhouette below {CLEAR_FROM}). They may be no more than a cut "
            "through one way of fishing, or follow area and season. Look at the figure before you use them."
        )
    if smallest < SMALL_BELOW:
        yield f"One cluster has only {smallest:.1%} of the sets. It may be a few odd groups, and no way of fishing."
    elif len(by_year) > 1 and (by_year.max(axis=1) > 95).all():
        yield f"Nearly every year has one cluster, so a model can hardly tell {name} from year."
    if without:
        yield (
            f"{counted(without, 'used set')} will have no {name}, for an empty cell in the group's columns or "
            f"no catch of these species in the group. An analysis that uses {name} leaves them out."
        )
