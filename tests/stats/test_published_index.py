from itertools import product

import numpy as np
import pandas as pd
from pytest import approx

from catchrate.stats.families import COUNT
from catchrate.stats.fitting.model import PartCoefficients
from catchrate.stats.prediction.indices import index_of
from small_sets import fitted


def test_japanese_coefficients_give_the_printed_index_by_lsmeans(shared):
    printed = pd.read_csv(shared / "published" / "japan_mako_2019_index.csv")
    estimates = pd.read_csv(shared / "published" / "japan_mako_2019_coefficients.csv", index_col="term")["estimate"]
    cells = pd.DataFrame(product(printed["year"], "1234", "1234", "12"), columns=["year", "quarter", "area", "fishery"])
    fit = fitted(cells.assign(catch=1, hooks=1000), "poisson", "year + quarter * area + fishery")
    coding = fit.design.coding
    names = [coding.name(column) for column in range(coding.size)]
    assert set(estimates.index) <= set(names)
    coefficients = np.append(estimates.reindex(names, fill_value=0), 0)
    per_hook = index_of(fit, "lsmeans")([[PartCoefficients(COUNT, coefficients, 0 * coefficients)]])
    assert per_hook * 1000 == approx(printed["standardized"], abs=0.005)
