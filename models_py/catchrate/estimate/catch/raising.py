"""The one raising: each cell's catch is split by fate, and its measured fish are raised to the catch of their fate."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from scipy.sparse import csr_array

from catchrate.errors import DataError
from catchrate.estimate.catch.data import places_among
from catchrate.estimate.catch.effort import FleetEffort, ratio
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.pooling import (
    PooledFish,
    PoolHierarchy,
    PoolingStep,
    Sources,
    Span,
    steps_of_fates,
    steps_of_sizes,
    without_season,
)
from catchrate.estimate.samples import Sets
from catchrate.findings import Finding
from catchrate.study import Study
from catchrate.study.sections.analyses import Period
from catchrate.study.sections.catch import Weight
from catchrate.study.sections.fish import CHANGE_OF_PRACTICE, FATES, FEW_FISH
from catchrate.study.sections.inputs import KILOGRAMS
from catchrate.warehouse.database import has_table

RAISED, KG, CM = 1, 2, 3  # the amounts of measured fish, after their count: raised to their sets, and times their sizes
NEARBY_YEARS = (1, 2)  # the reaches within which a cell first looks for fates of its own levels
NEAREST_YEARS = 3  # that lend to a back-cast year
LEAST_CHANGE = 0.15  # in the share retained, that is taken for a change of practice if it also halves or doubles it

Part = str | None  # of the catch: a fate or, in a study without fates, None for all of it


@dataclass(frozen=True)
class YearEffects:
    """How a year differs from those whose fish it borrows, which no draw of their fish can show."""

    loadings: np.ndarray  # [part, year, sampled year]. Times normals, they vary and covary as the sampled years do
    borrowed: np.ndarray  # [part, year, stratum]

    @classmethod
    def of(cls, values: np.ndarray, borrowed: np.ndarray, effort: np.ndarray, alike: np.ndarray) -> "YearEffects":
        """`alike` is [year, year]. Years are compared at one mix of strata, so that a shift of gear is no variation."""
        sampled = alike & ~np.expand_dims(borrowed.all(axis=2), 1)
        yearly, count = (np.nan_to_num(values) @ effort.sum(axis=0))[:, None] * sampled, sampled.sum(axis=2)[..., None]
        deviations = np.nan_to_num(ratio(yearly * count, yearly.sum(axis=2, keepdims=True)) - 1) * sampled
        return cls(deviations / np.sqrt(np.maximum(count - 1, 1)), borrowed)

    def __call__(self, rng: np.random.Generator) -> np.ndarray:
        """Log-normal factors with a mean of 1, and exactly 1 for a cell that has fish of its own."""
        logs = self.loadings * rng.standard_normal(self.loadings.shape[1:]) - np.square(self.loadings) / 2
        return np.where(self.borrowed, np.exp(logs.sum(axis=2))[..., None], 1)


@dataclass(frozen=True)
class Raising:
    """The sampled fish that stand for each part of the catch of each cell. Arrays end with [year, stratum]."""

    effort: np.ndarray
    columns: tuple[str, ...]  # those of its cells, beside the year
    parts: tuple[Part, ...]
    weight: Weight
    fates: PooledFish | None
    practice: np.ndarray  # for each year, how many changes of practice, such as a ban, came before it
    sizes: Mapping[Part, PooledFish] = field(default_factory=dict)  # for the parts that were measured
    classes: Mapping[Part, np.ndarray] = field(default_factory=dict)  # the sex and bin of each of their rows
    weighed: Mapping[Part, PooledFish] = field(default_factory=dict)  # `sizes`, unless catch.weight asks for less
    unlinked: np.ndarray | None = None  # the fish of each measured row, if they are linked to no set
    unknown_columns: tuple[str, ...] = ()  # those of the cells, but for the season, that the measured fish lack

    def shares(self, weights: np.ndarray | None = None, rng: np.random.Generator | None = None) -> np.ndarray:
        """Each part's share of the catch, in the sets' unit. A replicate has `weights` and `rng`."""
        if self.fates is None:
            return np.ones((1, *self.effort.shape))
        sums = self.fates(weights)[1:].reshape(-1, *self.effort.shape)
        if rng:
            sums = sums * self._year_effects[0](rng)
        return ratio(sums, sums.sum(axis=0))

    def mean_kg(self, weights: np.ndarray | None = None, rng: np.random.Generator | None = None) -> np.ndarray:
        """Each part's mean weight. A replicate draws fish that have no set one by one, by the Bayesian bootstrap."""
        if self.unlinked is not None:
            weights = rng.gamma(self.unlinked) / self.unlinked if rng else None
        means = np.full((len(self.parts), *self.effort.shape), np.nan)
        for mean, part in zip(means, self.parts, strict=True):
            if given := self.weight.given_kg(part):
                mean[:] = given
            elif fish := self.weighed.get(part):
                sums, a, b = fish(weights).reshape(-1, *self.effort.shape), self.weight.a, self.weight.b
                if a and b and self.weight.mean_of == "lengths":
                    mean[:] = a * ratio(sums[CM], sums[RAISED]) ** b
                else:
                    mean[:] = ratio(sums[KG], sums[RAISED])
        return means * self._year_effects[1](rng) if rng else means

    @cached_property
    def estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """The shares and the mean weights of the full data."""
        return self.shares(), self.mean_kg()

    @cached_property
    def _year_effects(self) -> tuple[YearEffects, YearEffects]:
        """The year effects of shares and of mean weights. A ban changes both, so only like years are compared."""
        alike, none = self.practice[:, None] == self.practice, np.zeros(self.effort.size, bool)

        def effects(values: np.ndarray, samples: Iterable[PooledFish | None]) -> YearEffects:
            borrowed = np.reshape([fish.borrows if fish else none for fish in samples], values.shape)
            return YearEffects.of(values, borrowed, np.nan_to_num(self.effort), alike)

        shares, mean_kg = self.estimates
        return effects(shares, [self.fates] * len(self.parts)), effects(mean_kg, map(self.weighed.get, self.parts))

    @property
    def draws_weights(self) -> bool:
        """Whether any mean weight has a sampling error."""
        means = zip(self.parts, self.estimates[1], strict=True)
        return any(np.isfinite(mean).any() and not self.weight.given_kg(part) for part, mean in means)

    def raised(
        self,
        part: Part,
        number: np.ndarray,
        totals: np.ndarray,
        shape: tuple[int, int],
        weights: np.ndarray | None = None,
    ) -> Iterator[csr_array]:
        """A part's measured fish, raised to its `number` in each cell: their number, kg and cm as [total, class].

        `totals` has the one toward which each cell counts.
        """
        fish = self.sizes[part]
        sums, pools = fish.pooled(weights)
        factors = np.nan_to_num(ratio(number.ravel(), sums[pools, RAISED]))
        cells = np.flatnonzero(factors)
        of_pools = csr_array((factors[cells], (totals.ravel()[cells], pools[cells])), (shape[0], len(sums)))
        of_sources, places = of_pools @ fish.hierarchy.members, (fish.sources, self.classes[part])
        drawn = 1.0 if weights is None else weights[fish.units]
        for amount in (RAISED, KG, CM):
            yield of_sources @ csr_array((fish.amounts[:, amount] * drawn, places), (fish.hierarchy.sources, shape[1]))


def in_units(catch: np.ndarray, unit: str, mean_kg: np.ndarray) -> np.ndarray:
    """Each part's catch as [part, number and tonnes]. No catch is 0 in both, if there is any weight at all."""
    kg = catch * (mean_kg if unit == "number" else KILOGRAMS[unit])
    number = catch if unit == "number" else kg / mean_kg
    both = np.stack([number, catch if unit == "t" else kg / KILOGRAMS["t"]], axis=1)
    return np.where((catch == 0)[:, None] & np.isfinite(mean_kg).any(), 0, both)


def read_raising(
    db: DuckDBPyConnection,
    study: Study,
    fleet: FleetEffort,
    sets: Sets,
    columns: Sequence[str],
    history: History | None = None,
) -> Raising:
    """Pool the fish of `sets` in the cells of the year and `columns`, which begin with the area.

    The back-cast years of a `history` borrow the fish of its base years.
    """
    weight, years, parts = study.weight, fleet.years, FATES if study.inputs.fates else (None,)
    fates, changes = _fates(study, fleet, sets, columns, history) if study.inputs.fates else (None, [])
    practice = np.searchsorted([after for _, after in changes], years, "right")
    raising = Raising(fleet.effort, tuple(columns), parts, weight, fates, practice)
    if not has_table(db, "marts", "measured_fish") or (rows := read_measured(db, sets)).empty:
        return raising
    sources, source = _sources_of(fleet, rows)
    known = [name for name in columns if (sources.codes[name] >= 0).any()]
    own, base = (years, years), _every_year(years, weight.base_years)
    lenders = base if weight.base_years else _lending_years(years, sources.years, history, changes)
    lends = {part: rows["fate"].eq(part) | (rows["fate"].isna() & (part in study.measured_parts)) for part in parts}
    lends = {part: its for part, its in lends.items() if its.any()}

    def pooled(steps: Sequence[PoolingStep], is_raised: bool = True) -> dict[Part, PooledFish]:
        """Each part's own fish, raised to their sets. Or else, for every part, all the fish as they were counted."""
        hierarchy, units = PoolHierarchy.of(fleet, sources, steps), rows["unit"].to_numpy()
        number = rows["raised_fish" if is_raised else "fish"]
        amounts = np.column_stack([rows["fish"], number, number * rows["weight_kg"], number * rows["length_cm"]])
        near = len({tuple(known), without_season(known)}) if is_raised else 1
        taken = lends if is_raised else dict.fromkeys(parts, rows["fish"] > 0)
        return {part: PooledFish(hierarchy, source[its], units[its], amounts[its], near) for part, its in taken.items()}

    weighed = sizes = pooled(steps_of_sizes(years, sources.years, known, [own, lenders]))
    if weight.strata == ():
        spans = [base] if weight.by == "constant" else [own, base]
        weighed = pooled([PoolingStep((), *span) for span in spans], is_raised=False)
    elif weight.by == "constant":
        weighed = pooled(steps_of_sizes(years, sources.years, known, [base]))
    return replace(
        raising,
        sizes=sizes,
        classes={part: rows["class"][its].to_numpy(int) for part, its in lends.items()},
        weighed=weighed,
        unlinked=rows["fish"].to_numpy(float) if rows["set_row_id"].isna().any() else None,
        unknown_columns=tuple(name for name in without_season(columns) if name not in known),
    )


def read_measured(db: DuckDBPyConnection, sets: Sets) -> pd.DataFrame:
    """The rows of marts.measured_fish, with their `unit`, in an order that depends on their content alone."""
    rows = db.table("marts.measured_fish").df()
    is_linked = len(rows) > 0 and rows["set_row_id"].notna().all()
    rows["unit"] = places_among(sets, rows["set_row_id"].to_numpy(int)) if is_linked else np.arange(len(rows))
    return rows.sort_values("unit", kind="stable", ignore_index=True)


def _sources_of(fleet: FleetEffort, rows: pd.DataFrame) -> tuple[Sources, np.ndarray]:
    """The distinct years and levels of measured fish, and each row's place among them."""
    numbers, firsts, places = np.unique(rows["source"].to_numpy(int), return_index=True, return_inverse=True)
    levels = np.array(list(rows["levels"].iloc[firsts]), object).reshape(len(numbers), len(fleet.strata))
    codes = {name: pd.Index(own.levels).get_indexer(levels[:, i]) for i, (name, own) in enumerate(fleet.strata.items())}
    return Sources(rows["year"].to_numpy(int)[firsts], codes), places


def _every_year(years: np.ndarray, period: Period | None) -> Span:
    """The same span for every year: the period, or else all time."""
    return np.full(len(years), period.first if period else 0), np.full(len(years), period.last if period else 9999)


def _fates(
    study: Study, fleet: FleetEffort, sets: Sets, columns: Sequence[str], history: History | None
) -> tuple[PooledFish, list[tuple[int, int]]]:
    """The fish of known fate, and the changes of practice that they show."""
    known = np.array([sets.sample.columns[f"~{fate}"] for fate in FATES]).T
    units = np.flatnonzero(known.any(axis=1))
    if not len(units):
        raise DataError(Finding("no_known_fate", study=study.name))
    # A catch in weight does not say how many fish it was, so each set counts as one.
    fish = known[units].sum(axis=1) if study.catch_unit == "number" else np.ones(len(units))
    cells, source = np.unique(fleet.cells(sets.sample.columns)[units], return_inverse=True)
    sources, amounts, years = Sources.of(fleet, cells), np.column_stack([fish, known[units]]), fleet.years
    changes = list(_changes_of_practice(pd.DataFrame(amounts).groupby(sources.years[source]).sum()))
    lenders = _lending_years(years, sources.years, history, changes)
    # A pool of gears or seasons is mostly of those that observers favour, so a cell first tries its own other years.
    reaches = [np.where(np.isin(years, sources.years), reach, 0) for reach in (NEARBY_YEARS if columns[1:] else ())]
    nearby = [_of_one_practice(years, (years - reach, years + reach), changes) for reach in reaches]
    hierarchy = PoolHierarchy.of(fleet, sources, steps_of_fates(years, sources.years, columns, nearby, lenders))
    return PooledFish(hierarchy, source, units, amounts, len(columns) + len(nearby)), changes


def _changes_of_practice(by_year: pd.DataFrame) -> Iterator[tuple[int, int]]:
    """The sampled years on either side of each step in the share retained. Where few were kept, a ban is smaller."""
    by_year = by_year[by_year[0] >= FEW_FISH]
    retained = by_year[1] / by_year.loc[:, 1:].sum(axis=1)
    for (before, earlier), (after, later) in pairwise(zip(retained.index, retained, strict=True)):
        if abs(later - earlier) > np.clip(max(earlier, later) / 2, LEAST_CHANGE, CHANGE_OF_PRACTICE):
            yield before, after


def _lending_years(
    years: np.ndarray, sampled: np.ndarray, history: History | None, changes: Iterable[tuple[int, int]]
) -> Span:
    """A back-cast year borrows from the base years, or the nearest few with a sample; others, from the nearest."""
    back_cast = ~history.source.observed if history else False
    apart = np.sort(np.abs(years[:, None] - np.unique(sampled)))
    reach = np.where(back_cast, apart[:, :NEAREST_YEARS].max(axis=1), apart[:, 0])
    if history and (base := history.base_years):
        return np.where(back_cast, base.first, years - reach), np.where(back_cast, base.last, years + reach)
    return _of_one_practice(years, (years - reach, years + reach), changes)


def _of_one_practice(years: np.ndarray, lenders: Span, changes: Iterable[tuple[int, int]]) -> Span:
    """A year borrows no fish from beyond a change of practice, unless it lies within the change.

    That holds for sizes too, since after a ban the discards include the large fish.
    """
    first, last = lenders
    for before, after in changes:
        last = np.where(years <= before, np.minimum(last, before), last)
        first = np.where(years >= after, np.maximum(first, after), first)
    return first, last
