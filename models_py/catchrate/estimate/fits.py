"""The one place where an analysis is fitted. Its fit is stored with its tables, for the work that builds on it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import FitError
from catchrate.estimate.samples import Sets, analysed_relation, imputation_variance, read_sets
from catchrate.estimate.spatial import refuse_extrapolation, with_space
from catchrate.findings import Finding, Reader
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.design.sample import Grid, Sample
from catchrate.stats.diagnostics.variants import dropping, separating_term, without_separation, without_single_levels
from catchrate.stats.fitting.model import FittedModel, Model, design_for, fit_model
from catchrate.stats.fitting.selection import Path, select
from catchrate.stats.fitting.stored import StoredFit
from catchrate.stats.prediction.indices import area_shares
from catchrate.stats.uncertainty.refits import KnownRefits
from catchrate.study import Study
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.warehouse import results
from catchrate.warehouse.database import tables_in

Tables = dict[str, pd.DataFrame]
Mapper = Callable[[Callable[[int], Any], range], Iterable[Any]]  # like `map`, but it may use the workers

# With a space, so that no result table has the name.
_MODELS, _ARRAYS, _REFITS = "stored models", "stored arrays", "stored refits"
_KEY = ["model", "component", "maximum", "field"]


class Space(NamedTuple):
    """What `with_space` gave an analysis's sample, which need not be made again."""

    mesh: Mesh | None
    grid: Grid | None
    area_km2: Mapping[str, float]


def analysed_sets(
    db: DuckDBPyConnection, study: Study, planned: Planned, more: Iterable[str] = (), space: Space | None = None
) -> Sets:
    """An analysis's sets, with the columns of its full formulas, `area` and `more`, its units, and its `Space`."""
    columns = [*planned.analysis.columns, "area", *more]
    sets = read_sets(db, study, columns, analysed_relation(planned), planned.analysis.bootstrap.cluster)
    sample = replace(sets.sample, **space._asdict()) if space else with_space(db, study, planned, sets.sample)
    if planned.analysis.count:
        sample = replace(sample, imputation_variance=imputation_variance(db, planned, sets))
    return replace(sets, sample=sample)


def fit_analysis(analysis: Analysis, sample: Sample) -> tuple[FittedModel, list[Path], list[Finding]]:
    """The chosen model, the path by which each of its components was chosen, and findings on terms dropped first."""
    if not len(sample):
        raise FitError(Finding("no_sets"))
    model, findings = _full_model(analysis, sample)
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
    if fit.model.separating:
        findings.append(Finding("zero_part_reduced", terms=fit.model.separating))
    return fit, paths, findings


def _full_model(analysis: Analysis, sample: Sample) -> tuple[Model, list[Finding]]:
    return without_single_levels(model_of(analysis), sample)


def model_of(analysis: Analysis) -> Model:
    """An analysis's model as it is written, before any selection."""
    return Model(analysis.family, *analysis.formulas, analysis.link, analysis.dispersion_terms, analysis.balance)


def described_model(model: Model) -> dict[str, object]:
    """A model's family, link and formulas, as the result tables give them."""
    formulas = {part.key: str(getattr(model, part.key)) for part in model.parts}
    absent = {"binomial_formula": None, "dispersion_formula": None}
    return {"family": model.family, "link": model.traits.link, **absent, **formulas}


def as_tables(fit: FittedModel) -> Tables:
    """A fit's parameters as tables, which the cache can keep."""
    stored = StoredFit.of(fit)
    rows = [(*key, list(array.shape), array.ravel()) for key, array in stored.arrays.items()]
    return {
        _MODELS: pd.DataFrame({"model": stored.models}),
        _ARRAYS: pd.DataFrame(rows, columns=[*_KEY, "shape", "values"]),
    }


def refit_tables(refits: KnownRefits) -> Tables:
    return {_REFITS: pd.DataFrame(refits.items(), columns=["draw", "values"])} if refits else {}


def stored_fit(tables: Tables) -> StoredFit:
    """The inverse of `as_tables`."""
    arrays = tables[_ARRAYS].itertuples(index=False, name=None)
    by_key = {tuple(key): np.reshape(values, np.array(shape, int)) for *key, shape, values in arrays}
    return StoredFit(tables[_MODELS]["model"].tolist(), by_key)


def restored_fit(stored: StoredFit, analysis: Analysis, sample: Sample) -> FittedModel:
    return stored.restored(sample, design_for(sample, _full_model(analysis, sample)[0]))


@dataclass(frozen=True)
class Fits:
    """The fits of a study's analyses. Only their parameters are held, so that many large analyses take little room."""

    db: DuckDBPyConnection
    study: Study
    stored: dict[str, StoredFit] = field(default_factory=dict)  # by name, for those that did not fail
    refits: dict[str, KnownRefits] = field(default_factory=dict)  # by name, for those that a catch refits too
    spaces: dict[str, Space] = field(default_factory=dict)  # by name

    def take_from(self, planned: Planned, tables: Tables) -> None:
        """Move an analysis's fit and refits out of its tables, which leaves those of the `results` schema."""
        if _MODELS in tables:
            self.stored[planned.name] = stored_fit(tables)
            del tables[_MODELS], tables[_ARRAYS]
        if _REFITS in tables:
            self.refits[planned.name] = dict(tables.pop(_REFITS).itertuples(index=False, name=None))

    def fit_of(self, planned: Planned, more: Iterable[str] = ()) -> tuple[FittedModel, Sets]:
        """The analysis's own fit and its sets, which have these `more` columns too."""
        if planned.name not in self.stored:
            raise FitError(Finding("analysis_failed", name=planned.name))
        sets = analysed_sets(self.db, self.study, planned, more, self.spaces.get(planned.name))
        return restored_fit(self.stored[planned.name], planned.analysis, sets.sample), sets


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all these tables, of which there may be none."""
    return pd.concat(list(tables) or [pd.DataFrame()], ignore_index=True)


def warning_table(stage: str, findings: Iterable[Finding]) -> pd.DataFrame:
    """Rows of results.warnings, for those of the findings that are not only for another table. Each is given once."""
    told = [finding for finding in dict.fromkeys(findings) if finding.wording.place != "table"]
    return pd.DataFrame([(stage, one.code, one.json) for one in told], columns=["stage", "code", "finding"])


def append_tables(db: DuckDBPyConnection, analysis: str, tables: Tables, reader: Reader) -> None:
    """Add one analysis's rows to the result tables of these names."""
    present = tables_in(db, "results")
    for name, table in tables.items():
        if len(table) or name not in present:
            label = {"subject" if name == "warnings" else "analysis": pd.Series(analysis, table.index, "category")}
            results.append(db, name, table.assign(**label), reader)
