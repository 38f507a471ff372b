"""The delta method: a quantity's covariance from its gradient, the observed information and the clusters' scores.

The cluster-robust covariance is H⁻¹ (Σ s s′ + Q) H⁻¹ (Liang and Zeger, 1986). H is the joint Hessian of the
coefficients and the latent effects, Q the effects' prior precision, and s a cluster's score. A random effect that lies
within one cluster is integrated out of that cluster's score, as it is sampled with it. Left in H, it would absorb what
the cluster's groups have in common, and hide it from the scores.

Under weights, H⁻¹ is no covariance even if the model is right. The model's own is then H⁻¹ (J + Q) H⁻¹, where J is the
sets' information with their weights squared.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf, sqrt

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from catchrate.stats.arrow import Arrow
from catchrate.stats.design.clusters import refuse_unnamed
from catchrate.stats.design.matrix import model_matrix
from catchrate.stats.design.sample import Category, Sample, value_within
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.latent_refit import is_nested
from catchrate.stats.fitting.model import FittedModel, Predictor, coefficients_at
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.posterior import Posterior
from catchrate.stats.prediction.quantity import Quantity, estimate

STEP = 1e-5
MOST_SUMS, MOST_CELLS = 1_000, 4_000_000  # whose robust errors are worked out at once
WIDEST = 10.0  # a standard error of the sets' linear predictors, beyond which the information is taken to say nothing

Gradient = tuple[np.ndarray, np.ndarray]  # of one component: [value, part, column] and [value, dispersion parameter]

AT_ONCE = 2_000  # clusters
MOST_LEVERAGE = 0.9


def covariance(quantity: Quantity) -> np.ndarray:
    """[value, value], allowing for the units of the fit's sets. It is NaN if the information is singular."""
    return joint_covariance([quantity], [quantity.fits[0].sample.units])


def joint_covariance(quantities: Sequence[Quantity], clusters: Sequence[Category | None]) -> np.ndarray:
    """The covariance of several fits' quantities, end to end.

    Each has its sets' clusters, all with the same levels, or None. A vessel that fished in two fits' sets makes their
    values covary.
    """
    return covariances(quantities, clusters)[0]


def covariances(quantities: Sequence[Quantity], clusters: Sequence[Category | None]) -> tuple[np.ndarray, np.ndarray]:
    """The cluster-robust covariance, in which no variance is below the model's own, and then the model's own."""
    owns, modelled, terms, end = [], [], [], 0
    for quantity, units in zip(quantities, clusters, strict=True):
        size = len(values := estimate(quantity))
        span = slice(end, end := end + size)
        own, of_scores = np.zeros((2, size, size))
        sample = quantity.fits[0].sample
        count = _count(units, sample.cluster)
        for component, gradient, earlier, both in _gradients(quantity, values):
            own += _of_component(component, both) - (_of_component(component, earlier) if earlier else 0)
            if not component.objective.has_active_coefficients:
                continue
            if component.design.balance is not None:
                added = partial(_added_by_weights, component, _weighted_information(component))
                for_weights = added(both[0]) - (added(earlier[0]) if earlier else 0)
                own, of_scores = own + for_weights, of_scores + for_weights
            if units is None or count < 2:
                continue
            influence = partial(_influence, component, clusters=units)
            found = influence(gradient[0])
            of_scores += influence(both[0]).modelled - influence(earlier[0]).modelled if earlier else found.modelled
            terms.append((_scores_of(component, sample, units), found.slopes * sqrt(count / (count - 1)), span))
        owns.append(own)
        modelled.append(of_scores)
    own = block_diag(*owns)
    if not terms:
        return own, own
    robust = own - block_diag(*modelled) + _observed_covariance(terms, end)
    # What a variance lacks of the model's own is added with the model's correlations, so that sums gain it too.
    lacking = np.diag(own) - np.diag(robust)
    scale = np.sqrt(np.divide(lacking, np.diag(own), out=np.zeros(end), where=(lacking > 0) & (np.diag(own) > 0)))
    return robust + own * scale * scale[:, None], own


class ClusterScores:
    """The scores of the sampling units in one component, from which come the robust errors of its coefficients."""

    def __init__(self, component: Component, sample: Sample) -> None:
        self.component, self.sample = component, sample

    @cached_property
    def _scores(self) -> sparse.csr_array:
        assert self.sample.units
        return _scores_of(self.component, self.sample, self.sample.units)

    @cached_property
    def _information(self) -> sparse.csr_array:
        return _weighted_information(self.component)

    def errors(
        self, part: int, weights: sparse.csr_array, plain: np.ndarray, less: np.ndarray | float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The standard errors of sums of a part's coefficients, each a row of `weights` less `less`.

        `plain` are those from the inverse information. It gives the model's own, and then the cluster-robust ones,
        none of which is below those.
        """
        component, units, (own, robust) = self.component, self.sample.units, np.square([plain, plain])
        count, rows = _count(units, self.sample.cluster), np.flatnonzero(plain > 0)
        is_weighted = component.design.balance is not None
        if not len(rows) or (count < 2 and not is_weighted):
            return plain, plain
        at_once = max(1, min(MOST_SUMS, MOST_CELLS // max(count, component.point.coefficients.size)))
        for chunk in np.split(rows, range(at_once, len(rows), at_once)):
            gradient = np.zeros((len(chunk), *component.point.coefficients.shape))
            gradient[:, part] = weights[chunk].toarray() - less
            if is_weighted:
                own[chunk] += np.diag(_added_by_weights(component, self._information, gradient))
            if count >= 2:
                found = _influence(component, gradient, units)
                moves = self._scores @ found.slopes.reshape(len(chunk), -1).T
                robust[chunk] += np.square(moves).sum(axis=0) * count / (count - 1) - np.diag(found.modelled)
        own = np.maximum(own, 0)
        return np.sqrt(own), np.sqrt(np.maximum(own, robust) if count >= 2 else own)


def log_covariance(quantity: Quantity) -> np.ndarray:
    """The model's own covariance of the values' logarithms. It takes the sets as independent, given the effects."""
    return of_logarithms(joint_covariance([quantity], [None]), estimate(quantity))


def of_logarithms(covariance: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The covariance of the values' logarithms, with 0 for a value that is 0 or missing."""
    scale = np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
    return covariance * scale * scale[:, None]


def standard_errors(covariance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(np.diag(covariance), 0))


def bounded_information(component: Component) -> Arrow:
    """The observed information, with a little more if an estimate is infinite, so that no variance is."""
    if not component.has_infinite_estimate(component.maximum):
        return component.information
    return component.information.plus(1 / (WIDEST**2 * component.sets), component.objective.metric)


def _joint_information(component: Component) -> Arrow:
    """The information of the joint density, in which the latent effects follow the other parameters."""
    if not (posterior := component.posterior()):
        return bounded_information(component)
    least = 1 / (WIDEST**2 * component.sets) if component.has_infinite_estimate(component.maximum) else 1e-12
    return Arrow(posterior.linearization.information).plus(least, component.objective.metric)


def _count(clusters: Category | None, name: str | None) -> int:
    if clusters is None:
        return 0
    refuse_unnamed(clusters, name or "group")
    return int(np.count_nonzero(np.bincount(clusters.codes)))


def _gradients(
    quantity: Quantity, values: np.ndarray
) -> Iterator[tuple[Component, Gradient, Gradient | None, Gradient]]:
    """For each component of each fit, its gradient, the sum of its counterparts' in the fits before, and both together.

    A fallback model is nested in the model, and fitted to the same sets. So the model's own covariance of their
    estimates is the variance of the simpler one's (Hausman, 1978).
    """
    by_coefficients, earlier = quantity.gradients(), dict[int, Gradient]()
    for number, fit in enumerate(quantity.fits):
        for place, (component, parts) in enumerate(_components(fit)):
            gradient = by_coefficients[number][:, parts], _by_dispersions(quantity, values, number, component, parts)
            before = earlier.get(place)
            earlier[place] = (gradient[0] + before[0], gradient[1] + before[1]) if before else gradient
            yield component, gradient, before, earlier[place]


def _components(fit: FittedModel) -> Iterator[tuple[Component, slice]]:
    """The fit's components, each with the places of its parts in a predictor."""
    start = 0
    for component in fit.components:
        yield component, slice(start, start := start + len(component.structures))


def _by_dispersions(
    quantity: Quantity, values: np.ndarray, number: int, component: Component, parts: slice
) -> np.ndarray:
    """The values' derivatives in a component's dispersions, by differences. These reach a mean only as σ²/2 does."""
    point, predictors = component.point, [fit.predictor for fit in quantity.fits]
    slopes = np.zeros((len(values), len(point.dispersions)))
    for place in np.flatnonzero(~component.objective.at_bounds(point)):
        moved = Parameters(point.coefficients, point.dispersions + STEP * (np.arange(slopes.shape[1]) == place))
        changed = list(predictors[number])
        changed[parts] = coefficients_at(component, moved, component.reported_dispersions(moved, component.sets))
        if _differ(changed, predictors[number]):
            slopes[:, place] = (quantity([*predictors[:number], changed, *predictors[number + 1 :]]) - values) / STEP
    return np.nan_to_num(slopes)


def _differ(left: Predictor, right: Predictor) -> bool:
    pairs = zip(left, right, strict=True)
    return any(one.coefficients[0] != other.coefficients[0] or one.variances != other.variances for one, other in pairs)


def _of_component(component: Component, gradient: Gradient) -> np.ndarray:
    objective, by_coefficients = component.objective, gradient[0]
    by_dispersions = gradient[1] * sqrt(component.design_effect)
    if not objective.has_active_coefficients:
        return np.zeros((len(by_coefficients),) * 2)
    information = bounded_information(component)
    if posterior := component.posterior():
        return posterior.covariance(information, by_coefficients, by_dispersions)
    if (factor := information.factor()) is None:
        return np.full((len(by_coefficients),) * 2, np.nan)
    free = objective.by_parameter(by_coefficients)
    free[:, objective.dispersion_places] = by_dispersions
    root, own = factor.root()
    moves = free @ root
    return (moves @ moves.T + (free * own) @ free.T) * component.variance_factor(component.sets)


@dataclass(frozen=True)
class ScoreInfluence:
    """How one component's scores move some values. The dispersion parameters and variances are held."""

    slopes: np.ndarray  # [value, part, column]: H⁻¹ times the values' gradient
    modelled: np.ndarray  # [value, value]: the share of the model's own covariance that is due to the scores


def _influence(component: Component, gradient: np.ndarray, clusters: Category | None) -> ScoreInfluence:
    """How the scores move some values, whose `gradient` in the component's coefficients is [value, part, column]."""
    objective, posterior = component.objective, component.posterior()
    free = objective.by_parameter(gradient)
    if posterior:
        by_effect = gradient[:, posterior.prior.parts, posterior.prior.columns]
        free = free + by_effect @ posterior.linearization.mode_derivatives
    free[:, objective.dispersion_places] = 0
    if (factor := _joint_information(component).holding(objective.dispersion_places).factor()) is None:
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
    posterior: Posterior, by_effect: np.ndarray, solved: np.ndarray, clusters: Category | None
) -> tuple[np.ndarray, np.ndarray]:
    """The effects' slopes, and their conditional covariance less what the prior and the nested effects give."""
    prior, integral, laplace = posterior.prior, posterior.integral, posterior.laplace
    nested = np.array([bool(clusters and is_nested(term, laplace.design, clusters)) for term in prior.terms])[
        prior.owners
    ]
    conditional = integral.modes.hessian.solve(by_effect.T).T
    slopes = (conditional + solved @ posterior.linearization.mode_derivatives.T) * ~nested
    modelled = conditional @ by_effect.T - slopes @ (integral.precision.matrix @ slopes.T)
    if nested.any():
        modelled -= (by_effect * nested) @ posterior.hessian_among(nested).solve((by_effect * nested).T)
    return slopes, modelled


def _weighted_information(component: Component) -> sparse.csr_array:
    """J, with a row and a column for each part's columns in turn."""
    design, parts = component.design, range(len(component.structures))
    x, second = design.as_sparse(), component.objective.row_derivatives(component.point).second
    blocks = [[x.T @ sparse.diags_array(-second[i, j] * design.balance) @ x for j in parts] for i in parts]
    return sparse.csr_array(sparse.block_array(blocks))


def _added_by_weights(component: Component, information: sparse.csr_array, gradient: np.ndarray) -> np.ndarray:
    """[value, value]: what turns the covariance from the inverse information into the model's own, given J."""
    found = _influence(component, gradient, None)
    slopes = found.slopes.reshape(len(gradient), -1)
    return slopes @ (information @ slopes.T) * component.variance_factor(component.sets) - found.modelled


def _scores_of(component: Component, sample: Sample, clusters: Category) -> sparse.csr_array:
    """[cluster, each part's columns in turn]: the gradient of each cluster's log-likelihood, given the effects."""
    design, rows, first = component.design, component.objective.row_derivatives(component.point), []
    for part in range(len(component.structures)):
        leverages = _vessel_leverages(component, part, sample, clusters, -rows.second[part, part])
        first.append(rows.first[part] / np.sqrt(1 - leverages)[clusters.codes[design.order]])
    del rows  # it is large
    # Sets of one cluster and covariate pattern are added up first, since they have the same columns.
    patterns = design.per_row(np.arange(len(design.pattern_columns)))
    pairs, pair = np.unique(patterns * len(clusters.levels) + clusters.codes[design.order], return_inverse=True)
    pattern, cluster = np.divmod(pairs, len(clusters.levels))
    shape = len(clusters.levels), len(pairs)
    by_cluster, blocks = sparse.csr_array((np.ones(len(pairs)), (cluster, np.arange(len(pairs)))), shape), []
    for own in first:
        sums = np.array([np.bincount(pair, own), *(np.bincount(pair, own * x) for x in design.x)])
        by_pair = model_matrix(design.pattern_columns[pattern], sums, design.features, design.coding.size + 1)
        blocks.append(by_cluster @ by_pair)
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


def _observed_covariance(terms: Sequence[tuple[sparse.csr_array, np.ndarray, slice]], size: int) -> np.ndarray:
    """The covariance of `size` values, from scores of the same clusters, each with the slopes of a span of them."""
    total, count = np.zeros((size, size)), terms[0][0].shape[0]
    for start in range(0, count, AT_ONCE):
        moves = np.zeros((min(AT_ONCE, count - start), size))
        for scores, slopes, span in terms:
            moves[:, span] += scores[start : start + AT_ONCE] @ slopes.reshape(len(slopes), -1).T
        total += moves.T @ moves
    return total
