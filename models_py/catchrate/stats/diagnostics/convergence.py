"""What kind of maximum a fit has reached."""

import numpy as np

from catchrate.stats.design.formula import Term
from catchrate.stats.families import ZERO
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.model import FittedPart

FAR = 8.0  # on the log or logit scale


def gradient_size(component: Component) -> float:
    """The length of the gradient in its own standard deviations, √(g′H⁻¹g), whatever the coding or the units.

    It is also how many standard errors a further Newton step would move any estimate, at most.
    """
    objective = component.objective
    if not objective.has_active_coefficients:
        return 0.0
    with np.errstate(all="ignore"):
        gradient = objective.evaluate(objective.begin(component.point)).gradient
    gradient[objective.dispersion_places[objective.at_bounds(component.point)]] = 0
    factor = component.maximum.information.plus(1e-7, objective.metric).factor()
    return float(np.sqrt(max(factor.solve(gradient) @ gradient, 0))) if factor else np.nan


def infinite_term(part: FittedPart, numbers_only: bool = False) -> Term | None:
    """The term whose effect is furthest on its way to infinity, if any is. Levels with no catch or no zeros aside."""
    component, structure = part.component, part.structure
    if not structure.active.any() or not component.has_infinite_estimate(component.maximum):
        return None
    if structure.part == ZERO and not component.is_inflated:
        return None
    design, active = component.design, component.design.per_row(structure.active)
    terms = [term for term in structure.terms if not (numbers_only and design.coding.blocks[term].is_categorical)]

    def effect(coefficients: np.ndarray, terms: list[Term]) -> np.ndarray:
        return design.expand(design.table(coefficients * design.coding.mask(terms)))[active]

    late = effect(part.coefficients - component.maximum.early.coefficients[part.number], terms)
    if numbers_only:
        late = np.minimum(np.ptp(late), np.ptp(effect(part.coefficients, terms)))
    if np.abs(late).max() < FAR:
        return None
    return max(terms, key=lambda term: effect(part.coefficients, [term]).std())
