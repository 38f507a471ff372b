"""The interval of a catch allows for how few clusters its variance rests on."""

import numpy as np
import pandas as pd
from pytest import approx

from quick_catch import estimate_from_frames


def test_strata_that_share_their_vessels_do_not_narrow_the_interval():
    """Twelve vessels each fish alike in every quarter, so the strata tell nothing more."""
    sets = pd.MultiIndex.from_product([[2011, 2012], range(12), [1, 2, 3, 4]], names=["year", "vessel", "quarter"])
    sets = sets.to_frame(index=False).assign(hooks=1000, catch=lambda rows: 10 + 3 * rows["vessel"])
    estimates = {"whole": {"method": "nominal_cpue"}, "it": {"method": "nominal_cpue", "strata": ["quarter"]}}
    study = {
        "inputs": {"sets": "sets.csv", "logbook": "logbook.csv", "coverage": 0.1},
        "bootstrap": {"replicates": 200},
        "catch": {"estimates": estimates},
    }
    done = estimate_from_frames(study, {"sets": sets, "logbook": sets})
    whole, stratified = (np.ravel(done.totals(name)[["number_lower", "number_upper"]]) for name in estimates)
    assert stratified == approx(whole)
