"""A component with latent terms, fitted again to a draw of its sets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import structures_of
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting import quasi_newton
from catchrate.stats.fitting.component import Component, fit_component
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.integral import Copies, Integral
from catchrate.stats.latent.laplace import Laplace
from catchrate.stats.latent.term import LatentTerm

NEAR = 1e-3  # the modes' tolerance. The last step is taken too, and leaves an error of about its square
CAUTION = 30  # a tolerance is set for the coefficients, and knows nothing of how the modes follow the variances


class LatentRefit:
    def __init__(
        self, full: Component, starts: Sequence[Parameters], tolerance: float, clusters: Category | None
    ) -> None:
        """`clusters` is each set's, in the sample's order, if whole clusters are drawn."""
        posterior = full.posterior()
        assert posterior
        self._full, self._laplace, self._starts = full, posterior.laplace, starts
        self._tolerance, self._prior = tolerance / CAUTION, posterior.prior
        is_regular = len(starts) == 1 and not full.has_infinite_estimate(full.maximum)
        self._factor = full.information.factor() if is_regular else None
        self._linear = posterior.linearization
        self._sets = self._sets_by_effect(full.design)
        self._nested = [each for each in self._prior.terms if clusters and is_nested(each, full.design, clusters)]

    def __call__(self, draw: Design) -> Component:
        full, sets = self._full, self._sets_by_effect(draw)
        copies = self._copies(draw, sets) if self._nested else None
        refitted = self._quickly(self._laplace.on(draw, copies)) or fit_component(
            draw, full.likelihood, full.formulas, self._starts, anchor=full.point, copies=copies
        )
        return replace(refitted, maximum=replace(refitted.maximum, point=self._with_undrawn(refitted, sets == 0)))

    def _sets_by_effect(self, design: Design) -> np.ndarray:
        return design.column_totals(design.pattern_sets)[self._prior.columns]

    def _copies(self, draw: Design, sets: np.ndarray) -> Copies:
        prior, first = self._prior, self._nested[0]
        nested = np.array([each in self._nested for each in prior.terms])[prior.owners]
        counts = np.where(nested, np.maximum(sets / np.maximum(self._sets, 1), 1), 1)
        groups = draw.pattern_columns[:, first.entries.start] - first.columns.start
        return Copies(counts, nested, draw.per_row(counts[prior.spans[prior.terms.index(first)]][groups]))

    def _quickly(self, laplace: Laplace) -> Component | None:
        """By BFGS from the full-data fit. None if the draw is too unlike the full data for that."""
        full, made = self._full, np.zeros(laplace.size)
        latest: Integral | None = None
        if self._factor is None or not self._same_structure(laplace.design):
            return None

        def integral(move: np.ndarray) -> Integral | None:
            point, step = latest.point if latest else full.point, move - made
            return laplace.integral(laplace.followed(laplace.moved(point, step), step, self._linear), NEAR, latest)

        def gradient(move: np.ndarray) -> np.ndarray:
            nonlocal latest, made
            latest, made = integral(move), move
            if latest is None or laplace.at_bounds(latest.point).any():
                return np.full(laplace.size, np.nan)
            return latest.gradient

        with np.errstate(all="ignore"):
            move = quasi_newton.maximize(gradient, gradient(made), self._factor.solve, self._tolerance)
            last = None if move is None else integral(move)
        return Component(laplace, replace(full.maximum, point=last.point, loglik=last.loglik)) if last else None

    def _same_structure(self, draw: Design) -> bool:
        full = self._full
        return all(
            np.array_equal(drawn.free, own.free) and np.array_equal(drawn.separation.columns, own.separation.columns)
            for drawn, own in zip(structures_of(draw, full.likelihood, full.formulas), full.structures, strict=True)
        )

    def _with_undrawn(self, refitted: Component, undrawn: np.ndarray) -> Parameters:
        """Like a level of a factor, a group that was not drawn keeps its effect, measured from those that were."""
        assert isinstance(refitted.objective, Laplace)
        prior, informed = self._prior, refitted.objective.effect_sets > 0
        before, after = prior.effects_in(self._full.point), prior.effects_in(refitted.point)
        moved = np.bincount(prior.owners, (after - before) * informed)
        shift = moved / np.maximum(np.bincount(prior.owners, informed), 1)
        kept = undrawn & (self._laplace.effect_sets > 0) & prior.is_group
        return prior.with_effects(refitted.point, np.where(kept, before + shift[prior.owners], after))


def is_nested(term: LatentTerm, design: Design, clusters: Category) -> bool:
    """Whether the term's groups are copied with a cluster, as each lies within one.

    A group that has sets in several clusters, such as a square that many vessels fish, stays one group.
    """
    if not term.has_groups:
        return False
    cluster, group = clusters.codes[design.order], design.per_row(design.pattern_columns[:, term.entries.start])
    any_cluster = np.zeros(design.coding.size, cluster.dtype)
    any_cluster[group] = cluster
    return np.array_equal(any_cluster[group], cluster)
