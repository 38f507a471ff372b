"""How well a model predicts the catch of sets that it was not fitted to."""

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.sample import UNSEEN, Sample
from catchrate.stats.diagnostics.crps import crps
from catchrate.stats.diagnostics.variants import fit_variant
from catchrate.stats.fitting.kernels import MAX_ETA
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.matrix import AS_THEY_ARE, PredictionMatrix, Rows


def assign_folds(sample: Sample, folds: int, seed: int, cluster: str | None) -> np.ndarray:
    """Each set's fold. Each year's sets are dealt out evenly, or whole clusters are. Row order does not matter."""
    if cluster is None:
        lots = np.empty(len(sample), np.uint64)
        lots[sample.content_order()] = np.random.PCG64(seed).random_raw(len(sample))
        return np.argsort(np.lexsort((lots, sample.year.codes))) % folds
    clusters = sample.category(cluster)
    if unnamed := np.sum(clusters.codes == UNSEEN):
        raise FitError(f"{unnamed:,} sets have no {cluster}, so they are in no fold. Fill it in, or filter them.")
    if len(clusters.levels) < 2:
        raise FitError(f"The sets have only one {cluster}, so none can be held out. Use smaller clusters.")
    lots = np.random.PCG64(seed).random_raw(len(clusters.levels))
    # Dealt in order of their first years, so that no fold takes all of a year's few trips.
    first_year = np.full(len(lots), len(sample.year.levels))
    np.minimum.at(first_year, clusters.codes, sample.year.codes)
    return (np.argsort(np.lexsort((lots, first_year))) % folds)[clusters.codes]


def held_out_scores(fit: FittedModel, held_out: np.ndarray) -> np.ndarray:
    """The CRPS of the sets that `held_out` marks, under the same model fitted to all the others."""
    trained = fit_variant(fit.sample.take(~held_out), fit.model, fit)
    return scores_of(trained, fit.sample.take(held_out), whole=fit.sample.is_whole)


def scores_of(fit: FittedModel, sets: Sample, whole: bool) -> np.ndarray:
    """Where catches are `whole`, a continuous family's are rounded, so that it meets the count families as an equal."""
    first, last = fit.components[0], fit.components[-1]
    etas = _linear_predictors(fit, sets)
    of_first, of_last = etas[: len(first.structures)], etas[-len(last.structures) :]
    nothing = (
        np.zeros(len(sets)) if first is last else first.likelihood.cdf(0 * sets.catch, of_first, first.dispersions)
    )
    rounding = 0.5 * (whole and not last.likelihood.whole_numbers)

    def cdf(amounts: np.ndarray, rows: np.ndarray) -> np.ndarray:
        chance = last.likelihood.cdf(
            amounts + rounding * (amounts > 0), [eta[rows] for eta in of_last], last.dispersions
        )
        return nothing[rows] + (1 - nothing[rows]) * chance

    with np.errstate(all="ignore"):
        scores = crps(cdf, sets.catch, np.exp(of_last[0] + last.likelihood.log_mean(last.dispersions)), whole)
    if not np.isfinite(scores).all():
        raise FitError("The model predicts no finite catch for some sets. Look for extreme values of its covariates.")
    return scores


def _linear_predictors(fit: FittedModel, sets: Sample) -> list[np.ndarray]:
    """For each part. A level that the fit has not seen takes the mean effect of the others, and a random one 0."""
    matrix, etas = PredictionMatrix(fit.design.coding, Rows(sets.columns, len(sets)), AS_THEY_ARE), []
    for part, effects in zip(fit.parts, fit.predictor, strict=True):
        separation = np.repeat(matrix.separation(effects)[0], np.diff(matrix.starts))
        eta = np.empty(len(sets))
        eta[matrix.order] = np.where(separation == 0, next(matrix.linear(part.coefficients)), MAX_ETA * separation)
        etas.append(np.clip(eta if effects.part.odds else eta + np.log(sets.effort), -MAX_ETA, MAX_ETA))
    return etas


def standard_error(differences: np.ndarray, groups: np.ndarray) -> float:
    """Of the mean of the sets' differences in score, where only whole groups are independent."""
    totals = np.bincount(groups, differences - differences.mean())
    return float(np.sqrt(totals @ totals * len(totals) / (len(totals) - 1)) / len(differences))
