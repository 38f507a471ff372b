"""A component with random terms, fitted again to a draw of its sets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import structures_of
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting import quasi_newton
from catchrate.stats.fitting.component import Component, fit_component
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.hessian import Sparsity
from catchrate.stats.latent.integral import Copies
from catchrate.stats.latent.laplace import Laplace

NEAR = 1e-3  # the modes' tolerance. The last step is taken too, and leaves an error of about its square
CAUTION = 30  # a tolerance is set for the coefficients, and knows nothing of how the modes follow the variances


class MixedRefit:
    def __init__(
        self, full: Component, starts: Sequence[Parameters], tolerance: float, clusters: Category | None
    ) -> None:
        """`clusters` is each set's, in the sample's order, if whole clusters are drawn."""
        assert isinstance(full.objective, Laplace)
        self._full, self._laplace, self._starts = full, full.objective, starts
        self._tolerance = tolerance / CAUTION
        self._factor = (
            full.information.factor() if len(starts) == 1 and not full.has_infinite_estimate(full.maximum) else None
        )
        self._sets = self._sets_by_effect(full.design)
        self._nested = None if clusters is None else _nested(full.design, self._laplace.sparsity, clusters)

    def __call__(self, draw: Design) -> Component:
        full, sets, copies = self._full, self._sets_by_effect(draw), None
        if self._nested:
            sparsity, places = self._nested
            copies = Copies(np.ones(len(sets)), sparsity, places)
            copies.counts[places] = np.maximum(sets / self._sets, 1)[places]
        refitted = self._quickly(self._laplace.on(draw, copies)) or fit_component(
            draw, full.likelihood, full.formulas, self._starts, anchor=full.point, copies=copies
        )
        return replace(refitted, maximum=replace(refitted.maximum, point=self._with_undrawn(refitted, sets == 0)))

    def _sets_by_effect(self, design: Design) -> np.ndarray:
        return design.column_totals(design.pattern_sets)[self._laplace.sparsity.columns]

    def _quickly(self, laplace: Laplace) -> Component | None:
        """By BFGS from the full-data fit. None if the draw is too unlike the full data for that."""
        full, latest, made = self._full, self._full.point, np.zeros(laplace.size)
        if self._factor is None or not self._same_structure(laplace.design):
            return None

        def gradient(move: np.ndarray) -> np.ndarray:
            nonlocal latest, made
            step, made = move - made, move
            integral = laplace.integral(laplace.moved(latest, step), NEAR)
            if integral is None or laplace.at_bounds(integral.point).any():
                return np.full(laplace.size, np.nan)
            latest = integral.point
            return laplace.slope(integral)

        with np.errstate(all="ignore"):
            move = quasi_newton.maximize(gradient, gradient(made), self._factor.solve, self._tolerance)
            last = None if move is None else laplace.integral(laplace.moved(latest, move - made), NEAR)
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
        sparsity, informed = self._laplace.sparsity, refitted.objective.group_sets > 0
        before, after = sparsity.effects_in(self._full.point), sparsity.effects_in(refitted.point)
        moved = np.bincount(sparsity.owners, (after - before) * informed)
        shift = moved / np.maximum(np.bincount(sparsity.owners, informed), 1)
        kept = undrawn & (self._laplace.group_sets > 0)
        return sparsity.with_effects(refitted.point, np.where(kept, before + shift[sparsity.owners], after))


def _nested(design: Design, sparsity: Sparsity, clusters: Category) -> tuple[Sparsity, np.ndarray] | None:
    """The groupings that are copied with a cluster, as each of their groups lies within one, and their effects' places.

    A group that has sets in several clusters, such as a square that many vessels fish, stays one group.
    """
    cluster, within = clusters.codes[design.order], {}
    for grouping, places, span in zip(sparsity.groupings, sparsity.places, sparsity.spans, strict=True):
        group, any_cluster = design.per_row(places), np.zeros(sparsity.size, cluster.dtype)
        any_cluster[group] = cluster
        if np.array_equal(any_cluster[group], cluster):
            within[grouping] = np.arange(span.start, span.stop)
    if not within:
        return None
    nested = Sparsity(design, list(within))
    return nested, np.concatenate([within[grouping] for grouping in nested.groupings])
