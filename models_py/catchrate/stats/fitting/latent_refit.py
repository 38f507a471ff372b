"""A component with latent terms, fitted again to a bootstrap draw of its sets."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np
from scipy.special import pdtr

from catchrate.errors import FitError
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.sample import Category, numbered
from catchrate.stats.fitting.component import (
    Component,
    anchored,
    fit_component,
    objective_for,
    refuse_collapsed,
    refuse_saturated,
)
from catchrate.stats.fitting.newton import SAME_MAXIMUM, Maximum, highest_maximum, maximize
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.laplace import Copies, Laplace
from catchrate.stats.latent.maximize import CONDITIONAL_TOLERANCE, Spike, maximize_laplace
from catchrate.stats.terms.latent import TermPrior

MANY_GROUPS = 50  # from which a variance is well enough determined for two draws to stand for the others
EVEN_LOGIT = -2.0  # of extra zeros, in a start that has the same everywhere


class LatentRefit:
    """Searches from the full data's maxima to a tolerance. A draw that this does not settle is fitted afresh."""

    def __init__(
        self, full: Component, starts: Sequence[Parameters], tolerance: float, clusters: Category | None
    ) -> None:
        """`clusters` is each set's, in the sample's order, if whole clusters are drawn."""
        assert isinstance(full.objective, Laplace)
        self._full, self._laplace, self._starts = full, full.objective, starts
        self._tolerance, self._prior = tolerance, full.objective.prior
        has_infinite_zero_part = bool(full.likelihood.uninflated) and full.is_flat(full.maximum)
        if has_infinite_zero_part:
            self._starts = self._with_finite_start()
        # The count part's smooths and fields are much the same at every maximum. Groups and the zero part's are not.
        self._may_hold_effects = has_infinite_zero_part and not (self._prior.is_group | (self._prior.parts > 0)).any()
        self._sets = self._sets_by_effect(full.design)
        nested = [clusters is not None and is_nested(each, full.design, clusters) for each in self._prior.terms]
        self._nested = np.array(nested)[self._prior.owners]
        self._correction: np.ndarray | None = None
        if np.bincount(self._prior.owners, self._prior.is_group).max() >= MANY_GROUPS:
            with suppress(FitError):
                self._learn_from_pilots(clusters)

    def _with_finite_start(self) -> list[Parameters]:
        """The starts, and one whose zero part has not yet receded. From far out, its way back is too flat to find."""
        conditional, point = self._laplace.density.conditional, self._full.point
        coefficients, zero_part = point.coefficients.copy(), self._full.structures[1]
        coefficients[1] *= self._full.design.coding.mask(zero_part.latent_terms)
        coefficients[1, 0] = EVEN_LOGIT
        starts = map(conditional.begin, [replace(point, coefficients=coefficients), point])
        found, own = (maximize(conditional, each) for each in starts)
        is_same = abs(found.loglik - own.loglik) < SAME_MAXIMUM
        return [self._prior.with_hyperparameters(found.early, point), *self._starts[is_same:]]

    def _learn_from_pilots(self, clusters: Category | None) -> None:
        """Moves the starts, and finds the information's correction, by two fixed draws. That only saves steps.

        Repeated units make the groups that span them differ more, by much the same in every draw. The two are
        antithetic, so their chance departures nearly cancel, and that shift is left.
        """
        full, design = self._full, self._full.design
        units = design.order if clusters is None else numbered(clusters.codes[design.order])
        if not units.any():  # a single unit
            return
        chances = (np.random.RandomState(0).permutation(units.max() + 1)[units] + 0.5) / (units.max() + 1)
        counts = np.searchsorted(pdtr(range(9), 1), [chances, 1 - chances]).astype(np.uint8)
        pilots = [self(design.drawn(each), keeps_levels=False) for each in counts]
        points = [each.restart(each.maximum) for each in pilots]
        mean = Parameters(*(np.mean(pair, axis=0) for pair in zip(*map(astuple, points), strict=True)))
        is_alike = all(np.array_equal(each.objective.places, self._laplace.places) for each in pilots)
        has_one_maximum = len(self._starts) == 1 and not full.likelihood.uninflated
        if not (is_alike and has_one_maximum) or any(each.is_flat(each.maximum) for each in pilots):
            # The two may be near different maxima, so their mean serves only for the hyperparameters.
            self._starts = [self._prior.with_hyperparameters(each, mean) for each in self._starts]
            return
        self._starts = [mean]
        posteriors = [posterior for each in pilots if (posterior := each.posterior())]
        self._correction = np.nan_to_num(np.mean([each.correction for each in posteriors], axis=0))

    def __call__(self, draw: Design, keeps_levels: bool) -> Component:
        """`keeps_levels` says that the draw has all the fixed terms' levels, and separates no others."""
        full, sets, copies = self._full, self._sets_by_effect(draw), None
        if self._nested.any():
            copies = Copies(np.where(self._nested, np.maximum(sets / np.maximum(self._sets, 1), 1), 1), self._nested)
        refitted = (
            (self._alike(draw, copies) if keeps_levels else None)
            or self._restructured(draw, copies)
            or fit_component(draw, full.likelihood, full.formulas, self._starts, anchor=full.point, copies=copies)
        )
        return replace(refitted, maximum=replace(refitted.maximum, point=self._with_undrawn(refitted, sets == 0)))

    def _sets_by_effect(self, design: Design) -> np.ndarray:
        return design.column_totals(design.pattern_sets)[self._prior.columns]

    def _alike(self, draw: Design, copies: Copies | None) -> Component | None:
        """The refit in the full data's free coefficients, unless the draw cannot tell them apart."""
        laplace = self._laplace.on(draw, copies)
        if (maximum := self._highest(laplace, self._correction)) is None:
            return None
        refitted = Component(laplace, maximum)
        return refitted if not refitted.is_flat(maximum) or laplace.gram().regular_factor() else None

    def _restructured(self, draw: Design, copies: Copies | None) -> Component | None:
        """The refit in the draw's own free coefficients."""
        full = self._full
        laplace = objective_for(draw, full.likelihood, full.formulas, copies)
        assert isinstance(laplace, Laplace)
        maximum = self._highest(laplace)
        return Component(laplace, anchored(laplace, maximum, full.point)) if maximum else None

    def _highest(self, laplace: Laplace, correction: np.ndarray | None = None) -> Maximum | None:
        """The highest maximum that a start reaches, or None if the search that rose highest did not converge."""
        refuse_saturated(laplace)
        found: list[Maximum] = []
        try:
            for start in [self._likeliest(laplace)] if self._may_hold_effects else self._starts:
                found.append(maximize_laplace(laplace, laplace.begin(start), found, self._tolerance, correction))
        except Spike:
            return None
        best = max(found, key=lambda each: np.nan_to_num(each.loglik, nan=-np.inf) + SAME_MAXIMUM * each.converged)
        refuse_collapsed(laplace, best.point)
        return best if best.converged else None

    def _likeliest(self, laplace: Laplace) -> Parameters:
        """The highest maximum that a start reaches with its effects held, which costs far less to find."""
        conditional = laplace.density.conditional
        best = highest_maximum(conditional, map(conditional.begin, self._starts), CONDITIONAL_TOLERANCE)
        return self._prior.with_hyperparameters(best.point, self._starts[0])

    def _with_undrawn(self, refitted: Component, undrawn: np.ndarray) -> Parameters:
        """The refitted point, in which a group that was not drawn keeps its effect, measured from those that were."""
        assert isinstance(refitted.objective, Laplace)
        prior, informed = self._prior, refitted.objective.effect_sets > 0
        before, after = prior.effects_in(self._full.point), prior.effects_in(refitted.point)
        moved = np.bincount(prior.owners, (after - before) * informed)
        shift = moved / np.maximum(np.bincount(prior.owners, informed), 1)
        kept = undrawn & (self._laplace.effect_sets > 0) & prior.is_group
        return prior.with_effects(refitted.point, np.where(kept, before + shift[prior.owners], after))


def is_nested(prior: TermPrior, design: Design, clusters: Category) -> bool:
    """Whether the term's groups are copied with a cluster, as each lies within one.

    A group that has sets in several clusters, such as a square that many vessels fish, stays one group.
    """
    if not prior.term.groups:
        return False
    cluster, group = clusters.codes[design.order], design.per_row(design.pattern_columns[:, prior.entries.start])
    any_cluster = np.zeros(design.coding.size, cluster.dtype)
    any_cluster[group] = cluster
    return np.array_equal(any_cluster[group], cluster)
