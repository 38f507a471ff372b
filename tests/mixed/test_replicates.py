"""A replicate of a mixed model is a fresh fit of the drawn sets, in which each copy of a cluster has its own groups."""

import numpy as np
import pytest
from pytest import approx

from catchrate.stats.fitting.component import fit_component
from catchrate.stats.fitting.model import coefficients_of
from catchrate.stats.fitting.refit import ComponentRefit, Refit
from catchrate.stats.latent.laplace import Laplace
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.uncertainty.bootstrap import ACCURACY, Draws
from grouped_sets import grouped
from small_sets import FAMILIES, clustered, fitted, index, replicates_of


def expanded(frame, times, copied=()):
    drawn = frame.loc[frame.index.repeat(times)]
    copy = drawn.groupby(level=0).cumcount().astype(str).to_numpy()
    return drawn.assign(**{name: drawn[name].to_numpy() + " " + copy for name in copied})


@pytest.mark.parametrize("family", FAMILIES)
def test_draw_of_sets(family):
    frame, formulas = grouped(), ("year + depth + (1|vessel) + (1|square)", "depth + (1|vessel)")
    fit = fitted(frame, family, *formulas)
    draws = Draws(fit.sample, 5)
    replicate = replicates_of(index_of(fit, "fitted"), draws)
    assert replicate(1) == approx(index(expanded(frame, draws(1)), family, *formulas, "fitted"), rel=1e-3)


@pytest.mark.parametrize(
    ("family", "cluster", "random", "copied"),
    [
        ("nb", "vessel", "(1|vessel)", ["vessel"]),
        ("delta_lognormal", "vessel", "(1|vessel) + (1|trip)", ["vessel", "trip"]),
        ("nb", "vessel", "(1|vessel) + (1|square)", ["vessel"]),
        ("poisson", "vessel", "(1|year:vessel) + (1|trip) + (1|square)", ["vessel", "trip"]),
        ("poisson", "square", "(1|trip) + (1|square)", ["square"]),
        ("zinb", "trip", "(1|vessel) + (1|trip)", ["trip"]),
        ("nb", "trip", "(1|vessel)", []),
    ],
)
def test_draw_of_clusters(family, cluster, random, copied):
    frame, formulas = grouped(), (f"year + depth + {random}", "(1|vessel)")
    fit = fitted(frame, family, *formulas)
    draws, full = Draws(clustered(fit.sample, cluster), 5), fit.components[-1]
    drawn = expanded(frame, draws(1), copied)
    fresh = fitted(drawn, family, *formulas)
    assert replicates_of(index_of(fit, "fitted"), draws)(1) == approx(estimate(index_of(fresh, "fitted")), rel=1e-3)
    # The index hardly feels how copies are counted, but the likelihood does.
    draw = fit.design.drawn(draws(1)[fit.design.order])
    refitted = ComponentRefit(full, 1e-8, draws.clusters).refitted(draw, draws(1))
    assert refitted.loglik == approx(fresh.components[-1].loglik, abs=1e-4)


def test_draw_that_takes_a_year_to_its_limit():
    frame, formulas = grouped(), ("year + depth + (1|vessel)", None)
    times = ((frame["year"] != 2002) | (frame["catch"] == 0)).to_numpy(np.uint8)
    built = index_of(fitted(frame, "nb", *formulas), "fitted")
    values = built([Refit(built.fits[0])(times)], times)
    assert values[1] == 0
    assert values == approx(index(expanded(frame, times), "nb", *formulas, "fitted"), rel=1e-4)


def test_variance_that_is_zero_in_the_full_data_is_free_in_a_replicate():
    frame, formulas = grouped(), ("year + vessel + square + (1|year:area)", None)
    fit = fitted(frame, "nb", *formulas)
    assert fit.components[0].objective.at_bounds(fit.components[0].point)[-1]
    times = np.where((frame["area"] == "B") & (frame["year"] == 2002), 4 * (frame["catch"] > 4), 1).astype(np.uint8)
    built, drawn = index_of(fit, "fitted"), expanded(frame, times)
    assert built([Refit(fit)(times)], times) == approx(index(drawn, "nb", *formulas, "fitted"), rel=1e-4)
    assert index(drawn, "nb", "year + vessel + square", kind="fitted") != approx(
        built([Refit(fit)(times)], times), 1e-3
    )


def test_group_that_was_not_drawn_keeps_its_effect_measured_from_the_others():
    frame = grouped()
    fit = fitted(frame, "nb", "year + (1|vessel)")
    columns = fit.design.coding.blocks[fit.model.formula.terms[-1]].columns
    before = fit.predictor[0].coefficients[columns]
    after = Refit(fit)((frame["vessel"] != "v0000").to_numpy(np.uint8))[0].coefficients[columns]
    assert after[0] - after[1:].mean() == approx(before[0] - before[1:].mean())
    assert abs(before[0]) > 0.5


def test_draws_of_trips_take_few_integrals_and_are_fresh_fits(monkeypatch):
    frame, formula = grouped(6000, vessels=80), "year + s(depth) + (1|vessel)"
    fit = fitted(frame, "nb", formula)
    draws, built = Draws(clustered(fit.sample, "trip"), 5), index_of(fit, "fitted")
    replicate, calls, integral = replicates_of(built, draws), [], Laplace.integral
    monkeypatch.setattr(Laplace, "integral", lambda *given, **named: calls.append(1) or integral(*given, **named))
    values = [replicate(number) for number in range(1, 6)]
    assert len(calls) <= 5 * 6
    [full] = fit.components
    for number, found in enumerate(values, 1):
        fresh = fit_component(fit.design.drawn(draws(number)[fit.design.order]), full.likelihood, full.formulas)
        assert found == approx(built([list(coefficients_of(fresh))], draws(number)), rel=1e-3)


def test_two_pilot_draws_spare_the_steps_to_the_variance_that_repeated_trips_give_to_squares(monkeypatch):
    fit = fitted(grouped(6000, vessels=80, squares=600), "nb", "year + (1|trip) + (1|square)")
    draws, built, integral = Draws(clustered(fit.sample, "trip"), 5), index_of(fit), Laplace.integral

    def replicates():
        replicate, calls = replicates_of(built, draws), []
        monkeypatch.setattr(Laplace, "integral", lambda *given, **named: calls.append(1) or integral(*given, **named))
        return np.array([replicate(number) for number in range(1, 6)]), len(calls)

    values, count = replicates()
    monkeypatch.setattr("catchrate.stats.fitting.latent_refit.MANY_GROUPS", np.inf)
    from_the_full_fit, their_count = replicates()
    assert values == approx(from_the_full_fit, rel=ACCURACY)
    assert count < 0.75 * their_count


def test_draw_that_keeps_every_level_but_confounds_two_terms_is_anchored_as_a_fresh_fit_is():
    frame = grouped().assign(gear=lambda f: np.where((f["area"] == "A") | (f.index % 40 == 0), "deep", "shallow"))
    fit = fitted(frame, "nb", "year + area + gear + (1|vessel)")
    times, [full] = ((frame["area"] == "A") == (frame["gear"] == "deep")).to_numpy(np.uint8), fit.components
    fresh = fit_component(fit.design.drawn(times[fit.design.order]), full.likelihood, full.formulas, anchor=full.point)
    assert Refit(fit)(times)[0].coefficients == approx(fresh.point.coefficients[0], abs=1e-3)


def test_zero_part_that_runs_to_infinity_is_found_in_fewer_integrals_with_the_effects_held(monkeypatch):
    frame, calls, integral = grouped(3000), [], Laplace.integral
    frame["catch"] = np.random.default_rng(2).poisson(np.exp(np.sin(frame["depth"] / frame["depth"].std())))
    monkeypatch.setattr(Laplace, "integral", lambda *given, **named: calls.append(1) or integral(*given, **named))
    held, count = fitted(frame, "zip", "year + s(depth)", "year + area"), len(calls)
    monkeypatch.setattr("catchrate.stats.latent.maximize.CONDITIONAL_FROM", np.inf)
    assert held.loglik == approx(fitted(frame, "zip", "year + s(depth)", "year + area").loglik, abs=1e-4)
    assert held.components[0].is_flat(held.components[0].maximum)
    assert count < len(calls) - count


def test_zero_part_that_is_infinite_in_the_full_data_comes_back_in_a_draw_as_in_a_fresh_fit():
    frame = grouped(3000)
    frame["catch"] = np.random.default_rng(2).poisson(np.exp(np.sin(frame["depth"] / frame["depth"].std())))
    fit = fitted(frame, "zip", "year + s(depth)", "year")
    [full], draws = fit.components, Draws(fit.sample, 5)
    refit = ComponentRefit(full, 1e-3, None)
    assert full.is_flat(full.maximum)
    for weights in map(draws, range(1, 9)):
        draw = fit.design.drawn(weights[fit.design.order])
        assert refit.refitted(draw, weights).loglik > fit_component(draw, full.likelihood, full.formulas).loglik - 0.01
