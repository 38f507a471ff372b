"""An analysis is fitted once, whatever builds on it."""

from dataclasses import replace

import numpy as np
import pytest

from catchrate.estimate.fits import Fits, as_tables
from catchrate.stats.fitting import component
from catchrate.stats.fitting.model import design_for
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate as estimate_of
from catchrate.study.sections.analyses import Analysis, Planned
from small_sets import FAMILIES, fitted, survey


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("formula", ["year * area + depth", "year + (1|area)"])
def test_a_stored_fit_gives_the_same_index_and_its_fallbacks_without_fitting(family, formula, monkeypatch):
    fit = fitted(survey().query("year != 2003 or area != 'C'"), family, formula, "depth")
    before = estimate_of(index_of(fit))
    fits = Fits(None, None)
    fits.take_from(Planned(name="it", source="it", analysis=Analysis(family=family, formula=formula)), as_tables(fit))
    monkeypatch.delattr(component, "_maxima")
    restored = fits.stored["it"].restored(fit.sample, design_for(fit.sample, fit.model))
    assert np.array_equal(estimate_of(index_of(restored)), before)
    assert restored.loglik == fit.loglik and len(restored.simpler) == ("*" in formula)
    assert not replace(restored, components=()).simpler
