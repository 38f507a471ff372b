"""A component refitted to a draw by BFGS from the full-data fit, where the draw is like enough for that."""

from functools import partial

import numpy as np

from catchrate.stats.fitting import quasi_newton
from catchrate.stats.fitting.arrow import Factor
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.model import PartCoefficients, coefficients_at
from catchrate.stats.fitting.scores import Scores, all_drawn

WELL_SAMPLED = 300  # sets with a catch, in a level


class QuickRefit:
    def __init__(self, component: Component, information: Factor, tolerance: float) -> None:
        design = component.design
        self._component, self._information = component, information
        self._scores = Scores(component.objective, component.point)
        self._first_positive = design.starts[design.zero_patterns]
        # A draw has the same separation if every level keeps a catch and, in a logit part, a zero.
        self._watched, fewest = [], np.inf
        for structure in component.structures:
            for side in (design.positive, ~design.positive) if structure.part.odds else (design.positive,):
                patterns = structure.active & side
                shuffled = np.random.default_rng(0).permutation(np.flatnonzero(patterns))  # to meet every level early
                sets = design.column_totals(patterns * design.pattern_sets) * structure.mask
                self._watched.append((shuffled, sets > 0))
                fewest = min(fewest, sets[sets > 0].min(initial=np.inf))
        # The information of a level with few sets changes much from draw to draw, so BFGS misjudges what is left.
        self._tolerance = max(tolerance * np.clip((fewest / WELL_SAMPLED) ** 2, 1e-3, 1), 1e-9)

    def __call__(self, weights: np.ndarray) -> list[PartCoefficients] | None:
        """`weights` are single-precision, in the design's order. None if a safer method is needed."""
        component, design, scores = self._component, self._component.design, self._scores
        if not all(all_drawn(design.starts, design.pattern_columns, weights, *watched) for watched in self._watched):
            return None
        with np.errstate(all="ignore"):
            gradient = partial(scores.after, weights=weights)
            move = quasi_newton.maximize(gradient, scores.at_start(weights), self._information.solve, self._tolerance)
        if move is None:
            return None
        sets = component.sets if component.likelihood.zeros else float(weights[self._first_positive :].sum())
        if sets <= 2 * component.structures[0].rank:
            return None
        point = component.objective.moved(component.point, move)
        return list(coefficients_at(component, point, component.reported_dispersions(point, sets)))
