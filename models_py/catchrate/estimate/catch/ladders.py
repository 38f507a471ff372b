"""Ever wider pools of a sample, from which a year and stratum with too few observations of its own borrows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from catchrate.estimate.catch.effort import FleetEffort


class Rung(NamedTuple):
    """One pool for each year and stratum: the years `first` to `last`, with its own levels of `columns`."""

    columns: tuple[str, ...]
    first: np.ndarray
    last: np.ndarray


@dataclass(frozen=True)
class Sources:
    """The groups of a sample that pools are made of."""

    years: np.ndarray
    codes: Mapping[str, np.ndarray]  # among the levels of the fleet's strata; negative where unknown


@dataclass(frozen=True)
class Ladder:
    """A cell is a year and stratum, counted as in a flattened matrix."""

    pools: np.ndarray  # [step, cell]
    membership: np.ndarray  # [pool and source, pair]
    sources: int

    @classmethod
    def of(cls, fleet: FleetEffort, sources: Sources, steps: Sequence[Rung]) -> "Ladder":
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
        """[pool, source]"""
        shape = self.pools.max() + 1, self.sources
        return csr_array((np.ones(self.membership.shape[1]), tuple(self.membership)), shape)

    def climb(self, sizes: np.ndarray, least: float, start: np.ndarray | int = 0) -> np.ndarray:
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
        """Each cell's pool."""
        return self.pools[steps, np.arange(len(steps))]


def _groups(fleet: FleetEffort, sources: Sources, columns: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Numbers that strata and sources share if their levels are the same. A source like no stratum has -1."""
    of_strata = fleet.groups(columns)
    number = {
        (*levels,): group for group, *levels in zip(of_strata, *(fleet.strata[c].codes for c in columns), strict=True)
    }
    rows = zip(sources.years, *(sources.codes[name] for name in columns), strict=True)
    return of_strata, np.array([number.get((*levels,), -1) for _, *levels in rows], int)
