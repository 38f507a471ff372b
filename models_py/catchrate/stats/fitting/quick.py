"""The quick refit of a draw: BFGS from the full data's fit."""

from dataclasses import replace

import numpy as np

from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.bfgs import WeightedGradient, bfgs
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.levels import Levels, LostLevels
from catchrate.stats.fitting.model import PartCoefficients, coefficients_at
from catchrate.stats.fitting.objective import Parameters

WELL_SAMPLED = 300  # sets with a catch, in a level
FEW = 25  # such sets, or sampling units, below which a level's information changes much from draw to draw
LEAST_TOLERANCE = 1e-9
# BFGS judges what is left to gain by the information that it starts from, so its tolerance is made stricter.
FOR_CLUSTERS, FOR_OWN_INFORMATION = 30, 200


class QuickRefit:
    """One regular component, refitted to a draw.

    BFGS starts from the full data's information if the draw is like those data, and otherwise from the draw's own.
    """

    def __init__(self, full: Component, levels: Levels, tolerance: float, clusters: Category | None) -> None:
        design = full.design
        self._full, self._levels, self._gradient = full, levels, WeightedGradient(full.objective, full.point)
        self._etas = full.objective.unbounded_etas(full.point)
        self._positives = design.order[design.starts[design.zero_patterns] :]
        sets = design.column_totals(design.pattern_sets)[np.any([each.mask for each in full.structures], axis=0)]
        units = sets[sets > 0].min() * (1 if clusters is None else len(clusters.levels) / len(clusters))
        self._information = full.maximum.information.factor() if min(units, levels.fewest_sets) >= FEW else None
        strictness = max(WELL_SAMPLED / levels.fewest_sets, 1) ** 2 * (1 if clusters is None else FOR_CLUSTERS)
        self._tolerance = max(tolerance / strictness, LEAST_TOLERANCE)
        self._own_tolerance = max(tolerance / FOR_OWN_INFORMATION, LEAST_TOLERANCE)

    @staticmethod
    def serves(full: Component) -> bool:
        """A number in a dispersion part would give each set its own, and leave nothing to work out for many at once."""
        blocks, last = full.design.coding.blocks, full.structures[-1]
        return not full.likelihood.varying or all(blocks[term].is_categorical for term in last.terms)

    def __call__(self, weights: np.ndarray) -> list[PartCoefficients] | None:
        """The coefficients under bootstrap weights in the sample's order, or None if Newton's method is needed."""
        full = self._full
        with np.errstate(all="ignore"):
            if self._information and self._levels.are_kept_by(weights):
                gradient = self._gradient.under(weights)
                first = gradient(np.zeros(full.objective.size))
                if (move := bfgs(gradient, first, self._information, self._tolerance)) is not None:
                    return self._coefficients(full.objective.moved(full.point, move), weights)
            return self._from_own_information(weights)

    def _from_own_information(self, weights: np.ndarray) -> list[PartCoefficients] | None:
        full, design = self._full, self._full.design
        draw = replace(design, bootstrap_weights=weights.take(design.order).astype(float))
        if not (lost := LostLevels.of(full.objective, draw)):
            return None
        left, by_row = weights, draw.weights
        if lost.dropped.any():
            rows, left = np.flatnonzero(design.per_row(lost.dropped)), weights.copy()
            left[design.order[rows]] = by_row[rows] = 0
        if not (point := self._maximum(left, by_row, lost.held)):
            return None
        point = replace(point, coefficients=lost.anchored(point.coefficients, full.point.coefficients))
        parts = self._coefficients(point, weights, len(lost.held))
        return parts and [replace(part, separation=own) for part, own in zip(parts, lost.separations, strict=True)]

    def _maximum(self, weights: np.ndarray, by_row: np.ndarray, held: np.ndarray) -> Parameters | None:
        """`by_row` are the same weights in the design's order, with any balance. `held` parameters do not move."""
        objective, point = self._full.objective, self._full.point
        sets = objective.sets._replace(weights=by_row)
        if objective.likelihood.normalizer:
            frequencies = self._gradient.normalizer.frequencies(weights)
            sets = sets._replace(catches=sets.catches._replace(frequencies=frequencies))
        start = objective.evaluate_on(sets, self._etas, point.dispersions)
        if not (information := start.information.holding(held).regular_factor()):
            return None
        free = np.ones(objective.size)
        free[held] = 0
        gradient = self._gradient.under(weights)
        move = bfgs(lambda move: gradient(move) * free, start.gradient * free, information, self._own_tolerance)
        return None if move is None else objective.moved(point, move)

    def _coefficients(self, point: Parameters, weights: np.ndarray, lost: int = 0) -> list[PartCoefficients] | None:
        """None if the draw has so few sets with a catch that its fit may be saturated."""
        full = self._full
        sets = full.sets if full.likelihood.zeros else float(weights.take(self._positives).sum())
        if sets <= 2 * full.structures[0].rank:
            return None
        return list(coefficients_at(full, point, full.reported_dispersions(point, sets, lost)))
