"""One simulated fleet, whose catch is estimated from its observers' sets and set beside what it really took."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from validate_outcomes import Outcome, share_held

from catchrate.simulate import Fleet, Simulation, simulate
from found import findings_in
from quick_catch import Estimated, estimate_from_frames

FLEET = Fleet(sets=8000, years=range(2011, 2019), rate=1, observer_coverage=0.2, logbook_coverage=0.8)
COVARIATES = {"gear": "category"}
LOGGED = ["year", "quarter", "lat", "lon", "hooks", "catch", "gear", "vessel"]  # trips are numbered only by observers
AREAS = {"north": "lat >= 25", "south": "true"}


@dataclass(frozen=True)
class CatchTrial:
    """Several estimates share the fleet and its tables, which cost more than they do."""

    estimates: Mapping[str, Mapping[str, object]]
    analyses: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    fleet: Mapping[str, object] = field(default_factory=dict)  # changes to FLEET
    unobserved_years: int = 0  # the first ones. If there are any, only they are judged
    year_sd: float = 0  # of random changes in the stock, on the log scale

    def __call__(self, seed: int, replicates: int) -> dict[str, Outcome]:
        fleet, rng = replace(FLEET, **self.fleet), np.random.default_rng([seed, 2])
        stock = fleet.by_year(fleet.trend) * rng.lognormal(0, self.year_sd, len(fleet.years))
        simulation = simulate(fleet, seed, trend=stock)
        done = estimate_from_frames(self._study(seed, replicates), self._frames(simulation))
        truth = simulation.true_catch.iloc[: self.unobserved_years or None]
        return _outcomes(done, self.estimates, truth)

    def _study(self, seed: int, replicates: int) -> dict[str, object]:
        wald = {
            f"{name}_wald": keys | {"intervals": "wald"} for name, keys in self.estimates.items() if "analysis" in keys
        }
        return {
            "inputs": {
                "sets": {"path": "sets.csv", "covariates": COVARIATES},
                "logbook": {"path": "logbook.csv", "covariates": COVARIATES},
                "coverage": {"path": "coverage.csv"},
            },
            "areas": AREAS,
            "analyses": self.analyses,
            "bootstrap": {"replicates": 0, "seed": seed},
            "catch": {"estimates": {**self.estimates, **wald}, "bootstrap": {"replicates": replicates}},
        }

    def _frames(self, simulation: Simulation) -> dict[str, pd.DataFrame]:
        sets = simulation.observer
        sets = sets[sets["year"] >= simulation.fleet.years[self.unobserved_years]]
        return {"sets": sets[[*LOGGED, "trip"]], "logbook": simulation.logbook[LOGGED], "coverage": simulation.coverage}


def _outcomes(done: Estimated, names: Iterable[str], truth: pd.Series) -> dict[str, Outcome]:
    totals, warnings = done.table("catch_estimates", region="all"), findings_in(done.db)

    def of(name: str, column: str) -> np.ndarray:
        return totals[column][totals["estimate"] == name].reindex(truth.index).to_numpy(float)

    def held(name: str) -> float:
        lower, upper = of(name, "number_lower"), of(name, "number_upper")
        return share_held(truth.to_numpy(), lower, upper) if np.isfinite(lower).any() else np.nan

    biases = {name: of(name, "number").sum() / truth.sum() - 1 for name in names}
    return {
        name: Outcome(bias, held(name), held(f"{name}_wald"), warnings, refused=bool(np.isnan(bias)))
        for name, bias in biases.items()
    }
