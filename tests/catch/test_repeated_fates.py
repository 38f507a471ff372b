"""A fate that a study lists twice counts once."""

import pandas as pd

from quick_catch import estimate_from_frames


def test_fish_are_raised_once_to_a_fate_that_is_listed_twice():
    sets = pd.DataFrame({"set_id": ["a", "b"], "year": 2010, "hooks": 1000})
    catches = pd.DataFrame({"set_id": ["a", "b"], "catch": [12, 4], "fate": "R"})
    lengths = pd.DataFrame({"set_id": ["a", "b"], "length": [100.0, 200.0]})
    study = {
        "inputs": {"sets": "s.csv", "catches": {"path": "c.csv", "fates": {"retained": "R"}}, "lengths": "l.csv"},
        "bootstrap": {"replicates": 0},
        "catch": {
            "estimates": {"it": {"method": "nominal_cpue"}},
            "weight": {"a": 1e-5, "b": 3},
            "measured_fates": ["retained", "retained"],
        },
    }
    done = estimate_from_frames(study, {"sets": sets, "catches": catches, "lengths": lengths})
    assert sorted(done.table("marts.measured_fish")["raised_fish"]) == [4, 12]
