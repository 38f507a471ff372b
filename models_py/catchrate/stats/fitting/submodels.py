"""Fits of fewer terms to the same sets, for selection and for the deviance table."""

from dataclasses import dataclass
from math import exp, log, tau

from catchrate.errors import FitError
from catchrate.stats.design.formula import Formula
from catchrate.stats.fitting.component import Component, fit_component
from catchrate.stats.fitting.objective import Parameters

Formulas = tuple[Formula, ...]  # one for each part of a component

FEW_SETS = 20_000


@dataclass(frozen=True)
class Submodel:
    formulas: Formulas
    loglik: float
    parameters: int
    sets: int
    start: Parameters  # for a model that is like it
    dispersions: tuple[float, ...]

    @classmethod
    def of(cls, fitted: Component) -> "Submodel":
        start = fitted.restart(fitted.maximum)
        return cls(
            fitted.formulas, fitted.loglik, fitted.parameters, fitted.sets, start, tuple(fitted.point.dispersions)
        )

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return log(self.sets) * self.parameters - 2 * self.loglik


class Submodels:
    def __init__(self, component: Component) -> None:
        self._component, self.full = component, Submodel.of(component)
        self._known = {self.full.formulas: self.full}
        # Fresh starts cost ten times as much. With many sets they are kept for likelihoods seen to have several maxima.
        self._cold = (
            bool(component.likelihood.uninflated)
            and not component.has_smooth_or_field
            and (component.sets <= FEW_SETS or bool(component.local_maxima))
        )

    def fit(self, formulas: Formulas, near: Submodel) -> Submodel:
        if formulas not in self._known:
            design, likelihood = self._component.design, self._component.likelihood
            fitted = fit_component(design, likelihood, formulas, [near.start], cold=self._cold)
            self._known[formulas] = Submodel.of(fitted)
        return self._known[formulas]

    def deviance(self, model: Submodel) -> float:
        """−2 × the log-likelihood or, in a least-squares fit, the residual sum of squares."""
        if self._component.by_least_squares:  # where the first is n (1 + log(2π RSS ÷ n))
            return model.sets * exp(-2 * model.loglik / model.sets - 1) / tau
        return -2 * model.loglik

    def sequence(self, part: int) -> list[Submodel | None]:
        """From the intercept alone, with one part's terms added in order. None where a fit failed."""
        whole, steps, near = self.full.formulas, list[Submodel | None](), self.full
        for count in reversed(range(len(whole[part].terms) + 1)):
            try:
                near = self.fit((*whole[:part], Formula(whole[part].terms[:count]), *whole[part + 1 :]), near)
                steps.append(near)
            except FitError:
                steps.append(None)
        return steps[::-1]
