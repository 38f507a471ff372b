"""Studies that once gave a wrong catch, or too narrow an interval, with no warning."""

from pathlib import Path

import pandas as pd
from pytest import approx

from catchrate.resources import read_yaml
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parents[1] / "faults" / "estimates"


def run(name, replicates, **catch):
    study = read_yaml(FAULTS / name / "study.yml")
    study["catch"] |= catch | {"bootstrap": {"replicates": replicates}}
    frames = {key: pd.read_csv(FAULTS / name / given["path"]) for key, given in study["inputs"].items()}
    return estimate_from_frames(study | {"bootstrap": {"replicates": 0}}, frames)


def test_two_sets_for_most_of_the_effort_and_one_fish_for_the_weight_are_named():
    done = run("thin_stratum", 50)
    totals = done.totals("nominal")
    assert done.found(
        "thin_strata",
        "nominal",
        cluster=None,
        places=[{"levels": {"area": "B"}, "years": [2018]}],
        largest=approx(0.8, abs=0.005),
    )
    assert totals.loc[2018, "number_lower"] < 10_000 < totals.loc[2018, "number_upper"]
    assert totals.loc[2019, "tonnes"] == approx(450, rel=0.05)
    assert done.found("borrowed_weights", "nominal", years=[2019])


def test_trips_that_the_fit_never_saw_are_integrated_out_and_the_intervals_hold_the_truth():
    modelled = {"method": "model", "analysis": "mixed", "intervals": "wald"}
    done = run("unseen_trips", 30, estimates={"modelled": modelled, "nominal": {"method": "nominal_cpue"}})
    truth = pd.read_csv(FAULTS / "unseen_trips" / "truth.csv", index_col="year")["catch"]
    for name in ("modelled", "nominal"):
        totals = done.totals(name)
        assert totals["number"].sum() == approx(truth.sum(), rel=0.07)
        assert totals["number_cv"][totals["basis"] == "backcast"].min() > 0.15
    modelled = done.totals("modelled")
    assert truth.between(modelled["number_lower"], modelled["number_upper"]).mean() > 0.85
    assert done.table("catch_methods", estimate="modelled")["cluster"].item() == "trip"
    assert done.table("catch_methods", estimate="nominal")["cluster"].item() == "trip"
