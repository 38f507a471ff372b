"""The pools from which each year and stratum takes its catch rate."""

from dataclasses import dataclass

import numpy as np

from catchrate.estimate.catch.effort import FleetEffort
from catchrate.estimate.catch.ladders import Ladder, Rung, Sources
from catchrate.study.sections.catch import Pool


@dataclass(frozen=True)
class Pools:
    ladder: Ladder
    chosen: np.ndarray  # [year, stratum]: the first step that has sets enough, or else the last

    @classmethod
    def of(cls, fleet: FleetEffort, strata: tuple[str, ...], pool: Pool | None = None) -> "Pools":
        years, steps = fleet.years, [Rung(strata, fleet.years, fleet.years)]
        pool = pool or Pool(min_sets=1)
        for merged in range(len(pool.over) + 1) if pool.years or pool.over else ():
            within = tuple(name for name in strata if name not in pool.over[:merged])
            steps.append(Rung(within, years - pool.years, years + pool.years))
        codes = {name: np.tile(column.codes, len(years)) for name, column in fleet.strata.items()}
        ladder = Ladder.of(fleet, Sources(np.repeat(years, fleet.shape[1]), codes), steps)
        return cls(ladder, ladder.climb(ladder.members @ fleet.sets.ravel(), pool.min_sets).reshape(fleet.shape))

    def totals(self, sums: np.ndarray) -> np.ndarray:
        """Each of `sums` [sum, year, stratum] over the chosen pool.

        The first is the pool's size. Where a replicate leaves that at 0, the next wider pool is taken.
        """
        pooled = self.ladder.members @ sums.reshape(len(sums), -1).T
        steps = self.ladder.climb(pooled[:, 0] != 0, 1, self.chosen.ravel())
        return pooled[self.ladder.at(steps)].T.reshape(sums.shape)
