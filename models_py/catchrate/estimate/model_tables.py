"""The tables that describe a fitted model and how it was chosen."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from math import isfinite

import pandas as pd

from catchrate.errors import FitError
from catchrate.estimate.indices import EstimatedIndex
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.design.formula import Formula
from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.fitting.selection import Path
from catchrate.stats.summary.coefficients import coefficient_table, design_effects, theta_error
from catchrate.stats.summary.deviance import deviance_table
from catchrate.stats.summary.effects import effects_in
from catchrate.stats.summary.groups import group_effects_in
from catchrate.stats.uncertainty.bootstrap import TooManyFailures
from catchrate.study.analyses import Analysis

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
