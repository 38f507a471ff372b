"""Warnings fit the study's own records and units."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from catchrate.cache import NoCache
from catchrate.context import Context
from catchrate.estimate import estimate
from catchrate.study import parse_study
from catchrate.workers import InProcess
from quick_catch import estimate_from_frames

STUDY = {"bootstrap": {"replicates": 0}, "checks": False}
SETS = pd.DataFrame({"year": np.repeat([2010, 2011], 150), "hooks": 1000, "catch": np.tile([0, 1, 1, 1, 9], 60)})


@pytest.mark.parametrize(("unit", "advice"), [("number", "Try nb or zinb"), ("kg", "compare other families")])
def test_a_count_family_is_advised_for_counts_and_not_for_whole_kilograms(unit, advice):
    study = STUDY | {"inputs": {"sets": {"path": "s", "catch_unit": unit}}}
    done = estimate_from_frames(
        study | {"analyses": {"it": {"family": "delta_gamma", "formula": "year"}}}, {"sets": SETS}
    )
    assert advice in done.warnings("quantile residuals")[0]


@pytest.mark.parametrize(("hooks", "noun"), [(1000, "sets"), (100_000, "strata")])
def test_warnings_call_the_records_what_the_paper_calls_them(hooks, noun):
    study = STUDY | {"inputs": {"sets": "s"}, "analyses": {"it": {"family": "poisson", "formula": "year"}}}
    done = estimate_from_frames(study, {"sets": SETS.assign(hooks=hooks)})
    done.db.execute("drop schema results cascade")
    estimate(Context(parse_study(study), done.db, Path(), Path(), Path(), InProcess(), NoCache()))
    (warning,) = done.warnings(f"20.0% of the {noun} caught nothing")
    assert warning == done.table("fit_checks", check="zeros")["message"].item()
