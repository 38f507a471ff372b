"""Selection by BIC, and by a least share of the deviance explained."""

import numpy as np
import pytest

from small_sets import analysed, survey

KEYS = {"family": "nb", "bootstrap": {"replicates": 0}}


@pytest.mark.parametrize("method", ["stepwise", "sequential"])
def test_bic_drops_a_weak_term_that_aic_keeps(method):
    frame = survey()
    keys = KEYS | {"formula": "year + area + depth + weak"}
    for share in np.arange(0.0, 0.1, 0.004):  # the first at which the term's deviance lies between the two penalties
        frame["weak"] = frame["noise"] + share * frame["catch"]
        if 2.5 < analysed(frame, **keys)["deviance"]["deviance"].iloc[-1] < 6:
            break
    chosen = [analysed(frame, **keys, select=method, criterion=each)["fits"]["formula"][0] for each in ("aic", "bic")]
    assert chosen == ["year + area + depth + weak", "year + area + depth"]


@pytest.mark.parametrize("least", [0.05, 0.2, 0.9])
def test_selection_by_deviance_keeps_year_and_the_terms_with_that_share_of_the_deviance_table(least):
    keys = KEYS | {"formula": "year + area + noise + quarter + depth"}
    table = analysed(survey(), **keys)["deviance"].iloc[1:]
    kept = table["term"][(table["deviance"] >= least * table["deviance"].sum()) | (table["term"] == "year")]
    assert analysed(survey(), **keys, select="deviance", min_deviance=least)["fits"]["formula"][0] == " + ".join(kept)
    assert "noise" not in set(kept)
