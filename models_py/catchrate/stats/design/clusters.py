"""The sampling units of the sets: what a bootstrap draws whole, and what a Wald variance takes as independent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats import SINGLE_SETS, TRIP, VESSEL_MONTH, VESSEL_YEAR
from catchrate.stats.design.sample import UNSEEN, Category, Columns, Sample, combined, members_of, numbered
from catchrate.stats.terms import Term

ENOUGH_VESSELS = 3  # in the median year. With so few, the years pool their variance, which trips would understate
ENOUGH_MONTHS = 10  # vessel-months in the median year
RENUMBERED = 0.05  # the share of trips that last over two years, above which their numbers start afresh each year


def unit_columns(cluster: str | None) -> tuple[str, ...]:
    """The columns from which the units are made, as far as the sets have them."""
    if cluster is None or cluster == TRIP:
        return ("vessel", "trip", "month")
    return () if cluster == SINGLE_SETS else (cluster,)


def with_units(sample: Sample, cluster: str | None, columns: Columns) -> Sample:
    """The sample with the units that `cluster` names, or by default the largest of which its years have enough.

    `columns` are the sets' `unit_columns`.
    """
    if cluster == SINGLE_SETS or not len(sample):
        return sample
    empty = Category(np.full(len(sample), UNSEEN), ())
    named = [columns.get(name, empty) for name in unit_columns(cluster)]
    groups = [each if isinstance(each, Category) else Category.of(each) for each in named]
    if cluster is not None and (cluster != TRIP or not groups[1].levels):
        return replace(sample, cluster=cluster, units=groups[unit_columns(cluster).index(cluster)])
    year, (vessel, trip, month) = sample.year, groups
    has_vessel, has_trip, has_month = (each.codes != UNSEEN for each in groups)
    if cluster is None and _in_median_year(year, [vessel], has_vessel) >= ENOUGH_VESSELS:
        # A trip that has an effect in the model must lie in one unit, or a draw could not copy that effect.
        when = _year_of_trip(sample, vessel, trip) if TRIP in sample.columns else year
        name, keys = VESSEL_YEAR, [when, vessel, _only(trip, ~has_vessel)]
    elif has_trip.any():
        name, keys = TRIP, [trip, vessel, _year_of_trip(sample, vessel, trip), _only(month, ~has_trip)]
    elif _in_median_year(year, [vessel, month], has_vessel & has_month) >= ENOUGH_MONTHS:
        name, keys = VESSEL_MONTH, [year, vessel, month]
    else:
        return sample
    codes, alone = _numbered(keys), ~(has_vessel | has_trip)
    if alone.any():
        own = len(sample) + np.argsort(sample.content_order())
        codes = np.unique(np.where(alone, own, codes), return_inverse=True)[1]
    # The units are numbered and not named, so that no message or table can give a vessel away by them.
    levels = tuple(map(str, range(1, codes.max() + 2)))
    return replace(sample, cluster=name, units=Category(codes.astype(np.int32), levels), is_stratified=cluster is None)


def refuse_unnamed(clusters: Category, name: str) -> None:
    if unnamed := np.sum(clusters.codes == UNSEEN):
        raise FitError(Finding("missing_cluster", sets=unnamed, cluster=name))


def _in_median_year(year: Category, keys: Sequence[Category], named: np.ndarray) -> float:
    """How many groups the median year has, among the years that name any."""
    if not named.any():
        return 0
    members = members_of(numbered(combined([year, *keys], len(year))[named]))
    return float(np.median(np.unique(year.codes[named][members], return_counts=True)[1]))


def _year_of_trip(sample: Sample, vessel: Category, trip: Category) -> Category:
    """Each set's year or, for a trip that runs into a new year, the year in which it began."""
    year, named = sample.year, trip.codes != UNSEEN
    trips = _numbered([vessel, trip])
    first, last = (np.full(trips.max() + 1, each, year.codes.dtype) for each in (len(year.levels), 0))
    np.minimum.at(first, trips, year.codes)
    np.maximum.at(last, trips, year.codes)
    is_long = sample.years[last] - sample.years[first] > 1
    if not named.any() or is_long[np.unique(trips[named])].mean() > RENUMBERED:
        return year
    return Category(np.where(named & ~is_long[trips], first[trips], year.codes), year.levels)


def _only(column: Category, where: np.ndarray) -> Category:
    """Where no value is left, nor is any level, which keeps the keys that it is combined into small."""
    return Category(np.where(where, column.codes, UNSEEN), column.levels if where.any() else ())


def _numbered(keys: Sequence[Category]) -> np.ndarray:
    return numbered(combined(keys, len(keys[0])))


@dataclass(frozen=True)
class SoleLink:
    """A group, such as a vessel, through which alone some years can be compared with the others."""

    column: str
    level: str
    years: list[int]  # the earliest block of years that is cut off without it


def sole_links(sample: Sample, terms: Iterable[Term], column: str) -> list[SoleLink]:
    """The levels of a fixed factor without which no other level links some years to the rest."""
    year, groups = sample.year, sample.columns.get(column)
    if not isinstance(groups, Category) or not any(t.columns == (column,) and not t.latent for t in terms):
        return []
    shape = (len(groups.levels), len(year.levels))
    members = members_of(_numbered([groups, year]))
    fished = sparse.csr_array((np.ones(len(members)), (groups.codes[members], year.codes[members])), shape)
    shared = (fished.T @ fished).toarray()  # how many groups each pair of years has in common
    links = []
    for group in np.flatnonzero((fished @ (shared == 1) * fished.toarray()).any(axis=1)):
        own = fished[[group]].toarray()
        others = shared - own.T @ own
        kept = np.flatnonzero(np.diag(others))
        count, block = sparse.csgraph.connected_components(others[np.ix_(kept, kept)])
        if count > len(set(sparse.csgraph.connected_components(shared)[1][kept])):
            links.append(SoleLink(column, groups.levels[group], sample.years[kept[block == block[0]]].tolist()))
    return links
