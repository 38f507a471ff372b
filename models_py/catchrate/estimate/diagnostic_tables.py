"""The tables of a fit's checks, its residuals and its rootogram."""

from dataclasses import asdict

import pandas as pd

from catchrate.estimate.fit_checks import Check, checks_of
from catchrate.estimate.indices import EstimatedIndex
from catchrate.estimate.samples import Sets
from catchrate.estimate.spatial_check import checks_of_space
from catchrate.stats.diagnostics.frequencies import frequencies_of
from catchrate.stats.diagnostics.residuals import residuals_of
from catchrate.stats.fitting.model import FittedModel


def diagnose(fit: FittedModel, sets: Sets, audited: Check, index: EstimatedIndex) -> dict[str, pd.DataFrame]:
    seed, delta = index.settings.seed, len(fit.components) > 1
    residuals = [residuals_of(each, sets.sample, seed, influence=delta) for each in fit.components]
    checks = [
        *checks_of(fit, residuals, sets.covariates, seed, index.settings.cluster),
        *checks_of_space(fit, sets.covariates, index.settings.cluster),
        audited,
        _replicates(index),
    ]
    by_part = [
        pd.DataFrame({"part": component.likelihood.parts[0].name, "row_id": sets.row_ids[each.rows], **each.columns})
        for component, each in zip(fit.components, residuals, strict=True)
    ]
    return {
        "fit_checks": pd.DataFrame(map(asdict, checks)).astype({"passed": "boolean"}),
        "residuals": pd.concat(by_part, ignore_index=True),
        "rootogram": pd.DataFrame(asdict(frequencies_of(fit))),
    }


def _replicates(index: EstimatedIndex) -> Check:
    drawn = index.drawn
    if index.replicates is None:
        return Check("replicates", None, "No replicates were drawn, as the intervals are Wald intervals.")
    if not drawn:
        return Check("replicates", None, "No replicates were drawn, so the index has no interval.")
    message = f"All {drawn:,} replicates were fitted."
    if index.failed:
        message = f"{index.failed:,} of {drawn:,} replicates could not be fitted, and the intervals leave them out."
    return Check("replicates", not index.failed, message, index.failed, 0)
