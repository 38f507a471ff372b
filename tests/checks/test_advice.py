"""Advice never names a term that the study has, or one that would be refused. Where it can be, it is followed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catchrate.estimate.index import analyse
from catchrate.estimate.index.series import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.estimate.spatial import with_defaults
from catchrate.findings import Finding, Reader
from catchrate.simulate import Fleet, Ground, simulate
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.workers import InProcess
from found import codes_in, findings_in
from quick_catch import estimate_from_frames
from small_sets import analysed, fault, sample_of, survey

NO_INTERVALS = {"replicates": 0, "cluster": "none"}


def warnings_of(frame, family="nb", **keys):
    """The analysis must be accepted, and fitted."""
    return analysed(frame, family=family, bootstrap=NO_INTERVALS, **keys)["warnings"]


def found(code, frame, **keys):
    """The values of the one finding with this code, and its advice."""
    (finding,) = findings_in(warnings_of(frame, **keys), code)
    return finding.values, Reader().advice(finding)


@pytest.mark.parametrize(
    ("keys", "code", "families"),
    [
        ({"family": "poisson"}, "overdispersion", ["nb", "zinb"]),
        ({"family": "zip", "binomial_formula": "depth"}, "overdispersion", ["zinb"]),
        ({"family": "poisson"}, "share_of_zeros", ["zinb", "delta_lognormal", "delta_gamma"]),
        ({"family": "poisson", "compare": ["nb"]}, "share_of_zeros", ["zinb"]),
        ({"family": "delta_gamma"}, "non_normal_residuals", ["nb", "zinb"]),
        ({"family": "delta_gamma", "binomial_formula": "depth"}, "non_normal_residuals", ["zinb"]),
    ],
)
def test_every_family_that_is_advised_can_take_the_place_of_the_analysis_own(keys, code, families):
    frame, keys = survey(rate=6, theta=0.4), keys | {"formula": "year"}
    assert found(code, frame, **keys)[0]["families"] == families
    for family in families:
        assert analysed(frame, bootstrap=NO_INTERVALS, **keys | {"family": family})["fits"]["family"][0] == family


def test_no_family_of_counts_is_advised_for_weights():
    frame = simulate(Fleet(rate=2), 1, family="delta_lognormal", spread=0.2).sets[["year", "hooks", "catch"]]
    assert found("non_normal_residuals", frame, family="tweedie", formula="year")[0]["families"] == []


def with_effort(curve, sets=3000):
    """The log of the catch is this function of the log of the effort."""
    rng = np.random.default_rng(1)
    effort = rng.uniform(-2, 2, sets)
    catch = rng.poisson(2 * np.exp(curve(effort)) * rng.gamma(5, 0.2, sets))
    return pd.DataFrame({"year": 2001 + np.arange(sets) % 5, "hooks": 5000 * np.exp(effort), "catch": catch})


def test_effort_is_first_derived_then_added_and_then_curved():
    frame = with_effort(lambda effort: 0.7 * effort - 0.2 * effort**2)
    values, advice = found("trend_with_effort", frame, formula="year")
    assert (values["lacking"], "under derived" in advice) == (["formula"], True)

    frame["log_hooks"] = np.log(frame["hooks"])
    values, advice = found("trend_with_effort", frame, formula="year")
    assert (values["lacking"], "under derived" in advice) == (["formula"], False)

    values, advice = found("trend_with_effort", frame, formula="year + log_hooks")
    assert (values["lacking"], "s(log_hooks)" in advice) == ([], True)
    assert "trend_with_effort" not in codes_in(warnings_of(frame, formula="year + s(log_hooks)"))


def test_effort_is_added_only_to_the_part_that_lacks_it():
    frame = with_effort(lambda effort: effort - 1).assign(size=lambda sets: np.log(sets["hooks"]))
    keys = {"family": "delta_gamma", "formula": "year + size", "binomial_formula": "year"}
    values, _ = found("trend_with_effort", frame, **keys)
    assert (values["column"], values["lacking"]) == ("size", ["binomial_formula"])


@pytest.fixture(scope="module")
def deeper():
    """A fleet that takes to deep gear, which catches less."""
    sets = simulate(seed=1, rate=2, grounds=(Ground(deep=(0.1, 0.9)),)).sets
    return sets[["year", "gear", "hooks", "catch"]].astype({"gear": str})


def test_a_covariate_that_selection_removed_is_not_asked_for_again(deeper):
    values, advice = found("trend_with_covariates", deeper, formula="year + gear", select="deviance", min_deviance=0.9)
    assert (values["omitted"], values["term"]["is_written"], "select: none" in advice) == (["gear"], True, True)
    assert "trend_with_covariates" not in codes_in(warnings_of(deeper, formula="year + gear", select="none"))


def test_a_covariate_that_only_the_presence_part_lacks_is_asked_for_there(deeper):
    frame = deeper.assign(catch=deeper["catch"].where((deeper["gear"] != "deep") | (deeper.index % 3 == 0), 0))
    keys = {"family": "delta_gamma", "formula": "year + gear", "binomial_formula": "year"}
    values, _ = found("trend_with_covariates", frame, **keys)
    assert (values["omitted"], values["term"]["key"]) == (["gear"], "binomial_formula")


def test_a_category_that_would_be_confounded_with_the_year_is_not_advised(deeper):
    frame = deeper.assign(gear=deeper["gear"] + np.where(deeper["year"] > deeper["year"].median(), " new", " old"))
    values, advice = found("trend_with_covariates", frame, formula="year")
    assert values["term"]["is_confounded"] and "Try gear" not in advice


@pytest.mark.parametrize(
    ("term", "smooth"),
    [("x", {"replaces": []}), ("ns(x, 2)", {"replaces": ["ns(x, 2)"]}), ("s(x, 3)", None), ("cyclic(x, 9)", None)],
)
def test_a_smooth_is_advised_only_for_a_number_that_has_none(term, smooth):
    frame = with_effort(lambda effort: effort).assign(x=np.random.default_rng(2).uniform(0, 5, 3000))
    frame["catch"] *= 1 + 3 * (frame["x"].astype(int) % 2)
    assert found("trend_with_covariates", frame, formula=f"year + {term}")[0]["smooth"] == smooth


def test_a_column_that_the_logbook_lacks_is_advised_for_a_copy_of_the_analysis_that_predicts_the_catch(deeper):
    study = {
        "inputs": {"sets": {"path": "a", "covariates": {"gear": "category"}}, "logbook": {"path": "b"}},
        "bootstrap": NO_INTERVALS,
        "analyses": dict.fromkeys(["it", "copy"], {"family": "nb", "formula": "year"}),
        "catch": {"estimates": {"total": {"method": "model", "analysis": "it"}}},
    }
    done = estimate_from_frames(study, {"sets": deeper, "logbook": deeper.drop(columns="gear")})
    (used,), (copy,) = (done.findings("trend_with_covariates", name) for name in ("it", "copy"))
    assert copy.values["logbook"] is None and "gear" not in used.values["logbook"]
    assert ["logbook" in Reader().advice(each) for each in (used, copy)] == [True, False]


@pytest.fixture(scope="module")
def two_areas():
    """Areas with trends of their own, and no positions."""
    sets = fault("indices/year_by_area_weighted_by_sets")
    return sets[["year", "hooks", "catch"]].assign(area=np.where(sets["lat"] >= 30, "N", "S"))


def test_an_interaction_with_area_is_advised_with_the_weights_that_it_needs(two_areas):
    values, advice = found("different_area_trends", two_areas, formula="year + area")
    assert values["interaction"]["needs_weights"] and "area_weights" in advice
    followed = warnings_of(two_areas, formula="year * area", area_weights={"N": 1, "S": 4})
    assert "different_area_trends" not in codes_in(followed)


def test_an_interaction_with_area_is_advised_only_for_the_years_in_which_all_were_fished(two_areas):
    values, _ = found("different_area_trends", two_areas.query("area == 'N' or year < 2019"), formula="year + area")
    assert values["interaction"]["has_gaps"]


def test_an_interaction_is_not_advised_where_it_is_written_or_would_add_nothing():
    frame, keys = survey().assign(period=lambda sets: (sets["year"] > 2003).astype(str)), {"index": "marginal"}
    for formula, by, advised in [("year + quarter", "quarter", True), ("year * quarter", "quarter", False)]:
        _, advice = found("no_trend_by_level", frame, formula=formula, index_by=by, select="stepwise", **keys)
        assert (f"year * {by}" in advice) == advised
    assert found("no_trend_by_level", frame, formula="year", index_by="period", **keys)[1] == ""


def test_a_field_is_advised_with_an_index_that_can_take_it():
    fleet = MovingFleet(sets=1200, years=range(2001, 2004), core=0, lasting_sd=0.8, yearly_sd=0)
    sets = MovingStock(fleet, 1).sets[["year", "lat", "lon", "hooks", "catch"]]
    advice = [found("spatial_pattern", sets, formula="year", index=kind)[1] for kind in ("marginal", "lsmeans")]
    assert ["field() + field(year)" in each for each in advice] == [True, True]
    assert ["index: grid" in each for each in advice] == [False, True]


def test_a_field_is_advised_with_the_reference_that_its_grid_would_need():
    fleet = MovingFleet(sets=1200, years=range(2001, 2004), core=0, lasting_sd=0.8, yearly_sd=0)
    sets = MovingStock(fleet, 1).sets[["year", "lat", "lon", "hooks", "catch"]].assign(daylight=np.arange(1200) % 7.0)
    sample = replace(sample_of(sets), made_from={"daylight": frozenset({"lat", "date"})})

    def outcome(**keys):
        analysis = Analysis(family="nb", bootstrap=NO_INTERVALS, knots=30, **keys)
        planned, own = Planned(name="it", source="it", analysis=analysis), with_defaults(sample, analysis)
        return analyse(planned, Sets(own, np.arange(len(own))), nominal_table(own), "", InProcess())["warnings"]

    (finding,) = findings_in(outcome(formula="year + daylight"), "spatial_pattern")
    assert finding.values["for_grid"] == ["daylight"] and "reference" in Reader().advice(finding)
    assert codes_in(outcome(formula="year + daylight + field()")) == ["grid_lacks_column"]
    assert set(outcome(formula="year + daylight + field()", reference={"daylight": 3})["stage"]) <= {"estimate"}


@pytest.mark.parametrize("is_given", [False, True])
def test_knots_and_grid_degrees_are_advised_only_for_a_mesh_or_a_grid_that_is_made(is_given):
    mesh = Finding("mesh_dependence", departure=0.2, year=2001, is_given=is_given)
    grid = Finding("coarse_grid", cells=3, is_given=is_given)
    assert ("knots" in Reader().advice(mesh), "grid_degrees" in Reader().advice(grid)) == (not is_given, not is_given)
