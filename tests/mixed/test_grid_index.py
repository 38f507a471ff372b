"""The grid index: its reference rows, its cells, and what it may not depend on."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from catchrate.stats.prediction.grid_cpue import cell_cpue, distribution
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.uncertainty import wald
from found import refused
from spatial_sets import cells, corners, fitted_in_space, spatial, vectors

FORMULA = "year + quarter + sst + (1|vessel) + field() + field(year, ar1)"


@cache
def fit_of(family):
    return fitted_in_space(spatial(zero_sd=1), family, FORMULA, "field()")


def test_turning_the_globe_and_reordering_rows_change_no_index_or_error():
    turn = Rotation.from_euler("zxy", [20, 35, 5], degrees=True)

    def turned(frame):
        x, y, z = turn.apply(vectors(frame)).T
        return frame.assign(lat=np.degrees(np.arctan2(z, np.hypot(x, y))), lon=np.degrees(np.arctan2(y, x)))

    sets, space = turned(spatial(zero_sd=1))[::-1], {"mesh": turned(corners())[::-1], "grid": turned(cells())}
    assert sets["lon"].min() < -170 and sets["lon"].max() > 170
    one, other = (
        index_of(fit_of("zinb"), "grid"),
        index_of(fitted_in_space(sets, "zinb", FORMULA, "field()", **space), "grid"),
    )
    assert estimate(other) == approx(estimate(one), rel=1e-4)
    assert wald.log_covariance(other) == approx(wald.log_covariance(one), rel=1e-3, abs=1e-6)


def test_without_latent_terms_it_is_the_plain_weighted_mean():
    frame = spatial().assign(gear=lambda f: np.where(f["sst"] > 15, "deep", "shallow"))
    frame = frame[(frame["quarter"] != 1) | (frame["sst"] > 25)]
    formula = "year + quarter + gear + sst + lat"
    x = pd.get_dummies(frame[formula.split(" + ")], columns=["year", "quarter", "gear"], dtype=float)
    for reference, gear, sst in [({}, "deep", frame["sst"].mean()), ({"gear": "shallow", "sst": 12}, "shallow", 12)]:
        fit = fitted_in_space(frame, "poisson", formula, reference=reference)
        eta = fit.design.in_sample_order(fit.components[0].objective.etas(fit.components[0].point)[0])
        b = pd.Series(np.linalg.lstsq(x, eta - np.log(frame["hooks"] / 1000))[0], x.columns)
        over_cells = np.average(np.exp(b["lat"] * cells()["lat"]), weights=cells()["area_km2"])
        rest = over_cells * np.exp(b.filter(like="quarter")).mean() * np.exp(b[f"gear_{gear}"] + b["sst"] * sst)
        assert estimate(index_of(fit, "grid")) == approx(np.exp(b.filter(like="year")).to_numpy() * rest)


def test_random_intercept_that_the_grid_lacks_is_0():
    frame = spatial().assign(catch=lambda f: f["catch"] * (1 + 3 * (f["vessel"] < "v2")))
    fit = fitted_in_space(frame, "nb", "year + (1|vessel)")
    coefficients, years = fit.parts[0].coefficients, fit.design.coding.blocks[fit.model.formula.terms[0]].columns
    assert estimate(index_of(fit, "grid")) == approx(np.exp(coefficients[0] + coefficients[years]))


@pytest.mark.parametrize("family", ["zinb", "delta_lognormal"])
def test_cells_add_up_to_the_index_and_one_cell_has_its_cv(family):
    fit = fit_of(family)
    table = pd.DataFrame(vars(cell_cpue(index_of(fit, "grid"))))
    means = (table["cpue"] * table["area_km2"]).groupby(table["year"]).sum() / cells()["area_km2"].sum()
    assert means.to_numpy() == approx(estimate(index_of(fit, "grid")))
    cell = cells()[7:8]
    alone = index_of(fitted_in_space(spatial(zero_sd=1), family, FORMULA, "field()", grid=cell), "grid")
    own = table.merge(cell[["lat", "lon"]])
    assert own["cpue"].to_numpy() == approx(estimate(alone))
    assert own["cv"].to_numpy() == approx(np.sqrt(np.expm1(np.diag(wald.log_covariance(alone)))), rel=1e-4)


def test_series_by_quarter_and_by_area_average_to_the_index():
    def with_area(frame):
        return frame.assign(area=np.where(frame["lat"] > 15, "north", "south"))

    grid = with_area(cells())
    fit = fitted_in_space(with_area(spatial()), "nb", "year + field(quarter) + field(year)", grid=grid)
    whole, shares = estimate(index_of(fit, "grid")), grid.groupby("area")["area_km2"].sum() / grid["area_km2"].sum()
    assert estimate(index_of(fit, "grid", by="quarter")).reshape(4, -1).mean(axis=0) == approx(whole)
    assert shares.to_numpy() @ estimate(index_of(fit, "grid", by="area")).reshape(2, -1) == approx(whole)


def test_years_with_no_catch_or_no_zeros_are_ordinary():
    frame = spatial()
    frame["catch"] = frame["catch"] * (frame["year"] != 2002) + (frame["year"] == 2003)
    index = index_of(fitted_in_space(frame, "delta_gamma", "year + field() + field(year, ar1)"), "grid")
    values, errors = estimate(index), np.sqrt(np.diag(wald.log_covariance(index)))
    nominal = frame.groupby("year")["catch"].sum() / frame.groupby("year")["hooks"].sum() * 1000
    assert values[1] == 0 and values == approx(nominal.to_numpy(), rel=0.25)
    assert np.all((errors[[0, 2, 3]] > 0.02) & (errors[[0, 2, 3]] < 0.3))


def test_distribution_follows_the_stock_and_the_fleet():
    frame = spatial(2_000, lasting=0, yearly=0)
    north = (frame["year"] - 2002.5) * (frame["lat"] - 20)
    frame["catch"] = np.random.RandomState(1).poisson(3 * np.exp(0.1 * north))
    frame = frame[(frame["year"] != 2004) | (frame["lat"] > 20.5)]
    fit = fitted_in_space(frame, "nb", "year + field(year)")
    years = pd.DataFrame(map(vars, distribution(cell_cpue(index_of(fit, "grid")), fit.sample)))
    area = cells().groupby(cells()["lat"] > 20)["area_km2"].sum()
    assert years["centre_lat"].is_monotonic_increasing and years["centre_lon"].to_numpy() == approx(162.5, abs=0.7)
    assert years["sampled_share"].to_numpy() == approx([1, 1, 1, area[True] / area.sum()])
    assert years["area_occupied_km2"][0] < 0.75 * area.sum() < years["area_occupied_km2"][1] < area.sum()


@pytest.mark.parametrize(
    ("space", "code", "values"),
    [
        ({"grid": cells().assign(lat=lambda f: f["lat"] - 20)}, "grid_outside_mesh", {}),
        (
            {"grid": cells().assign(sst=lambda f: f["lat"].where(f["lat"] > 15))},
            "empty_grid_column",
            {"column": "sst", "cells": 5},
        ),
        ({"grid": cells().assign(year=2002)}, "grid_lacks_years", {"years": [2001, 2003, 2004]}),
        ({"grid": cells().assign(vessel="v9")}, "unfished_grid_level", {"column": "vessel", "level": "v9"}),
        ({"reference": {"vessel": "v9"}}, "unknown_reference", {"column": "vessel", "level": "v9"}),
    ],
)
def test_grid_that_cannot_be_predicted_is_refused(space, code, values):
    with refused(code, **values):
        index_of(fitted_in_space(spatial(200), "poisson", "year + sst + vessel + field()", **space), "grid")
