"""The joint log density of the catches and the latent effects, and the effects that maximize it: their modes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchrate.stats.design.matrix import Design
from catchrate.stats.fitting.derivatives import RESERVED, add_normalizer, functions_of
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent import passes
from catchrate.stats.latent.hessian import FactoredHessian, factored
from catchrate.stats.latent.matrix import Entries, coefficient_entries, fixed_entries, latent_entries, pair_of
from catchrate.stats.latent.nonzeros import Nonzeros
from catchrate.stats.latent.prior import Precision, Prior
from catchrate.stats.latent.products import Product, RowSegments, Window

MAX_ITERATIONS = 50
LONGEST_STEP = 2.0  # on the log or logit scale
MOST_REUSES = 8
CONTRACTION = 0.4  # an old factorization serves while each step is at most this share of the last


@dataclass(frozen=True)
class JointValue:
    """The joint log density at one point, without the terms that hold no effect or linear predictor."""

    point: Parameters
    effects: np.ndarray
    value: float
    gradient: np.ndarray  # by the effects
    by_fixed: np.ndarray  # the gradient by the free coefficients and dispersion parameters
    etas: np.ndarray  # [part, row]
    second: np.ndarray  # [pair of channels, row]: the second derivatives, times the rows' weights
    gram: np.ndarray  # Z′WZ at the nonzeros of H, where W is minus those


@dataclass(frozen=True)
class Normalizer:
    """The terms of the log-likelihood that hold only dispersion parameters, with their derivatives by those."""

    value: float
    gradient: np.ndarray
    hessian: np.ndarray


class CrossProducts(NamedTuple):
    across: np.ndarray  # Z′WX
    within: np.ndarray  # X′WX


@dataclass(frozen=True)
class Matrices:
    """The model matrices of a joint density, which are the same for every draw of its sets."""

    latent: Entries  # Z
    fixed: Entries  # X
    free: Entries  # [Z X]
    coefficients: Entries  # gives the linear predictors of a point
    cross_product: Product  # [Z X]′WX

    @classmethod
    def of(cls, conditional: Objective, latent: Entries) -> "Matrices":
        free = latent.beside(fixed := fixed_entries(conditional))
        return cls(latent, fixed, free, coefficient_entries(conditional), free.cross_product(latent.size))


@dataclass(frozen=True)
class JointDensity:
    conditional: Objective  # the likelihood given the effects
    prior: Prior
    matrices: Matrices
    nonzeros: Nonzeros

    @classmethod
    def of(cls, conditional: Objective) -> "JointDensity":
        design, prior = conditional.design, Prior(conditional.structures)
        active = [structure.active for structure in conditional.structures]
        latent = latent_entries(prior, design.pattern_columns, design.features, active)
        return cls(conditional, prior, Matrices.of(conditional, latent), Nonzeros(prior, latent))

    def on(self, draw: Design) -> "JointDensity":
        """The density of a draw of the same sets in which the same coefficients are free."""
        conditional = self.conditional.for_draw(draw)
        conditional.metric = self.conditional.metric  # it only damps steps
        return replace(self, conditional=conditional)

    @cached_property
    def rows(self) -> RowSegments:
        return RowSegments.of(self.conditional.design.starts, self.conditional.design.x, self.conditional.first_row)

    @cached_property
    def _offsets(self) -> np.ndarray:
        """[part, row]: the linear predictors when every coefficient is 0."""
        zeros = np.zeros(self.conditional.places.shape)
        return self.conditional.unbounded_etas(Parameters(zeros, np.empty(0)))

    @property
    def channels(self) -> int:
        return len(self.conditional.likelihood.channels)

    def at(self, point: Parameters, effects: np.ndarray, precision: Precision) -> JointValue:
        point, shrinkage = self.prior.with_effects(point, effects), precision.matrix @ effects
        _, free, gram = products = self.matrices.coefficients.product, self.matrices.free.product, self.nonzeros.product
        etas, second = self.rows.empty(len(self._offsets)), self.rows.empty(pair_of(0, self.channels))
        gradient, totals, coefficients = np.zeros(free.size), np.zeros(gram.size), np.append(point.coefficients, 0)
        out = etas, second, gradient, totals
        value = passes.derivatives(*self._likelihood(point), *self._walk(products), coefficients, self._offsets, out)
        value, size = float(value - effects @ shrinkage / 2), len(effects)
        by_effect, by_fixed = gradient[:size] - shrinkage, gradient[size:-1]
        return JointValue(point, effects, value, by_effect, by_fixed, etas, second, self.nonzeros.from_totals(totals))

    def _likelihood(self, point: Parameters) -> tuple[passes.Density, np.ndarray]:
        return passes.Density.of(self.conditional), point.dispersions[: len(self.conditional.dispersion_places)]

    def _walk(self, products: Sequence[Product]) -> tuple[RowSegments, Window, Sequence[Product]]:
        """What every pass takes."""
        return self.rows, Window.of(self.rows, products, passes.SPARE), products

    def normalizer(self, point: Parameters) -> Normalizer:
        conditional, count = self.conditional, len(self.conditional.dispersion_places)
        catches, sums = conditional.sets.catches, np.zeros((RESERVED + count, RESERVED + count))
        catches = catches._replace(dispersion_places=np.arange(count))
        add_normalizer(functions_of(conditional.likelihood), catches, point.dispersions[:count], sums)
        return Normalizer(sums[0, 0], sums[RESERVED:, 0], _symmetric(sums[RESERVED:, RESERVED:]))

    def log_determinant_gradient(self, joint: JointValue, inverse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of −½ log det H by the effects and by the free parameters, given H⁻¹ at its nonzeros."""
        products, parts = (self.matrices.free.product, self.nonzeros.product), self.prior.latent_parts
        gradient, spread = np.zeros(products[0].size), self.nonzeros.to_spread(inverse)
        arguments = *self._likelihood(joint.point), *self._walk(products), parts, spread
        passes.log_determinant_gradient(*arguments, joint.etas, joint.second, gradient)
        return gradient[: self.prior.size], gradient[self.prior.size : -1]

    def followed_gradient(self, joint: JointValue, move: np.ndarray) -> np.ndarray:
        """How `by_fixed` changes with a move of the effects, to first order."""
        products, parts = (self.matrices.latent.product, self.matrices.fixed.product), self.prior.latent_parts
        gradient, padded = np.zeros(products[1].size), np.append(move, 0)
        passes.followed_gradient(*self._walk(products), self.channels, parts, padded, joint.second, gradient)
        return gradient[:-1]

    def cross_products(self, second: np.ndarray) -> CrossProducts:
        """The products in which W is minus these second derivatives."""
        product, size = self.matrices.cross_product, self.prior.size
        totals = -product.collected(self.rows, second)[size:].reshape(-1, product.stride)[:-1, :-1]
        return CrossProducts(totals[:size], _symmetric(totals[size:]))

    def gram(self, second: np.ndarray) -> np.ndarray:
        """Z′WZ at the nonzeros of H, where W is minus these second derivatives."""
        return self.nonzeros.from_totals(self.nonzeros.product.collected(self.rows, second))

    def factor(self, gram: np.ndarray, precision: Precision) -> FactoredHessian | None:
        """The factorization of H, or None unless it is positive definite."""
        return factored(self.nonzeros.sparsity, self.nonzeros.with_prior(gram, precision))


def _symmetric(halves: np.ndarray) -> np.ndarray:
    """The whole of a symmetric matrix, whose entries off the diagonal are shared in any way between its triangles."""
    return halves + halves.T - np.diag(halves.diagonal())


@dataclass(frozen=True)
class Modes:
    joint: JointValue
    hessian: FactoredHessian
    step: np.ndarray  # Newton's last, too small to be worth another pass over the sets

    @property
    def effects(self) -> np.ndarray:
        return self.joint.effects + self.step

    @property
    def error(self) -> float:
        """About the most by which the last step's neglected terms can change a log-likelihood."""
        return float(self.step @ self.step + abs(self.step @ self.joint.gradient) * np.abs(self.step).max())


def find_modes(
    density: JointDensity,
    point: Parameters,
    precision: Precision,
    tolerance: float,
    near: FactoredHessian | None,
) -> Modes | None:
    """The modes, by Newton's method from the effects in `point`, or None if they cannot be found.

    The search ends when a step is below `tolerance` on the log or logit scale. Where H is costly to factor, that of
    `near`, or of an earlier step, is used for as long as it serves.
    """
    here = density.at(point, density.prior.effects_in(point), precision)
    for _ in range(MAX_ITERATIONS):
        if not np.isfinite(here.value):
            return None
        if near and density.nonzeros.sparsity.is_costly:
            here = _chord_steps(density, here, precision, near, tolerance)
        exact = density.factor(here.gram, precision)
        near = exact or density.factor(density.gram(_concave(here.second, density.prior.latent_parts)), precision)
        if near is None:
            return None
        step = near.solve(here.gradient)
        length = np.abs(step).max()
        if length < tolerance:
            return Modes(here, exact, step) if exact else None
        # Clipping lets the many groups that are near their modes arrive, while a few that are far away catch up.
        clipped = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        may_clip = density.prior.has_one_grouping and clipped @ here.gradient > 0
        step = clipped if may_clip else step * min(1, LONGEST_STEP / length)
        for halvings in range(12):
            there = density.at(point, here.effects + step / 2**halvings, precision)
            if _is_no_lower(there, here):
                break
        else:
            return None
        here = there
    return None


def _chord_steps(
    density: JointDensity, here: JointValue, precision: Precision, hessian: FactoredHessian, tolerance: float
) -> JointValue:
    last = LONGEST_STEP / CONTRACTION
    for _ in range(MOST_REUSES):
        step = hessian.solve(here.gradient)
        length = np.abs(step).max()
        if not tolerance / 2 < length < CONTRACTION * last:
            break
        there = density.at(here.point, here.effects + step, precision)
        if not _is_no_lower(there, here):
            break
        here, last = there, length
    return here


def _is_no_lower(there: JointValue, here: JointValue) -> bool:
    return there.value >= here.value - 1e-12 * (1 + abs(here.value))


def _concave(second: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Second derivatives that are sure to give an uphill step, where zero inflation makes the likelihood convex."""
    values = np.zeros_like(second)
    across = np.abs(second[pair_of(0, 1)]) if len(parts) > 1 else 0
    for part in parts:
        values[pair_of(part, part)] = -(np.abs(second[pair_of(part, part)]) + across) / 2
    return values
