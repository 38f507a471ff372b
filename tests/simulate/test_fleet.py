import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from catchrate.simulate import FULL_SIZE, TARGETS, Boundary, Ground, simulate, write_csv
from catchrate.simulate.catches import FAMILIES
from catchrate.simulate.effort import on_land


def nominal(sets, by):
    totals = sets.groupby(by)[["catch", "hooks"]].sum()
    return 1000 * totals["catch"] / totals["hooks"]


def test_a_seed_decides_the_records():
    pd.testing.assert_frame_equal(simulate(seed=4).sets, simulate(seed=4).sets)
    assert not simulate(seed=4).sets.equals(simulate(seed=5).sets)


@pytest.mark.parametrize("family", FAMILIES)
def test_catches_average_to_the_true_index(family):
    sim = simulate(family=family, sets=100_000, rate=0.8)
    np.testing.assert_allclose(nominal(sim.sets, "year"), sim.index, rtol=0.05)
    assert sim.index.mean() == pytest.approx(0.8, rel=0.01)


def test_delta_families_have_the_share_of_zeros_asked_for():
    catch = simulate(family="delta_gamma", sets=40_000, zeros=0.7).sets["catch"]
    assert (catch == 0).mean() == pytest.approx(0.7, abs=0.01)


def test_statsmodels_finds_the_planted_effects():
    sets = simulate(family="poisson", sets=10_000, rate=3, boundary=Boundary("lon", -150, 0.7)).sets
    formula = "catch ~ C(year) + C(quarter) + gear + lat + I(lon >= -150)"
    fit = smf.glm(formula, sets, family=sm.families.Poisson(), exposure=sets["hooks"]).fit()
    found = fit.params[["gear[T.shallow]", "lat", "I(lon >= -150)[T.True]", "C(year)[T.2020]"]]
    np.testing.assert_allclose(found, [0.5, 0.03, 0.7, np.log(0.8 / 1.4)], rtol=0.07)


def test_full_size_fleet_has_the_size_and_zeros_of_the_mako_logbook():
    sets = simulate(FULL_SIZE).sets
    assert (len(sets), sets["year"].nunique()) == (82_618, 18)
    assert (sets["catch"] == 0).mean() == pytest.approx(0.87, abs=0.01)
    assert (sets["date"].dt.year == sets["year"]).all()


def test_sets_are_at_sea_and_inside_their_ground():
    assert list(on_land(np.array([48.9, 0]), np.array([2.3, -30]))) == [True, False]  # Paris, and mid-Atlantic
    sets = simulate(grounds=(Ground((0, 20), (-30, 0)),)).sets
    assert sets["lat"].between(0, 20).all() and sets["lon"].between(-30, 0).all()
    assert not on_land(sets["lat"].to_numpy(), sets["lon"].to_numpy()).any()


@pytest.mark.parametrize(
    ("change", "direction"),
    [({"drift": 1}, 1), ({"grounds": (Ground(deep=(0, 1)),)}, -1), ({"turnover": 1, "vessel_sd": 0.5}, 1)],
)
def test_a_changing_fleet_biases_nominal_cpue(change, direction):
    sim = simulate(sets=20_000, **change)
    error = np.log(nominal(sim.sets, "year") / sim.index)
    assert direction * (error.iloc[-1] - error.iloc[0]) > 0.3


def test_only_the_chosen_vessels_under_report_and_observers_see_everything():
    sim = simulate(under_reporting=3, observer_coverage=1)
    hidden = (sim.truth["catch"] - sim.sets["catch"]).groupby(sim.sets["vessel"]).sum()
    assert list(hidden > 0) == list(sim.vessels["under_reports"]) and (hidden > 0).sum() == 3
    assert sim.observer["catch"].sum() == sim.true_catch.sum()


def test_logged_landings_are_the_logbooks_share_of_task_1():
    sim = simulate(sets=20_000, targets=TARGETS, logbook_coverage=0.6)
    logged = sim.logbook[["alb_kg", "bet_kg", "yft_kg", "swo_kg"]].to_numpy().sum() / 1000
    assert logged / sim.task1["tonnes"].sum() == pytest.approx(0.6, abs=0.01)


def test_saved_sets_have_plain_dates_and_no_built_columns(tmp_path):
    sets = simulate(sets=20).sets
    write_csv(sets, tmp_path / "sets.csv")
    saved = pd.read_csv(tmp_path / "sets.csv")
    assert list(saved) == ["vessel", "trip", "date", "lat", "lon", "hooks", "hpb", "sst", "catch"]
    assert list(saved["date"]) == list(sets["date"].dt.strftime("%Y-%m-%d"))
