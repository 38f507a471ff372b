"""The joint normal distribution of all the latent effects of a component, and its hyperparameters.

The hyperparameters are each term's variance, then the correlation parameters. A variance v is fitted as
log(1 + v ÷ KNEE). That is nearly the log of an ordinary variance, yet it reaches 0 at a finite bound, where the
gradient still says whether to leave it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from catchrate.stats.design.rank import Structure
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.terms import Term
from catchrate.stats.terms.latent import UnitPrecision

KNEE = 0.01
LEAST = 1e-10  # the bound that stands for a variance of 0


class Prior:
    """The terms' priors together. Each has a span of the effects, in the order of the parts and their formulas."""

    def __init__(self, structures: Sequence[Structure]) -> None:
        self.terms = [
            prior
            for part, structure in enumerate(structures)
            for term in structure.latent_terms
            for prior in term.priors(structure.design.coding.blocks[term], part)
        ]
        edges = np.cumsum([0, *(term.size for term in self.terms)]).tolist()
        self._grid_triangles = structures[0].design.coding.grid_triangles
        self.spans, self.size = [slice(low, high) for low, high in zip(edges, edges[1:], strict=False)], edges[-1]
        self.owners = np.repeat(np.arange(len(self.terms)), np.diff(edges))  # each effect's term
        self.parts = np.array([term.part for term in self.terms])[self.owners]
        self.is_group = np.array([bool(each.term.groups) for each in self.terms])[self.owners]
        self.latent_parts = np.unique(self.parts)
        self.has_one_grouping = bool(self.is_group.all()) and len({each.term.groups for each in self.terms}) == 1
        self.has_yearly_field = any(each.term.by for each in self.terms)
        self.columns = np.concatenate([np.r_[term.columns] for term in self.terms])
        shared = {each.key: each for term in self.terms for each in term.correlation_parameters}
        self.correlation_places = [  # of each term's among the hyperparameters
            [len(self.terms) + list(shared).index(each.key) for each in term.correlation_parameters]
            for term in self.terms
        ]
        sds = [(each.term.smallest_sd, each.term.largest_sd) for each in self.terms]
        bounds = np.maximum(np.log1p(np.square(sds) / KNEE), LEAST)
        self.bounds = np.array([*bounds, *((each.low, each.high) for each in shared.values())]).T
        self._first_correlations = [each.start for each in shared.values()]
        self.nonzeros = sparse.csr_array(sparse.block_diag([term.nonzeros for term in self.terms], format="csr"))
        self.rows = np.repeat(np.arange(self.size), np.diff(self.nonzeros.indptr))  # of those entries

    @property
    def count(self) -> int:
        """How many hyperparameters there are."""
        return self.bounds.shape[1]

    @cached_property
    def predicted_pairs(self) -> np.ndarray:
        """[2, pair]: the effects of two terms whose covariance the grid needs. With H, it costs next to nothing."""
        priors = combinations(zip(self.terms, self.spans, strict=True), 2)
        pairs = [
            np.add(one.met_by(other, self._grid_triangles), [[own.start], [its.start]])
            for (one, own), (other, its) in priors
        ]
        return np.hstack([np.empty((2, 0), int), *pairs])

    def number_of(self, part: int, term: Term) -> int:
        return next(k for k, each in enumerate(self.terms) if each.part == part and each.term == term)

    def hyperparameters(self, point: Parameters) -> np.ndarray:
        return point.dispersions[-self.count :]

    def with_hyperparameters(self, point: Parameters, other: Parameters) -> Parameters:
        """`point`, which may have none of its own, with those of the `other`."""
        dispersions = point.dispersions[: len(other.dispersions) - self.count]
        return Parameters(point.coefficients, np.append(dispersions, self.hyperparameters(other)))

    def variances(self, point: Parameters) -> np.ndarray:
        return KNEE * np.expm1(self.hyperparameters(point)[: len(self.terms)])

    def unidentified(self, point: Parameters) -> np.ndarray:
        """Mask of the correlation parameters that belong only to terms whose variance is 0."""
        mask = np.arange(self.count) >= len(self.terms)
        for places, value in zip(self.correlation_places, self.hyperparameters(point), strict=False):
            mask[places] &= value <= LEAST
        return mask

    def first_hyperparameters(self, point: Parameters) -> np.ndarray:
        """A start, from the effects that a point holds, if it holds any."""
        squares = np.square(self.effects_in(point))
        variances = [
            squares[span].mean() or each.term.first_variance for each, span in zip(self.terms, self.spans, strict=True)
        ]
        return np.concatenate([np.log1p(np.divide(variances, KNEE)), self._first_correlations])

    def effects_in(self, point: Parameters) -> np.ndarray:
        return point.coefficients[self.parts, self.columns]

    def with_effects(self, point: Parameters, effects: np.ndarray) -> Parameters:
        coefficients = point.coefficients.copy()
        coefficients[self.parts, self.columns] = effects
        return Parameters(coefficients, point.dispersions)

    def precision(self, point: Parameters, copies: np.ndarray | None = None) -> "Precision":
        """Q at a point. `copies` says for how many independent effects each one stands."""
        values, variances = self.hyperparameters(point), self.variances(point)
        units = [
            term.precision(values[at].tolist()) for term, at in zip(self.terms, self.correlation_places, strict=True)
        ]
        scales = (1 if copies is None else copies) / variances[self.owners]
        entries = np.concatenate([unit.values for unit in units]) * scales[self.rows]
        matrix = sparse.csr_array((entries, self.nonzeros.indices, self.nonzeros.indptr), self.nonzeros.shape)
        return Precision(self, matrix, variances, scales, units)


@dataclass(frozen=True)
class Precision:
    """Q, at some hyperparameters."""

    prior: Prior
    matrix: sparse.csr_array
    variances: np.ndarray  # of the terms
    scales: np.ndarray  # for each effect, what its row of the unit precision is multiplied by
    units: Sequence[UnitPrecision]

    @property
    def log_pivots(self) -> np.ndarray:
        """A share of the log-determinant for each effect."""
        shares = [unit.log_determinant / term.size for unit, term in zip(self.units, self.prior.terms, strict=True)]
        return np.log(self.scales) + np.array(shares)[self.prior.owners]

    def gradient(self, effects: np.ndarray, skew: np.ndarray, freedom: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """The gradient of Laplace's approximation in the hyperparameters.

        `freedom` is each term's share of tr(H⁻¹Z′WZ), and `inverse` holds the entries of H⁻¹ where Q has any.
        """
        prior, other = self.prior, effects + 2 * skew
        squares = np.bincount(prior.owners, (self.matrix @ effects) * other)
        gradient = np.zeros(prior.count)
        gradient[: len(freedom)] = (squares - freedom) / (2 * self.variances) * (self.variances + KNEE)
        for _, place, entries, derivative, log_determinant in self._correlation_derivatives():
            moments = effects[prior.rows[entries]] * other[prior.nonzeros.indices[entries]] + inverse[entries]
            gradient[place] += (log_determinant - derivative @ moments) / 2
        return gradient

    def derivatives_times(self, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[effect, hyperparameter]: Q's derivative times the effects, and Q⁻¹ times that."""
        prior = self.prior
        products, solved = np.zeros((2, prior.size, prior.count))
        rates = -((self.variances + KNEE) / self.variances)[prior.owners]
        own = np.arange(prior.size), prior.owners
        products[own], solved[own] = rates * (self.matrix @ effects), rates * effects
        for number, place, entries, derivative, _ in self._correlation_derivatives():
            span, terms = prior.spans[number], derivative * effects[prior.nonzeros.indices[entries]]
            products[span, place] = np.bincount(prior.rows[entries] - span.start, terms)
            solve = self.units[number].solve
            assert solve
            solved[span, place] = solve(products[span, place]) * self.variances[number]
        return products, solved

    def _correlation_derivatives(self) -> Iterator[tuple[int, int, slice, np.ndarray, float]]:
        """The term, the hyperparameter, the term's entries of Q, their derivative and that of log det Q."""
        prior, ends = self.prior, self.prior.nonzeros.indptr
        for number, (unit, span) in enumerate(zip(self.units, prior.spans, strict=True)):
            entries, places = slice(ends[span.start], ends[span.stop]), prior.correlation_places[number]
            for place, derivative, slope in zip(places, unit.derivatives, unit.log_determinant_gradient, strict=True):
                yield number, place, entries, derivative / self.variances[number], slope
