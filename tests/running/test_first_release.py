"""An output folder of the first release still serves every command.

first_release.tar.xz holds a small simulated study, with what commit d038719 wrote for `catchrate run study.yml` (less
its figures, share/ and cache) and for `catchrate resample output main 3`.
"""

import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import catchrate


@pytest.fixture
def folder(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name("first_release.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.setattr("catchrate.report.drawing._files", lambda *_: {"png": b""})  # they take seconds to draw
    return tmp_path


def table(out, name):
    return pd.read_csv(out / "tables" / f"{name}.csv")


def test_sql_and_resample(folder, command):
    counted = command("sql", folder / "output", "select sum(sets) as sets from results.cpue_index", "--csv")
    assert counted.out == "sets\n240\n"
    assert "cpue_index" in command("sql", folder / "output").out
    assert command("resample", folder / "output", "main", 3).out == (folder / "resample_3.csv").read_text()


def test_report_words_the_stored_results_without_the_data(folder, command):
    out = folder / "output"
    stored = {name: table(out, name) for name in ("cpue_index", "catch_estimates")}
    (folder / "sets.csv").unlink()
    done = command("report", folder / "study.yml")
    assert done.status == 0, done.err
    assert "240 sets" in (out / "paper.md").read_text(encoding="utf-8")
    for name, rows in stored.items():
        pd.testing.assert_frame_equal(table(out, name)[list(rows)], rows)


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
