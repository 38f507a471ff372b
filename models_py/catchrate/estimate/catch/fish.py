"""The sampled fish, summed over the pools from which each year and stratum takes its fates and its sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from scipy.sparse import csr_array

from catchrate.estimate.catch.effort import FleetEffort, ratio
from catchrate.estimate.catch.ladders import Ladder, Rung, Sources
from catchrate.estimate.catch.request import places_among
from catchrate.estimate.samples import Sets
from catchrate.study.model import SEASONS
from catchrate.study.sections.analyses import Period
from catchrate.study.sections.fish import FEW_FISH

NEAREST_YEARS = 3  # that lend to a back-cast year
Span = tuple[np.ndarray, np.ndarray]  # a first and a last year, for each of the fleet's years


@dataclass(frozen=True)
class PooledFish:
    """Rows of a sample, each of which adds some amounts to the pools that hold its source."""

    ladder: Ladder
    sources: np.ndarray
    units: np.ndarray  # what a replicate draws it with: its set or, if it has none, the row itself
    amounts: np.ndarray  # [row, amount]. The first is its fish, by which a pool is large enough or not
    near: int  # how many of the ladder's steps come before a cell takes the fish of unlike years or other areas

    def __call__(self, weights: np.ndarray | None = None) -> np.ndarray:
        """[amount, cell]. A replicate that drew no fish has the full data's."""
        sums, pools = self.pooled(weights)
        return sums[pools].T if weights is None or sums[:, 0].any() else self()

    def pooled(self, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The sums as [pool, amount], and each cell's pool, which a replicate chooses anew."""
        units, by_unit = self._by_unit
        by_source = by_unit @ (np.ones(len(units)) if weights is None else weights[units])
        sums = self.ladder.members @ by_source.reshape(self.ladder.sources, self.amounts.shape[1])
        return sums, self.ladder.at(self.ladder.climb(sums[:, 0], FEW_FISH))

    @cached_property
    def steps(self) -> np.ndarray:
        """How far each cell of the full data climbs. At 0 it has enough fish of its own."""
        return self.ladder.climb(self.pooled()[0][:, 0], FEW_FISH)

    @property
    def is_far(self) -> np.ndarray:
        """The cells that borrow from another year or area."""
        return self.steps >= self.near

    def by_class(self, factors: csr_array, classes: np.ndarray, values: np.ndarray, size: int) -> csr_array:
        """[total, class]: the rows' values, added up within their classes. `factors` is [total, pool]."""
        return factors @ self.ladder.members @ csr_array((values, (self.sources, classes)), (self.ladder.sources, size))

    def drawn(self, weights: np.ndarray | None) -> np.ndarray | float:
        return 1.0 if weights is None else weights[self.units]

    @cached_property
    def _by_unit(self) -> tuple[np.ndarray, csr_array]:
        """The units that have rows, and their amounts as [source × amount, unit]."""
        (units, own), count = np.unique(self.units, return_inverse=True), self.amounts.shape[1]
        places = (self.sources[:, None] * count + np.arange(count)).ravel(), np.repeat(own, count)
        return units, csr_array((self.amounts.ravel(), places), (self.ladder.sources * count, len(units)))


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


def read_measured(db: DuckDBPyConnection, sets: Sets) -> pd.DataFrame:
    """The rows of marts.measured_fish, with their `unit`, in an order that depends on their content alone."""
    rows = db.table("marts.measured_fish").df()
    is_linked = len(rows) > 0 and rows["set_row_id"].notna().all()
    rows["unit"] = places_among(sets, rows["set_row_id"].to_numpy(int)) if is_linked else np.arange(len(rows))
    return rows.sort_values("unit", kind="stable", ignore_index=True)


def sources_of(fleet: FleetEffort, rows: pd.DataFrame) -> tuple[Sources, np.ndarray]:
    """The distinct years and levels of measured fish, and each row's place among them."""
    numbers, firsts, places = np.unique(rows["source"].to_numpy(int), return_index=True, return_inverse=True)
    levels = np.array(list(rows["levels"].iloc[firsts]), object).reshape(len(numbers), len(fleet.strata))
    codes = {name: pd.Index(own.levels).get_indexer(levels[:, i]) for i, (name, own) in enumerate(fleet.strata.items())}
    return Sources(rows["year"].to_numpy(int)[firsts], codes), places


def lending_years(years: np.ndarray, sampled: np.ndarray, back_cast: np.ndarray, base: Period | None) -> Span:
    """For a back-cast year, the base years or else the nearest few with a sample. For any other, the nearest."""
    sampled = np.unique(sampled) if len(sampled) else years
    apart = np.sort(np.abs(years[:, None] - sampled))
    reach = np.where(back_cast, apart[:, :NEAREST_YEARS].max(axis=1), apart[:, 0])
    if base is None:
        return years - reach, years + reach
    return np.where(back_cast, base.first, years - reach), np.where(back_cast, base.last, years + reach)


def steps_of_fates(
    years: np.ndarray, sampled: np.ndarray, columns: Sequence[str], nearby: Sequence[Span], lenders: Span
) -> list[Rung]:
    """Fates change with the rules, so but for the `nearby` years they borrow from other areas before other years."""
    cell, *wider = (step for span in ((years, years), lenders) for step in _dropping(columns, span))
    widest = (step for span in _widening(lenders, sampled) for step in _dropping(columns[:1], span))
    return [cell, *(Rung(tuple(columns), *span) for span in nearby), *wider, *widest]


def steps_of_sizes(years: np.ndarray, sampled: np.ndarray, columns: Sequence[str], spans: Sequence[Span]) -> list[Rung]:
    """Sizes differ by area and gear, so they borrow from other seasons and years before those.

    The pool of an area's gears is mostly of the gear that observers favour, and would bias the other's mean weight.
    """
    lasting, wider = without_season(columns), list(_widening(spans[-1], sampled))
    own = [Rung(kept, *span) for span in spans for kept in dict.fromkeys([tuple(columns), lasting])]
    fewer = [Rung(lasting[:count], *span) for count in reversed(range(len(lasting))) for span in (*spans, *wider)]
    return [*own, *(Rung(lasting, *span) for span in wider), *fewer]


def without_season(columns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in columns if name not in SEASONS)


def _dropping(columns: Sequence[str], span: Span) -> Iterator[Rung]:
    """The columns are dropped last first."""
    return (Rung(tuple(columns[:count]), *span) for count in range(len(columns), -1, -1))


def _widening(span: Span, sampled: np.ndarray) -> Iterator[Span]:
    """Each year's span takes in the nearest sampled years outside it in turn, until it has all."""
    (first, last), sampled = span, np.unique(sampled)
    beyond = np.maximum(first[:, None] - sampled, sampled - last[:, None])
    for reach in np.sort(np.maximum(beyond, 0)).T:
        yield first - reach, last + reach
