"""One catch estimate from small data frames."""

import cloudpickle
import pandas as pd
import pytest

from quick_catch import estimate_from_frames

COVARIATES = {"gear": "category", "sst": "number", "trip": "category", "zone": "category"}
STUDY = {
    "areas": {"A": "zone = 'A'", "B": "zone = 'B'"},
    "regions": {"north": ["A"]},
    "bootstrap": {"replicates": 0},
}


class AsIfSent:
    """Works on a copy of the task, as a worker process does."""

    def map(self, task, numbers, label):
        return map(cloudpickle.loads(cloudpickle.dumps(task)), numbers)


@pytest.fixture
def estimate():
    """estimate(settings, sets, logbook, ...) makes one catch estimate, named "it". Other keywords are study keys."""

    def run(settings, sets, logbook, coverage=None, weights=None, units=("number", "number"), cache=None, **keys):
        inputs = {
            name: {"path": f"{name}.csv", "covariates": COVARIATES, "catch_unit": unit}
            for name, unit in zip(("sets", "logbook"), units, strict=True)
        }
        coverage = dict.fromkeys(logbook["year"], 1.0) | (coverage or {})
        frames = {
            "sets": sets.assign(zone=sets["area"]),
            "logbook": logbook.assign(zone=logbook["area"]),
            "coverage": pd.DataFrame(coverage.items(), columns=["year", "coverage"]),
        }
        if weights:
            inputs["weights"] = "weights.csv"
            frames["weights"] = pd.DataFrame(weights.items(), columns=["year", "weight_kg"]).assign(count=10)
        study = STUDY | {"inputs": inputs | {"coverage": "coverage.csv"}, "catch": {"estimates": {"it": settings}}}
        return estimate_from_frames(study | keys, frames, workers=AsIfSent(), cache=cache)

    return run
