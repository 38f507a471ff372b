"""The analysis's model, other families and the sensitivity runs' models, scored on the same held-out sets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from catchrate.context import Workers
from catchrate.errors import FitError
from catchrate.estimate.checks.runs import Run, plain_model
from catchrate.estimate.checks.sensitivity import Variant, fit_changed
from catchrate.estimate.index.tables import described_model
from catchrate.stats.diagnostics.cross_validation import (
    assign_folds,
    dealt_whole,
    held_out_scores,
    spatial_blocks,
    standard_error,
)
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.model import FittedModel
from catchrate.study.analyses import Analysis
from catchrate.study.checks import CrossValidation, Sensitivity

FOR_COUNTS, FOR_AMOUNTS = ("nb", "zinb", "delta_lognormal"), ("delta_lognormal", "delta_gamma", "tweedie")


@dataclass(frozen=True)
class Candidate:
    kind: str  # analysis, family, without_fields or sensitivity
    name: str
    fit: Callable[[], FittedModel]


def cross_validation_table(
    fit: FittedModel, analysis: Analysis, settings: CrossValidation, runs: Sequence[Run], workers: Workers, label: str
) -> pd.DataFrame:
    sample, cluster, seed, degrees = fit.sample, fit.sample.cluster, analysis.bootstrap.seed, None
    if settings.has_blocks:
        cluster, (groups, degrees) = None, spatial_blocks(sample, settings.folds, settings.block_degrees)
        folds = dealt_whole(groups, sample.year, settings.folds, seed)
    else:
        groups = np.arange(len(sample)) if sample.units is None else sample.units.codes
        folds = assign_folds(sample, settings.folds, seed, cluster)
    rows: list[dict[str, object]] = []
    scores, scored = {}, []
    for candidate in _candidates(fit, analysis, settings, runs):
        row: dict[str, object] = {"kind": candidate.kind, "model": candidate.name}
        try:
            other = candidate.fit()
            if (described := described_model(other.model)) in scored:
                continue
            scored.append(described)
            row |= described
            if len(other.sample) != len(sample):
                raise FitError("Some of the analysis's sets lack one of its covariates, so it cannot be scored alike.")
            scores[len(rows)] = values = _scores(other, folds, workers, label)
            rows.append(row | {"status": "ok", "crps": values.mean()})
        except FitError as error:
            rows.append(row | {"status": "failed", "message": str(error)})
    best = min(scores, key=lambda number: scores[number].mean(), default=0)
    for number, values in scores.items():
        excess = values - scores[best]
        rows[number] |= {
            "best": number == best,
            "difference": excess.mean(),
            "std_error": standard_error(excess, groups),
        }
    return pd.DataFrame(rows).assign(folds=folds.max() + 1, cluster=cluster, block_degrees=degrees, sets=len(sample))


def _candidates(
    fit: FittedModel, analysis: Analysis, settings: CrossValidation, runs: Sequence[Run]
) -> list[Candidate]:
    usual = FOR_COUNTS if fit.sample.holds_counts else FOR_AMOUNTS
    candidates = [Candidate("analysis", fit.model.family, lambda: fit)]
    for family in dict.fromkeys(usual if settings.families is None else settings.families):
        if family != fit.model.family:
            variant = Variant(Sensitivity(family=family), None)
            candidates.append(Candidate("family", family, partial(fit_changed, variant, analysis, fit)))
    if fit.model.has_field:
        plain = partial(fit_variant, fit.sample, plain_model(fit.model), fit)
        candidates.append(Candidate("without_fields", "without fields", plain))
    return candidates + [Candidate("sensitivity", run.name, run.fit) for run in runs if run.model_changes]


def _scores(fit: FittedModel, folds: np.ndarray, workers: Workers, label: str) -> np.ndarray:
    scores = np.empty(len(folds))
    for fold, values in enumerate(workers.map(partial(_fold_scores, fit, folds), range(folds.max() + 1), label)):
        if isinstance(values, str):
            raise FitError(f"Without fold {fold + 1}: {values}")
        scores[folds == fold] = values
    return scores


def _fold_scores(fit: FittedModel, folds: np.ndarray, fold: int) -> np.ndarray | str:
    try:
        return held_out_scores(fit, folds == fold)
    except FitError as error:
        return str(error)
