"""The make targets call the commands that the manual says, whatever a path or a query holds."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell")

ROOT = Path(__file__).resolve().parents[2]
STUDY = "O'Brien's 鮫/my study.yml"
OUT = "O'Brien's 鮫/output"


@pytest.fixture
def make(tmp_path):
    """Runs the Makefile beside an installed `catchrate` that prints its arguments, one on each line."""
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name in ("pyvenv.cfg", "installed", "bin/catchrate"):
        (tmp_path / ".venv" / name).write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
        (tmp_path / ".venv" / name).chmod(0o755)

    def run(*arguments):
        environment = {"PATH": os.environ["PATH"]}  # `make test` passes on its own variables
        return subprocess.check_output(["make", *arguments], cwd=tmp_path, env=environment, encoding="utf-8")

    return run


def test_help_lists_every_target(make):
    targets = "help report load check transform estimate sql dbt-docs test lint benchmark validate clean"
    assert set(re.findall(r"^  make (\S+)", make(), flags=re.MULTILINE)) >= set(targets.split())


def test_report_runs_the_example_unless_a_study_is_named(make):
    assert make("report").split() == ["run", "build/quickstart/study.yml", "--out", "build/quickstart/output"]
    named = make("report", f"STUDY={STUDY}", "DATA=my data", "ARGS=--jobs 1")
    assert named.splitlines() == ["run", STUDY, "--out", OUT, "--data", "my data", "--jobs", "1"]


@pytest.mark.parametrize("stage", ["load", "check", "transform", "estimate"])
def test_stage_target_stops_after_that_stage(make, stage):
    assert make(stage, f"STUDY={STUDY}").splitlines() == ["run", STUDY, "--out", OUT, "--until", stage]


def test_query_arrives_as_it_was_written(make):
    query = """select * from "results".fits where family ~ 'nb$' and formula like '%#(1|vessel)'"""
    assert make("sql", f"STUDY={STUDY}", f"Q={query}").splitlines() == ["sql", OUT, "--", query]
