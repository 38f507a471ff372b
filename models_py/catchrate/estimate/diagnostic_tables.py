"""The tables of a fit's checks, its residuals and its rootogram."""

from dataclasses import asdict

import pandas as pd

from catchrate.estimate.fit_checks import Check, checks_of
from catchrate.estimate.index_tables import Series
from catchrate.estimate.samples import Sets
from catchrate.stats.diagnostics.frequencies import frequencies_of
from catchrate.stats.diagnostics.residuals import residuals_of
from catchrate.stats.fitting.model import FittedModel


def diagnose(fit: FittedModel, sets: Sets, audited: Check, series: Series) -> dict[str, pd.DataFrame]:
    seed, delta = series.settings.seed, len(fit.components) > 1
    residuals = [residuals_of(each, sets.sample, seed, influence=delta) for each in fit.components]
    checks = [*checks_of(fit, residuals, sets.covariates, seed, series.settings.cluster), audited, _replicates(series)]
    by_part = [
        pd.DataFrame({"part": component.likelihood.parts[0].name, "row_id": sets.row_ids[each.rows], **each.columns})
        for component, each in zip(fit.components, residuals, strict=True)
    ]
    return {
        "fit_checks": pd.DataFrame(map(asdict, checks)).astype({"passed": "boolean"}),
        "residuals": pd.concat(by_part, ignore_index=True),
        "rootogram": pd.DataFrame(asdict(frequencies_of(fit))),
    }


def _replicates(series: Series) -> Check:
    drawn = series.settings.replicates
    if not drawn:
        return Check("replicates", None, "No replicates were drawn, so the index has no interval.")
    message = f"All {drawn:,} replicates were fitted."
    if series.failed:
        message = f"{series.failed:,} of {drawn:,} replicates could not be fitted, and the intervals leave them out."
    return Check("replicates", not series.failed, message, series.failed, 0)
