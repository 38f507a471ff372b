"""A fishery simulated fish by fish, the files that its observers and vessels hand in, and the truth behind them.

Gear, season and area each change the catch rate, the size of the fish and their fate, and the chance that a trip is
observed. Each effect has the same sign in every fleet, so that a bias cannot cancel in the mean over fleets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from catchrate.simulate import Fleet, Ground, Target
from catchrate.simulate.effort import draw_sets, draw_trips

YEARS, FIRST_OBSERVED = range(2011, 2019), 2013
GROUNDS = {"north": Ground((30, 40), (-150, -130), share=1), "south": Ground((10, 30), (-150, -130), share=1.3)}
AREAS = {"north": "lat >= 30", "south": "lat < 30"}
SETS, SETS_PER_TRIP, RATE, THETA = 9600, 5, 1.5, 3
A, B, JUVENILE_CM = 5.2432e-6, 3.1407, 150
MEAN_CM, LENGTH_SD = 155, 0.16
MEASURED = {"retained": 0.9, "dead": 0.6, "alive": 0.3}  # the chance, where observers record fates
MOST_MEASURED, UNKNOWN_FATE = 4, 0.05  # in a set; the share of fish
BAN_EFFECT = -3.5  # on the log odds of keeping a fish

# On the log or logit scale. A shallow set, one in the north and one in summer add these, and the others subtract them.
EFFECTS = {
    "rate": {"shallow": 0.4, "north": 0.3, "summer": 0.2},
    "length": {"shallow": -0.08, "north": -0.06, "summer": -0.03},
    "retained": {"shallow": -0.5, "north": 0.3, "summer": -0.2},
    "dead": {"shallow": -0.7, "north": -0.3, "summer": 0.3},
    "observed": {"shallow": 1.1, "north": 0.5, "summer": 0.4},
}


@dataclass(frozen=True)
class Fishery:
    seed: int
    trends: tuple[float, float] = (0, 0)  # of the stock in the north and the south, a year
    gear_shifts: bool = True  # from 30% of trips deep to 70%
    observed_evenly: bool = False
    season: float = 1  # multiplies the effects of summer
    ban: int | None = 2016  # of retention
    vessels: int = 30
    logged: float = 1  # the share of trips that are in the logbook
    degrees: tuple[float, float] = (0, 5)  # of the observers' positions in the north and the south; 0 is exact
    unplaced: float = 0  # the share of the logbook's trips with no position
    records_fates: bool = True
    records_lengths: bool = True

    def _rng(self, stream):
        return np.random.default_rng([self.seed, stream])

    @cached_property
    def stock(self):
        """[year, area]: the density, but for the area's own effect."""
        elapsed = np.array(YEARS)[:, None] - np.mean(YEARS)
        return np.exp(elapsed * self.trends + self._rng(1).normal(0, 0.1, elapsed.shape))

    @cached_property
    def _growth(self):
        """Each year's effect on the length."""
        return self._rng(2).normal(0, 0.02, len(YEARS))

    @cached_property
    def sets(self):
        rng, deep = self._rng(3), np.array([0.3, 0.7] if self.gear_shifts else [0.5])
        gears = (Target("shallow", {}, share=tuple(1 - deep)), Target("deep", {}, share=tuple(deep)))
        fleet = Fleet(SETS, YEARS, 1, tuple(GROUNDS.values()), 0, SETS_PER_TRIP, targets=gears, vessels=self.vessels)
        trips = draw_trips(fleet, rng)
        trip = np.repeat(trips.index, trips["sets"])
        vessel, ground, gear = (trips[name].to_numpy()[trip] for name in ("vessel", "ground", "target"))
        sets = pd.DataFrame(draw_sets(fleet, trips, trip, rng)).drop(columns=["hpb", "sst"])
        sets = sets.assign(trip=trip, vessel=vessel, ground=ground, area=np.array(list(GROUNDS))[ground])
        sets = sets.assign(gear=np.array(["shallow", "deep"])[gear], hooks=sets["hooks"] + 500 * gear)
        summer = np.where(sets["quarter"].isin([2, 3]), self.season, -self.season)
        signs = {"shallow": 1 - 2 * gear, "north": 1 - 2 * ground, "summer": summer}

        def effect(on, vessel_sd=0, trip_sd=0):
            fixed = sum(signs[name] * size for name, size in EFFECTS[on].items())
            return fixed + rng.normal(0, vessel_sd, self.vessels)[vessel] + rng.normal(0, trip_sd, len(trips))[trip]

        def chosen(chances):
            """Whole trips, by the chance of their first set."""
            return (rng.random(len(trips)) < pd.Series(chances, sets.index).groupby(trip).first()).to_numpy()[trip]

        school, place = rng.gamma(THETA, 1 / THETA, SETS), sets["year"].to_numpy() - YEARS[0]
        rate = RATE * np.exp(effect("rate", 0.25, 0.35)) * school
        observed = chosen(0.3 if self.observed_evenly else expit(effect("observed") - 1))
        return sets.assign(
            rate=rate,
            catch=rng.poisson(rate * self.stock[place, ground] * sets["hooks"] / 1000),
            log_length=np.log(MEAN_CM) + effect("length", 0.02, 0.04) - 0.08 * np.log(school),  # juveniles school
            keeping=0.7 + effect("retained", 0.3, 0.4) + BAN_EFFECT * (sets["year"] >= (self.ban or np.inf)),
            killing=-0.4 + effect("dead", 0.3, 0.4),
            observed=observed & (sets["year"] >= FIRST_OBSERVED),
            logged=chosen(self.logged),
            unplaced=chosen(self.unplaced),
        )

    @cached_property
    def fish(self):
        """Every fish that the fleet caught, with its set's columns. Large ones are more often kept."""
        rng, fish = self._rng(4), self.sets.loc[self.sets.index.repeat(self.sets["catch"])]
        fish = fish.reset_index(names="set_id")
        length = rng.lognormal(fish["log_length"] + self._growth[fish["year"] - YEARS[0]], LENGTH_SD)
        kept, dies, picked, unknown, female = rng.random((5, len(fish)))
        retained = kept < expit(fish["keeping"] + 4 * np.log(length / MEAN_CM))
        fate = pd.Series(np.select([retained, dies < expit(fish["killing"])], ["retained", "dead"], "alive"))
        picked = pd.Series(picked < (fate.map(MEASURED) if self.records_fates else 0.6))
        return fish.assign(
            length=length,
            tonnes=A * length**B / 1000,
            sex=np.where(female < 0.5, "F", "M"),
            fate=fate,
            fate_known=unknown > UNKNOWN_FATE,
            measured=picked & (picked.groupby(fish["set_id"]).cumsum() <= MOST_MEASURED),
        )

    def density(self, juveniles=False):
        """By year and area, and for all by the areas' sea: the catch rate, had all years' sets been made in it."""
        sets, share = self.sets, np.ones((len(YEARS), 1))
        if juveniles:  # lengths are recorded to the nearest centimetre
            gap = np.log(JUVENILE_CM - 0.5) - sets["log_length"].to_numpy() - self._growth[:, None]
            share = ndtr(gap / LENGTH_SD)
        rates = pd.DataFrame((share * sets["rate"].to_numpy()).T, columns=YEARS).groupby(sets["area"]).mean().T
        rates = rates[list(GROUNDS)] * self.stock
        sea = [np.ptp(np.sin(np.radians(ground.lat))) for ground in GROUNDS.values()]
        return rates.assign(all=np.average(rates, axis=1, weights=sea))

    def write(self, folder):
        """observer.csv, fish.csv, logbook.csv and coverage.csv. The logbook's positions are 5° squares."""
        sets = self.sets.assign(vessel="V" + self.sets["vessel"].astype(str), trip="T" + self.sets["trip"].astype(str))
        seen, logged, fish = sets[sets["observed"]], sets[sets["logged"]], self.fish[self.fish["observed"]]
        observer = seen[["date", "vessel", "trip", "gear", "hooks"]].join(_placed(seen, self.degrees))
        observer.to_csv(folder / "observer.csv", index_label="set_id")
        recorded = fish[["set_id"]].assign(species="SMA")
        if self.records_fates:
            recorded["fate"] = fish["fate"].where(fish["fate_known"])
        if self.records_lengths:
            recorded[["sex", "length"]] = fish[["sex", "length"]].round().where(fish["measured"])
        recorded.to_csv(folder / "fish.csv", index=False)
        logbook = logged[["date", "vessel", "gear", "hooks", "catch"]]
        logbook.join(_placed(logged, (5, 5)).mask(logged["unplaced"])).to_csv(folder / "logbook.csv", index=False)
        coverage = logged.groupby("year")["hooks"].sum() / sets.groupby("year")["hooks"].sum()
        coverage.rename("coverage").to_csv(folder / "coverage.csv")


def _placed(sets, degrees):
    """At the centres of squares of these sizes, by area."""
    size = np.array(degrees)[sets["ground"], None]
    positions = sets[["lat", "lon"]]
    return positions.where(np.broadcast_to(size == 0, positions.shape), (positions // size.clip(1) + 0.5) * size)
