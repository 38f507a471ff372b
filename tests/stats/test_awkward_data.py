"""Rare species are the normal case. Each awkward case has its right answer."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from catchrate.findings import Finding
from catchrate.stats.diagnostics.audit import audit
from catchrate.stats.diagnostics.convergence import fit_findings
from catchrate.stats.diagnostics.variants import without_single_levels
from catchrate.stats.fitting.component import fit_component
from catchrate.stats.fitting.model import Model
from catchrate.stats.fitting.selection import select
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.summary.coefficients import coefficient_table
from catchrate.stats.terms.formula import parse_formula
from found import refused
from small_sets import FAMILIES, fitted, index, sample_of, survey


def with_catch(frame, where, catch):
    return frame.assign(catch=frame["catch"].mask(where, catch))


def found(fit):
    """The values of the fit's findings, by code."""
    return {finding.code: finding.values for finding in fit_findings(fit)}


@pytest.mark.parametrize("year", [2001, 2003])
@pytest.mark.parametrize("family", FAMILIES)
def test_year_without_catch_has_index_zero_and_leaves_the_others_at_their_limit(family, year):
    frame = survey(500)
    frame = with_catch(frame, frame["year"] == year, 0)
    fit = fitted(frame, family, "year + area")
    without = fitted(frame[frame["year"] != year], family, "year + area")
    values = estimate(index_of(fit, "lsmeans"))
    assert estimate(index_of(fit))[year - 2001] == values[year - 2001] == 0
    assert values[values > 0] == approx(estimate(index_of(without, "lsmeans")), rel=1e-4)
    assert fit.loglik == approx(without.loglik, abs=1e-5)
    assert fit.parameters == without.parameters + (2 if family.startswith("zi") else 1)
    assert found(fit)["year_without_catch"] == {"years": [year]}
    assert {row.term: row.note for row in coefficient_table(fit.parts[0])}[f"year[{year}]"] == "no catch"
    audit(fit)


def test_year_without_zeros_has_presence_one():
    frame = survey()
    frame = with_catch(frame, frame["year"] == 2002, frame["catch"] + 1)
    fit = fitted(frame, "delta_lognormal", "year")
    logs = np.log((frame["catch"] / frame["hooks"] * 1000)[frame["year"] == 2002])
    assert estimate(index_of(fit))[1] == approx(np.exp(logs.mean() + fit.dispersions["sigma"] ** 2 / 2))
    assert found(fit)["level_without_zeros"] == {"cells": [{"year": "2002"}], "part": "presence"}


@pytest.mark.parametrize("family", ["zinb", "delta_lognormal"])
def test_data_without_any_zero_fit(family):
    frame = survey().assign(catch=lambda f: f["catch"] + 1)
    fit = fitted(frame, family, "year + depth")
    plain = fitted(frame, "nb", "year + depth").loglik if family == "zinb" else fit.components[1].loglik
    assert fit.loglik == approx(plain)
    assert found(fit)["level_without_zeros"]["cells"] == []


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal"])
def test_sets_of_a_level_without_catch_count_in_the_reference_as_zeros(family):
    frame = survey()
    frame = with_catch(frame, frame["area"] == "A", 0)
    others = frame[frame["area"] != "A"]
    expected = index(others, family, "year + area + depth", "area") * len(others) / len(frame)
    assert index(frame, family, "year + area + depth", "area") == approx(expected, rel=1e-5)


def test_no_catch_wins_over_no_zeros():
    frame = survey()
    frame = with_catch(with_catch(frame, frame["year"] == 2002, frame["catch"] + 1), frame["area"] == "C", 0)
    frame = frame[(frame["year"] != 2002) | (frame["area"] != "C")]
    others = frame[frame["area"] != "C"]
    expected = index(others, "delta_lognormal", "year", "year + area") * len(others) / len(frame)
    assert index(frame, "delta_lognormal", "year", "year + area") == approx(expected, rel=1e-6)


def test_lsmeans_refuses_a_level_at_its_limit():
    frame = survey()
    with refused("lsmeans_separation", cell={"area": "C"}, no_catch=True):
        index(with_catch(frame, frame["area"] == "C", 0), "nb", "year + area", kind="lsmeans")


@pytest.mark.parametrize(("family", "limit"), [("nb", "poisson"), ("zinb", "poisson"), ("zip", "poisson")])
def test_counts_with_too_little_spread_and_too_few_zeros_get_the_poisson_fit(family, limit):
    frame = survey().assign(hooks=1000, catch=np.random.RandomState(1).binomial(4, 0.5, 900))
    fit, simpler = fitted(frame, family, "year + depth", "1"), fitted(frame, limit, "year + depth")
    assert fit.loglik == approx(simpler.loglik, abs=1e-5)
    assert estimate(index_of(fit)) == approx(estimate(index_of(simpler)), rel=1e-5)
    assert ("infinite_theta" in found(fit)) == family.endswith("nb")
    assert ("no_zero_inflation" in found(fit)) == family.startswith("zi")
    assert audit(fit)


def test_separation_is_named_and_gives_the_limit():
    frame = survey()
    frame = frame.assign(catch=np.where(frame["depth"] < 110, frame["catch"] + 1, 0))
    fit = fitted(frame, "delta_lognormal", "year", "depth")
    assert found(fit)["separation"].items() >= {"part": "presence", "term": "depth"}.items()
    always = index(frame[frame["catch"] > 0], "delta_lognormal", "year")
    assert estimate(index_of(fit)) == approx(always * (frame["catch"] > 0).mean(), rel=1e-5)


def test_inflation_that_becomes_a_step_converges():
    frame = survey(300, rate=0.5, inflation=-30)
    frame = with_catch(frame, frame["depth"] > 170, 0)
    fit = fitted(frame, "zip", "year", "depth")
    shallow = frame[frame["depth"] <= frame["depth"][frame["catch"] > 0].max()]
    assert fit.loglik >= fitted(shallow, "poisson", "year").loglik - 1e-5


def test_several_starts_find_the_higher_of_two_maxima():
    frame = survey(600, rate=6, theta=3, inflation=-30)
    ends = ~frame["depth"].between(75, 175) & (np.arange(600) % 4 > 0)  # extra zeros at either end of one slope
    fit = fitted(with_catch(frame, ends, 0), "zinb", "year", "depth")
    (component,) = fit.components
    local_maximum = component.local_maxima[0]
    stuck = fit_component(component.design, component.likelihood, component.formulas, [local_maximum.point])
    assert stuck.loglik == approx(local_maximum.loglik)
    assert component.loglik > stuck.loglik + 1
    assert found(fit)["local_maxima"]["gap"] == approx(fit.loglik - stuck.loglik, rel=1e-3)


def test_extra_zeros_at_the_far_end_of_a_number_are_found():
    frame = survey(600, seed=8, rate=1, theta=0.8, inflation=-30)
    deepest = frame["depth"] > frame["depth"].quantile(0.975)
    fit = fitted(with_catch(frame, deepest, 0), "zinb", "year + depth", "area + depth + noise")
    step = fitted(frame[~deepest], "nb", "year + depth")  # the limit in which π is 1 there, and 0 elsewhere
    (best,) = fit.components
    assert fit_component(best.design, best.likelihood, best.formulas).loglik < step.loglik <= fit.loglik + 1e-4


@pytest.mark.parametrize("kind", ["marginal", "lsmeans"])
@pytest.mark.parametrize("family", ["nb", "delta_lognormal"])
def test_aliased_columns_are_dropped_and_named(family, kind):
    frame = survey().assign(feet=lambda f: f["depth"] * 6 + 3, zone=lambda f: f["area"].str.lower())
    fit, plain = (
        fitted(frame, family, "year + area + depth + feet + zone"),
        fitted(frame, family, "year + area + depth"),
    )
    assert fit.parameters == plain.parameters
    assert estimate(index_of(fit, kind)) == approx(estimate(index_of(plain, kind)), rel=1e-6)
    assert found(fit)["aliased_coefficients"]["names"] == ["feet", "zone[b]", "zone[c]"]


def test_factor_with_one_level_is_dropped():
    formula = parse_formula("year + gear * area")
    model, findings = without_single_levels(Model("nb", formula, formula), sample_of(survey().assign(gear="deep")))
    assert str(model.formula) == "year + area"
    assert findings == [Finding("single_level", column="gear", level="deep")]


@pytest.mark.parametrize("term", ["period", "trend", "boat"])
def test_term_confounded_with_year_fails(term):
    frame = survey().assign(period=lambda f: np.where(f["year"] < 2003, "early", "late"), trend=lambda f: f["year"] * 2)
    frame["boat"] = frame["period"] + frame["area"]  # several levels a year, but none spans both periods
    with refused("confounded_with_year", terms=[term]):
        fitted(frame, "nb", f"year + depth + {term}")


@pytest.mark.parametrize("kind", ["marginal", "lsmeans"])
def test_period_moves_with_the_year(kind):
    frame = survey().assign(period=lambda f: np.where(f["year"] < 2003, "early", "late"))
    whole = index(frame, "poisson", "year + period:area", kind=kind)
    early = frame[frame["year"] < 2003]
    levels = np.exp(fitted(early, "poisson", "year + area").parts[0].coefficients[3:6])
    share = frame["area"].value_counts(normalize=True).sort_index() if kind == "marginal" else None
    scale = levels @ share / np.exp(np.log(levels).mean()) if kind == "marginal" else 1
    assert whole[:2] == approx(index(early, "poisson", "year + area", kind="lsmeans") * scale, rel=1e-6)


def test_yearly_number_in_a_part_without_year_moves_with_the_year():
    frame = survey().assign(late=lambda f: (f["year"] > 2002) * 3.0)
    presence = (frame["catch"] > 0).groupby(frame["late"]).mean().to_numpy()[[0, 0, 1, 1, 1]]
    always = index(frame[frame["catch"] > 0], "delta_lognormal", "year")
    assert index(frame, "delta_lognormal", "year", "late") == approx(presence * always, rel=1e-6)


def test_empty_cell_is_predicted_without_the_interaction():
    frame, weights = survey(), {"A": 1, "B": 1, "C": 2}
    frame = frame[(frame["year"] != 2004) | (frame["area"] != "C")]
    built = index_of(fitted(frame, "poisson", "year * area"), "area_weighted", weights)
    totals = frame.groupby(["year", "area"])[["catch", "hooks"]].sum()
    rates = (totals["catch"] / totals["hooks"] * 1000).unstack()
    rates.loc[2004, "C"] = index(frame, "poisson", "year + area", None, "area_weighted", {"A": 0, "B": 0, "C": 1})[3]
    assert estimate(built) == approx(rates.to_numpy() @ [0.25, 0.25, 0.5], rel=1e-6)
    assert built.findings == [
        Finding("empty_cells", cells=[{"year": "2004", "area": "C"}], count=1, terms=["year:area"], is_empty=True)
    ]


def test_slope_that_a_year_cannot_give_is_taken_from_the_simpler_model():
    frame = survey()
    frame["depth"] = frame["depth"].mask(frame["year"] == 2002, 100)
    built = index_of(fitted(frame, "poisson", "year * depth"))
    assert estimate(built)[1] == approx(index(frame, "poisson", "year + depth")[1], rel=1e-6)
    assert built.findings[0].values["cells"] == [{"year": "2002"}]


@pytest.mark.parametrize(
    ("weighted", "code", "area"), [("AB", "area_weight_missing", "C"), ("ABCD", "area_weight_without_sets", "D")]
)
def test_area_weights_must_match_the_areas_that_have_sets(weighted, code, area):
    with refused(code, areas=[area]):
        index(survey(), "nb", "year + area", None, "area_weighted", dict.fromkeys(weighted, 1))


def test_count_family_refuses_fractions():
    with refused("fractional_catches", family="nb"):
        fitted(survey().assign(catch=lambda f: f["catch"] * 1.5), "nb", "year")


def test_fit_that_did_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr("catchrate.stats.fitting.newton.MAX_ITERATIONS", 1)
    with refused("not_converged", parts=["count", "zero"]):
        fitted(survey(), "zinb", "year + depth")


def test_factor_with_a_level_for_each_set_is_refused_at_once():
    frame = survey(25_000).assign(set_id=lambda f: f.index.astype(str))
    with refused("too_many_levels", term="set_id", count=25_000):
        fitted(frame, "nb", "year + set_id")


@pytest.mark.parametrize("fault", ["coefficient", "likelihood"])
def test_audit_fails_a_fit_that_is_off(fault):
    fit = fitted(survey(), "nb", "year + depth")
    (component,) = fit.components
    objective, maximum = component.objective, component.maximum
    point = objective.moved(maximum.point, np.eye(objective.size)[1] * 0.002)
    changes = {"coefficient": {"point": point}, "likelihood": {"loglik": maximum.loglik + 0.01}}[fault]
    with refused("likelihood_audit_failed"):
        audit(replace(fit, components=(replace(component, maximum=replace(maximum, **changes)),)))


@pytest.mark.parametrize("method", ["stepwise", "sequential"])
def test_selection_keeps_year_where_it_explains_nothing(method):
    frame = survey().assign(year=lambda f: np.random.RandomState(0).permutation(f["year"]))
    model = select(fitted(frame, "delta_lognormal", "depth + year + noise"), method)[0].model
    assert str(model.formula) == str(model.binomial_formula) == "depth + year"
