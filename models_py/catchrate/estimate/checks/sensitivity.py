"""Sensitivity runs: an analysis with the changes that the study writes."""

from dataclasses import dataclass, replace
from functools import partial

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.errors import FitError
from catchrate.estimate.checks.runs import Recipe, Run
from catchrate.estimate.checks.spatial_refits import covering_mesh
from catchrate.estimate.samples import analysed_relation, as_counted, read_sets
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.design.mesh import OUTSIDE
from catchrate.stats.design.sample import Sample, positions
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.model import FittedModel, Model
from catchrate.study import Study
from catchrate.study.analyses import Analysis, Planned
from catchrate.study.checks import Sensitivity
from catchrate.study.expressions import first_sentence
from catchrate.warehouse.database import column_types
from catchrate.warehouse.sql import identifier, literal


@dataclass(frozen=True)
class Variant:
    changes: Sensitivity
    sample: Sample | str | None  # its own sets, or why it has none; None if they are the analysis's


def variant_of(db: DuckDBPyConnection, study: Study, planned: Planned, changes: Sensitivity) -> Variant:
    """Its sets are the analysis's, with those that a filter removed, and less those that lack a new covariate."""
    if lacking := [name for name in changes.columns if name not in column_types(db, "marts", "sets")]:
        return Variant(changes, f"The sets have no column {lacking[0]}. Say which it is under inputs.sets.columns.")
    columns = [*planned.analysis.columns, *changes.columns]
    rules = [f"{identifier(name)} is not null" for name in columns]
    relation = analysed_relation(planned)
    if changes.without_filter is not None:
        relation = as_counted(planned, "marts.alternative_sets")
        rules += [f"left_out = {literal(changes.without_filter)}", f"({planned.analysis.where or 'true'})"]
        rules += [f"area in ({', '.join(map(literal, planned.areas))})"] if planned.areas else []
    elif not db.execute(f"select 1 from {relation} where not ({' and '.join(rules)}) limit 1").fetchall():
        return Variant(changes, None)
    try:
        sample = read_sets(db, study, [*columns, "area"], f"(from {relation} where {' and '.join(rules)})").sample
    except duckdb.DataError as error:
        return Variant(changes, f"The analysis's where cannot be worked out for these sets: {first_sentence(error)}.")
    return Variant(changes, sample if len(sample) else "No set has a value in every column of its formulas.")


def sensitivity_run(name: str, variant: Variant, analysis: Analysis, fit: FittedModel) -> Run:
    changes = variant.changes
    recipe = Recipe(changes.index or analysis.index, changes.area_weights or analysis.area_weights)
    model_changes = bool(changes.family or changes.formula or changes.binomial_formula) and not changes.without_filter
    fitted = partial(_fitted, variant.sample, changed_model(changes, analysis, fit.model), fit)
    return Run(name, fitted, recipe, model_changes=model_changes)


def changed_model(changes: Sensitivity, analysis: Analysis, chosen: Model) -> Model:
    """The terms that selection chose stay, unless the run has its own. Selection is not made again."""
    formula = parse_formula(changes.formula) if changes.formula else chosen.formula
    if changes.binomial_formula:
        binomial = parse_formula(changes.binomial_formula)
    elif changes.formula and not analysis.binomial_formula:
        binomial = formula
    elif FAMILIES[chosen.family].binomial_part:
        binomial = chosen.binomial_formula
    else:
        binomial = analysis.formulas[1] if analysis.binomial_formula else formula
    return Model(changes.family or chosen.family, formula, binomial)


def _fitted(sample: Sample | str | None, model: Model, base: FittedModel) -> FittedModel:
    if isinstance(sample, str):
        raise FitError(sample)
    if sample is None:
        return fit_variant(base.sample, model, base)
    if (mesh := base.sample.mesh) and model.has_field and OUTSIDE in mesh.locate(*positions(sample.columns))[0]:
        # The sets that a filter had removed lie beyond the analysis's mesh.
        sample = replace(sample, mesh=covering_mesh(replace(sample, grid=base.sample.grid), len(mesh)))
    return fit_variant(sample, model, base)
