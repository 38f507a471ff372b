"""A likelihood over a design, as a function of its free parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.stats.design.matrix import Design, Piece
from catchrate.stats.design.rank import Structure, large_factor
from catchrate.stats.families import Derivatives, Likelihood
from catchrate.stats.fitting import kernels
from catchrate.stats.fitting.arrow import Arrow


@dataclass(frozen=True)
class Parameters:
    coefficients: np.ndarray  # [part, column]
    dispersions: np.ndarray


@dataclass(frozen=True)
class Evaluation:
    loglik: float
    gradient: np.ndarray
    information: Arrow  # minus the Hessian


class Objective:
    """The free parameters are each part's columns, the dispersion parameters, and then the largest factor's columns."""

    def __init__(self, design: Design, likelihood: Likelihood, structures: Sequence[Structure]) -> None:
        self.design, self.likelihood, self.structures = design, likelihood, structures
        large = [s.free[large_factor(design.coding, s.terms)[s.free]] for s in structures]
        holder = max(range(len(large)), key=lambda part: len(large[part]))
        self.places = [np.full(design.coding.size + 1, -1) for _ in structures]
        self.size = 0
        for part, structure in enumerate(structures):
            self._place(part, np.setdiff1d(structure.free, large[holder] if part == holder else []).astype(int))
        self.dispersion_places = self.size + np.arange(len(likelihood.dispersions))
        self.width = self.size = self.size + len(likelihood.dispersions)
        self._place(holder, large[holder])
        self.bounds = np.array([(each.low, each.high) for each in likelihood.dispersions]).reshape(-1, 2).T
        self._pinned = [np.flatnonzero(structure.separation.patterns) for structure in structures]
        self._idle = [np.flatnonzero(~structure.active) for structure in structures]

    def _place(self, part: int, columns: np.ndarray) -> None:
        self.places[part][columns] = self.size + np.arange(len(columns))
        self.size += len(columns)

    def moved(self, point: Parameters, step: np.ndarray) -> Parameters:
        padded = np.append(step, 0)  # place -1 finds the 0
        dispersions = np.minimum(
            np.maximum(point.dispersions + step[self.dispersion_places], self.bounds[0]), self.bounds[1]
        )
        return Parameters(point.coefficients + [padded[places] for places in self.places], dispersions)

    def at_bounds(self, point: Parameters) -> np.ndarray:
        return (point.dispersions <= self.bounds[0]) | (point.dispersions >= self.bounds[1])

    def begin(self, start: Parameters) -> Parameters:
        """A point of this objective, from one of any model of the same likelihood and coding."""
        masks = np.array([structure.mask for structure in self.structures])
        return Parameters(start.coefficients * masks, start.dispersions[: len(self.likelihood.dispersions)])

    def steered(self, point: Parameters) -> Parameters:
        """As much of a point as a step sets. The modes of random effects follow by themselves."""
        return point

    def observed_information(self, point: Parameters, maximized: Arrow) -> Arrow:
        """At a maximum, given the information by which it was reached."""
        return maximized

    def tables(self, point: Parameters) -> list[np.ndarray]:
        """For each part, [pattern, feature]: intercept and slopes, with separated patterns held at their infinity."""
        tables = [self.design.table(coefficients) for coefficients in point.coefficients]
        for table, pinned, structure in zip(tables, self._pinned, self.structures, strict=True):
            if len(pinned):
                table[pinned] = 0
                table[pinned, 0] = kernels.MAX_ETA * structure.separation.patterns[pinned]
        return tables

    def etas(self, point: Parameters) -> list[np.ndarray]:
        """Each part's linear predictor for every row, with the offset where it has one."""
        etas = (self.design.expand(table) for table in self.tables(point))
        parts = self.likelihood.parts
        return [_bounded(eta if part.odds else eta + self.design.offset) for part, eta in zip(parts, etas, strict=True)]

    def derivatives(self, point: Parameters, full: bool) -> Iterator[tuple[Piece, Derivatives]]:
        """Each row's, unweighted."""
        design = self.design
        tables, dispersions, x = self.tables(point), point.dispersions.tolist(), design.x
        for piece in design.pieces:
            if function := self.likelihood.positives if piece.positive else self.likelihood.zeros:
                etas = [kernels.expand(design.starts, x, table, piece.first, piece.last) for table in tables]
                if not self.likelihood.parts[0].odds:
                    etas[0] += design.offset[piece.rows]
                yield (
                    piece,
                    function(design.catch[piece.rows], list(map(_bounded, etas)) if full else etas, dispersions, full),
                )

    def evaluate(self, point: Parameters) -> Evaluation:
        design, parts = self.design, len(self.structures)
        loglik, gradient, information = 0.0, _Sums(self), Arrow.zeros(self.width, self.size)
        by_dispersion = [_Sums(self) for _ in self.dispersion_places]
        for piece, derivatives in self.derivatives(point, True):
            assert derivatives.value is not None
            loglik += float(_weighted(design, piece, derivatives.value).sum(dtype=float))
            for channel, values in enumerate(derivatives.first):
                gradient.add(piece, channel, values)
            for (i, j), values in derivatives.second.items():
                if j >= parts:
                    by_dispersion[j - parts].add(piece, i, values)
                else:
                    patterns = self.structures[i].active & self.structures[j].active
                    weights = _weighted(design, piece, values)
                    design.add_cross_products(information, piece, weights, self.places[i], self.places[j], patterns)
        for place, sums in zip(self.dispersion_places, by_dispersion, strict=True):
            column = sums.vector()
            information.dense[:, place] = column
            information.dense[place, :place] = column[:place]
        return Evaluation(loglik, gradient.vector(), Arrow(-information.dense, -information.diagonal))

    def set_logliks(self, point: Parameters) -> np.ndarray:
        values = np.zeros(len(self.design.order))
        for piece, derivatives in self.derivatives(point, True):
            values[piece.rows] = derivatives.value
        return values

    def vector(self, tables: Sequence[np.ndarray], dispersions: np.ndarray) -> np.ndarray:
        """The transpose of `tables`: from sums by pattern and feature to sums by free parameter."""
        vector = np.empty(self.size + 1)
        for table, idle, places in zip(tables, self._idle, self.places, strict=True):
            table[idle] = 0
            vector[places] = self.design.gather(table)
        vector[self.dispersion_places] = dispersions
        return vector[:-1]

    @cached_property
    def metric(self) -> Arrow:
        """A step's size is its sum of squares over the sets' linear predictors, whatever the coding or the units."""
        metric = Arrow.zeros(self.width, self.size)
        for places, structure in zip(self.places, self.structures, strict=True):
            self.design.add_gram(metric, places, structure.active)
        metric.dense[self.dispersion_places, self.dispersion_places] = self.design.pattern_sets[
            self.structures[0].patterns
        ].sum()
        return metric


class _Sums:
    """Adds up per-row values of each channel into a vector of free parameters."""

    def __init__(self, objective: Objective) -> None:
        design = objective.design
        self._objective, self._design = objective, design
        self._tables = np.zeros((len(objective.structures), len(design.pattern_columns), len(design.data) - 1))
        self._dispersions = np.zeros(len(objective.dispersion_places))

    def add(self, piece: Piece, channel: int, values: np.ndarray) -> None:
        design, values = self._design, _weighted(self._design, piece, values)
        if channel < len(self._tables):
            kernels.reduce(design.starts, design.x, values, piece.first, piece.last, self._tables[channel])
        else:
            self._dispersions[channel - len(self._tables)] += values.sum()

    def vector(self) -> np.ndarray:
        return self._objective.vector(list(self._tables), self._dispersions)


def _weighted(design: Design, piece: Piece, values: np.ndarray) -> np.ndarray:
    return values if design.bootstrap_weights is None else values * design.bootstrap_weights[piece.rows]


def _bounded(eta: np.ndarray) -> np.ndarray:
    return np.clip(eta, -kernels.MAX_ETA, kernels.MAX_ETA, out=eta)
