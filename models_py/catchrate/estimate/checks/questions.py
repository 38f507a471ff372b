"""Which checks an analysis gets, what they need from the warehouse, and where their tables go."""

import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.checks.answers import Questions, answer
from catchrate.estimate.checks.sensitivity import variant_of
from catchrate.estimate.fits import Fits
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.fitting.model import FittedModel
from catchrate.study.analyses import Analysis, Bootstrap, Planned
from catchrate.study.checks import OF_FIELDS, REFITS
from catchrate.study.space import needs_grid
from catchrate.warehouse import results
from catchrate.warehouse.database import column_types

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
