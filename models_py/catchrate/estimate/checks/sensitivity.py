"""Sensitivity runs: an analysis with the changes that the study writes."""

from dataclasses import dataclass, replace
from functools import partial

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.errors import FitError
from catchrate.estimate.checks.runs import CheckRun
from catchrate.estimate.samples import analysed_relation, as_counted, read_sets
from catchrate.estimate.spatial import area_sizes, covering_mesh, refuse_extrapolation
from catchrate.findings import Finding
from catchrate.stats import FAMILIES
from catchrate.stats.design.mesh import OUTSIDE
from catchrate.stats.design.sample import Sample, positions
from catchrate.stats.diagnostics.variants import fit_variant, without_separation
from catchrate.stats.fitting.model import FittedModel, Model
from catchrate.stats.terms.formula import parse_formula
from catchrate.study import Study
from catchrate.study.expressions import first_sentence
from catchrate.study.grids import needs_area_sizes
from catchrate.study.sections.analyses import Analysis, Planned, default_binomial_formula
from catchrate.study.sections.checks import Sensitivity
from catchrate.warehouse.database import column_types, identifier, literal


@dataclass(frozen=True)
class Variant:
    """A sensitivity run's changes, with what it needs from the warehouse."""

    changes: Sensitivity
    sample: Sample | Finding | None = None  # its own sets, or why it has none; None if they are the analysis's


def variant_of(db: DuckDBPyConnection, study: Study, planned: Planned, changes: Sensitivity) -> Variant:
    """A run's sets are the analysis's, plus those of a filter that it lifts, less those that lack a new column."""
    if lacking := [name for name in changes.columns if name not in column_types(db, "marts", "sets")]:
        return Variant(changes, Finding("run_lacks_column", column=lacking[0]))
    columns = [*planned.analysis.columns, *changes.columns]
    rules = [f"{identifier(name)} is not null" for name in columns]
    relation = analysed_relation(planned)
    if changes.without_filter is not None:
        relation = as_counted(planned, "marts.alternative_sets")
        rules += [f"left_out = {literal(changes.without_filter)}", f"({planned.analysis.where or 'true'})"]
        rules += [f"area in ({', '.join(map(literal, planned.areas))})"] if planned.areas else []
    elif not db.execute(f"select 1 from {relation} where not ({' and '.join(rules)}) limit 1").fetchall():
        return Variant(changes)
    relation = f"(from {relation} where {' and '.join(rules)})"
    try:
        sample = read_sets(db, study, [*columns, "area"], relation).sample
    except duckdb.DataError as error:
        return Variant(changes, Finding("run_condition_failed", error=first_sentence(error)))
    if changes.without_filter is not None and needs_area_sizes(study, planned):
        sample = replace(sample, area_km2=area_sizes(db, study, relation))
    return Variant(changes, sample if len(sample) else Finding("run_without_sets"))


def sensitivity_run(name: str, variant: Variant, analysis: Analysis, fit: FittedModel) -> CheckRun:
    changes = variant.changes
    keys = {"index": changes.index_for(analysis), "area_weights": changes.area_weights or analysis.area_weights}
    return CheckRun(name, partial(fit_changed, variant, analysis, fit), analysis.model_copy(update=keys))


def changed_model(changes: Sensitivity, analysis: Analysis, chosen: Model) -> Model:
    """A run's model, which keeps the terms that selection chose unless it has its own. Nothing is selected again."""
    formula = parse_formula(changes.formula) if changes.formula else chosen.formula
    family = changes.family or chosen.family
    if changes.binomial_formula:
        binomial = parse_formula(changes.binomial_formula)
    elif analysis.binomial_formula:
        binomial = chosen.binomial_formula if FAMILIES[chosen.family].binomial_part else analysis.formulas[1]
    elif not changes.formula and FAMILIES[chosen.family].binomial_part == FAMILIES[family].binomial_part:
        binomial = chosen.binomial_formula
    else:
        binomial = default_binomial_formula(family, formula)
    return Model(family, formula, binomial)


def fit_changed(variant: Variant, analysis: Analysis, base: FittedModel) -> FittedModel:
    if isinstance(variant.sample, Finding):
        raise FitError(variant.sample)
    sample = base.sample if variant.sample is None else replace(variant.sample, grid=base.sample.grid)
    model, mesh = changed_model(variant.changes, analysis, base.model), base.sample.mesh
    if variant.changes.index_for(analysis) == "grid":
        refuse_extrapolation(sample, model)
    if mesh and model.has_field and OUTSIDE in mesh.locate(*positions(sample.columns))[0]:
        # The sets that a filter had removed lie beyond the analysis's mesh.
        sample = replace(sample, mesh=covering_mesh(sample, len(mesh)))
    fit = fit_variant(sample, model, base)
    return fit if variant.changes.binomial_formula or analysis.binomial_formula else without_separation(fit)
