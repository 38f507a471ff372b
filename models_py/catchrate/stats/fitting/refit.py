"""A fit made again, in full, on a draw of its sets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from catchrate.stats.design.matrix import Design
from catchrate.stats.design.sample import Category
from catchrate.stats.fitting.component import Component, fit_component
from catchrate.stats.fitting.model import FittedModel, PartCoefficients, Predictor, coefficients_of
from catchrate.stats.fitting.newton import Maximum
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.fitting.quick_refit import QuickRefit
from catchrate.stats.fitting.submodels import FEW_SETS
from catchrate.stats.latent.refit import LatentRefit

TIGHT = 1e-6  # a tolerance that needs no knowledge of what the refit is for
VAGUE = 0.6  # the usual standard error of the logit of π


class Refit:
    """Raises FitError if the draw cannot be fitted."""

    def __init__(self, fit: FittedModel, tolerance: float = TIGHT, clusters: Category | None = None) -> None:
        """`clusters` gives each set's, if whole clusters are drawn: random effects need to know."""
        self._design = fit.design
        self._components = [_ComponentRefit(component, tolerance, clusters) for component in fit.components]

    def __call__(self, bootstrap_weights: np.ndarray) -> Predictor:
        """`weights` says how often each set of the sample was drawn."""
        bootstrap_weights = bootstrap_weights.astype(np.uint8, copy=False).take(self._design.order)
        weights, draw, predictor = bootstrap_weights.astype(np.float32), None, list[PartCoefficients]()
        for each in self._components:
            effects = each.quickly(weights) if each.quickly else None
            if effects is None:
                draw = draw or self._design.drawn(bootstrap_weights)
                effects = list(each.safely(draw))
            predictor += effects
        return predictor


class _ComponentRefit:
    def __init__(self, component: Component, tolerance: float, clusters: Category | None) -> None:
        self._component = component
        maxima = [
            component.maximum,
            *(local_maximum for local_maximum in component.local_maxima if _can_win(component, local_maximum)),
        ]
        self._starts = [component.restart(maximum) for maximum in maxima]
        self._mixed = LatentRefit(component, self._starts, tolerance, clusters) if component.is_mixed else None
        self._cold = not self._mixed and _has_vague_zero_part(component)
        self.quickly = None
        if component.objective.size and len(maxima) == 1 and not (self._mixed or self._cold):
            information = component.maximum.information.factor()
            if information and not component.has_infinite_estimate(component.maximum):
                self.quickly = QuickRefit(component, information, tolerance)

    def safely(self, draw: Design) -> Iterator[PartCoefficients]:
        full = self._component
        if self._mixed:
            refitted = self._mixed(draw)
        else:
            refitted = fit_component(draw, full.likelihood, full.formulas, self._starts, full.point, self._cold)
        undrawn = draw.column_totals(draw.pattern_sets) == 0
        for effects, structure in zip(coefficients_of(refitted), full.structures, strict=True):
            yield replace(effects, separation=np.where(undrawn, structure.separation.columns, effects.separation))


def _can_win(component: Component, local_maximum: Maximum) -> bool:
    """Whether a draw could favour a lower maximum: its deficit is within a few of its standard deviations."""
    differences = component.objective.set_logliks(component.point) - component.objective.set_logliks(
        local_maximum.point
    )
    return component.maximum.loglik - local_maximum.loglik < 4 * np.sqrt(differences @ differences)


def _has_vague_zero_part(component: Component) -> bool:
    """If so, a draw may well have its best maximum somewhere new, and is given every start, as the full data were."""
    if not component.likelihood.uninflated or component.sets > FEW_SETS or not component.structures[1].active.any():
        return False
    if component.has_infinite_estimate(component.maximum):
        return True
    design, point = component.design, component.point
    eta = component.objective.etas(point)[1]
    moves = [each.coefficients[1] - point.coefficients[1] for each in _unit_moves(component)]
    variances = sum(design.expand(design.table(move)) ** 2 for move in moves)
    return bool(np.average(variances, weights=expit(eta) * expit(-eta)) > VAGUE**2)


def _unit_moves(component: Component) -> Iterator[Parameters]:
    """Moves whose outer products add up to the covariance of the estimates."""
    information = component.maximum.information.factor()
    for move in information.root()[0].T if information else ():
        yield component.objective.moved(component.point, move)
