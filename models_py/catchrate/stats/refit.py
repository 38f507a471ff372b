"""A fit made again, in full, on a draw of its sets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from catchrate.stats import quasi_newton
from catchrate.stats.component import Component, fit_component
from catchrate.stats.design import Design
from catchrate.stats.model import Effects, Fit, Predictor, effects_at, effects_of
from catchrate.stats.newton import Maximum
from catchrate.stats.objective import Point

TIGHT = 1e-6  # a tolerance that needs no knowledge of what the refit is for


class Refit:
    """Raises FitError if the draw cannot be fitted."""

    def __init__(self, fit: Fit, tolerance: float = TIGHT) -> None:
        self._design = fit.design
        self._components = [_ComponentRefit(component, tolerance) for component in fit.components]
        self._single = fit.design.in_single_precision() if any(each.quick for each in self._components) else None

    def __call__(self, times: np.ndarray) -> Predictor:
        """`times` says how often each set of the sample was drawn."""
        times = times.astype(np.uint8, copy=False).take(self._design.order)
        single = self._single and self._single.drawn(times)
        double, predictor = None, []
        for each in self._components:
            effects = each.quickly(single) if single and each.quick else None
            if effects is None:
                double = double or self._design.drawn(times)
                effects = list(each.safely(double))
            predictor += effects
        return predictor


class _ComponentRefit:
    def __init__(self, component: Component, tolerance: float) -> None:
        self._component, self._tolerance = component, tolerance
        objective, design = component.objective, component.design
        maxima = [component.maximum, *(rival for rival in component.rivals if _can_win(component, rival))]
        self._starts = [component.restart(maximum) for maximum in maxima]
        self._factor = component.maximum.information.factor() if objective.size else None
        self.quick = len(maxima) == 1 and self._factor is not None and not component.runs_away(component.maximum)
        # A draw has the same limits if every level keeps a catch and, in a logit part, a zero.
        self._watched = []
        for structure in component.structures:
            for side in (design.positive, ~design.positive) if structure.part.odds else (design.positive,):
                runs = structure.active & side
                fixed = structure.mask & ~design.coding.mask(structure.random_terms)
                self._watched.append((runs, fixed & (design.column_totals(runs * 1.0) > 0)))

    def quickly(self, draw: Design) -> list[Effects] | None:
        component, objective, start = self._component, self._component.objective, self._component.point
        if not all(draw.column_totals(draw.run_sets * runs)[columns].all() for runs, columns in self._watched):
            return None
        assert self._factor
        with np.errstate(all="ignore"):
            move = quasi_newton.climb(
                lambda move: objective.gradient(objective.moved(start, move), draw),
                objective.gradient(start, draw),
                self._factor.solve,
                self._tolerance,
            )
        sets = draw.run_sets[component.structures[0].runs].sum()
        if move is None or sets <= 2 * component.structures[0].rank:
            return None
        point = objective.moved(start, move)
        return list(effects_at(component, point, component.reported_extras(point, sets)))

    def safely(self, draw: Design) -> Iterator[Effects]:
        full = self._component
        refitted = fit_component(draw, full.likelihood, full.formulas, self._starts, anchor=full.point)
        undrawn = draw.column_totals(draw.run_sets) == 0
        for effects, structure in zip(effects_of(refitted), full.structures, strict=True):
            yield replace(effects, limits=np.where(undrawn, structure.limits.columns, effects.limits))


def _can_win(component: Component, rival: Maximum) -> bool:
    """Whether a draw could favour a lower maximum: its deficit is within a few of its standard deviations."""
    gaps = component.objective.set_logliks(component.point) - component.objective.set_logliks(rival.point)
    return gaps.sum() < 4 * np.sqrt(gaps @ gaps)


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
