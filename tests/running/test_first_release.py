"""An output folder of the first release still opens, and can be run into.

first_release.tar.xz holds a small simulated study, with what commit d038719 wrote for `catchrate run study.yml` (less
its figures, share/ and cache).
"""

import json
import shutil
import tarfile
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import catchrate


@pytest.fixture
def folder(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name("first_release.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.setattr("catchrate.report.figures.drawing._files", lambda *_: {"png": b""})  # they take seconds to draw
    return tmp_path


def table(out, name):
    return pd.read_csv(out / "tables" / f"{name}.csv")


def test_sql(folder, command):
    counted = command("sql", folder / "output", "select sum(sets) as sets from results.cpue_index", "--csv")
    assert counted.out == "sets\n240\n"
    assert "cpue_index" in command("sql", folder / "output").out


def test_report_and_resample_ask_for_a_rerun_and_change_nothing(folder, command):
    paper = (folder / "output" / "paper.md").read_bytes()
    for done in (command("report", folder / "study.yml"), command("resample", folder / "output", "main", 3)):
        assert (done.status, "made by catchrate 0.1.0" in done.err) == (2, True)
    assert (folder / "output" / "paper.md").read_bytes() == paper


def test_an_output_with_other_tables_is_known_although_its_version_is_ours(folder, command):
    record = folder / "output" / "run.json"
    stored = json.loads(record.read_text())
    stored["versions"]["catchrate"] = version("catchrate")
    record.write_text(json.dumps(stored))
    done = command("report", folder / "study.yml")
    assert (done.status, "catchrate run" in done.err) == (2, True)


def test_rerun_gives_the_same_estimates_and_compares_with_the_old(folder, command):
    old = shutil.copytree(folder / "output", folder / "old")
    with (folder / "study.yml").open("a") as study:
        study.write("species: mako\n")
    outcome = catchrate.run(folder / "study.yml", jobs=1)
    assert (outcome.failed, outcome.kept, outcome.reused) == ((), (), ())
    for name, column in [("cpue_index", "standardized"), ("catch_estimates", "tonnes")]:
        assert sorted(table(outcome.out, name)[column]) == pytest.approx(sorted(table(old, name)[column]), rel=1e-6)
    compared = command("compare", old, outcome.out)
    assert compared.status == 0 and "species" in compared.out and "main" in compared.out
