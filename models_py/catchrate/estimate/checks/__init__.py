"""The working group's questions about each index. A check that cannot be made says so, and fails nothing else."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from catchrate.context import Context, Workers
from catchrate.errors import FitError
from catchrate.estimate.checks.cross_validation import cross_validation_table
from catchrate.estimate.checks.runs import PLANS, NotApplicable, Recipe, Run, run_tables, warnings_on
from catchrate.estimate.checks.sensitivity import Variant, sensitivity_run, variant_of
from catchrate.estimate.fits import Fits
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.fitting.model import FittedModel
from catchrate.study.analyses import Analysis, Bootstrap, Planned
from catchrate.study.checks import OF_FIELDS, REFITS, CrossValidation
from catchrate.study.space import needs_grid
from catchrate.warehouse import results
from catchrate.warehouse.database import column_types
from catchrate.words import listed

if TYPE_CHECKING:
    from catchrate.context import Context
    from catchrate.estimate.fits import Fits


def run_checks(ctx: Context, fits: Fits) -> None:
    # Imported here, so that a worker that only refits does not load the warehouse's libraries.
    pass

    for planned in ctx.study.planned:
        check_analysis(ctx, fits, planned)


MOST_SETS = 250_000  # beyond this, refits are made only when the study asks for them


def check_analysis(ctx: Context, fits: Fits, planned: Planned) -> None:
    query = "select sets, formula, binomial_formula from results.fits where analysis = ? and status = 'ok'"
    if not (fitted := ctx.db.execute(query, [planned.name]).fetchall()):
        return
    (sets, *formulas), checks = fitted[0], ctx.study.checks
    has_field = any(parse_formula(text).has_field for text in formulas if text)
    refits = {key: int(getattr(checks, key)) for key in REFITS if getattr(checks, key) and checks.covers(planned)}
    refits = {key: setting for key, setting in refits.items() if has_field or key not in OF_FIELDS}
    for name in [name for name in refits if sets > MOST_SETS and name not in checks.model_fields_set]:
        message = f"With more than {MOST_SETS:,} sets it is made only when the study asks for it."
        _write(ctx, planned, {"checks": pd.DataFrame([{"check": name, "status": "skipped", "message": message}])})
        del refits[name]
    optional = {"sensitivity": checks.sensitivity_of(planned), "cross_validation": checks.cross_validation_of(planned)}
    if not (asked := [*refits, *(key for key, wanted in optional.items() if wanted)]):
        return
    try:
        fit, questions = _questions(ctx, fits, planned, refits)
        label, key = f"checks of {planned.name}", [questions, fit.sample, fits.stored[planned.name]]
        tables = ctx.cache.tables(label, key, lambda: answer(fit, questions, ctx.workers, label))
    except FitError as error:  # any other is no finding about the data, and must not be kept as one
        tables = {"checks": pd.DataFrame({"check": asked, "status": "failed", "message": str(error)})}
    _write(ctx, planned, tables)


def _questions(ctx: Context, fits: Fits, planned: Planned, refits: dict[str, int]) -> tuple[FittedModel, Questions]:
    db, study = ctx.db, ctx.study
    runs = study.checks.sensitivity_of(planned)
    scoring = study.checks.cross_validation_of(planned)
    wanted = {"vessel", *(name for run in runs.values() for name in run.columns)}
    if needs_grid(study, planned) or (scoring and scoring.has_blocks):
        wanted |= {"lat", "lon"}
    fit, _ = fits.fit_of(planned, wanted & set(column_types(db, "marts", "sets")))
    variants = {name: variant_of(db, study, planned, run) for name, run in runs.items()}
    # No check draws replicates, so a change in their number should not make the checks again.
    design = Bootstrap(seed=planned.analysis.bootstrap.seed, cluster=planned.analysis.bootstrap.cluster)
    analysis = Analysis.model_construct(**dict(planned.analysis) | {"bootstrap": design})
    return fit, Questions(analysis, refits, variants, scoring)


def _write(ctx: Context, planned: Planned, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        label = {"stage": "checks", "subject": planned.name} if name == "warnings" else {"analysis": planned.name}
        results.append(ctx.db, name, table.assign(**label))
    for row in tables["checks"].itertuples():
        if row.status in ("partial", "failed"):
            results.warn(ctx.db, "checks", planned.name, f"checks.{row.check}: {row.message}")


@dataclass(frozen=True)
class Questions:
    """All that the answers depend on, beside the fit."""

    analysis: Analysis
    refits: Mapping[str, int]  # by their keys under `checks`
    variants: Mapping[str, Variant]
    cross_validation: CrossValidation | None


def answer(fit: FittedModel, questions: Questions, workers: Workers, label: str) -> dict[str, pd.DataFrame]:
    analysis = questions.analysis
    recipe = Recipe(analysis.index, analysis.area_weights)
    base, summary = recipe.series(fit), []
    tables: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def make(check: str, runs: list[Run]) -> None:
        rows, series = run_tables(runs, base, workers, label)
        tables["check_runs"].append(rows.assign(check=check))
        tables["check_series"].append(series.assign(check=check))
        summary.append(_summary(check, rows["run"], rows))
        if messages := list(warnings_on(check, rows)):
            tables["warnings"].append(pd.DataFrame({"message": messages}))

    for check, setting in questions.refits.items():
        try:
            if len(base.years) < 2:
                raise NotApplicable("The index has one year.")
            if not (runs := PLANS[check](fit, recipe, setting)):
                raise NotApplicable("No run would differ from the analysis.")
            make(check, runs)
        except NotApplicable as reason:
            summary.append({"check": check, "status": "not applicable", "message": str(reason)})
    runs = [sensitivity_run(name, variant, analysis, fit) for name, variant in questions.variants.items()]
    if runs:
        make("sensitivity", runs)
    if questions.cross_validation:
        try:
            scores = cross_validation_table(fit, analysis, questions.cross_validation, runs, workers, label)
            tables["cross_validation"].append(scores)
            summary.append(_summary("cross_validation", scores["model"], scores))
        except FitError as error:
            summary.append({"check": "cross_validation", "status": "failed", "message": str(error)})
    return {name: pd.concat(frames) for name, frames in tables.items()} | {"checks": pd.DataFrame(summary)}


def _summary(check: str, names: pd.Series, rows: pd.DataFrame) -> dict[str, object]:
    failed, findings = rows["status"] != "ok", []
    values: dict[str, object] = {"check": check, "runs": len(rows), "failed_runs": failed.sum()}
    if check == "retrospective" and not failed.all():
        used = rows["last_departure"].count()
        values |= {"mohns_rho": rows["last_departure"].mean(), "mohns_rho_runs": used}
        if empty := list(names[~failed & rows["last_departure"].isna()]):
            findings.append(
                f"Mohn's ρ rests on {used} of {len(rows)} runs, since the index is 0 in {listed(empty[::-1])}."
            )
    if failed.any():
        first = f"{names[failed].iloc[0]}: {rows['message'][failed].iloc[0]}"
        findings.append(f"{failed.sum()} of {len(rows)} could not be made, among them {first}")
    status = "failed" if failed.all() else "partial" if findings else "ok"
    return values | {"status": status, "message": " ".join(findings) or None}
