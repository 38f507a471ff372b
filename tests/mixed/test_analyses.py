"""Random effects as a user meets them."""

import numpy as np
import pandas as pd
from pytest import approx

import catchrate
from catchrate.simulate import simulate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.summary.latent_terms import latent_rows
from found import codes_in, findings_in, refused
from grouped_sets import grouped
from small_sets import analysed, fitted, index, sample_of


def warnings_of(frame, **keys):
    return analysed(frame, bootstrap={"replicates": 0}, **keys)["warnings"]


def group_effects(fit):
    return pd.DataFrame(latent_rows(fit, "group_effects"))


def test_vessel_effect_removes_the_bias_of_a_fleet_that_improves():
    fleet = simulate(seed=1, sets=12_000, family="nb", rate=2, vessels=60, turnover=1, vessel_sd=0.5)

    def drift(formula):
        """Of the index from the truth, over the whole series."""
        relative = catchrate.fit(fleet.sets, family="nb", formula=formula).cpue_index["relative"].to_numpy()
        errors = np.log(relative / np.asarray(fleet.relative))
        return np.expm1(np.polyfit(np.linspace(0, 1, len(errors)), errors, 1)[0])

    assert drift("year + quarter + gear + lat") > 0.5
    assert abs(drift("year + quarter + gear + lat + (1|vessel)")) < 0.15


def test_variance_that_goes_to_zero_is_reported_and_selection_drops_the_term():
    frame, fixed = grouped(), "year + square + (1|vessel)"
    result = catchrate.fit(frame, family="nb", formula=f"{fixed} + (1|year:area)", index="marginal", replicates=3)
    without = catchrate.fit(frame, family="nb", formula=fixed)
    row = result.coefficients.set_index("term").loc["sd(year:area)"]
    assert (row["estimate"], row["note"]) == (0, "no spread")
    found = findings_in(warnings_of(frame, family="nb", formula=f"{fixed} + (1|year:area)", index="marginal"))
    assert ("zero_variance", "(1|year:area)") in [(each.code, each.values.get("term")) for each in found]
    assert {str(each) for each in found if each.code == "zero_variance"} <= set(result.warnings)
    assert result.cpue_index["standardized"].to_numpy() == approx(without.cpue_index["standardized"], rel=1e-4)
    assert result.fits["aic"][0] == approx(without.fits["aic"][0] + 2, abs=1e-5)
    chosen = catchrate.fit(frame, family="nb", formula=f"{fixed} + (1|year:area)", index="marginal", select="stepwise")
    assert chosen.fits["formula"][0] == fixed


def test_deviance_table_adds_random_terms_last_with_one_degree_of_freedom():
    frame = grouped()
    table = catchrate.fit(
        frame, family="delta_lognormal", formula="(1|vessel) + year", binomial_formula="year"
    ).deviance
    last = table.iloc[-1]
    gain = fitted(frame, "delta_lognormal", "year + (1|vessel)", "year").loglik
    gain -= fitted(frame, "delta_lognormal", "year").loglik
    assert (last["term"], last["df"], last["deviance"]) == ("(1|vessel)", 1, approx(2 * gain))


def test_group_with_no_catch_has_effect_zero_in_the_positive_part_and_no_limit():
    frame = grouped()
    frame.loc[frame["vessel"] == "v0003", "catch"] = 0
    effects = group_effects(fitted(frame, "delta_gamma", "year + (1|vessel)"))
    presence, positive = effects.query("level == 'vessel[v0003]'").itertuples()
    assert (positive.effect, positive.sets) == (0, 0)
    assert -6 < presence.effect < -1


def test_random_cells_carry_an_empty_one():
    frame = grouped()
    frame = frame[(frame["year"] != 2002) | (frame["square"] != "s0001")]
    tables = analysed(frame, family="poisson", formula="year + square + (1|year:square)", bootstrap={"replicates": 0})
    assert "empty_cells" not in codes_in(tables["warnings"])
    assert (tables["cpue_index"]["standardized"] > 1).all()


def test_new_group_is_predicted_as_the_mean_group_and_not_the_median_one():
    frame = grouped()
    fit, rows = fitted(frame, "nb", "year + (1|vessel)"), frame.iloc[[0, 0]].assign(vessel=["v0000", "new"])
    predicted = PredictedCatch(fit, sample_of(rows).columns, np.full(2, 1000), np.arange(2), 2)
    known, new = predicted([fit.predictor])
    assert predicted.known.all()
    (variance,) = fit.predictor[0].variances.values()
    assert variance > 0.05
    assert np.log(known / new) == approx(group_effects(fit)["effect"][0] - variance / 2)


def test_no_zeros_leave_the_presence_part_nothing_to_estimate():
    frame = grouped().query("catch > 0")
    result = catchrate.fit(frame, family="delta_lognormal", formula="year + (1|vessel)", replicates=2)
    row = result.coefficients.set_index(["part", "term"]).loc["presence", "sd(vessel)"]
    assert row["note"] == "no sets"
    assert result.cpue_index["standardized"].to_numpy() == approx(
        index(frame, "delta_lognormal", "year + (1|vessel)", "1")
    )


def test_one_set_in_each_group_is_refused_where_it_cannot_be_told_from_noise():
    frame = grouped(200).assign(haul=lambda f: "h" + f.index.astype(str))
    with refused("single_set_groups", term="(1|haul)", part="positive"):
        fitted(frame, "delta_lognormal", "year + (1|haul)", "year")
    assert fitted(frame, "poisson", "year + (1|haul)").loglik > fitted(frame, "poisson", "year").loglik + 100


def test_few_groups_are_warned_of():
    (finding,) = findings_in(warnings_of(grouped(), family="nb", formula="year + (1|area)"), "few_groups")
    assert finding.values["groups"] == 3
