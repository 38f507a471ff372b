"""Minus the second derivative of Laplace's approximation: most of it by algebra, and the rest by differences."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.objective import Objective
from catchrate.stats.latent.hessian import Sparsity
from catchrate.stats.latent.modes import Modes

STEP = 1e-4


def dense(arrow: Arrow) -> np.ndarray:
    side = np.vstack([arrow.dense[arrow.width :].T, np.diag(arrow.diagonal)])
    return np.hstack([arrow.dense, side])


def conditional_information(objective: Objective, modes: Modes) -> np.ndarray:
    """That of the coefficients in the joint likelihood when the effects follow them: a Schur complement."""
    design, second = objective.design, modes.joint.rows.second
    sparsity, parts = modes.hessian.sparsity, range(len(objective.structures))
    tables = {(i, j): -design.reduce(second[i, j]) for i in parts for j in parts if i <= j}
    across = cross_products(objective, sparsity, tables)
    return dense(objective.evaluate(modes.joint.point).information) - across.T @ modes.hessian.solve(across)


def cross_products(objective: Objective, sparsity: Sparsity, tables: dict[tuple[int, int], np.ndarray]) -> np.ndarray:
    """[effect, free parameter]: Z'WX, from the sums of W by pattern and feature for each pair of parts."""
    design, width = objective.design, objective.size + 1
    across = np.zeros(sparsity.size * width)
    for grouping, groups in zip(sparsity.groupings, sparsity.places, strict=True):
        for part, (places, structure) in enumerate(zip(objective.places, objective.structures, strict=True)):
            table = tables[min(part, grouping.part), max(part, grouping.part)]
            active = structure.active & objective.structures[grouping.part].active
            for columns, feature in zip(design.pattern_columns.T, design.features, strict=True):
                np.add.at(across, groups * width + places[columns] + 1, table[:, feature] * active)
    return across.reshape(sparsity.size, width)[:, 1:]  # the first holds the columns that are not free


def differenced(
    matrix: np.ndarray,
    metric: np.ndarray,
    change: Callable[[np.ndarray], np.ndarray],
    coefficients: np.ndarray,
    dispersions: np.ndarray,
) -> np.ndarray:
    """`matrix` with these places' rows and columns taken from `change`, the change in the gradient after a step.

    An error of differencing is in proportion to the curvature along the step. So the steps follow the principal axes,
    and each pair of axes takes its entry from the flatter: a direction that has next to no information keeps its sign.
    """
    matrix, block = matrix.copy(), np.ix_(coefficients, coefficients)

    def along(places: np.ndarray, direction: np.ndarray) -> np.ndarray:
        step, length = np.zeros(len(matrix)), STEP / np.abs(direction).max()
        step[places] = direction * length
        return -change(step) / length

    if len(coefficients):
        axes = eigh(matrix[block], metric[block])[1]
        found = np.array([along(coefficients, axis)[coefficients] for axis in axes.T]) @ axes
        back = metric[block] @ axes
        matrix[block] = back @ (np.triu(found) + np.triu(found, 1).T) @ back.T
    columns = np.array([along(dispersions, axis) for axis in np.eye(len(dispersions))])
    for number in np.argsort(-np.abs(columns[range(len(dispersions)), dispersions])):
        matrix[dispersions[number]] = matrix[:, dispersions[number]] = columns[number]
    return matrix
