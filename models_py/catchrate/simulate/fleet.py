"""What a simulated fleet is like. Every effect is on the log scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

# One value for every year, or values spread evenly from the first year to the last and joined by straight lines.
YearlyValues = float | Sequence[float]


@dataclass(frozen=True)
class Ground:
    """A box of sea. Its longitudes may run past 180, so that it can cross the date line."""

    lat: tuple[float, float] = (10, 40)
    lon: tuple[float, float] = (-175, -135)
    share: YearlyValues = 1  # of the trips, relative to the other grounds
    effect: float = 0
    hooks: float = 2500  # in a typical set
    deep: YearlyValues = 0.5  # share of its sets with more than 15 hooks per basket
    season: tuple[float, float, float, float] = (0, 0, 0, 0)  # its own effect in each quarter


@dataclass(frozen=True)
class Boundary:
    """A step in the catch rate north or east of a line."""

    axis: Literal["lat", "lon"]
    at: float
    effect: float = 1


@dataclass(frozen=True)
class Target:
    """What a trip fishes for, which shows in its landings of other species."""

    name: str
    kg_per_1000_hooks: Mapping[str, float]
    effect: float = 0
    share: YearlyValues = 1  # of the trips, relative to the other targets


@dataclass(frozen=True)
class Fleet:
    """With the defaults, `year + quarter + gear + lat` is the true model in each part of the family."""

    sets: int = 2000
    years: range = range(2011, 2021)
    effort: YearlyValues = 1  # relative number of sets
    grounds: tuple[Ground, ...] = (Ground(),)
    drift: float = 0  # 0 to 1: how far effort moves from the south of each ground to its north over the years
    sets_per_trip: int = 10

    family: str = "nb"
    trend: YearlyValues = (1.4, 1.1, 0.7, 0.8)  # relative abundance
    rate: float = 0.6  # mean catch per 1,000 hooks
    zeros: float = 0.4  # share of extra zeros (zip, zinb) or of all zeros (the delta families)
    theta: float = 1.5  # nb, zinb
    spread: float = 0.6  # σ of log CPUE (delta_lognormal), CV (delta_gamma) or dispersion (tweedie)
    power: float = 1.5  # tweedie

    quarter_effects: tuple[float, float, float, float] = (0.2, 0, -0.3, 0.1)
    deep_effect: float = -0.5
    lat_effect: float = 0.03  # for each degree
    lon_effect: float = 0
    sst_effect: float = 0  # the fall at 5 °C either side of the best temperature, 20 °C
    boundary: Boundary | None = None
    targets: tuple[Target, ...] = ()

    vessels: int = 20
    vessel_sd: float = 0
    trip_sd: float = 0
    turnover: float = 0  # 0 to 1: the share of the first year's vessels that better ones have replaced by the last
    under_reporting: int = 0  # vessels that log no catch on some trips
    reporting: YearlyValues = (0.1, 0.9)  # the share of their trips on which they do log it

    observer_coverage: YearlyValues = 0.2  # share of trips
    logbook_coverage: YearlyValues = 1

    def by_year(self, series: YearlyValues) -> np.ndarray:
        values = np.atleast_1d(np.asarray(series, float))
        return np.interp(np.linspace(0, len(values) - 1, len(self.years)), np.arange(len(values)), values)


TARGETS = (
    Target("albacore", {"ALB": 420, "BET": 50, "YFT": 30, "SWO": 10}, effect=0.2, share=(3, 1)),
    Target("bigeye", {"ALB": 30, "BET": 260, "YFT": 90, "SWO": 25}, effect=-0.6, share=(1, 3)),
    Target("swordfish", {"ALB": 25, "BET": 40, "YFT": 15, "SWO": 330}, effect=0.7, share=1.5),
)

# The size and shape of a North Pacific mako logbook: with six areas, a ZINB of
# year + quarter + area + gear + lat + lon has 59 parameters.
FULL_SIZE = Fleet(
    sets=82_618,
    years=range(2005, 2023),
    effort=(6.1, 6.2, 5.6, 4.9, 3.4, 4.7, 5.3, 4.4, 4.0, 2.0, 3.1, 4.2, 3.9, 4.0, 5.3, 4.8, 4.4, 6.2),
    grounds=(
        Ground((25, 42), (150, 175), share=1, effect=0.9, hooks=3900, deep=0.1),
        Ground((25, 42), (175, 200), share=1.2, effect=1.1, hooks=3900, deep=0.1),
        Ground((25, 42), (200, 225), share=1, effect=0.8, hooks=3900, deep=0.1),
        Ground((0, 25), (140, 180), share=2.3, effect=0.1, hooks=2800, deep=0.85),
        Ground((0, 25), (180, 220), share=2.6, effect=0, hooks=2800, deep=0.85),
        Ground((0, 25), (220, 245), share=1.9, effect=-0.2, hooks=2800, deep=0.85),
    ),
    family="zinb",
    trend=(0.8, 0.9, 0.7, 0.55, 0.7, 0.55, 0.9, 0.9, 1.3, 1.3, 1.1, 1.1, 1.1, 1.3, 1.2, 1.7, 1.2, 1.2),
    rate=0.068,
    zeros=0.58,
    theta=1.15,
    deep_effect=-0.3,
    lat_effect=0.01,
    lon_effect=-0.002,
    vessels=120,
)
