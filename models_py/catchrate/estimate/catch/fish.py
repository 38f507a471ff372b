"""What the sampled fish say of each year and stratum's catch: the shares of its fates, and its mean weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.estimate.catch.effort import FleetEffort, ratio
from catchrate.estimate.catch.pools import Pools, read_pools
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.samples import Sets
from catchrate.study.catch import Weight
from catchrate.study.fish import FATES
from catchrate.warehouse.database import has_table


@dataclass(frozen=True)
class PooledRatios:
    """Amounts that each set has, as ratios to the first of them, within each year and stratum's pool."""

    places: np.ndarray  # of the sets that have any, among the used sets
    cells: np.ndarray
    amounts: np.ndarray  # [amount, set]
    pools: Pools

    @classmethod
    def of(cls, fleet: FleetEffort, sets: Sets, amounts: np.ndarray, pools: Pools) -> "PooledRatios":
        places = np.flatnonzero(amounts[0])
        return cls(places, fleet.cells(sets.sample.columns)[places], amounts[:, places], pools)

    def __call__(self, weights: np.ndarray | None) -> np.ndarray:
        """[amount, year, stratum]. Where a draw leaves every pool empty, they are as in the full data."""
        if weights is None:
            return self._estimate
        ratios = self._ratios(self.amounts * weights[self.places])
        return np.where(np.isnan(ratios), self._estimate, ratios)

    @cached_property
    def _estimate(self) -> np.ndarray:
        return self._ratios(self.amounts)

    def _ratios(self, amounts: np.ndarray) -> np.ndarray:
        shape = self.pools.chosen.shape
        sums = [np.bincount(self.cells, each, self.pools.chosen.size).reshape(shape) for each in amounts]
        size, *others = self.pools.totals(np.array(sums))
        return ratio(np.array(others), size)


@dataclass(frozen=True)
class FishSample:
    fates: PooledRatios | None  # their shares, in the order of FATES
    sizes: PooledRatios | None  # the mean weight or length, if the measured fish are linked to sets
    weight: Weight

    def mean_weights(self, weights: np.ndarray | None) -> np.ndarray | None:
        """In a replicate. None where they are those of the full data."""
        if weights is None or self.sizes is None:
            return None
        (mean,), weight = self.sizes(weights), self.weight
        return weight.a * mean**weight.b if weight.a and weight.b and weight.mean_of == "lengths" else mean


def read_fish(request: CatchRequest, sets: Sets) -> FishSample:
    db, fleet, columns = request.db, request.fleet, sets.sample.columns
    weight = (request.study.catch and request.study.catch.weight) or Weight()
    fates = sizes = None
    if request.study.inputs.fates:
        known = np.array([columns[f"~{fate}"] for fate in FATES])
        pools = read_pools(db, fleet, f"fates of {request.name}")
        fates = PooledRatios.of(fleet, sets, np.vstack([known.sum(axis=0), known]), pools)
    if "~measured" in columns and has_table(db, "marts", "stratum_weights") and np.isfinite(fleet.weight_kg).any():
        size = "~measured_cm" if weight.mean_of == "lengths" else "~measured_kg"
        amounts = np.array([columns["~measured"], columns[size]])
        sizes = PooledRatios.of(fleet, sets, amounts, read_pools(db, fleet, "weight"))
    return FishSample(fates, sizes, weight)
