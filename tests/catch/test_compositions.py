"""Length compositions, against sums done by hand and the multinomial distribution."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from quick_catch import estimate_from_frames

STUDY = {
    "inputs": {
        "sets": {"path": "s", "covariates": {"trip": "category"}},
        "lengths": "f",
        "logbook": "l",
        "coverage": 1,
    },
    "areas": {"A": "lat >= 25", "B": "lat >= 0", "C": "lat < 0"},
    "regions": {"north": ["A"]},
    "bootstrap": {"replicates": 0},
    "analyses": {"model": {"family": "poisson", "formula": "year + area"}},
    "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
    "length_bins": [50, 100, 150],
    "compositions": {
        "measured": {},
        "caught": {"weight_by": "catch"},
        "stock": {"weight_by": "abundance", "area_weights": {"A": 1, "B": 4, "C": 1}},
        "modelled": {"weight_by": "abundance", "area_weights": {"A": 1, "B": 4, "C": 1}, "analysis": "model"},
    },
}
SETS = pd.DataFrame(
    [(1, "t1", 30, 80), (2, "t1", 30, 10), (3, "t2", 10, 30), (4, "t2", -10, 0)],
    columns=["set_id", "trip", "lat", "catch"],
).assign(year=2010, hooks=1000)
FISH = pd.DataFrame(
    [(1, "female", 20, 20), (2, "M", 100, 20), (3, None, 400, 10)], None, ["set_id", "sex", "length", "count"]
)
LOGBOOK = pd.DataFrame({"year": 2010, "lat": [30, 10, -10], "hooks": [2000, 1000, 1000]})


@pytest.fixture(scope="module")
def done():
    return estimate_from_frames(STUDY, {"sets": SETS, "lengths": FISH, "logbook": LOGBOOK})


# In A, set 1's fish are raised from 20 to 80, and set 2's 20 are not lowered to its catch of 10.
@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("measured", [2, 2, 1]),
        ("caught", [0.8 * 9, 0.2 * 9, 3]),
        ("stock", [0.8 * 4.5, 0.2 * 4.5, 4 * 3]),
        ("modelled", [0.8 * 4.5, 0.2 * 4.5, 4 * 3]),
    ],
)
def test_fish_are_binned_raised_to_their_sets_and_combined_by_area(done, name, weights):
    rows = done.table("length_compositions", composition=name, region="all").query("share > 0")
    assert list(zip(rows["sex"], rows["length"], strict=True)) == [("F", 50), ("M", 100), ("U", 150)]
    assert list(rows["share"]) == approx(list(np.array(weights) / sum(weights)))


def test_an_area_with_no_measured_fish_borrows_and_its_share_of_the_catch_is_reported():
    done = estimate_from_frames(
        STUDY, {"sets": SETS.assign(catch=[80, 10, 30, 50]), "lengths": FISH, "logbook": LOGBOOK}
    )
    row = done.table("length_samples", composition="caught", region="all").loc[2010]
    assert list(row[["fish", "sets", "trips", "unsampled_share"]]) == approx([50, 3, 2, 5 / 17])
    assert done.found("borrowed_lengths", "caught", largest=approx(0.29, abs=0.005), weight_by="catch")
    shares = done.table("length_compositions", composition="caught", region="all").query("share > 0")["share"]
    assert list(shares) == approx(list((np.array([72, 18, 30]) + 50 * np.array([80, 20, 30]) / 130) / 170))


@pytest.mark.parametrize(("alike", "effective"), [(False, 1000), (True, 200)])
def test_the_effective_sample_size_is_the_fish_if_independent_and_the_sets_if_alike(alike, effective):
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({"set_id": range(200), "year": 2010, "lat": 30, "hooks": 1000, "catch": 5})
    lengths = np.repeat(rng.uniform(50, 200, 200), 5) if alike else rng.uniform(50, 200, 1000)
    frames = {"sets": sets, "lengths": pd.DataFrame({"set_id": np.repeat(range(200), 5), "length": lengths})}
    study = {"inputs": {"sets": "s", "lengths": "f"}, "length_bins": {"from": 50, "to": 190, "by": 10}}
    done = estimate_from_frames(study | {"bootstrap": {"replicates": 200}}, frames)
    assert done.table("length_samples")["effective_size"].item() == approx(effective, rel=0.12)


def test_fish_with_positions_of_their_own_are_weighted_by_area_unraised():
    fish = pd.DataFrame({"year": 2010, "lat": [30, 30, 10, None], "length": [60, 60, 110, 160], "count": 10})
    done = estimate_from_frames(STUDY, {"sets": SETS, "lengths": fish, "logbook": LOGBOOK})
    assert list(done.table("length_compositions", composition="caught", region="all")["share"]) == [0.75, 0.25, 0]
    assert list(done.table("length_compositions", composition="measured", region="all")["share"]) == [0.5, 0.25, 0.25]


def test_an_area_logged_in_weight_and_one_filled_in_number_are_both_weighted_by_their_numbers():
    inputs = STUDY["inputs"] | {"logbook": {"path": "l", "catch_unit": "kg"}}
    catch = {"estimates": {"it": {"method": "logbook"}}, "weight": {"mean_kg": 50}}
    frames = {"sets": SETS, "lengths": FISH, "logbook": LOGBOOK.assign(catch=[4500, None, 0])}
    done = estimate_from_frames(STUDY | {"inputs": inputs, "catch": catch}, frames)
    shares = done.table("length_compositions", composition="caught", region="all").query("share > 0")["share"]
    assert list(shares) == approx([0.8 * 9 / 12, 0.2 * 9 / 12, 3 / 12])
