"""What must hold for every family, on seeded random data."""

import numpy as np
import pytest
from pytest import approx

from catchrate.stats.fitting.bfgs import WeightedGradient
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
def test_single_precision_gradient_is_that_of_the_drawn_sets(family):
    frame, random = survey(600), np.random.default_rng(2)
    frame.loc[frame["year"] == 2003, "catch"] = 0
    for component in fitted(frame, family, "year + area * depth + noise", "area + depth").components:
        objective, weights = component.objective, random.poisson(1, len(frame)).astype(np.uint8)
        gradient = WeightedGradient(objective, component.point).under(weights)
        drawn = objective.for_draw(objective.design.drawn(weights[objective.design.order]))
        for move in (np.zeros(objective.size), random.normal(0, 0.1, objective.size)):
            expected = drawn.evaluate(objective.moved(component.point, move)).gradient
            assert gradient(move) == approx(expected, abs=1e-3)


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
