"""A few of the newcomers' studies, and the rules that judge them. `make validate` runs 220."""

import pandas as pd
import pytest

from truth.newcomers import Newcomer
from truth.targets import OBSERVED, Scorecard, Trial, is_missed, summary, trial_of


@pytest.fixture(scope="module")
def scorecard():
    newcomers = [Newcomer("draft", 1), *(Newcomer("random", seed) for seed in (6001, 6002, 6003))]
    return Scorecard([trial_of(each, replicates=40) for each in newcomers])


def test_no_study_with_nothing_wrong_is_refused(scorecard):
    assert [each.refusals for each in scorecard.trials] == [[]] * 4


def test_every_series_is_near_the_truth(scorecard):
    rows = summary(scorecard.sound.query("period == @OBSERVED"), "series")
    assert {"index", "catch", "alive, t", "removals, all_survive", "mean length"} <= set(rows.index)
    assert not is_missed(rows.fillna({"bias_se": 0.05, "held_se": 0.1}), errors=2).any(), rows


def test_what_is_biased_by_its_nature_has_its_caveat(scorecard):
    assert list(scorecard.apart["told"]) == [1, 1]


def test_a_column_that_matters_and_is_not_read_is_named():
    rows = Scorecard([trial_of(Newcomer("omission", 2), replicates=0)]).omissions.loc["unread gear"]
    assert (rows["bias"].drop("index") > 0.1).all() and (rows["told"] == 1).all()


def missed(refused=0, **figures):
    """By 20 fleets that all have these figures."""
    row = {"study": "model", "method": "model", "series": "catch", "part": "all", "period": OBSERVED}
    row |= {"apart": "", "omission": "", "bias": 0.04, "held": 0.91, "told": 0} | figures
    scores = (pd.DataFrame([row | {"fleet": seed}]) for seed in range(20))
    trials = [Trial(Newcomer("random", k), own, ["Refused"] if k < refused else []) for k, own in enumerate(scores)]
    return Scorecard(trials).misses()


def test_figures_within_the_targets_miss_none():
    assert not missed()
    assert not missed(apart="back-cast", bias=0.3, told=1)
    assert not missed(omission="gear", bias=0.3, told=1)


@pytest.mark.parametrize(
    "figures",
    [{"bias": -0.06}, {"held": 0.89}, {"refused": 1}, {"apart": "back-cast"}, {"omission": "gear", "bias": 0.3}],
)
def test_a_figure_beyond_its_target_is_a_miss(figures):
    assert missed(**figures)
