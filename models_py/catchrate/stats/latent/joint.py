"""The joint log density of the catches and the latent effects, and the effects that maximize it: their modes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from catchrate.stats.design.matrix import Design
from catchrate.stats.families import SecondDerivatives
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent.hessian import FactoredHessian, LargeBlocks, NotPositiveDefinite, SmallBlocks
from catchrate.stats.latent.matrix import (
    ABSENT,
    SparseMatrix,
    fixed_matrix,
    latent_matrix,
)
from catchrate.stats.latent.prior import Prior
from catchrate.stats.latent.sparsity import Addresses, Sparsity

MAX_ITERATIONS = 50
LONGEST_STEP = 2.0  # on the log or logit scale
MOST_REUSES = 8
CONTRACTION = 0.4  # an old factorization serves while each step is at most this share of the last


@dataclass(frozen=True)
class JointValue:
    """The joint log density at one point, without the prior's constant. Rows' derivatives have their weights."""

    point: Parameters
    effects: np.ndarray
    value: float
    gradient: np.ndarray  # by the effects
    first: np.ndarray  # [channel, row]
    second: SecondDerivatives


@dataclass(frozen=True)
class JointDensity:
    conditional: Objective  # the likelihood given the effects
    prior: Prior
    latent: SparseMatrix  # Z
    fixed: SparseMatrix  # X
    sparsity: Sparsity
    addresses: Addresses

    @classmethod
    def of(cls, conditional: Objective) -> "JointDensity":
        design, prior = conditional.design, Prior(conditional.structures)
        active = [structure.active for structure in conditional.structures]
        latent = latent_matrix(prior, design.starts, design.x, design.pattern_columns, design.features, active)
        sparsity = Sparsity(prior, [latent])
        return cls(conditional, prior, latent, fixed_matrix(conditional, latent), sparsity, sparsity.addresses(latent))

    def on(self, draw: Design) -> "JointDensity":
        """The density of a draw of the same sets in which the same coefficients are free."""
        conditional = Objective(draw, self.conditional.likelihood, self.conditional.structures)
        latent = self.latent.on(draw)
        fixed = self.fixed._replace(starts=latent.starts, x=latent.x)
        return replace(self, conditional=conditional, latent=latent, fixed=fixed)

    def with_room_for(self, other: SparseMatrix) -> "JointDensity":
        """The same density, with an H whose selected inverse also has the entries that other rows touch."""
        sparsity = Sparsity(self.prior, [self.latent, other])
        return replace(self, sparsity=sparsity, addresses=sparsity.addresses(self.latent))

    def only(self, effects: np.ndarray) -> "JointDensity":
        """The same density, with an H to which the sets add only for the effects that this mask marks."""
        ranks = np.where(np.append(effects, False)[self.latent.places], self.addresses.ranks, np.int32(ABSENT))
        return replace(self, addresses=self.addresses._replace(ranks=ranks))

    def at(self, point: Parameters, effects: np.ndarray, precision: sparse.csr_array) -> JointValue:
        point, shrinkage = self.prior.with_effects(point, effects), precision @ effects
        rows = self.conditional.row_derivatives(point)
        value = float(rows.value.sum() - effects @ shrinkage / 2)
        gradient = self.latent.transposed_times(rows.first) - shrinkage
        return JointValue(point, effects, value, gradient, rows.first, rows.second)

    def factor(self, second: SecondDerivatives, precision: sparse.csr_array) -> FactoredHessian | None:
        """The factorization of H, or None unless it is positive definite."""
        values = self.sparsity.assemble(self.latent, self.addresses, second, precision.data)
        try:
            return (LargeBlocks if self.sparsity.has_large_blocks else SmallBlocks)(self.sparsity, values)
        except NotPositiveDefinite:
            return None


@dataclass(frozen=True)
class Modes:
    joint: JointValue
    hessian: FactoredHessian
    step: np.ndarray  # Newton's last, too small to be worth another pass over the sets

    @property
    def effects(self) -> np.ndarray:
        return self.joint.effects + self.step


def find_modes(
    density: JointDensity,
    point: Parameters,
    precision: sparse.csr_array,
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
        if near and density.sparsity.has_large_blocks:
            here = _chord_steps(density, here, precision, near, tolerance)
        exact = density.factor(here.second, precision)
        near = exact or density.factor(_concave(here.second, len(density.conditional.structures)), precision)
        if near is None:
            return None
        step = near.solve(here.gradient)
        length = np.abs(step).max()
        if length < tolerance:
            return Modes(here, exact, step) if exact else None
        # Clipping lets the many groups that are near their modes arrive, while a few that are far away catch up.
        clipped = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        independent = not (density.sparsity.width or density.sparsity.has_large_blocks)
        step = clipped if independent and clipped @ here.gradient > 0 else step * min(1, LONGEST_STEP / length)
        for halvings in range(12):
            there = density.at(point, here.effects + step / 2**halvings, precision)
            if _is_no_lower(there, here):
                break
        else:
            return None
        here = there
    return None


def _chord_steps(
    density: JointDensity, here: JointValue, precision: sparse.csr_array, hessian: FactoredHessian, tolerance: float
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


def _concave(second: SecondDerivatives, parts: int) -> SecondDerivatives:
    """Second derivatives that are sure to give an uphill step, where zero inflation makes the likelihood convex."""
    values = np.zeros_like(second.values)
    across = np.abs(second[0, 1]) if parts > 1 else 0
    for part in range(parts):
        values[second.pairs[part, part]] = -(np.abs(second[part, part]) + across) / 2
    return SecondDerivatives(values, second.pairs)
