"""Ever wider pools of a sample, from which a year and stratum with too few observations of its own borrows.

Catch rates, fates and sizes all borrow in this way, each by its own sequence of pools.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catchrate.estimate.catch.effort import FleetEffort
from catchrate.study.model import SEASONS
from catchrate.study.sections.fish import FEW_FISH

Span = tuple[np.ndarray, np.ndarray]  # a first and a last year, for each of the fleet's years


class PoolingStep(NamedTuple):
    """One pool for each year and stratum: the years `first` to `last`, with its own levels of `columns`."""

    columns: tuple[str, ...]
    first: np.ndarray
    last: np.ndarray


@dataclass(frozen=True)
class Sources:
    """The groups of a sample that pools are made of."""

    years: np.ndarray
    codes: Mapping[str, np.ndarray]  # among the levels of the fleet's strata; negative where unknown

    @classmethod
    def of(cls, fleet: FleetEffort, cells: np.ndarray) -> "Sources":
        """A source for each of these cells."""
        row, stratum = np.divmod(cells, fleet.shape[1])
        return cls(fleet.years[row], {name: column.codes[stratum] for name, column in fleet.strata.items()})


@dataclass(frozen=True)
class PoolHierarchy:
    """The pool of each cell at each step. A cell is a year and stratum, counted as in a flattened matrix."""

    pools: np.ndarray  # [step, cell]
    membership: np.ndarray  # [pool and source, pair]
    sources: int

    @classmethod
    def of(cls, fleet: FleetEffort, sources: Sources, steps: Sequence[PoolingStep]) -> "PoolHierarchy":
        years = np.unique(sources.years)
        place = np.searchsorted(years, sources.years)
        groups = {columns: _groups(fleet, sources, columns) for columns in {step.columns for step in steps}}
        offsets: dict[tuple[tuple[str, ...], int, int], int] = {}
        pairs, pools, count = [], [], 0
        for columns, first, last in steps:
            of_strata, of_sources = groups[columns]
            spans = list(zip(np.searchsorted(years, first), np.searchsorted(years, last, "right"), strict=True))
            for start, stop in spans:
                if (columns, start, stop) not in offsets:
                    offsets[columns, start, stop] = count
                    inside = np.flatnonzero((start <= place) & (place < stop) & (of_sources >= 0))
                    pairs.append([count + of_sources[inside], inside])
                    count += of_strata.max() + 1
            pools.append(np.add.outer([offsets[columns, *span] for span in spans], of_strata).ravel())
        return cls(np.array(pools, np.int32), np.hstack(pairs), len(place))

    @cached_property
    def members(self) -> csr_array:
        """Whether each pool holds each source, as [pool, source]."""
        shape = self.pools.max() + 1, self.sources
        return csr_array((np.ones(self.membership.shape[1]), tuple(self.membership)), shape)

    def first_sufficient(self, sizes: np.ndarray, least: float, start: np.ndarray | int = 0) -> np.ndarray:
        """Each cell's first step from `start` whose pool has a size of `least`, or else the last step."""
        steps = np.full(self.pools.shape[1], len(self.pools) - 1)
        cells, starts, will_do = np.arange(len(steps)), np.broadcast_to(start, steps.shape), sizes >= least
        for step, pools in enumerate(self.pools if will_do.any() else ()):
            done = will_do[pools[cells]] & (starts[cells] <= step)
            steps[cells[done]], cells = step, cells[~done]
            if not len(cells):
                break
        return steps

    def at(self, steps: np.ndarray) -> np.ndarray:
        """Each cell's pool at its own step."""
        return self.pools[steps, np.arange(len(steps))]


def _groups(fleet: FleetEffort, sources: Sources, columns: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Numbers that strata and sources share if their levels are the same. A source like no stratum has -1."""
    of_strata = fleet.groups(columns)
    strata = zip(of_strata, *(fleet.strata[name].codes for name in columns), strict=True)
    number = {tuple(levels): group for group, *levels in strata}
    rows = zip(sources.years, *(sources.codes[name] for name in columns), strict=True)
    return of_strata, np.array([number.get(tuple(levels), -1) for _, *levels in rows], int)


@dataclass(frozen=True)
class PooledFish:
    """Rows of a sample, each of which adds some amounts to the pools that hold its source."""

    hierarchy: PoolHierarchy
    sources: np.ndarray
    units: np.ndarray  # what a replicate draws it with: its set or, if it has none, the row itself
    amounts: np.ndarray  # [row, amount]. The first is its fish, by which a pool is large enough or not
    near: int  # how many steps come before a cell takes the fish of unlike years or other areas

    def __call__(self, weights: np.ndarray | None = None) -> np.ndarray:
        """The sums of each cell's pool, as [amount, cell]. A replicate that drew no fish has the full data's."""
        sums, pools = self.pooled(weights)
        return sums[pools].T if weights is None or sums[:, 0].any() else self()

    def pooled(self, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The sums as [pool, amount], and each cell's pool, which a replicate chooses anew."""
        units, by_unit = self._by_unit
        by_source = by_unit @ (np.ones(len(units)) if weights is None else weights[units])
        sums = self.hierarchy.members @ by_source.reshape(self.hierarchy.sources, self.amounts.shape[1])
        return sums, self.hierarchy.at(self.hierarchy.first_sufficient(sums[:, 0], FEW_FISH))

    @cached_property
    def steps(self) -> np.ndarray:
        """The step whose pool each cell takes in the full data. At 0 it has enough fish of its own."""
        return self.hierarchy.first_sufficient(self.pooled()[0][:, 0], FEW_FISH)

    @property
    def borrows(self) -> np.ndarray:
        """The cells that borrow from another year or area."""
        return self.steps >= self.near

    @cached_property
    def _by_unit(self) -> tuple[np.ndarray, csr_array]:
        """The units that have rows, and their amounts as [source × amount, unit]."""
        (units, own), count = np.unique(self.units, return_inverse=True), self.amounts.shape[1]
        places = (self.sources[:, None] * count + np.arange(count)).ravel(), np.repeat(own, count)
        return units, csr_array((self.amounts.ravel(), places), (self.hierarchy.sources * count, len(units)))


def steps_of_fates(
    years: np.ndarray, sampled: np.ndarray, columns: Sequence[str], nearby: Sequence[Span], lenders: Span
) -> list[PoolingStep]:
    """Fates change with the rules, so but for the `nearby` years they borrow from other areas before other years."""
    cell, *wider = (step for span in ((years, years), lenders) for step in _dropping(columns, span))
    widest = (step for span in _widening(lenders, sampled) for step in _dropping(columns[:1], span))
    return [cell, *(PoolingStep(tuple(columns), *span) for span in nearby), *wider, *widest]


def steps_of_sizes(
    years: np.ndarray, sampled: np.ndarray, columns: Sequence[str], spans: Sequence[Span]
) -> list[PoolingStep]:
    """Sizes differ by area and gear, so they borrow from other seasons and years before those.

    The pool of an area's gears is mostly of the gear that observers favour, and would bias the other's mean weight.
    """
    lasting, wider = without_season(columns), list(_widening(spans[-1], sampled))
    own = [PoolingStep(kept, *span) for span in spans for kept in dict.fromkeys([tuple(columns), lasting])]
    fewer = [
        PoolingStep(lasting[:count], *span) for count in reversed(range(len(lasting))) for span in (*spans, *wider)
    ]
    return [*own, *(PoolingStep(lasting, *span) for span in wider), *fewer]


def without_season(columns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in columns if name not in SEASONS)


def _dropping(columns: Sequence[str], span: Span) -> Iterator[PoolingStep]:
    """Steps that drop one column after another, the last first."""
    return (PoolingStep(tuple(columns[:count]), *span) for count in range(len(columns), -1, -1))


def _widening(span: Span, sampled: np.ndarray) -> Iterator[Span]:
    """Each year's span takes in the nearest sampled years outside it in turn, until it has all."""
    (first, last), sampled = span, np.unique(sampled)
    beyond = np.maximum(first[:, None] - sampled, sampled - last[:, None])
    for reach in np.sort(np.maximum(beyond, 0)).T:
        yield first - reach, last + reach
