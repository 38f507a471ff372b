"""A likelihood with its latent effects integrated out by Laplace's method, with its exact gradient and its information.

L = h(û) − ½ log det H + ½ log det Q, where h is the joint log density without its constant, û its maximum, H its
negative Hessian there and Q the effects' precision. The gradient allows for the change in H, through third derivatives,
and for the move of û, through one more solution with H (the adjoint).

A point holds the effects among its coefficients, where they serve as the start of the search for their modes, and
the hyperparameters after its dispersion parameters. Nothing here keeps state or changes its arguments.

Where a draw of clusters holds m copies of a group, each is a group of its own. Identical copies have the same mode, so
one stands for all: its sets and its prior count m times, and so does its share of the log-determinant.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.arrow import Arrow
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import Structure
from catchrate.stats.families import Likelihood
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent.joint import CrossProducts, JointDensity, Modes, Normalizer, find_modes
from catchrate.stats.latent.matrix import pair_of
from catchrate.stats.latent.nonzeros import Nonzeros
from catchrate.stats.latent.prior import LEAST, Precision

EXACT = 1e-7  # the modes' tolerance
AT_MODES = 1e-3  # within which a refit's are taken as they are. A fit's own are exact
MAX_FIXED = 3_000
MOST_DIFFERENCED = 500  # coefficients, beyond which their block of the information stays approximate
DIFFERENCE = 1e-4  # the step by which the information is found from gradients
NEGLIGIBLE = 1e-3  # a share of the information, which changes a standard error by half as much
SLIGHT = 0.025  # a share that one step corrects for all the coefficients, leaving 0.1% or so of a standard error
MANY_ROWS = 10_000  # from which, as where H is costly to factor, that saves a noticeable time


@dataclass(frozen=True)
class Copies:
    """How often a draw of clusters holds each group."""

    counts: np.ndarray  # for each effect: 1 if it is not drawn, or not nested
    nested: np.ndarray  # mask of the effects of the terms whose groups each lie within one cluster


@dataclass(frozen=True)
class Integral:
    """Laplace's approximation at one point, with what was found on the way."""

    loglik: float
    gradient: np.ndarray  # by the free parameters, then the hyperparameters
    point: Parameters  # with the modes
    modes: Modes
    precision: Precision
    normalizer: Normalizer
    inverse: np.ndarray  # H⁻¹ at its nonzeros. Where an effect stands for several copies, it is the sum of theirs
    skew: np.ndarray  # the adjoint, which is also how far each effect's mean lies from its mode, to first order
    cross: CrossProducts | None  # if they were needed


@dataclass(frozen=True)
class Linearization:
    information: np.ndarray  # approximate
    mode_derivatives: np.ndarray  # [effect, parameter]: how the modes follow the parameters
    metric: np.ndarray  # gives a step's squared length in the joint Hessian of the coefficients and the effects


class Laplace(Objective):
    """The approximation as an objective. The hyperparameters are its last free parameters; the effects are not any."""

    def __init__(
        self, design: Design, likelihood: Likelihood, structures: Sequence[Structure], copies: Copies | None = None
    ) -> None:
        super().__init__(design, likelihood, structures)
        if self.size > MAX_FIXED:
            raise FitError(Finding("too_many_fixed_effects", count=self.size, limit=MAX_FIXED))
        self.density, self.copies = JointDensity.of(Objective(design, likelihood, structures)), copies
        self.prior = self.density.prior
        self.hyperparameter_places = self.size + np.arange(self.prior.count)
        self.width = self.size = self.size + self.prior.count
        self.dispersion_places = np.concatenate([self.dispersion_places, self.hyperparameter_places])
        self.bounds = np.hstack([self.bounds, self.prior.bounds])
        self._refuse_lone_sets()

    def _refuse_lone_sets(self) -> None:
        """An effect for each set is only more noise, which is unknowable in a logit or beside a free spread."""
        for each, span in zip(self.prior.terms, self.prior.spans, strict=True):
            part = self.likelihood.parts[each.part]
            is_unknowable = part.odds or not self.likelihood.uses_zeros(part)
            if each.term.groups and self.effect_sets[span].max() == 1 and is_unknowable:
                raise FitError(Finding("single_set_groups", term=str(each.term), part=part.name))

    def on(self, draw: Design, copies: Copies | None) -> "Laplace":
        """The objective for a draw of the same sets in which the same coefficients are free."""
        other = copy(self)
        other.design, other.density, other.copies = draw, self.density.on(draw), copies
        vars(other).pop("effect_sets", None)
        return other

    @cached_property
    def effect_sets(self) -> np.ndarray:
        """For each effect, how many sets inform it."""
        totals = [self.design.column_totals(self.design.pattern_sets * each.active) for each in self.structures]
        return np.array(totals)[self.prior.parts, self.prior.columns]

    def gram(self) -> Arrow:
        """X′X over the sets that inform each part, in which a dispersion parameter has a column of ones."""
        design, density = self.design, self.density
        weights = np.zeros((pair_of(0, density.channels), len(design.order)))
        for channel in range(density.channels):
            is_part = channel < len(self.structures)
            patterns = self.structures[channel].active if is_part else self.structures[0].patterns
            weights[pair_of(channel, channel)] = -design.weights * design.per_row(patterns)
        return Arrow(density.cross_products(weights).within)

    @cached_property
    def metric(self) -> Arrow:
        count = self.prior.count
        matrix = np.pad(self.gram().dense, (0, count))
        effects = np.bincount(self.prior.owners, self.effect_sets > 0, count)
        matrix[self.hyperparameter_places, self.hyperparameter_places] = np.maximum(effects, 1)
        return Arrow(matrix)

    def begin(self, start: Parameters) -> Parameters:
        point, own = super().begin(start), start.dispersions[len(self.likelihood.dispersions) :]
        own = own.copy() if len(own) == self.prior.count else self.prior.first_hyperparameters(point)
        own[np.flatnonzero(np.bincount(self.prior.owners, self.effect_sets) == 0)] = LEAST
        return Parameters(point.coefficients, np.concatenate([point.dispersions, np.clip(own, *self.prior.bounds)]))

    def integral(
        self, point: Parameters, tolerance: float = EXACT, near: Integral | None = None, to_linearize: bool = False
    ) -> Integral | None:
        """The approximation at a point, or None if its modes cannot be found.

        The last two only save time: an integral at a point `near`, and whether `linearize` will follow.
        """
        density, prior, nonzeros = self.density, self.prior, self.density.nonzeros
        precision = prior.precision(point, self.copies.counts if self.copies else None)
        modes = find_modes(density, point, precision, tolerance, near.modes.hessian if near else None)
        if modes is None or (determinant := _determinant(nonzeros, modes, precision, self.copies)) is None:
            return None
        (log_ratio, inverse), joint, normalizer = determinant, modes.joint, density.normalizer(point)
        by_effect, by_fixed = density.log_determinant_gradient(joint, inverse)
        skew, cross = modes.hessian.solve(by_effect), density.cross_products(joint.second) if to_linearize else None
        shift = skew + modes.step
        by_fixed += joint.by_fixed + (-shift @ cross.across if cross else density.followed_gradient(joint, shift))
        by_fixed[density.conditional.dispersion_places] += normalizer.gradient
        freedom = np.bincount(prior.owners, nonzeros.row_sums(inverse * joint.gram))
        gradient = np.append(by_fixed, precision.gradient(modes.effects, skew, freedom, inverse[nonzeros.of_prior]))
        loglik = joint.value + normalizer.value - log_ratio / 2 + (joint.gradient / 2 + by_effect) @ modes.step
        at_modes = prior.with_effects(point, modes.effects)
        return Integral(float(loglik), gradient, at_modes, modes, precision, normalizer, inverse, skew, cross)

    def fitted_integral(self, point: Parameters) -> Integral:
        """The approximation at a point whose modes are known to exist, such as a maximum."""
        integral = self.integral(point, AT_MODES, to_linearize=True)
        assert integral
        return integral

    def followed(self, point: Parameters, step: np.ndarray, linear: Linearization) -> Parameters:
        """`point` with its effects moved as the modes follow a step, to first order."""
        return self.prior.with_effects(point, self.prior.effects_in(point) + linear.mode_derivatives @ step)

    def held(self, point: Parameters) -> np.ndarray:
        """The places of the parameters that are at a bound, or that have no effect."""
        return self.dispersion_places[self.is_held(point)]

    def is_held(self, point: Parameters, gradient: np.ndarray | None = None) -> np.ndarray:
        """Mask of those among the dispersion parameters. Given a gradient, one at a bound must press against it."""
        slope = np.zeros(len(self.dispersion_places)) if gradient is None else gradient[self.dispersion_places]
        low, high = self.bounds
        mask = ((point.dispersions <= low) & (slope <= 0)) | ((point.dispersions >= high) & (slope >= 0))
        mask[-self.prior.count :] |= self.prior.unidentified(point)
        return mask

    def information(self, integral: Integral, linear: Linearization, exact: bool) -> np.ndarray:
        """The information, by differences. Unless `exact`, the coefficients' block leaves out log det H's curvature."""
        if np.abs(integral.modes.step).max() > EXACT:
            integral = self.integral(integral.point, near=integral) or integral
        coefficients = np.setdiff1d(np.arange(self.size), self.dispersion_places)
        if not exact or len(coefficients) > MOST_DIFFERENCED:
            coefficients = coefficients[:0]

        def change(step: np.ndarray) -> np.ndarray:
            unbounded = integral.point.dispersions + step[self.dispersion_places]
            point = Parameters(self.moved(integral.point, step).coefficients, unbounded)
            there = self.integral(self.followed(point, step, linear), near=integral)
            return there.gradient - integral.gradient if there else np.full(self.size, np.nan)

        slight = SLIGHT if self.density.nonzeros.sparsity.is_costly or len(self.design.order) >= MANY_ROWS else 0
        return _differenced(linear.information, self.metric.dense, change, coefficients, self.dispersion_places, slight)


def _determinant(
    nonzeros: Nonzeros, modes: Modes, precision: Precision, copies: Copies | None
) -> tuple[float, np.ndarray] | None:
    """log det H − log det Q, and its derivative by the nonzeros of H, which without copies is H⁻¹.

    Eliminating m copies of a cluster's block leaves the same Schur complement as eliminating one of m times the weight.
    So the determinant is that of H with weights, times that of each cluster's own block to the power m − 1.
    """
    of_prior = precision.log_pivots
    logs, inverse = np.log(modes.hessian.pivots) - of_prior, modes.hessian.selected_inverse()
    if copies is None:
        return logs.sum(), inverse
    if copies.nested.all():
        return copies.counts @ logs, inverse * copies.counts[nonzeros.rows]
    within, more = nonzeros.among(copies.nested), copies.counts - 1
    if (hessian := within.factor(nonzeros.with_prior(modes.joint.gram, precision))) is None:
        return None
    inverse[within.kept] += more[within.rows] * hessian.selected_inverse()
    return logs.sum() + more @ (np.log(hessian.pivots) - of_prior), inverse


def linearize(density: JointDensity, integral: Integral) -> Linearization:
    """The information is that of the joint density when the effects follow the parameters: a Schur complement.

    That leaves out the curvature of log det H, which is small but for the hyperparameters. Their block is the average
    information of Gilmour, Thompson and Cullis (1995).
    """
    modes, places = integral.modes, density.conditional.dispersion_places
    products, solved = integral.precision.derivatives_times(modes.effects)
    across, within = integral.cross or density.cross_products(modes.joint.second)
    across, size = np.hstack([across, products]), len(within)
    derivatives = -modes.hessian.solve(across)
    information = across.T @ derivatives
    others = np.append(places, np.arange(size, len(information)))
    of_modes = -information[others[:, None], others]
    information[:size, :size] += within
    metric = information.copy()
    metric[others] = metric[:, others] = 0
    metric[others[:, None], others] = of_modes
    information[places[:, None], places] -= integral.normalizer.hessian
    # b′(Q⁻¹ − H⁻¹)b is found as b′H⁻¹ Z′WZ Q⁻¹b, which loses no digits when a variance is near 0.
    weighted = density.nonzeros.as_sparse(modes.joint.gram) @ solved
    information[size:, size:] = -weighted.T @ derivatives[:, size:] / 2
    return Linearization((information + information.T) / 2, derivatives, metric)


def _differenced(
    matrix: np.ndarray,
    metric: np.ndarray,
    change: Callable[[np.ndarray], np.ndarray],
    coefficients: np.ndarray,
    others: np.ndarray,
    slight: float,
) -> np.ndarray:
    """`matrix` with these places' rows and columns taken from `change`, the change in the gradient after a step.

    An error of differencing is in proportion to the curvature along the step. So the steps follow the principal axes,
    and each pair of axes takes its entry from the flatter: a direction that has next to no information keeps its sign.
    The first step is along all the axes at once. With many sets for each effect, it finds nothing to correct.
    If what it finds is `slight`, that is taken as each axis's own error, which most of it is.
    """
    matrix, block = matrix.copy(), np.ix_(coefficients, coefficients)

    def along(places: np.ndarray, direction: np.ndarray) -> np.ndarray:
        step, length = np.zeros(len(matrix)), DIFFERENCE / np.abs(direction).max()
        step[places] = direction * length
        return -change(step) / length

    if len(coefficients):
        curvatures, axes = eigh(matrix[block], metric[block])
        scales = np.sqrt(np.maximum(np.abs(curvatures), 1e-12))
        errors = (along(coefficients, axes @ (1 / scales))[coefficients] @ axes - curvatures / scales) / scales
        back, largest = metric[block] @ axes, np.abs(errors).max()
        if largest < slight:
            matrix[block] += back * (errors * scales**2) @ back.T
        elif not largest < NEGLIGIBLE:
            found = np.array([along(coefficients, axis)[coefficients] for axis in axes.T]) @ axes
            matrix[block] = back @ (np.triu(found) + np.triu(found, 1).T) @ back.T
    columns = np.array([along(others, axis) for axis in np.eye(len(others))]).reshape(len(others), len(matrix))
    for number in np.argsort(-np.abs(columns[range(len(others)), others])):
        matrix[others[number]] = matrix[:, others[number]] = columns[number]
    return matrix
