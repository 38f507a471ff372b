"""A fit made again, in full, on a draw of its sets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from catchrate.stats import quasi_newton
from catchrate.stats.component import Component, fit_component
from catchrate.stats.design import Design
from catchrate.stats.mixed.refit import MixedRefit
from catchrate.stats.model import Effects, Fit, Predictor, effects_at, effects_of
from catchrate.stats.newton import Maximum
from catchrate.stats.objective import Point
from catchrate.stats.sample import Category
from catchrate.stats.scores import Scores, all_drawn

TIGHT = 1e-6  # a tolerance that needs no knowledge of what the refit is for
WELL_SAMPLED = 300  # sets with a catch, in a level


class Refit:
    """Raises FitError if the draw cannot be fitted."""

    def __init__(self, fit: Fit, tolerance: float = TIGHT, cluster: str | None = None) -> None:
        """`cluster` names the sample's column whose groups are drawn whole, if any is."""
        clusters = fit.sample.category(cluster) if cluster else None
        self._design = fit.design
        self._components = [_ComponentRefit(component, tolerance, clusters) for component in fit.components]

    def __call__(self, times: np.ndarray) -> Predictor:
        """`times` says how often each set of the sample was drawn."""
        times = times.astype(np.uint8, copy=False).take(self._design.order)
        weights, draw, predictor = times.astype(np.float32), None, list[Effects]()
        for each in self._components:
            effects = each.quickly(weights)
            if effects is None:
                draw = draw or self._design.drawn(times)
                effects = list(each.safely(draw))
            predictor += effects
        return predictor


class _ComponentRefit:
    def __init__(self, component: Component, tolerance: float, clusters: Category | None) -> None:
        self._component = component
        objective, design = component.objective, component.design
        maxima = [component.maximum, *(rival for rival in component.rivals if _can_win(component, rival))]
        self._starts = [component.restart(maximum) for maximum in maxima]
        self._mixed = MixedRefit(component, self._starts, tolerance, clusters) if component.is_mixed else None
        self._factor = component.maximum.information.factor() if objective.size and not self._mixed else None
        quick = len(maxima) == 1 and self._factor is not None and not component.runs_away(component.maximum)
        self._scores = Scores(objective, component.point) if quick else None
        self._first_row = 0 if component.likelihood.zeros else design.starts[design.zero_runs]
        # A draw has the same limits if every level keeps a catch and, in a logit part, a zero.
        self._watched, fewest = [], np.inf
        for structure in component.structures:
            for side in (design.positive, ~design.positive) if structure.part.odds else (design.positive,):
                runs = structure.active & side
                fixed = structure.mask & ~design.coding.mask(structure.random_terms)
                shuffled = np.random.default_rng(0).permutation(np.flatnonzero(runs))  # to meet every level early
                sets = design.column_totals(runs * design.run_sets) * fixed
                self._watched.append((shuffled, sets > 0))
                fewest = min(fewest, sets[sets > 0].min(initial=np.inf))
        # The information of a level with few sets changes much from draw to draw, so BFGS misjudges what is left.
        self._tolerance = max(tolerance * np.clip((fewest / WELL_SAMPLED) ** 2, 1e-3, 1), 1e-9)

    def quickly(self, weights: np.ndarray) -> list[Effects] | None:
        """By BFGS from the full-data fit. None if the draw is too unlike the full data for that."""
        component, design, scores = self._component, self._component.design, self._scores
        if not (scores and self._factor):
            return None
        if not all(all_drawn(design.starts, design.slots, weights, *watched) for watched in self._watched):
            return None
        with np.errstate(all="ignore"):
            gradient = partial(scores.after, weights=weights)
            move = quasi_newton.climb(gradient, scores.at_start(weights), self._factor.solve, self._tolerance)
        sets = float(weights[self._first_row :].sum())
        if move is None or sets <= 2 * component.structures[0].rank:
            return None
        point = component.objective.moved(component.point, move)
        return list(effects_at(component, point, component.reported_extras(point, sets)))

    def safely(self, draw: Design) -> Iterator[Effects]:
        full = self._component
        if self._mixed:
            refitted = self._mixed(draw)
        else:
            refitted = fit_component(draw, full.likelihood, full.formulas, self._starts, anchor=full.point)
        undrawn = draw.column_totals(draw.run_sets) == 0
        for effects, structure in zip(effects_of(refitted), full.structures, strict=True):
            yield replace(effects, limits=np.where(undrawn, structure.limits.columns, effects.limits))


def _can_win(component: Component, rival: Maximum) -> bool:
    """Whether a draw could favour a lower maximum: its deficit is within a few of its standard deviations."""
    gaps = component.objective.set_logliks(component.point) - component.objective.set_logliks(rival.point)
    return component.maximum.loglik - rival.loglik < 4 * np.sqrt(gaps @ gaps)


def nearby_predictors(fit: Fit, count: int, distance: float) -> Iterator[Predictor]:
    """The fit moved at random by `distance` standard errors, to see how sensitive a result is."""
    rng = np.random.default_rng(0)
    factors = [each.maximum.information.factor() if each.objective.size else None for each in fit.components]
    roots = [factor and factor.root() for factor in factors]
    for _ in range(count):
        predictor: list[Effects] = []
        for component, root in zip(fit.components, roots, strict=True):
            point: Point = component.point
            if root:
                move = root[0] @ rng.normal(size=root[0].shape[1]) + np.sqrt(root[1]) * rng.normal(size=len(root[1]))
                point = component.objective.moved(point, distance * move)
            predictor += effects_at(component, point, component.reported_extras(point, component.sets))
        yield predictor
