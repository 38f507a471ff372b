"""One simulated fleet through a retention ban, whose estimated removals are set beside the fish that really died."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from validate_outcomes import Outcome, share_held

from catchrate.findings import Finding
from catchrate.simulate import Fleet, simulate
from catchrate.simulate.records import fish_of
from found import findings_in
from quick_catch import estimate_from_frames

FLEET = Fleet(sets=12_000, years=range(2014, 2022), rate=0.5, trip_sd=0.3, observer_coverage=0.2)
BAN, MORTALITY, A, B = 2018, 0.23, 5.2432e-6, 3.1407
UNKNOWN_FATE, UNMEASURED = 0.05, 0.2
STUDY = {
    "inputs": {
        "sets": "sets.csv",
        "catches": {"path": "fish.csv", "fates": {fate: fate for fate in ("retained", "dead", "alive", "unknown")}},
        "logbook": "logbook.csv",
        "coverage": 1,
    },
    "areas": {"north": "lat >= 25", "south": "true"},
    "catch": {
        "weight": {"a": A, "b": B},
        "post_release_mortality": {"base": MORTALITY},
        "estimates": {"ratio": {"method": "nominal_cpue"}},
    },
}


@dataclass(frozen=True)
class RemovalsTrial:
    """Crews differ in what they keep and kill, and some fishes' fates and lengths are not recorded."""

    def __call__(self, seed: int, replicates: int) -> dict[str, Outcome]:
        simulation, rng = simulate(FLEET, seed), np.random.default_rng([seed, 3])
        fish = fish_of(simulation, BAN)
        seen = fish[fish["observed"]]
        catches = seen.assign(
            set_id=seen["set"],
            catch=1,
            fate=seen["fate"].mask(rng.random(len(seen)) < UNKNOWN_FATE, "unknown"),
            length=seen["length"].mask(rng.random(len(seen)) < UNMEASURED),
        )
        frames = {
            "sets": simulation.observer.assign(set_id=np.flatnonzero(simulation.truth["observed"])).drop(
                columns="catch"
            ),
            "catches": catches.drop(columns="year"),
            "logbook": simulation.logbook.drop(columns="catch"),
        }
        done = estimate_from_frames(STUDY | {"bootstrap": {"replicates": replicates, "seed": seed}}, frames)
        dead = fish[(fish["fate"] != "alive") | (rng.random(len(fish)) < MORTALITY)]
        truth = dead.assign(number=1, tonnes=A * dead["length"] ** B / 1000).groupby("year")[["number", "tonnes"]].sum()
        removals, warnings = done.table("removals", region="all"), findings_in(done.db)
        return {unit: _outcome(removals, unit, truth[unit], warnings, replicates) for unit in truth}


def _outcome(removals: pd.DataFrame, unit: str, truth: pd.Series, warnings: list[Finding], replicates: int) -> Outcome:
    """Each year counts alike in the bias, so that the large removals before the ban do not hide those after it."""
    value, lower, upper = (
        removals[unit + end].reindex(truth.index).to_numpy(float) for end in ("", "_lower", "_upper")
    )
    held = share_held(truth.to_numpy(), lower, upper) if replicates else np.nan
    return Outcome(float(np.mean(value / truth)) - 1, held, warnings=warnings)
