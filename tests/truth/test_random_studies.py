"""A few dozen of the random studies. `make validate` runs 2,000."""

import numpy as np
import pytest

from catchrate.estimate.catch.history import History
from truth import comparison
from truth.comparison import verdict_on

SEEDS = range(28)
FOUND = [38, 1454]  # further seeds, for a catch method that those lack or a fault that was once found


@pytest.mark.parametrize("seed", [*SEEDS, *FOUND])
def test_a_random_study_agrees_with_the_plain_implementation(seed):
    verdict = verdict_on(seed)
    assert not verdict.faults, verdict.study
    assert verdict.indices or verdict.open or verdict.refusals


def test_a_wrong_catch_is_noticed(monkeypatch):
    applied = History.applied
    monkeypatch.setattr(History, "applied", lambda *arguments: 1.001 * applied(*arguments))
    assert "The catch is" in verdict_on(21).faults[0]


def test_a_wrong_index_is_noticed(monkeypatch):
    def analyse(*arguments, real=comparison.analyse):
        tables = real(*arguments)
        tables["cpue_index"].loc[1, "standardized"] *= 1.001
        return tables

    monkeypatch.setattr(comparison, "analyse", analyse)
    assert "and plainly" in verdict_on(1).faults[0]


@pytest.mark.parametrize(
    ("column", "spoil"), [("estimate", lambda values: 1.001 * values), ("term", lambda names: np.roll(names, 1))]
)
def test_a_wrong_value_or_name_of_a_published_coefficient_is_noticed(monkeypatch, column, spoil):
    def analyse(*arguments, real=comparison.analyse):
        tables = real(*arguments)
        tables["coefficients"][column] = spoil(tables["coefficients"][column])
        return tables

    monkeypatch.setattr(comparison, "analyse", analyse)
    assert "published coefficients" in verdict_on(1).faults[0]
