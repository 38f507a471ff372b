"""A warning may name a level that only the logbook has, which must not be one vessel's."""

from itertools import product

import pandas as pd
import pytest

from shared_results import results_of


@pytest.mark.parametrize(("vessels", "is_named"), [("X", False), ("XYZ", True)])
def test_an_unsampled_level_is_named_only_if_several_vessels_have_it(vessels, is_named):
    rows = pd.DataFrame(product([2010, 2011], "ABCD", [1, 2, 3]), columns=["year", "vessel", "catch"])
    sets = rows.assign(hooks=1000, owner="Harbour Fleet")
    others = pd.DataFrame(product([2010, 2011], vessels), columns=["year", "vessel"])
    logbook = pd.concat([sets.drop(columns="catch"), others.assign(hooks=9000, owner="Lee Holdings")])
    given = {"path": "rows.csv", "covariates": {"owner": "category"}}
    study = {
        "inputs": {"sets": given, "logbook": given, "coverage": 1},
        "bootstrap": {"replicates": 0},
        "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
    }
    shared = " ".join(results_of(study, {"sets": sets, "logbook": logbook}).shared("warnings")["message"])
    assert "No set has owner[" in shared
    assert ("Lee Holdings" in shared) == is_named
