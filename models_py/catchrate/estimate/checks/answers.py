"""One analysis's checks, from its sets to their tables."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from catchrate.context import Workers
from catchrate.errors import FitError
from catchrate.estimate.checks.cross_validation import cross_validation_table
from catchrate.estimate.checks.refits import PLANS, NotApplicable
from catchrate.estimate.checks.runs import Recipe, Run, run_tables
from catchrate.estimate.checks.sensitivity import Variant, sensitivity_run
from catchrate.estimate.checks.spatial_refits import warnings_on
from catchrate.stats.fitting.model import FittedModel
from catchrate.study.analyses import Analysis
from catchrate.study.checks import CrossValidation
from catchrate.words import listed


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
