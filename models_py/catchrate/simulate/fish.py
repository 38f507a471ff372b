"""The single fish of a simulated catch in number: their sexes, lengths and fates, before and after a retention ban."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from catchrate.simulate.records import Simulation

RETAINED = (0.85, 0.03)  # the share of fish that are kept, before the ban and from it on
DEAD_AT_VESSEL = 0.3
TRIP_SD = 0.5  # of the log odds of each, since crews differ


def fish_of(sim: Simulation, ban: int, mean_cm: float = 150, cm_per_degree: float = -1.2) -> pd.DataFrame:
    """A row for each fish that the whole fleet caught. `set` is its set's row of `sim.sets`."""
    rng = np.random.default_rng([sim.seed, 2])
    row = np.repeat(np.arange(len(sim.sets)), sim.truth["catch"].to_numpy(int))
    year, lat, trip = (sim.sets[name].to_numpy()[row] for name in ("year", "lat", "trip"))
    keeping, killing, size = rng.standard_normal((3, sim.sets["trip"].max() + 1))[:, trip]
    female = rng.random(len(row)) < 0.5
    mean = (mean_cm + cm_per_degree * (lat - sim.sets["lat"].mean())) * np.exp(0.05 * size + 0.08 * (female - 0.5))
    retained = rng.random(len(row)) < expit(logit(np.where(year < ban, *RETAINED)) + TRIP_SD * keeping)
    dead = rng.random(len(row)) < expit(logit(DEAD_AT_VESSEL) + TRIP_SD * killing)
    return pd.DataFrame(
        {
            "set": row,
            "year": year,
            "observed": sim.truth["observed"].to_numpy()[row],
            "fate": np.select([retained, dead], ["retained", "dead"], "alive"),
            "sex": np.where(female, "F", "M"),
            "length": rng.gamma(25, mean / 25).round(),
        }
    )


def true_removals(fish: pd.DataFrame, mortality: float) -> pd.Series:
    """The expected number that died in each year, if this share of the live releases did."""
    return fish["fate"].map({"retained": 1, "dead": 1, "alive": mortality}).groupby(fish["year"]).sum()
