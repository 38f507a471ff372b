"""Each set's residuals, and its pull on the fit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.component import Component
from catchrate.stats.latent.laplace import Laplace
from catchrate.stats.latent.leverage import GroupLeverage

MAX_SETS = 250_000  # whose residuals are kept; a seeded sample of them beyond this
PIECE = 5_000


@dataclass(frozen=True)
class Residuals:
    rows: np.ndarray  # in the sample
    columns: dict[str, np.ndarray]  # by their names in results.residuals
    dispersion: float  # Pearson's χ² ÷ the residual degrees of freedom, over all sets


def residuals_of(component: Component, sample: Sample, seed: int, influence: bool) -> Residuals:
    design, likelihood, dispersions = component.design, component.likelihood, component.dispersions
    rows = np.flatnonzero(design.per_row(component.structures[0].patterns))
    etas = [eta[rows] for eta in component.objective.etas(component.point)]
    observed, fitted, variance = likelihood.moments(design.catch[rows], design.offset[rows], etas, dispersions)
    pearson = (observed - fitted) / np.sqrt(variance)
    dispersion = pearson @ pearson / max(len(rows) - component.parameters + len(dispersions), 1)

    uniform = np.empty((2, len(sample)))
    uniform[:, sample.content_order()] = np.random.default_rng(seed).random(uniform.shape)
    place, lot = uniform[:, design.order[rows]]
    kept = np.flatnonzero(lot < MAX_SETS / len(rows))
    kept = kept[np.argsort(design.order[rows[kept]])]
    quantile = _quantile_residuals(component, design.catch[rows[kept]], [eta[kept] for eta in etas], place[kept])
    columns = {"observed": observed[kept], "fitted": fitted[kept], "pearson": pearson[kept], "quantile": quantile}
    if influence:
        weights = np.zeros(len(sample))
        weights[rows] = variance if likelihood.parts[0].odds else 1  # Fisher's, for a logit, log-normal or gamma part
        objective = component.objective
        groups = GroupLeverage.of(objective, component.point, weights) if isinstance(objective, Laplace) else None
        leverage = _leverage(component, weights, rows[kept], groups)
        rank = component.structures[0].rank + (groups.freedom if groups else 0)
        room = np.where(leverage < 1 - 1e-8, 1 - leverage, np.nan)
        columns["leverage"], columns["standardized"] = leverage, pearson[kept] / np.sqrt(room)
        columns["cooks_distance"] = columns["standardized"] ** 2 * leverage / room / rank
    return Residuals(design.order[rows[kept]], columns, dispersion)


def _quantile_residuals(
    component: Component, catch: np.ndarray, etas: list[np.ndarray], place: np.ndarray
) -> np.ndarray:
    """Dunn and Smyth (1996): uniform within the step that the distribution function takes at the catch."""
    likelihood, dispersions = component.likelihood, component.dispersions
    low, high = np.zeros((2, len(catch)))
    zero, some = catch == 0, catch > 0
    high[zero] = likelihood.cdf(catch[zero], [eta[zero] for eta in etas], dispersions)
    catch, etas = catch[some], [eta[some] for eta in etas]
    below = 0 * catch if likelihood.parts[0].odds else catch - likelihood.whole_numbers
    low[some], high[some] = likelihood.cdf(below, etas, dispersions), likelihood.cdf(catch, etas, dispersions)
    return ndtri(np.clip(low + place * (high - low), 1e-15, 1 - 1e-15))


def _leverage(component: Component, weights: np.ndarray, rows: np.ndarray, groups: GroupLeverage | None) -> np.ndarray:
    objective, design, active = component.objective, component.design, component.structures[0].active
    places, cross = objective.places[0], Arrow.zeros(objective.width, objective.size)
    for piece in design.pieces:
        design.add_cross_products(cross, piece, weights[piece.rows], places, places, active)
    if groups:
        cross.dense[:] -= groups.absorbed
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
        if groups:
            variance = np.square((x - groups.followed(pattern)) @ root).sum(axis=1) + groups.own[pattern]
            leverage.append(weights[here] * variance * active[pattern])
        else:
            leverage.append(weights[here] * (np.square(x @ root).sum(axis=1) + x.power(2) @ own))
    return np.concatenate(leverage)
