"""The one place where an analysis is fitted. Its fit is stored with its tables, for the work that builds on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import FitError
from catchrate.estimate.index.refusals import refuse_extrapolation
from catchrate.estimate.samples import Sets, analysed_sets
from catchrate.stats.design.sample import Sample
from catchrate.stats.diagnostics.variants import dropping, separating_term, without_separation, without_single_levels
from catchrate.stats.fitting.model import FittedModel, Model, design_for, fit_model
from catchrate.stats.fitting.selection import Path, select
from catchrate.stats.fitting.stored import StoredFit
from catchrate.stats.prediction.indices.area_weighted import area_shares
from catchrate.study import Study
from catchrate.study.analyses import Analysis, Planned
from catchrate.words import listed

Tables = dict[str, pd.DataFrame]

_MODELS, _ARRAYS = "stored models", "stored arrays"  # with a space, so that no result table has the name
_KEY = ["model", "component", "maximum", "field"]


def fit_analysis(analysis: Analysis, sample: Sample) -> tuple[FittedModel, list[Path], list[str]]:
    """The chosen model, the path by which each of its components was chosen, and notes on the terms dropped first."""
    if not len(sample):
        raise FitError("No sets are left for this analysis. Check its where, its area and its covariates' empty cells.")
    model, notes = _full_model(analysis, sample)
    if analysis.index == "grid":
        refuse_extrapolation(sample, model)
    elif analysis.index == "area_weighted":
        area_shares(sample, analysis.area_weights)  # so that a refusal does not wait for the fit
    full, is_default = fit_model(sample, model), analysis.binomial_formula is None
    while True:
        full = without_separation(full) if is_default else full
        fit, paths = select(full, analysis.select, analysis.criterion, analysis.min_deviance)
        if not (is_default and (term := separating_term(fit))):
            break
        full = fit_model(sample, dropping(full.model, term), full.design)
    if dropped := fit.model.separating:
        notes.append(
            f"The zero-inflation part was fitted without {listed(map(str, dropped))}, with which some of its "
            "coefficients ran to infinity. To choose its terms yourself, give a binomial_formula."
        )
    return fit, paths, notes


def as_tables(fit: FittedModel) -> Tables:
    stored = StoredFit.of(fit)
    rows = [(*key, list(array.shape), array.ravel()) for key, array in stored.arrays.items()]
    return {
        _MODELS: pd.DataFrame(stored.models, columns=["family", "formula", "binomial_formula"]),
        _ARRAYS: pd.DataFrame(rows, columns=[*_KEY, "shape", "values"]),
    }


def stored_fit(tables: Tables) -> StoredFit:
    """The inverse of `as_tables`."""
    models, arrays = (tables[name].itertuples(index=False, name=None) for name in (_MODELS, _ARRAYS))
    by_key = {tuple(key): np.reshape(values, np.array(shape, int)) for *key, shape, values in arrays}
    return StoredFit(list(models), by_key)


def restored_fit(stored: StoredFit, analysis: Analysis, sample: Sample) -> FittedModel:
    return stored.restored(sample, design_for(sample, _full_model(analysis, sample)[0]))


@dataclass(frozen=True)
class Fits:
    """The fits of a study's analyses. Only their parameters are held, so that many large analyses take little room."""

    db: DuckDBPyConnection
    study: Study
    stored: dict[str, StoredFit] = field(default_factory=dict)  # by name, for those that did not fail

    def take_from(self, planned: Planned, tables: Tables) -> None:
        """Move an analysis's fit out of its tables, which leaves those of the `results` schema."""
        if _MODELS in tables:
            self.stored[planned.name] = stored_fit(tables)
            del tables[_MODELS], tables[_ARRAYS]

    def fit_of(self, planned: Planned, more: Iterable[str] = ()) -> tuple[FittedModel, Sets]:
        """The analysis's own fit and its sets, which have these `more` columns too."""
        if planned.name not in self.stored:
            raise FitError(f"The analysis {planned.name} failed. Mend it first.")
        sets = analysed_sets(self.db, self.study, planned, more)
        return restored_fit(self.stored[planned.name], planned.analysis, sets.sample), sets


def _full_model(analysis: Analysis, sample: Sample) -> tuple[Model, list[str]]:
    return without_single_levels(Model(analysis.family, *analysis.formulas), sample)
