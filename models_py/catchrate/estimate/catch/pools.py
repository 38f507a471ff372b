"""Totals over the pools that dbt has chosen for each year and stratum."""

from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.estimate.catch.effort import FleetEffort, grouped


@dataclass(frozen=True)
class Pools:
    """Ever wider pools. At each step, a year and stratum pools some years and the strata of its group."""

    groups: np.ndarray  # [step, stratum]
    starts: np.ndarray  # [step, year]: the first row that is pooled
    stops: np.ndarray  # [step, year]: the row after the last
    chosen: np.ndarray  # [year, stratum]: the step

    @classmethod
    def unpooled(cls, fleet: FleetEffort, groups: np.ndarray) -> "Pools":
        rows = np.arange(len(fleet.years))[None]
        return cls(groups[None], rows, rows + 1, np.zeros(fleet.shape, int))

    def totals(self, sums: np.ndarray) -> np.ndarray:
        """Each of `sums` [sum, year, stratum] over the chosen pool.

        The first is the pool's size. Where a replicate leaves that at 0, the next wider pool is taken.
        """
        found = np.zeros(sums.shape)
        for step, groups in enumerate(self.groups):
            if (wanted := (self.chosen <= step) & (found[0] == 0)).any():
                found = np.where(wanted, self._at(step, grouped(sums, groups, groups.max() + 1))[..., groups], found)
        return found

    def _at(self, step: int, by_group: np.ndarray) -> np.ndarray:
        rows = np.arange(by_group.shape[1])
        return ((self.starts[step, :, None] <= rows) & (rows < self.stops[step, :, None])) @ by_group


def read_pools(db: DuckDBPyConnection, fleet: FleetEffort, purpose: str) -> Pools:
    query = "from marts.pools where purpose = ? order by step, year, stratum"
    rows = db.execute(query, [purpose]).df()
    groups, first, last, is_chosen = (
        rows[name].to_numpy(int).reshape(-1, *fleet.shape)
        for name in ("stratum_group", "first_year", "last_year", "is_chosen")
    )
    starts, stops = np.searchsorted(fleet.years, first[..., 0]), np.searchsorted(fleet.years, last[..., 0], "right")
    return Pools(groups[:, 0], starts, stops, is_chosen.argmax(axis=0))
