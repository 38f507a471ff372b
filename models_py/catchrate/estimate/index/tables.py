"""The tables that describe a fitted model and how it was chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from math import isfinite

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.estimate.fits import Tables
from catchrate.estimate.index.series import EstimatedIndex
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.design.formula import Field, Formula
from catchrate.stats.design.mesh import Mesh
from catchrate.stats.diagnostics.influence import Influence, distribution_of, influences_in
from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.fitting.selection import Path
from catchrate.stats.prediction.grid_cpue import cell_cpue, distribution
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.indices import Index
from catchrate.stats.prediction.indices.grid import GridIndex
from catchrate.stats.summary.coefficients import coefficient_table, design_effects, theta_error
from catchrate.stats.summary.deviance import deviance_table
from catchrate.stats.summary.effects import effects_in
from catchrate.stats.summary.fields import fields_in
from catchrate.stats.summary.groups import group_effects_in
from catchrate.stats.summary.smooths import smooths_in
from catchrate.stats.uncertainty.bootstrap import TooManyFailures
from catchrate.stats.uncertainty.series import SeriesUncertainty
from catchrate.study.analyses import Analysis
from catchrate.words import spans

Row = dict[str, object]


def fit_row(analysis: Analysis, fit: FittedModel, audited: bool, index: EstimatedIndex) -> Row:
    bootstrap = {"replicates": index.drawn, "failed_replicates": index.failed, "cluster": index.settings.cluster}
    return _settings(analysis, fit.model) | summary(fit) | {"audited": audited} | bootstrap


def failed_row(analysis: Analysis, sets: int, error: FitError) -> Row:
    drawn, failed = (error.drawn, error.failed) if isinstance(error, TooManyFailures) else (0, 0)
    outcome = {"status": "failed", "sets": sets, "audited": False, "message": str(error)}
    settings = _settings(analysis, Model(analysis.family, *analysis.formulas))
    return settings | outcome | {"replicates": drawn, "failed_replicates": failed}


def summary(fit: FittedModel) -> Row:
    dispersions = fit.dispersions | {"theta_std_error": theta_error(fit)}
    return _criteria(fit) | {"sets": len(fit.sample)} | {name: x for name, x in dispersions.items() if isfinite(x)}


def _criteria(fit: FittedModel) -> Row:
    return {"status": "ok", "parameters": fit.parameters, "loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}


def described_model(model: Model) -> Row:
    binomial = str(model.binomial_formula) if FAMILIES[model.family].binomial_part else None
    return {"family": model.family, "formula": str(model.formula), "binomial_formula": binomial}


def _settings(analysis: Analysis, model: Model) -> Row:
    return described_model(model) | {
        "index_kind": analysis.index,
        "selection": analysis.select,
        "criterion": analysis.criterion if analysis.select in ("stepwise", "sequential") else None,
        "intervals": "wald" if analysis.uses_wald else "bootstrap",
        "seed": analysis.bootstrap.seed,
    }


def coefficients(fit: FittedModel) -> pd.DataFrame:
    return pd.DataFrame(
        {"part": part.name, **vars(row)} for part in fit.parts for row in coefficient_table(part, fit.sample)
    )


def deviance(fit: FittedModel) -> pd.DataFrame:
    table = pd.DataFrame(
        {"part": part.name, **asdict(row)}
        for part in fit.parts
        for row in deviance_table(part, design_effects(part, fit.sample))
    )
    return table.astype({"df": "Int64", "residual_df": "Int64"})


def effects(fit: FittedModel) -> pd.DataFrame:
    tables = [
        pd.DataFrame({"part": part.name, **{name: x for name, x in vars(effect).items() if x is not None}})
        for part in fit.parts
        for effect in effects_in(part, fit.sample)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def group_effects(fit: FittedModel) -> pd.DataFrame:
    tables = [pd.DataFrame({"part": part.name, **vars(each)}) for part in fit.parts for each in group_effects_in(part)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def selection(fit: FittedModel, paths: Sequence[Path]) -> pd.DataFrame:
    tables = []
    for component, path in zip(fit.components, paths, strict=False):
        for part in path.parts:
            formulas = [step.formulas[part] for step in path.steps]
            table = pd.DataFrame(
                {
                    "part": component.likelihood.parts[part].name,
                    "step": range(len(formulas)),
                    "formula": map(str, formulas),
                    "change": [None, *map(_change, formulas, formulas[1:])],
                    "parameters": [step.parameters for step in path.steps],
                    "aic": [step.aic for step in path.steps],
                    "bic": [step.bic for step in path.steps],
                    "chosen": [step is path.chosen for step in path.steps],
                }
            )
            tables.append(_with_differences(table))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _change(before: Formula, after: Formula) -> str | None:
    added, removed = after.without(*before.terms), before.without(*after.terms)
    return f"added {added}" if added.terms else f"removed {removed}" if removed.terms else None


def comparison(fit: FittedModel, families: Sequence[str]) -> pd.DataFrame:
    if not families:
        return pd.DataFrame()
    rows = []
    for family in dict.fromkeys([fit.model.family, *families]):
        try:
            other = fit if family == fit.model.family else fit_model(fit.sample, replace(fit.model, family=family))
            rows.append({"family": family, **_criteria(other)})
        except FitError as error:
            rows.append({"family": family, "status": "failed", "message": str(error)})
    return _with_differences(pd.DataFrame(rows).astype({"parameters": "Int64"}))


def _with_differences(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(delta_aic=table["aic"] - table["aic"].min(), delta_bic=table["bic"] - table["bic"].min())


REMOTE = 0.25  # of a year's index
FEW_CELLS = 10
LARGE = 1.5  # a bias correction, as a factor


def latent_tables(fit: FittedModel, index: Index) -> Tables:
    tables = {
        "smooths": pd.DataFrame({"part": part.name, **vars(each)} for part in fit.parts for each in smooths_in(part)),
        "fields": pd.DataFrame({"part": part.name, **vars(each)} for part in fit.parts for each in fields_in(part)),
    }
    if fit.design.coding.mesh and len(tables["fields"]):
        tables["mesh"] = _mesh_table(fit.design.coding.mesh)
    if isinstance(index, GridIndex):
        cells, given = cell_cpue(index), grid_of(fit).reference
        tables["grid_cpue"] = pd.DataFrame(vars(cells))
        if degrees := grid_of(fit).degrees:
            squares = tables["grid_cpue"].groupby(["lat", "lon"], as_index=False)["area_km2"].first()
            tables["grid_cells"] = squares.round({"area_km2": 3}).assign(degrees=degrees)
        if found := index.calibration:
            shares = {"heavy_sets": found.heavy_sets, "heavy_area": found.heavy_area}
            tables["grid_calibration"] = pd.DataFrame(
                [shares | {"slope": found.slope, "std_error": found.variance**0.5}]
            )
        tables["distribution"] = pd.DataFrame(map(vars, distribution(cells, fit.sample)))
        tables["grid_reference"] = pd.DataFrame(
            {"column": name, "level" if isinstance(value, str) else "value": value, "is_given": name in given}
            for name, value in index.rows.held.items()
        )
    return tables


def _mesh_table(mesh: Mesh) -> pd.DataFrame:
    corners = mesh.triangles.ravel()
    return pd.DataFrame(
        {"triangle": np.arange(len(corners)) // 3 + 1, "lon": mesh.lon[corners], "lat": mesh.lat[corners]}
    )


def grid_notes(fit: FittedModel, series: SeriesUncertainty, tables: Tables, is_chosen: bool) -> Iterator[str]:
    """`is_chosen` says that the study gives the grid, or the size of its squares."""
    if "distribution" not in tables:
        return
    yield from (*grid_of(fit).notes, *_on_correction(fit, series))
    years = tables["distribution"]
    if len(thin := years[years["remote_index_share"] > REMOTE]):
        worst = thin.loc[thin["remote_index_share"].idxmax()]
        has_steps = any(isinstance(term, Field) and term.process != "iid" for term in fit.model.terms)
        yield (
            f"Much of the index lies in cells that were not fished that year in {spans(thin['year'].tolist())} "
            f"({1 - worst['sampled_index_share']:.0%} of it in {worst['year']:.0f}, and "
            f"{worst['remote_index_share']:.0%} well away from any of that year's sets), so it rests on what the model "
            "infers from other cells and years. Compare it with the index over the cells that are fished in most "
            f"years, given as inputs.grid{', and with that under field(year, ar1)' * (not has_steps)}."
        )
    cells = len(tables["grid_cpue"][["lat", "lon"]].drop_duplicates())
    if cells < FEW_CELLS and len(tables["fields"]) and is_chosen:
        yield (
            f"The grid has only {cells} cell{'s' * (cells > 1)}, and the fields are read at their centres alone, which "
            "may not stand for the grounds. Give a smaller grid_degrees, or a finer grid as inputs.grid."
        )


def _on_correction(fit: FittedModel, series: SeriesUncertainty) -> Iterator[str]:
    if series.uncorrected is not None and (large := series.estimates > LARGE * series.uncorrected).any():
        most = (series.estimates[large] / series.uncorrected[large]).max()
        yield (
            f"The bias correction raises the index by up to {most:.2g} times, "
            f"in {spans(fit.sample.years[large].tolist())}. Much of the grid is then poorly known, and the "
            "correction is itself rough. Look for outlying catches, or keep the grid to the grounds that are fished."
        )


def influence_tables(fit: FittedModel) -> dict[str, pd.DataFrame]:
    years = fit.sample.years
    influence, classes = [], []
    for part in fit.parts:
        for each in influences_in(fit, part):
            label = {"part": part.name, "term": each.name}
            influence.append(pd.DataFrame(label | {"year": years} | _influence_columns(each)))
            found = distribution_of(each, fit.sample)
            year, place = np.indices(found.sets.shape).reshape(2, -1)
            with np.errstate(invalid="ignore"):
                shares = found.sets / found.sets.sum(axis=1, keepdims=True)
            columns = {"kind": found.kind, "position": place + 1, "label": np.array(found.labels, object)[place]}
            columns |= {"effect": found.effects[place], "year": years[year]}
            classes.append(pd.DataFrame(label | columns | {"sets": found.sets.ravel(), "share": shares.ravel()}))
    return {"influence": pd.concat(influence), "influence_classes": pd.concat(classes)} if influence else {}


def _influence_columns(influence: Influence) -> dict[str, object]:
    with np.errstate(over="ignore"):
        values = np.append(np.exp(influence.delta), influence.overall)
    values[~np.isfinite(values)] = np.nan
    return {"influence": values[:-1], "overall": values[-1], "note": influence.note}
