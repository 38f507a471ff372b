"""What must hold for every family, on seeded random data."""

import numpy as np
import pytest
from pytest import approx

from catchrate.stats.families import single_precision
from catchrate.stats.fitting.scores import Scores
from catchrate.stats.summary.coefficients import coefficient_table
from small_sets import FAMILIES, fitted, index, survey

KINDS = ("marginal", "lsmeans", "area_weighted", "fitted")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES)
def test_index_ignores_order_of_rows_and_terms_reference_level_unit_and_origin(family, seed):
    frame, kind = survey(400, seed), KINDS[seed]
    frame = frame[(frame["quarter"] != 1) | (frame["area"] != "A")]  # the cell of both reference levels is empty
    original = index(
        frame, family, "year + quarter * area + area * depth + noise", "area + depth", kind, {"A": 1, "B": 2, "C": 3}
    )
    changed = frame.sample(frac=1, random_state=seed).assign(
        area=lambda f: f["area"].map({"A": "z", "B": "y", "C": "x"}),
        quarter=lambda f: 4 - f["quarter"],
        depth=lambda f: f["depth"] * -1828.8,
        noise=lambda f: f["noise"] / 100 + 200,
    )
    again = index(
        changed, family, "noise + depth * area + area * quarter + year", "depth + area", kind, {"z": 1, "y": 2, "x": 3}
    )
    assert again == approx(original, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_gradient_and_information_agree_with_numerical_ones(family):
    random = np.random.default_rng(1)
    for component in fitted(survey(300), family, "year + area * depth", "area + noise").components:
        objective = component.objective
        point = objective.moved(component.point, random.normal(0, 0.1, objective.size))
        here = objective.evaluate(point)
        for place, step in enumerate(np.eye(objective.size) * 1e-5):
            up, down = (objective.evaluate(objective.moved(point, sign * step)) for sign in (1, -1))
            assert here.gradient[place] == approx((up.loglik - down.loglik) / 2e-5, abs=1e-4)
            assert here.information.dense[place] == approx((down.gradient - up.gradient) / 2e-5, abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_fast_scores_agree_with_their_plain_twin(family):
    frame, random = survey(600), np.random.default_rng(2)
    frame.loc[frame["year"] == 2003, "catch"] = 0
    for component in fitted(frame, family, "year + area * depth + noise", "area + depth").components:
        assert not component.has_infinite_estimate(component.maximum)  # such a fit is never given to the fast scores
        objective, ones = component.objective, np.ones(len(frame), np.float32)
        start = objective.moved(component.point, random.normal(0, 0.1, objective.size))
        scores, move = Scores(objective, start), random.normal(0, 0.1, objective.size)
        assert scores.at_start(ones) == approx(objective.evaluate(start).gradient, abs=1e-3)
        assert scores.after(move, ones) == approx(objective.evaluate(objective.moved(start, move)).gradient, abs=1e-3)


def test_huge_counts_give_the_same_likelihood_without_a_table(monkeypatch):
    frame = survey(200, rate=300)
    tabled = fitted(frame, "nb", "year + depth")
    monkeypatch.setattr("catchrate.stats.families.nb.LONGEST_TABLE", 1)
    direct = fitted(frame, "nb", "year + depth")
    assert (direct.loglik, direct.dispersions["theta"]) == approx((tabled.loglik, tabled.dispersions["theta"]))
    assert direct.components[0].maximum.information.dense == approx(tabled.components[0].maximum.information.dense)


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal"])
def test_large_factor_kept_diagonal_gives_the_dense_answer(family, monkeypatch):
    frame = survey().assign(boat=lambda f: [f"b{k % 13}" for k in range(len(f))], flag=lambda f: f["boat"] < "b3")
    frame["flag"] = frame["flag"].map({True: "x", False: "y"})

    def results():
        fit = fitted(frame, family, "year + boat + flag + depth", "boat + depth")
        rows = [row for part in fit.parts for row in coefficient_table(part) if not row.note]
        return fit, {n: (row.term, approx((row.estimate, row.std_error), abs=1e-4)) for n, row in enumerate(rows)}

    dense, dense_rows = results()
    monkeypatch.setattr("catchrate.stats.design.rank.LARGE_FACTOR", 10)
    arrow, arrow_rows = results()
    assert all(len(component.maximum.information.diagonal) == 12 for component in arrow.components)
    assert (arrow.parameters, arrow.loglik) == approx((dense.parameters, dense.loglik))
    assert all(arrow_rows[n] == (term, values.expected) for n, (term, values) in dense_rows.items())


def test_compiled_exp_and_log_are_good_to_single_precision():
    x = np.linspace(-30, 30, 401, dtype=np.float32)
    assert [single_precision.exp(value) for value in x] == approx(np.exp(x.astype(float)), rel=2e-6)
    assert [single_precision.log1p(value) for value in np.exp(x)] == approx(np.log1p(np.exp(x).astype(float)), 1e-6, 0)
