"""The parts of a cluster-robust covariance, H⁻¹ (Σ s s′ + Q) H⁻¹ (Liang and Zeger, 1986).

H is the joint Hessian of the coefficients and the latent effects, Q the effects' prior precision, and s a cluster's
score. A random effect that lies within one cluster is integrated out of that cluster's score, as it is sampled with
it. Left in H, it would absorb what the cluster's groups have in common, and hide it from the scores.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse

from catchrate.stats.design.sample import Category, Sample, value_within
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.component import Component
from catchrate.stats.latent.posterior import Posterior
from catchrate.stats.latent.refit import is_nested

AT_ONCE = 2_000  # clusters
MOST_LEVERAGE = 0.9


@dataclass(frozen=True)
class ScoreInfluence:
    """How one component's scores move some values. The dispersion parameters and variances are held."""

    slopes: np.ndarray  # [value, part, column]: H⁻¹ times the values' gradient
    modelled: np.ndarray  # [value, value]: the share of the model's own covariance that is due to the scores


def influence_of(component: Component, information: Arrow, gradient: np.ndarray, clusters: Category) -> ScoreInfluence:
    """`gradient` is [value, part, column]. `information` is that of the coefficients, with any effects eliminated."""
    objective, posterior = component.objective, component.posterior()
    free = np.zeros((len(gradient), objective.size + 1))
    for part, places in enumerate(objective.places):
        free[:, places] = gradient[:, part]
    free = free[:, :-1]
    if posterior:
        by_effect = gradient[:, posterior.prior.parts, posterior.prior.columns]
        free = free + by_effect @ posterior.linearization.mode_derivatives
    free[:, objective.dispersion_places] = 0
    if (factor := information.holding(objective.dispersion_places).factor()) is None:
        return ScoreInfluence(np.full(gradient.shape, np.nan), np.full((len(gradient),) * 2, np.nan))
    root, own = factor.root()
    solved = free @ root @ root.T + free * own
    slopes = np.pad(solved, ((0, 0), (0, 1)))[:, objective.places]  # place -1 finds the 0
    modelled = solved @ free.T * component.variance_factor(component.sets)
    if posterior:
        of_effects, more = _of_effects(posterior, by_effect, solved, clusters)
        slopes[:, posterior.prior.parts, posterior.prior.columns] = of_effects
        modelled += more
    return ScoreInfluence(slopes, modelled)


def _of_effects(
    posterior: Posterior, by_effect: np.ndarray, solved: np.ndarray, clusters: Category
) -> tuple[np.ndarray, np.ndarray]:
    """The effects' slopes, and their conditional covariance less what the prior and the nested effects give."""
    prior, integral, laplace = posterior.prior, posterior.integral, posterior.laplace
    nested = np.array([is_nested(term, laplace.design, clusters) for term in prior.terms])[prior.owners]
    conditional = integral.modes.hessian.solve(by_effect.T).T
    slopes = (conditional + solved @ posterior.linearization.mode_derivatives.T) * ~nested
    modelled = conditional @ by_effect.T - slopes @ (integral.precision.matrix @ slopes.T)
    if nested.any():
        within = laplace.density.only(nested).factor(integral.modes.joint.second, integral.precision.matrix)
        assert within
        modelled -= (by_effect * nested) @ within.solve((by_effect * nested).T)
    return slopes, modelled


def scores_of(component: Component, sample: Sample, clusters: Category) -> sparse.csr_array:
    """[cluster, each part's columns in turn]: the gradient of each cluster's log-likelihood, given the effects."""
    design, parts = component.design, len(component.structures)
    first, weights = np.zeros((2, parts, len(design.order)))
    for piece, derivatives in component.objective.derivatives(component.point):
        first[:, piece.rows] = derivatives.first[:parts]
        weights[:, piece.rows] = [-derivatives.second[part, part] for part in range(parts)]
    for part in range(parts):
        leverages = _vessel_leverages(component, part, sample, clusters, weights[part])
        first[part] /= np.sqrt(1 - leverages)[clusters.codes[design.order]]
    # Sets of one cluster and covariate pattern are added up first, since they have the same columns.
    patterns = design.per_row(np.arange(len(design.pattern_columns)))
    pairs, pair = np.unique(patterns * len(clusters.levels) + clusters.codes[design.order], return_inverse=True)
    pattern, cluster = np.divmod(pairs, len(clusters.levels))
    places = np.repeat(cluster, len(design.features)), design.pattern_columns[pattern].ravel()
    blocks = []
    for own in first:
        sums = np.column_stack([np.bincount(pair, own), *(np.bincount(pair, own * x) for x in design.x)])
        shape = len(clusters.levels), design.coding.size + 1
        blocks.append(sparse.csr_array((sums[:, design.features].ravel(), places), shape))
    return sparse.csr_array(sparse.hstack(blocks, format="csr"))


def _vessel_leverages(
    component: Component, part: int, sample: Sample, clusters: Category, weights: np.ndarray
) -> np.ndarray:
    """The share of each cluster's departure that the effect of its vessel absorbs, given each row's information.

    A vessel has few years, so its scores are too small unless they are scaled for that (Bell and McCaffrey, 2002).
    """
    order, leverages = component.design.order, np.zeros(len(clusters.levels))
    term = next((each for each in component.structures[part].terms if each.columns == ("vessel",)), None)
    if term is None or not isinstance(vessels := value_within(sample.category("vessel"), clusters), Category):
        return leverages
    posterior, own = component.posterior(), np.maximum(np.bincount(clusters.codes[order], weights, len(leverages)), 0)
    sd = posterior.prior_sd(part, term) if posterior and term.latent else inf
    if not sd:
        return leverages
    has_others = np.bincount(vessels.codes, own > 0)[vessels.codes] > 1
    np.divide(own, np.bincount(vessels.codes, own)[vessels.codes] + sd**-2, out=leverages, where=has_others)
    return np.minimum(leverages, MOST_LEVERAGE)


def observed_covariance(terms: Sequence[tuple[sparse.csr_array, np.ndarray, slice]], size: int) -> np.ndarray:
    """Of `size` values, from the scores of the same clusters, each with the slopes of a span of the values."""
    total = np.zeros((size, size))
    count = terms[0][0].shape[0] if terms else 0
    for start in range(0, count, AT_ONCE):
        moves = np.zeros((min(AT_ONCE, count - start), size))
        for scores, slopes, span in terms:
            moves[:, span] += scores[start : start + AT_ONCE] @ slopes.reshape(len(slopes), -1).T
        total += moves.T @ moves
    return total
