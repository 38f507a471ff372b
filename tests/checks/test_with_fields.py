"""The checks of an index, on a model with fields and a smooth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from catchrate.estimate.checks import RequestedChecks, make_checks
from catchrate.estimate.checks.sensitivity import Variant
from catchrate.estimate.fits import fit_analysis
from catchrate.estimate.index.fit_checks import spatial_check
from catchrate.estimate.index.tables import influence_tables
from catchrate.estimate.spatial import with_defaults
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.stats.diagnostics.cross_validation import assign_folds, spatial_blocks
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.weighted_sums import field_variances
from catchrate.study.sections.analyses import Analysis
from catchrate.study.sections.checks import CrossValidation, Sensitivity
from found import codes_in, findings_in, refused
from small_sets import sample_of

STOCK = MovingStock(MovingFleet(sets=1800, years=range(2001, 2007), moon_effect=0.4, patch_km=800, yearly_sd=0.4))
SETS = STOCK.sets.drop(columns=["date", "trip"]).assign(area=np.where(STOCK.sets["lon"] > 0, "west", "east"))
PLAIN = "year + gear + cyclic(moon, 29.5)"
ANALYSIS = Analysis(family="nb", formula=f"{PLAIN} + field() + field(year)", knots=70, grid_degrees=5)


def fit_of(sets=SETS, mesh=None, grid=None, **keys):
    analysis = ANALYSIS.model_copy(update=keys)
    return fit_analysis(analysis, with_defaults(replace(sample_of(sets), mesh=mesh, grid=grid), analysis))[0]


whole_fit = cache(fit_of)


def answers(fit=None, variants=None, cross_validation=None, **refits):
    requested = RequestedChecks(ANALYSIS, refits, variants or {}, cross_validation)
    return make_checks(fit or whole_fit(), requested, map)


def assert_is_the_index_of(tables, run, fit):
    series, index = tables["check_series"].query("run == @run")["relative"], estimate(index_of(fit, "grid"))
    assert (series / series.mean()).tolist() == pytest.approx(index / index.mean(), rel=2e-3)


def test_each_run_is_the_index_of_an_analysis_written_that_way():
    tables, whole = answers(steps=1, retrospective=1, leave_out_areas=1, without_fields=1), whole_fit().sample
    assert set(tables["checks"]["status"]) == {"ok"}
    assert_is_the_index_of(tables, "without fields", fit_of(formula=PLAIN))
    assert_is_the_index_of(tables, "field()", fit_of(formula=f"{PLAIN} + field()"))
    assert_is_the_index_of(tables, "2005", fit_of(SETS.query("year < 2006"), whole.mesh, whole.grid))
    assert_is_the_index_of(tables, "area[east]", fit_of(SETS.query("area == 'west'"), whole.mesh))


@pytest.mark.parametrize("link", ["logit", "poisson"])
def test_a_run_of_another_family_is_the_index_of_a_fresh_fit(link):
    keys = {"family": "delta_gamma", "link": link}
    tables = answers(variants={"gamma": Variant(Sensitivity(**keys))})
    assert_is_the_index_of(tables, "gamma", fit_of(**keys))


def test_a_grid_with_no_areas_loses_the_cells_that_are_nearest_to_an_areas_sets():
    whole = whole_fit().sample
    grid = replace(whole.grid, columns={axis: whole.grid.columns[axis] for axis in ("lat", "lon")})
    tables = answers(fit_of(grid=grid), leave_out_areas=1)
    assert_is_the_index_of(tables, "area[east]", fit_of(SETS.query("area == 'west'"), whole.mesh))


def test_the_fields_influence_shows_the_fleet_contracting_onto_the_good_grounds():
    rows = influence_tables(whole_fit())["influence"]
    assert set(rows["term"]) == {"gear", "cyclic(moon, 29.5)", "field()", "field(year)"}
    lasting = rows.query("term == 'field()'")["influence"]
    assert lasting.iloc[-1] > 1.3 * lasting.iloc[0]


def test_the_mesh_check_warns_of_a_mesh_that_is_too_coarse_and_not_of_one_that_serves():
    tables = answers(mesh=1)
    assert tables["check_runs"]["run"].tolist() == ["coarser", "finer"] and tables["warnings"].empty
    assert tables["check_runs"]["largest_departure"].abs().min() > 0
    patchy = MovingStock(MovingFleet(sets=1800, years=range(2001, 2004), lasting_sd=1, patch_km=450, contraction=3))
    fit = fit_of(patchy.sets.drop(columns="date"), formula="year + field()", knots=60)
    assert codes_in(answers(fit, mesh=1)["warnings"]) == ["mesh_dependence"]


def test_a_fleet_that_contracts_is_said_to_leave_part_of_a_fall_hidden_and_one_that_stays_spread_is_not():
    (finding,) = findings_in(answers(without_fields=1)["warnings"])
    assert finding.code == "large_field_correction" and finding.values["change"] < 0
    spread = MovingStock(replace(STOCK.fleet, contraction=0)).sets.drop(columns="date")
    assert answers(fit_of(spread), without_fields=1)["warnings"].empty


def test_the_residual_test_names_the_field_that_is_missing_and_passes_once_it_is_there():
    lasting, columns = {"formula": f"{PLAIN} + field()"}, whole_fit().sample.columns
    lacking = spatial_check(fit_of(**lasting), ANALYSIS.model_copy(update=lasting), columns)
    assert not lacking.passed and lacking.finding.values["fields"] == ["field(year)"]
    assert spatial_check(whole_fit(), ANALYSIS, columns).passed


def test_a_run_whose_sets_lie_beyond_the_mesh_gets_one_that_covers_them():
    more = sample_of(pd.concat([SETS, SETS[::60].assign(lat=-20.0)]))
    tables = answers(variants={"all": Variant(Sensitivity(without_filter="north"), more)})
    assert tables["check_runs"][["status", "sets"]].values.tolist() == [["ok", len(more)]]


def test_blocks_are_whole_squares_that_every_fold_has_some_of():
    sample = whole_fit().sample
    blocks, degrees = spatial_blocks(sample, 5, None)
    folds = pd.Series(assign_folds(blocks, sample.year, 5, 1))
    assert degrees == 5 and folds.nunique() == 5
    assert folds.groupby([SETS["lat"] // 5, SETS["lon"] // 5]).nunique().max() == 1
    with refused("single_block", degrees=90):
        spatial_blocks(sample_of(SETS.query("area == 'west'")), 5, 90)
    with refused("sets_in_no_block", count=1800):
        spatial_blocks(sample_of(SETS.drop(columns="lat")), 5, None)


def test_fields_predict_better_than_none_and_less_well_in_blocks_that_they_never_saw():
    random, blocked = (
        answers(cross_validation=CrossValidation(families=(), folds=3, block_degrees=degrees))["cross_validation"]
        for degrees in (None, 10)
    )
    assert random["kind"].tolist() == ["analysis", "without_fields"] and random["best"][0]
    assert random["difference"][1] > 2 * random["std_error"][1]
    assert blocked["crps"][0] > 1.03 * random["crps"][0] and set(blocked["block_degrees"]) == {10}


def test_a_held_out_set_gets_the_variance_of_the_fields_at_its_place():
    fit, rng = whole_fit(), np.random.default_rng(1)
    sets, posterior = fit.sample.take(np.arange(0, len(SETS), 90)), fit.components[0].posterior()
    matrix = PredictionMatrix(fit.design.coding, Rows(sets.columns, len(sets)), AS_THEY_ARE)
    fields = fit.design.coding.mask(fit.model.formula.terms[-2:])
    draws = [next(matrix.linear(posterior.draw(rng).coefficients[0] * fields)) for _ in range(800)]
    assert field_variances(matrix, fit.parts[0]) == pytest.approx(np.var(draws, axis=0), rel=0.2)
