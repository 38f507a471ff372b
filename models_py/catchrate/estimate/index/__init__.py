"""Each analysis, from its sets to its result tables. One that fails costs the others nothing."""

from functools import partial
from math import nan

import pandas as pd

from catchrate.context import Context, Workers
from catchrate.errors import FitError
from catchrate.estimate.fits import Fits, Tables, as_tables, fit_analysis
from catchrate.estimate.index import fit_checks
from catchrate.estimate.index import series as index_tables
from catchrate.estimate.index import tables as model_tables
from catchrate.estimate.index.findings import notes_on
from catchrate.estimate.index.fit_checks import check_of_audit, is_warning
from catchrate.estimate.index.refusals import refuse_overconfidence, refuse_unsupported
from catchrate.estimate.index.series import estimate_index
from catchrate.estimate.index.tables import grid_notes, influence_tables, latent_tables
from catchrate.estimate.samples import Sets, analysed_sets, with_covariates
from catchrate.stats.diagnostics.audit import audit, audit_index
from catchrate.stats.diagnostics.convergence import remarks_on
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.indices.area_weighted import area_shares
from catchrate.study import Study
from catchrate.study.analyses import Analysis, Planned
from catchrate.warehouse import results


def estimate_analyses(ctx: Context) -> Fits:
    fits = Fits(ctx.db, ctx.study)
    for planned in ctx.study.planned:
        sets = with_covariates(ctx.db, ctx.study, planned, analysed_sets(ctx.db, ctx.study, planned))
        query = "select * exclude (analysis) from marts.nominal_cpue where analysis = ? order by year"
        nominal, unit = ctx.db.execute(query, [planned.name]).df(), _unit(ctx.study, planned)
        compute = partial(analyse, planned, sets, nominal, unit, ctx.workers)
        tables = ctx.cache.tables(planned.name, [planned, sets, nominal, unit], compute)
        fits.take_from(planned, tables)
        for name, table in tables.items():
            label = {"subject" if name == "warnings" else "analysis": _repeated(planned.name, len(table))}
            results.append(ctx.db, name, table.assign(**label))
    return fits


def analyse(planned: Planned, sets: Sets, nominal: pd.DataFrame, unit: str, workers: Workers) -> Tables:
    try:
        return _analyse(planned, sets, nominal, unit, workers)
    except FitError as error:
        return {
            "cpue_index": nominal,
            "fits": pd.DataFrame([model_tables.failed_row(planned.analysis, len(sets.sample), error)]),
            "warnings": pd.DataFrame({"stage": "failed", "message": [str(error)]}),
        }


def _analyse(planned: Planned, sets: Sets, nominal: pd.DataFrame, unit: str, workers: Workers) -> Tables:
    analysis, sample = planned.analysis, sets.sample
    fit, paths, notes = fit_analysis(analysis, sample)
    of_likelihood = audit(fit)
    refuse_unsupported(fit, analysis, sets.covariates)
    index = estimate_index(fit, analysis, workers, planned.name)
    of_indices = [
        audit_index(index.indices[by].fits, series.at_modes, analysis.index, analysis.area_weights, by)
        for by, series in index.series.items()
    ]
    audited = check_of_audit(fit, of_likelihood, all(of_indices))
    diagnostics = fit_checks.diagnose(fit, sets, audited, index)
    checks = diagnostics["fit_checks"]
    latent = latent_tables(fit, index.indices[None])
    refuse_overconfidence(fit, analysis, checks)
    grid_is_chosen = bool(analysis.grid_degrees or (sample.grid and not sample.grid.degrees))
    notes += [*remarks_on(fit), *notes_on(index, analysis), *grid_notes(fit, index.yearly, latent, grid_is_chosen)]
    notes += [row["message"] for row in checks.to_dict("records") if is_warning(row["check"], row["passed"])]
    return {
        "cpue_index": nominal.assign(unit=unit, **index_tables.index_columns(index.yearly)),
        "cpue_index_by": index_tables.by_table(index, unit),
        "replicates": index_tables.replicate_table(index),
        "growth": index_tables.growth_table(index, analysis.growth),
        "fits": pd.DataFrame([model_tables.fit_row(analysis, fit, bool(audited.passed), index)]),
        "coefficients": model_tables.coefficients(fit),
        "deviance": model_tables.deviance(fit),
        "selection": model_tables.selection(fit, paths),
        "comparison": model_tables.comparison(fit, analysis.compare),
        "effects": model_tables.effects(fit),
        "group_effects": model_tables.group_effects(fit),
        "area_weights": _area_weights(fit, analysis),
        "dropped_terms": pd.DataFrame({"term": map(str, fit.model.separating)}),
        **latent,
        **diagnostics,
        **influence_tables(fit),
        **as_tables(fit),
        "warnings": pd.DataFrame({"stage": "estimate", "message": list(dict.fromkeys(notes))}),
    }


def _area_weights(fit: FittedModel, analysis: Analysis) -> pd.DataFrame:
    if analysis.index != "area_weighted":
        return pd.DataFrame()
    areas, sea = fit.sample.category("area").levels, fit.sample.area_km2 if analysis.weights_by_sea else {}
    weights = area_shares(fit.sample, analysis.area_weights)
    return pd.DataFrame({"area": areas, "weight": weights, "area_km2": [sea.get(area, nan) for area in areas]})


def _unit(study: Study, planned: Planned) -> str:
    per_set = planned.analysis.index == "fitted_per_set"
    return f"{study.catch_unit} per {study.effort.record}" if per_set else study.effort.cpue_unit(study.catch_unit)


def _repeated(text: str, count: int) -> pd.Series:
    return pd.Series(text, index=range(count), dtype="category")
