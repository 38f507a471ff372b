"""Rao's score test for dividing an area: nearly the fall in AIC, for every line at once and without a fit.

A split adds a copy of each column that has `area` in it, set to 0 on one side of the line. With u the gradient of
these columns, C their information, B their information with the fitted parameters and I the fit's own, twice the
log-likelihood rises by about u' (C − B' I⁻¹ B)⁺ u. The sums in u, B and C run on from one line to the next.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from catchrate.stats.design.matrix import Design
from catchrate.stats.fitting.component import Component

ALIASED_BELOW = 1e-7  # of a new column's own information


class Scores:
    """Matrices have a row for each channel (the parts, then θ and the like) and set, in the sample's order."""

    def __init__(self, component: Component) -> None:
        objective, design = component.objective, component.design
        self._sets, parts = len(design.order), len(component.structures)
        columns, ones = _model_matrix(design), sparse.csr_array(np.ones((self._sets, 1)))
        fitted, added = [], []
        for structure, places in zip(component.structures, objective.places, strict=True):
            active = sparse.diags_array(design.in_sample_order(design.per_row(structure.active * 1.0))) @ columns
            with_area = design.coding.mask(term for term in structure.terms if "area" in term.columns)
            fitted.append(active @ _placing(places, objective.size))
            added.append(active[:, np.flatnonzero(with_area)])
        fitted += [ones @ _placing(np.array([place]), objective.size) for place in objective.dispersion_places]
        self._channels = len(fitted)
        self._fitted = sparse.vstack(fitted, "csr")
        self._added = sparse.block_diag([*added, sparse.csr_array((self._sets * (len(fitted) - parts), 0))], "csr")
        self._gradient, information = _derivatives(component, self._channels)
        self._weighted = information @ self._added
        self._factor = component.maximum.information.factor()

    def gains(self, strips: Sequence[np.ndarray]) -> Iterator[float]:
        """The expected fall in AIC if the first strip of sets became an area, then the first two, and so on."""
        used = np.unique(self._added[self._rows(np.concatenate(strips))].indices)
        u, own = np.zeros(len(used)), np.zeros((len(used), len(used)))
        shared = np.zeros((self._fitted.shape[1], len(used)))
        for rows in map(self._rows, strips):
            if not len(used) or self._factor is None:
                yield 0.0
                continue
            added, weighted = self._added[rows][:, used], self._weighted[rows][:, used]
            u += self._gradient[rows] @ added
            own += (added.T @ weighted).toarray()
            shared += (self._fitted[rows].T @ weighted).toarray()
            explained = shared.T @ np.column_stack([self._factor.solve(column) for column in shared.T])
            scale = 1 / np.sqrt(np.abs(own.diagonal()) + 1e-12)
            # A zero-inflated likelihood may curve the wrong way, so sizes are taken without their signs.
            sizes, directions = np.linalg.eigh((own - explained) * np.outer(scale, scale))
            new = np.abs(sizes) > ALIASED_BELOW
            yield float(np.sum(((u * scale) @ directions[:, new]) ** 2 / np.abs(sizes[new]) - 2))

    def _rows(self, sets: np.ndarray) -> np.ndarray:
        return (self._sets * np.arange(self._channels)[:, None] + sets).ravel()


def _model_matrix(design: Design) -> sparse.csr_array:
    sets, entries = len(design.order), design.pattern_columns.shape[1]
    values = design.in_sample_order(np.vstack([np.ones(sets), design.x])[design.features].T)
    columns = design.in_sample_order(design.per_row(design.pattern_columns))
    starts = entries * np.arange(sets + 1)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (sets, design.coding.size + 1))


def _placing(places: np.ndarray, size: int) -> sparse.csr_array:
    """[column, free parameter]."""
    free = np.flatnonzero(places >= 0)
    return sparse.csr_array((np.ones(len(free)), (free, places[free])), (len(places), size))


def _derivatives(component: Component, channels: int) -> tuple[np.ndarray, sparse.csr_array]:
    """The gradient, and minus the Hessian, by each set's own linear predictors and dispersion parameters."""
    order = component.design.order
    first, second = np.zeros((channels, len(order))), np.zeros((channels, channels, len(order)))
    for piece, derivatives in component.objective.derivatives(component.point):
        sets = order[piece.rows]
        first[:, sets] = derivatives.first
        for (i, j), values in derivatives.second.items():
            second[i, j, sets] = second[j, i, sets] = -values
    return first.ravel(), sparse.block_array([[sparse.diags_array(block) for block in row] for row in second]).tocsr()
