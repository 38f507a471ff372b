"""Every total of one catch estimate, worked out together so that the parts add up in each replicate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from catchrate.estimate.catch.effort import added_up
from catchrate.estimate.catch.fish import FishSample
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.rates import Rates
from catchrate.study.fish import FATES, Mortality

UNITS = {"number": "number", "tonnes": "t"}  # by column
CATCH, DISCARDS, REMOVALS = "catch", "discards", "removals"


class Domain(NamedTuple):
    """A part of the fishery for which totals are reported: a region, or one level of a column within it."""

    region: str
    by: str | None = None
    level: str | None = None


class Amount(NamedTuple):
    quantity: str  # CATCH, a fate, DISCARDS or REMOVALS
    scenario: str | None = None


@dataclass(frozen=True)
class Totals:
    history: History
    fish: FishSample
    by: tuple[str, ...]
    scenarios: Mapping[str, Mortality]

    @cached_property
    def domains(self) -> dict[Domain, np.ndarray]:
        """With the strata of each."""
        fleet = self.history.fleet
        regions = {Domain(name): fleet.in_areas(areas) for name, areas in fleet.regions.items()}
        return regions | {
            Domain(whole.region, name, level): strata & (fleet.strata[name].codes == code)
            for name in self.by
            for code, level in enumerate(fleet.strata[name].levels)
            for whole, strata in regions.items()
        }

    @cached_property
    def members(self) -> np.ndarray:
        """[stratum, domain]"""
        return np.stack(list(self.domains.values()), axis=1)

    @cached_property
    def estimates(self) -> np.ndarray:
        return self(self.history.rates)

    def __call__(
        self, rates: Rates, weights: np.ndarray | None = None, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """[the catch and then its fates, unit, year, domain]. A replicate has `weights` and `rng`."""
        catch, weight_kg = self.history.catch(rates, rng), self.fish.mean_weights(weights)
        parts = np.array([[self.history.in_unit(catch, unit, weight_kg) for unit in UNITS.values()]])
        if self.fish.fates:
            parts = np.concatenate([parts, parts * self.fish.fates(weights)[:, None]])
        return added_up(parts, self.members)

    def amounts(self, totals: np.ndarray, chances: np.ndarray | None = None) -> Iterator[tuple[Amount, np.ndarray]]:
        """Each amount as [row, unit, year, domain], from a stack of totals.

        `chances` has a uniform number for each row, at which quantile every scenario's mortality is taken.
        """
        yield Amount(CATCH), totals[:, 0]
        if self.fish.fates:
            retained, dead, alive = (totals[:, place] for place in range(1, 4))
            yield from zip(map(Amount, (*FATES, DISCARDS)), (retained, dead, alive, dead + alive), strict=True)
            for name, mortality in self.scenarios.items():
                share = mortality.mean if chances is None else _quantiles(mortality, chances)[:, None, None, None]
                yield Amount(REMOVALS, name), retained + dead + share * alive


def _quantiles(mortality: Mortality, chances: np.ndarray) -> np.ndarray:
    """Of the beta distribution with this mean and CV."""
    mean, variance = mortality.mean, (mortality.mean * mortality.cv) ** 2
    if not variance:
        return np.full(len(chances), mean)
    size = mean * (1 - mean) / variance - 1
    return betaincinv(mean * size, (1 - mean) * size, chances)
