"""An analysis's final model, for the work that builds on it."""

from duckdb import DuckDBPyConnection

from catchrate.errors import FitError
from catchrate.estimate.samples import Sets, analysed_sets, planned_named
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.design.sample import Sample
from catchrate.stats.diagnostics.remarks import without_single_levels
from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.fitting.selection import select
from catchrate.study import Study
from catchrate.study.analyses import Analysis


def chosen_model(db: DuckDBPyConnection, name: str) -> Model:
    query = "select family, formula, coalesce(binomial_formula, formula) from results.fits where status = 'ok'"
    row = next(iter(db.execute(f"{query} and analysis = ?", [name]).fetchall()), None)
    if row is None:
        raise FitError(f"The analysis {name} failed. Mend it first.")
    return Model(row[0], parse_formula(row[1]), parse_formula(row[2]))


def chosen_fit(db: DuckDBPyConnection, study: Study, name: str) -> tuple[FittedModel, Sets]:
    """Fitted again, which is quick, and works as well when the analysis's tables were reused from the last run."""
    model = chosen_model(db, name)
    planned = planned_named(study, name)
    sets = analysed_sets(db, study, planned)
    return fit_chosen(sets.sample, planned.analysis, model), sets


def fit_chosen(sample: Sample, analysis: Analysis, model: Model) -> FittedModel:
    if analysis.select != "none" and any(each.uninflated for each in model.likelihoods):
        # Of several maxima, selection may have led to one that no fresh start finds.
        full, _ = without_single_levels(Model(analysis.family, *analysis.formulas), sample)
        return select(fit_model(sample, full), analysis.select)[0]
    return fit_model(sample, model)
