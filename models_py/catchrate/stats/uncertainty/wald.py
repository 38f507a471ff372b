"""The delta method: a quantity's covariance from its gradient and the observed information."""

from collections.abc import Iterator

import numpy as np

from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.model import FittedModel, Predictor, coefficients_at
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.prediction.quantity import Quantity, estimate

STEP = 1e-5
WIDEST = 10.0  # a standard error of the sets' linear predictors, beyond which the information is taken to say nothing

Gradient = tuple[np.ndarray, np.ndarray]  # of one component: [value, part, column] and [value, dispersion parameter]


def covariance(quantity: Quantity) -> np.ndarray:
    """[value, value]. It is NaN if the information is singular.

    A fallback model is nested in the model, and fitted to the same sets. So the covariance of their estimates is
    the variance of the simpler one's (Hausman, 1978).
    """
    values, by_coefficients = estimate(quantity), quantity.gradients()
    total, earlier = np.zeros((len(values),) * 2), dict[int, Gradient]()
    for number, fit in enumerate(quantity.fits):
        for place, (component, parts) in enumerate(_components(fit)):
            gradient = by_coefficients[number][:, parts], _by_dispersions(quantity, values, number, component, parts)
            if place in earlier:
                total -= _of_component(component, earlier[place])
                gradient = gradient[0] + earlier[place][0], gradient[1] + earlier[place][1]
            total += _of_component(component, gradient)
            earlier[place] = gradient
    return total


def log_covariance(quantity: Quantity) -> np.ndarray:
    """That of the values' logarithms, with 0 for a value that is 0 or missing."""
    values = estimate(quantity)
    scale = np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
    return covariance(quantity) * scale * scale[:, None]


def standard_errors(covariance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(np.diag(covariance), 0))


def bounded_information(component: Component) -> Arrow:
    """The observed information, with a little more if an estimate is infinite, so that no variance is."""
    if not component.has_infinite_estimate(component.maximum):
        return component.information
    return component.information.plus(1 / (WIDEST**2 * component.sets), component.objective.metric)


def _components(fit: FittedModel) -> Iterator[tuple[Component, slice]]:
    """Each with the places of its parts in a predictor."""
    start = 0
    for component in fit.components:
        yield component, slice(start, start := start + len(component.structures))


def _by_dispersions(
    quantity: Quantity, values: np.ndarray, number: int, component: Component, parts: slice
) -> np.ndarray:
    """By differences. Such a parameter reaches a mean only through the likes of σ²/2."""
    point, predictors = component.point, [fit.predictor for fit in quantity.fits]
    slopes = np.zeros((len(values), len(point.dispersions)))
    for place in np.flatnonzero(~component.objective.at_bounds(point)):
        moved = Parameters(point.coefficients, point.dispersions + STEP * (np.arange(slopes.shape[1]) == place))
        changed = list(predictors[number])
        changed[parts] = coefficients_at(component, moved, component.reported_dispersions(moved, component.sets))
        if _differ(changed, predictors[number]):
            slopes[:, place] = (quantity([*predictors[:number], changed, *predictors[number + 1 :]]) - values) / STEP
    return np.nan_to_num(slopes)


def _differ(left: Predictor, right: Predictor) -> bool:
    pairs = zip(left, right, strict=True)
    return any(one.coefficients[0] != other.coefficients[0] or one.variances != other.variances for one, other in pairs)


def _of_component(component: Component, gradient: Gradient) -> np.ndarray:
    objective, (by_coefficients, by_dispersions) = component.objective, gradient
    if not objective.has_active_coefficients:
        return np.zeros((len(by_coefficients),) * 2)
    information = bounded_information(component)
    if posterior := component.posterior():
        return posterior.covariance(information, by_coefficients, by_dispersions)
    if (factor := information.factor()) is None:
        return np.full((len(by_coefficients),) * 2, np.nan)
    free = np.zeros((len(by_coefficients), objective.size + 1))
    for part, places in enumerate(objective.places):
        free[:, places] = by_coefficients[:, part]
    free[:, objective.dispersion_places] = by_dispersions
    root, own = factor.root()
    free, moves = free[:, :-1], free[:, :-1] @ root
    return (moves @ moves.T + (free * own) @ free.T) * component.variance_factor(component.sets)
