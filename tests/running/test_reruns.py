"""Real reruns give what a clean run gives. test_reuse_keys.py has a test for each kind of input."""

import shutil

import pytest

import catchrate
from catchrate.simulate import simulate, write_csv
from catchrate.workers import local
from toy_line import edit

STUDY = """\
bootstrap: {replicates: 12, seed: 1}
inputs:
  sets: {path: sets.csv, covariates: {hpb: number}}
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


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder, sets = tmp_path_factory.mktemp("reruns"), simulate(**FLEET).sets
    write_csv(sets[sets["year"] > 2011], folder / "sets.csv")
    write_csv(sets, folder / "logbook.csv")
    (folder / "study.yml").write_text(STUDY)
    return folder, run(folder)[1]


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "study")


@pytest.mark.parametrize(
    ("old", "new", "changed", "spared"),
    [
        ("family: poisson", "family: nb", {"cpue_index", "catch_estimates"}, {"local_north", "local_south"}),
        ("seed: 1", "seed: 2", {"cpue_index", "catch_estimates"}, set()),
        ("to: 2013", "to: 2014", {"catch_estimates"}, {"local_north", "local_south", "whole"}),
    ],
)
def test_changed_setting_changes_its_results_and_spares_the_rest(first_run, folder, old, new, changed, spared):
    edit(folder / "study.yml", old, new)
    reused, tables = run(folder)
    assert {name for name in ("cpue_index", "catch_estimates") if tables[name] != first_run[1][name]} == changed
    assert {"transform", *spared} <= reused


def test_rerun_after_several_kinds_of_change_equals_a_clean_run_on_two_processes(first_run, folder, monkeypatch):
    sets = simulate(**FLEET).sets
    sets.loc[sets["lat"] >= 25, "catch"] += 1
    write_csv(sets[sets["year"] > 2011], folder / "sets.csv")
    write_csv(sets.assign(hooks=sets["hooks"] + 100), folder / "logbook.csv")
    assert run(folder)[0] >= {"local_south"}
    edit(folder / "study.yml", "hooks > 100", "lat < 38")
    assert run(folder)[0] >= {"check", "local_south"}
    edit(folder / "study.yml", "family: poisson", "family: nb")
    reused, tables = run(folder)
    assert reused >= {"transform", "local_north", "local_south"}

    monkeypatch.setattr(local, "WORTH_SHARING_SECONDS", 0)
    assert run(folder, jobs=2, out=folder / "clean") == (set(), tables)
    assert tables["cpue_index"] != first_run[1]["cpue_index"]
