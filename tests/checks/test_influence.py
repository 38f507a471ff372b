import numpy as np
import pytest

from catchrate.simulate import Ground, simulate
from catchrate.stats.diagnostics.influence import class_columns, influences_in


@pytest.fixture(scope="module")
def sets():
    return simulate(seed=3, drift=1, lat_effect=0.05, rate=1).sets


def influences(fit):
    return {(part.name, each.name): each for part in fit.parts for each in influences_in(fit, part)}


def yearly_departure(values, sets):
    return (values.groupby(sets["year"]).mean() - values.mean()).to_numpy()


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal", "delta_gamma", "tweedie"])
@pytest.mark.parametrize(
    ("cause", "fleet"),
    [("lat", {"drift": 1, "lat_effect": 0.05}), ("gear", {"grounds": (Ground(deep=(0.05, 0.95)),), "deep_effect": -1})],
)
def test_the_drifting_covariate_has_the_largest_influence(fitted, family, cause, fleet):
    fit = fitted(simulate(seed=1, family=family, rate=1.5, **fleet).sets, family, binomial_formula="gear + lat")
    overall = {name: each.overall for (part, name), each in influences(fit).items() if part in ("count", "positive")}
    assert overall.pop(cause) > 2 * max(overall.values())


def test_influence_follows_its_definition_in_both_parts(checked, sets):
    table = checked(sets, family="delta_lognormal")
    for part, rows in {"presence": sets, "positive": sets[sets["catch"] > 0]}.items():
        slope = table("coefficients", part=part, term="lat")["estimate"][0]
        delta, found = yearly_departure(slope * rows["lat"], rows), table("influence", part=part, term="lat")
        assert found["influence"].to_numpy() == pytest.approx(np.exp(delta))
        assert found["overall"].to_numpy() == pytest.approx(np.exp(np.abs(delta).mean()) - 1)
    assert table("checks").empty  # it is written even with `checks: false`


def test_terms_joined_by_an_interaction_count_as_one(fitted, sets):
    fit = fitted(sets, formula="year + quarter * gear + gear:lat + sst")
    found = influences(fit)
    assert [name for _, name in found] == ["quarter + gear + quarter:gear + gear:lat", "sst"]
    eta = fit.design.in_sample_order(fit.design.expand(fit.design.table(fit.parts[0].coefficients)))
    coding = fit.design.coding
    years = fit.parts[0].coefficients[coding.blocks[coding.terms[1]].columns][fit.sample.year.codes]
    whole = yearly_departure(sets["lat"] * 0 + eta - years, sets)
    assert sum(each.delta for each in found.values()) == pytest.approx(whole)


def test_an_interaction_with_year_has_influence_only_as_the_fleet_changes(fitted):
    sets = simulate(seed=1, rate=2, grounds=(Ground(deep=(0.2, 0.8)),)).sets
    totals = sets.groupby(["gear", "year"])[["catch", "hooks"]].sum()
    rates = np.log(totals["catch"] / totals["hooks"])
    expected = (rates["deep"] - rates["shallow"]).to_numpy() * yearly_departure(sets["gear"] == "deep", sets)
    found = influences(fitted(sets, "poisson", "year * gear"))["count", "gear + year:gear"]
    assert found.delta == pytest.approx(expected, abs=1e-5)


def test_better_vessels_replacing_worse_show_in_their_random_effect(checked):
    sets = simulate(seed=1, rate=2, turnover=1, vessel_sd=0.6).sets
    table = checked(sets, formula="year + quarter + gear + lat + (1|vessel)")
    rows = table("influence")
    assert rows["term"][rows["overall"].idxmax()] == "(1|vessel)"
    modes = table("group_effects").set_index("level")["effect"]
    delta = yearly_departure(("vessel[" + sets["vessel"].astype(str) + "]").map(modes), sets)
    assert table("influence", term="(1|vessel)")["influence"].to_numpy() == pytest.approx(np.exp(delta))


def test_sets_of_a_year_without_catch_still_count(fitted, sets):
    sets = sets.assign(catch=sets["catch"].where(sets["year"] != 2020, 0))
    found = influences(fitted(sets, "delta_lognormal"))
    presence, positive = found["presence", "lat"], found["positive", "lat"]
    shift = yearly_departure(sets["lat"], sets)
    assert presence.delta / shift == pytest.approx(presence.delta[0] / shift[0])
    assert np.isnan(positive.delta).tolist() == [False] * 9 + [True]


def test_a_level_without_catch_lowers_cpue_by_its_share_of_the_sets(fitted, sets):
    barren = (sets["year"] == 2015) & (sets.index % 4 == 0)
    sets = sets.assign(gear=np.where(barren, "broken", "whole"), catch=sets["catch"].where(~barren, 0))
    gear = influences(fitted(sets))["count", "gear"]
    assert gear.note == "limit"
    assert np.exp(gear.delta[4] - gear.delta[0]) == pytest.approx(0.75)


def test_an_arbitrary_split_between_aliased_terms_is_noted(fitted, sets):
    found = influences(fitted(sets.assign(sst=30 - sets["lat"] / 2), formula="year + gear + lat + sst"))
    assert {name: each.note for (_, name), each in found.items()} == {"gear": None, "lat": "aliased", "sst": "aliased"}


def test_a_zero_part_that_runs_to_infinity_is_noted(fitted):
    sets = simulate(seed=1, rate=2).sets
    sets["catch"] *= sets["lat"] < 35
    found = influences(fitted(sets, "zinb", binomial_formula="lat"))
    assert (found["zero", "lat"].note, found["count", "lat"].note) == ("unbounded", None)


def test_distribution_of_a_factor_gives_back_its_influence(checked, sets):
    table = checked(sets)
    classes = table("influence_classes", term="quarter")
    assert classes["label"].unique().tolist() == [f"quarter[{quarter}]" for quarter in range(1, 5)]
    assert classes["sets"].tolist() == sets.groupby(["year", "quarter"]).size().unstack(fill_value=0).stack().tolist()
    delta = (classes["share"] * classes["effect"]).groupby(classes["year"]).sum()
    assert np.exp(delta).tolist() == pytest.approx(table("influence", term="quarter")["influence"].tolist())


@pytest.mark.parametrize(
    ("vessels", "term", "kind", "classes"),
    [(12, "vessel", "level", 12), (40, "vessel", "effect", 10), (12, "lat", "value", 10)],
)
def test_classes_hold_every_set_and_never_follow_the_vessels_names(fitted, vessels, term, kind, classes):
    fit = fitted(simulate(seed=2, rate=2, vessels=vessels, vessel_sd=0.5).sets, formula="year + lat + vessel")
    found = class_columns(influences(fit)["count", term], fit.sample)
    assert (found["kind"], len(set(found["label"])), found["sets"].sum()) == (kind, classes, 2000)
    assert np.all(np.diff(found["effect"][:classes]) > 0)
