"""Each set's residuals, and its pull on the fit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from catchrate.stats.design.sample import Sample
from catchrate.stats.diagnostics.predictive import Predictive
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.component import Component

MAX_SETS = 250_000  # whose residuals are kept; a seeded sample of them beyond this
PIECE = 5_000


@dataclass(frozen=True)
class Residuals:
    rows: np.ndarray  # in the sample
    columns: dict[str, np.ndarray]  # by their names in results.residuals
    predictive: Predictive  # of the same sets: that in which the quantile residuals are taken


def residuals_of(component: Component, sample: Sample, seed: int, influence: bool) -> Residuals:
    rng, at_modes = np.random.default_rng(seed), Predictive.of(component)
    uniform = np.empty((2, len(sample)))
    uniform[:, sample.content_order()] = rng.random(uniform.shape)
    place, lot = uniform[:, at_modes.rows]
    kept = np.flatnonzero(lot < MAX_SETS / len(lot))
    predictive = (Predictive.of(component, rng) if component.is_mixed else at_modes).take(kept)
    observed, fitted, variance = at_modes.moments()
    pearson = ((observed - fitted) / np.sqrt(variance))[kept]
    quantile = predictive.quantile_residuals(place[kept])
    columns = {"observed": observed[kept], "fitted": fitted[kept], "pearson": pearson, "quantile": quantile}
    if influence:
        rows, weights = np.argsort(component.design.order)[at_modes.rows], np.zeros(len(sample))
        weights[rows] = variance if component.likelihood.parts[0].odds else 1  # Fisher's, up to a factor
        if posterior := component.posterior():
            of_all, freedom = posterior.leverages(weights)
            leverage = of_all[rows[kept]]
        else:
            leverage, freedom = _leverage(component, weights, rows[kept]), 0
        rank = component.structures[0].rank + freedom
        room = np.where(leverage < 1 - 1e-8, 1 - leverage, np.nan)
        columns["leverage"], columns["standardized"] = leverage, pearson / np.sqrt(room)
        columns["cooks_distance"] = columns["standardized"] ** 2 * leverage / room / rank
    return Residuals(predictive.rows, columns, predictive)


def _leverage(component: Component, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    objective, design, active = component.objective, component.design, component.structures[0].active
    places, cross = objective.places[0], Arrow.zeros(objective.width, objective.size)
    for piece in design.pieces:
        design.add_cross_products(cross, piece, weights[piece.rows], places, places, active)
    factor = (
        cross.plus(1e-14, objective.metric).holding(objective.dispersion_places).factor() if objective.size else None
    )
    if factor is None:
        return np.full(len(rows), np.nan)
    root, own = factor.root()
    leverage = []
    for here in np.array_split(rows, len(rows) // PIECE + 1):
        pattern = np.searchsorted(design.starts, here, side="right") - 1
        columns = places[design.pattern_columns[pattern]]
        values = np.vstack([np.ones(len(here)), design.x[:, here]]).T[:, design.features] * active[pattern, None]
        used = np.nonzero(columns >= 0)
        x = sparse.csr_array((values[used], (used[0], columns[used])), shape=(len(here), objective.size))
        leverage.append(weights[here] * (np.square(x @ root).sum(axis=1) + x.power(2) @ own))
    return np.concatenate(leverage)
