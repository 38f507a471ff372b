"""The negative Hessian of Laplace's approximation: most of it by algebra, and the rest by differences."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from catchrate.stats.latent.integral import Integral
from catchrate.stats.latent.joint import JointDensity

STEP = 1e-4


@dataclass(frozen=True)
class Linearization:
    information: np.ndarray  # approximate
    mode_derivatives: np.ndarray  # [effect, parameter]: how the modes follow the parameters


def linearize(density: JointDensity, integral: Integral) -> Linearization:
    """The information is that of the joint density when the effects follow the parameters: a Schur complement.

    That leaves out the curvature of log det H, which is small but for the hyperparameters. Their block is the average
    information of Gilmour, Thompson and Cullis (1995).
    """
    modes, latent, fixed = integral.modes, density.latent, density.fixed
    second = modes.joint.second
    products, solved = integral.precision.derivatives_times(modes.effects)
    across = np.hstack([latent.cross_products(second, fixed), products])
    derivatives = -modes.hessian.solve(across)
    information = across.T @ derivatives
    information[: fixed.size, : fixed.size] += fixed.cross_products(second, fixed)
    # b′(Q⁻¹ − H⁻¹)b is found as b′H⁻¹ Z′WZ Q⁻¹b, which loses no digits when a variance is near 0.
    weighted = np.array([latent.transposed_times(second.times(latent.times(column))) for column in solved.T])
    average = weighted @ derivatives[:, fixed.size :] / 2
    information[fixed.size :, fixed.size :] = average
    return Linearization((information + information.T) / 2, derivatives)


def differenced(
    matrix: np.ndarray,
    metric: np.ndarray,
    change: Callable[[np.ndarray], np.ndarray],
    coefficients: np.ndarray,
    others: np.ndarray,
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
    columns = np.array([along(others, axis) for axis in np.eye(len(others))]).reshape(len(others), len(matrix))
    for number in np.argsort(-np.abs(columns[range(len(others)), others])):
        matrix[others[number]] = matrix[:, others[number]] = columns[number]
    return matrix
