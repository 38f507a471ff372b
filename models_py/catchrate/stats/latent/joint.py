"""The joint log density of the catches and the latent effects, with its derivatives in the effects."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from catchrate.stats.design.matrix import Design
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.latent.hessian import FactoredHessian, NotPositiveDefinite
from catchrate.stats.latent.large_blocks import LargeBlocks
from catchrate.stats.latent.matrix import (
    ABSENT,
    SecondDerivatives,
    SparseMatrix,
    fixed_matrix,
    latent_matrix,
    with_constant,
)
from catchrate.stats.latent.prior import Prior
from catchrate.stats.latent.small_blocks import SmallBlocks
from catchrate.stats.latent.sparsity import Addresses, Sparsity


@dataclass(frozen=True)
class JointValue:
    """At one point, without the prior's normalizing constant. Derivatives by row are times its bootstrap weight."""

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
        latent = latent_matrix(
            prior, design.starts, with_constant(design.x), design.pattern_columns, design.features, active
        )
        sparsity = Sparsity(prior, [latent])
        return cls(conditional, prior, latent, fixed_matrix(conditional, latent), sparsity, sparsity.addresses(latent))

    def on(self, draw: Design) -> "JointDensity":
        """For a draw of the same sets in which the same coefficients are free."""
        conditional = Objective(draw, self.conditional.likelihood, self.conditional.structures)
        latent = self.latent.on(draw)
        return replace(
            self, conditional=conditional, latent=latent, fixed=replace(self.fixed, starts=latent.starts, x=latent.x)
        )

    def with_room_for(self, other: SparseMatrix) -> "JointDensity":
        """With the entries of H that other rows touch, so that its selected inverse gives their variances too."""
        sparsity = Sparsity(self.prior, [self.latent, other])
        return replace(self, sparsity=sparsity, addresses=sparsity.addresses(self.latent))

    def only(self, effects: np.ndarray) -> "JointDensity":
        """With an H to which the sets add nothing but for the effects that this mask marks."""
        ranks = np.where(np.append(effects, False)[self.latent.places], self.addresses.ranks, np.int32(ABSENT))
        return replace(self, addresses=replace(self.addresses, ranks=ranks))

    def at(self, point: Parameters, effects: np.ndarray, precision: sparse.csr_array) -> JointValue:
        point, shrinkage = self.prior.with_effects(point, effects), precision @ effects
        value, first, second = self.derivatives(point)
        gradient = self.latent.transposed_times(first) - shrinkage
        return JointValue(point, effects, value - float(effects @ shrinkage) / 2, gradient, first, second)

    def derivatives(self, point: Parameters) -> tuple[float, np.ndarray, SecondDerivatives]:
        """The log-likelihood given the effects, and each row's derivatives: 0 for a row that it is not of."""
        objective, design = self.conditional, self.conditional.design
        channels = len(objective.structures) + len(objective.likelihood.dispersions)
        pairs = np.empty((channels, channels), int)
        for number, (i, j) in enumerate(combinations_with_replacement(range(channels), 2)):
            pairs[i, j] = pairs[j, i] = number
        table = np.zeros((2 + channels + pairs.max(), len(design.order)))
        first, second = table[1 : 1 + channels], table[1 + channels :]
        for piece, derivatives in objective.derivatives(point):
            table[0, piece.rows] = derivatives.value
            for channel, values in enumerate(derivatives.first):
                first[channel, piece.rows] = values
            for pair, values in derivatives.second.items():
                second[pairs[pair], piece.rows] = values
            if design.bootstrap_weights is not None:
                table[:, piece.rows] *= design.bootstrap_weights[piece.rows]
        return float(table[0].sum()), first, SecondDerivatives(second, pairs)

    def factor(self, second: SecondDerivatives, precision: sparse.csr_array) -> FactoredHessian | None:
        """None unless H is positive definite."""
        values = self.sparsity.assemble(self.latent, self.addresses, second, precision.data)
        try:
            return (LargeBlocks if self.sparsity.has_large_blocks else SmallBlocks)(self.sparsity, values)
        except NotPositiveDefinite:
            return None
