"""Real reruns give what a clean run gives. test_reuse_keys.py has a test for each kind of input."""

import io
import shutil
import sys
from contextlib import contextmanager
from importlib import import_module

import pandas as pd
import pytest

import catchrate
from catchrate.errors import DataError
from catchrate.simulate import simulate, write_csv
from catchrate.stats.families import nb, poisson
from catchrate.stats.fitting import component
from toy_line import edit

STUDY = """\
bootstrap: {replicates: 12, seed: 1}
inputs:
  sets: {path: sets.csv, covariates: {hpb: number, sst: number}}
  logbook: {path: logbook.csv, covariates: {hpb: number}}
filters: [{name: long lines, keep: hooks > 100}]
areas: {north: lat >= 25, south: lat < 25}
analyses:
  local: {by: area, family: nb, formula: year + hpb}
  whole: {family: poisson, formula: year + area + hpb}
catch:
  estimates:
    indexed: {method: standardized_cpue, analysis: local, base_years: {from: 2012, to: 2013}}
    modelled: {method: model, analysis: whole}
"""
FLEET = {"sets": 500, "years": range(2011, 2015), "rate": 2}


def run(folder, jobs=1, **options):
    outcome = catchrate.run(folder / "study.yml", until="estimate", jobs=jobs, **options)
    assert outcome.failed == ()
    return set(outcome.reused), {path.stem: path.read_bytes() for path in (outcome.out / "tables").iterdir()}


def fleet():
    sets = simulate(**FLEET).sets.drop(columns="lon")
    return sets.assign(sst=(20 + sets.index.to_series() % 7).where(sets.index % 10 > 0))


@contextmanager
def counted_fits():
    """The likelihood, number of terms and number of sets of every model that is fitted, whoever asks for it."""
    fitted, fit = [], component.fit_component

    def counting(design, likelihood, formulas, *more, **options):
        fitted.append((likelihood, len(formulas[0].terms), len(design.order)))
        return fit(design, likelihood, formulas, *more, **options)

    with pytest.MonkeyPatch.context() as patch:
        import_module("catchrate.estimate.checks")
        for name, module in list(sys.modules.items()):
            if name.startswith("catchrate.") and getattr(module, "fit_component", None) is fit:
                patch.setattr(module, "fit_component", counting)
        yield fitted


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder, sets = tmp_path_factory.mktemp("reruns"), fleet()
    write_csv(sets[sets["year"] > 2011], folder / "sets.csv")
    write_csv(sets, folder / "logbook.csv")
    (folder / "study.yml").write_text(STUDY)
    with counted_fits() as fitted:
        return folder, run(folder)[1], fitted


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "study")


@pytest.mark.parametrize(
    ("old", "new", "changed", "spared"),
    [
        ("family: poisson", "family: nb", {"cpue_index", "catch_estimates"}, {"local_north", "local_south"}),
        ("seed: 1", "seed: 2", {"cpue_index", "catch_estimates"}, set()),
        ("year + area + hpb", "year + area + quarter", {"cpue_index", "catch_estimates"}, {"local_north"}),
    ],
)
def test_changed_setting_changes_its_results_and_spares_the_rest(first_run, folder, old, new, changed, spared):
    edit(folder / "study.yml", old, new)
    reused, tables = run(folder)
    assert {name for name in ("cpue_index", "catch_estimates") if tables[name] != first_run[1][name]} == changed
    assert {"transform", *spared} <= reused


def test_each_analysis_is_fitted_once_and_not_again_when_only_the_catch_changes(first_run, folder):
    _, tables, fitted = first_run
    fits = pd.read_csv(io.BytesIO(tables["fits"]))
    own = zip([nb.LIKELIHOOD, nb.LIKELIHOOD, poisson.LIKELIHOOD], [2, 2, 3], fits["sets"], strict=True)
    assert [fitted.count(each) for each in own] == [1, 1, 1]
    assert len(fitted) > 3 and b"modelled" in tables["catch_estimates"]  # the checks have refits of their own

    edit(folder / "study.yml", "to: 2013", "to: 2014")
    edit(folder / "study.yml", "analysis: whole", "analysis: whole, keep_observed: true")
    with counted_fits() as fitted:
        reused, tables = run(folder)
    assert (fitted, reused >= {"local_north", "local_south", "whole"}) == ([], True)
    assert tables["catch_estimates"] != first_run[1]["catch_estimates"]


def test_formula_that_gains_a_column_with_empty_cells_has_its_sets_chosen_again(first_run, folder):
    edit(folder / "study.yml", "nb, formula: year + hpb", "nb, formula: year + sst")
    reused, tables = run(folder)
    assert ("check" in reused, "transform" in reused) == (True, False)
    assert b"sst is empty" in tables["exclusions"] and b"sst" not in first_run[1]["exclusions"]


def test_formula_that_gains_a_column_which_the_file_lacks_is_refused_as_in_a_clean_run(folder):
    edit(folder / "study.yml", "year + area + hpb", "year + lon")
    with pytest.raises(DataError, match='sets.csv has no column "lon"'):
        run(folder)


def test_rerun_after_several_kinds_of_change_equals_a_clean_run_on_two_processes(first_run, folder, monkeypatch):
    sets = fleet()
    sets.loc[sets["lat"] >= 25, "catch"] += 1
    write_csv(sets[sets["year"] > 2011], folder / "sets.csv")
    write_csv(sets.assign(hooks=sets["hooks"] + 100), folder / "logbook.csv")
    assert run(folder)[0] >= {"local_south"}
    edit(folder / "study.yml", "hooks > 100", "lat < 38")
    assert run(folder)[0] >= {"check", "local_south"}
    edit(folder / "study.yml", "family: poisson", "family: nb")
    reused, tables = run(folder)
    assert reused >= {"transform", "local_north", "local_south"}

    monkeypatch.setattr("catchrate.workers.WORTH_SHARING_SECONDS", 0)
    assert run(folder, jobs=2, out=folder / "clean") == (set(), tables)
    assert tables["cpue_index"] != first_run[1]["cpue_index"]
