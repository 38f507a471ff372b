"""A simulated fleet that contracts onto the best grounds of a stock that moves and declines.

The stock's density is a formula of position, with no mesh behind it, so no model that we fit is the true one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.squares import RADIUS_KM, on_sphere

WAVES = 60  # that are added up to make a surface of patches


@dataclass(frozen=True)
class MovingFleet:
    """Every effect is on the log scale. Longitudes may run past 180."""

    sets: int = 6000
    years: range = range(2009, 2021)
    lat: tuple[int, int] = (15, 40)
    lon: tuple[int, int] = (160, 210)
    vessels: int = 30
    sets_per_trip: int = 5
    contraction: float = 2.0  # trips go to a place in proportion to a power of its density, which rises from 0 to this

    rate: float = 1.2  # the first year's mean catch per 1,000 hooks, with shallow gear
    last_share: float = 0.5  # of the first year's stock
    core: float = 1.5  # how much denser the stock's core is than its fringe
    shift: tuple[float, float] = (6, 12)  # how far the core moves north and east over the years, in degrees
    lasting_sd: float = 0.4  # of the patches that stay
    yearly_sd: float = 0.3  # of those that are new each year
    patch_km: float = 500  # the distance at which the patches' correlation is about 0.6
    theta: float = 2.0
    deep_effect: float = -0.5
    moon_effect: float = 0.0  # the amplitude of a cycle of 29.5 days


class MovingStock:
    def __init__(self, fleet: MovingFleet, seed: int = 1) -> None:
        self.fleet, self._seed, rng = fleet, seed, np.random.default_rng([seed, 0])
        shape = (len(fleet.years) + 1, WAVES)  # the last surface is the lasting one
        self._waves = rng.normal(0, RADIUS_KM / fleet.patch_km, (*shape, 3))
        self._phases = rng.uniform(0, 2 * np.pi, shape)
        lon, lat = np.meshgrid(np.arange(*fleet.lon) + 0.5, np.arange(*fleet.lat) + 0.5)
        self._lat, self._lon = lat.ravel(), lon.ravel()
        self._area_shares = np.cos(np.radians(self._lat)) / np.cos(np.radians(self._lat)).sum()

    @property
    def index(self) -> pd.Series:
        """The true mean catch per 1,000 hooks over the whole grounds, by area."""
        fleet = self.fleet
        values = fleet.rate * fleet.last_share ** np.linspace(0, 1, len(fleet.years))
        return pd.Series(values, pd.Index(fleet.years, name="year"), name="index")

    @cached_property
    def sets(self) -> pd.DataFrame:
        rng = np.random.default_rng([self._seed, 1])
        sets = pd.concat([self._fish(step, rng) for step in range(len(self.fleet.years))], ignore_index=True)
        return sets.assign(trip=sets.index // self.fleet.sets_per_trip + 1)

    def _pattern(self, step: int, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """The density in the year that is `step` after the first, up to a factor."""
        fleet, progress = self.fleet, step / (len(self.fleet.years) - 1) - 0.5
        north = (lat - np.mean(fleet.lat) - progress * fleet.shift[0]) / np.ptp(fleet.lat)
        east = (lon - np.mean(fleet.lon) - progress * fleet.shift[1]) / np.ptp(fleet.lon)
        effect = fleet.core * np.exp(-8 * (north**2 + east**2))
        for surface, sd in ((-1, fleet.lasting_sd), (step, fleet.yearly_sd)):
            angles = on_sphere(lat, lon) @ self._waves[surface].T + self._phases[surface]
            effect += sd * np.sqrt(2 / WAVES) * np.cos(angles).sum(axis=1)
        return np.exp(effect)

    def _fish(self, step: int, rng: np.random.Generator) -> pd.DataFrame:
        fleet, everywhere = self.fleet, self._pattern(step, self._lat, self._lon)
        progress, trips = step / (len(fleet.years) - 1), fleet.sets // len(fleet.years) // fleet.sets_per_trip
        appeal = self._area_shares * everywhere ** (fleet.contraction * progress)
        trip, day = np.divmod(np.arange(trips * fleet.sets_per_trip), fleet.sets_per_trip)
        place = rng.choice(len(appeal), trips, p=appeal / appeal.sum())[trip]
        lat, lon = (
            (centres[place] + rng.normal(0, 0.8, len(trip))).clip(low + 0.01, high - 0.01).round(2)
            for centres, (low, high) in ((self._lat, fleet.lat), (self._lon, fleet.lon))
        )
        date = (
            np.datetime64(f"{fleet.years[step]}-01-01") + rng.integers(0, 365 - fleet.sets_per_trip, trips)[trip] + day
        )
        moon = ((date - np.datetime64("2000-01-06")).astype(float) % 29.5).round(1)  # days since the new moon
        deep, hooks = (rng.random(trips) < 0.5)[trip], rng.integers(20, 31, len(trip)) * 100
        density = self.index.iloc[step] * self._pattern(step, lat, lon) / (everywhere @ self._area_shares)
        effects = fleet.deep_effect * deep - fleet.moon_effect * np.cos(2 * np.pi * moon / 29.5)
        mean = density * np.exp(effects) * hooks / 1000
        columns = {
            "vessel": np.char.mod("V%03d", rng.integers(1, fleet.vessels + 1, trips))[trip],
            "date": date,
            "year": fleet.years[step],
            "lat": lat,
            "lon": ((lon + 180) % 360 - 180).round(2),
            "hooks": hooks,
            "gear": np.where(deep, "deep", "shallow"),
            "moon": moon,
        }
        return pd.DataFrame(columns | {"catch": rng.poisson(rng.gamma(fleet.theta, mean / fleet.theta))})
