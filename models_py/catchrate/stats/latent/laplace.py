"""A likelihood with its latent effects integrated out by Laplace's method, as a function of the other parameters.

A point holds the effects among its coefficients, where they serve as the start of the search for their modes, and
the hyperparameters after its dispersion parameters. Nothing here keeps state or changes its arguments.
"""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import Structure
from catchrate.stats.families import Likelihood
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.objective import Evaluation, Objective, Parameters
from catchrate.stats.latent.information import Linearization, differenced, linearize
from catchrate.stats.latent.integral import Copies, Integral, integrate
from catchrate.stats.latent.joint import JointDensity
from catchrate.stats.latent.prior import LEAST

EXACT = 1e-7  # the modes' tolerance
MAX_FIXED = 3_000
MOST_DIFFERENCED = 500  # coefficients, beyond which their block of the information stays approximate


class Laplace(Objective):
    """The hyperparameters come last in a vector of free parameters. The latent effects are not among them."""

    def __init__(
        self, design: Design, likelihood: Likelihood, structures: Sequence[Structure], copies: Copies | None = None
    ) -> None:
        super().__init__(design, likelihood, structures)
        if self.size > MAX_FIXED:
            raise FitError(
                f"A model with random terms may have {MAX_FIXED:,} fixed coefficients, and this one has "
                f"{self.size:,}. Make the largest factor random too, as in (1|vessel)."
            )
        self.density, self.copies = JointDensity.of(Objective(design, likelihood, structures)), copies
        self.prior = self.density.prior
        self.hyperparameter_places = self.size + np.arange(self.prior.count)
        self.width = self.size = self.size + self.prior.count
        self.dispersion_places = np.concatenate([self.dispersion_places, self.hyperparameter_places])
        self.bounds = np.hstack([self.bounds, self.prior.bounds])
        self._refuse_lone_sets()

    def _refuse_lone_sets(self) -> None:
        """An effect for each set is only more noise, which is unknowable in a logit or beside a free spread."""
        for each, span in zip(self.prior.terms, self.prior.spans, strict=True):
            part = self.likelihood.parts[each.part]
            if each.has_groups and self.effect_sets[span].max() == 1 and (part.odds or not self.likelihood.zeros):
                raise FitError(
                    f"No group of {each.term} has more than one set in the {part.name} part, so the spread between "
                    "groups cannot be told from that between sets. Use larger groups, or leave the term out there."
                )

    def on(self, draw: Design, copies: Copies | None) -> "Laplace":
        """For a draw of the same sets in which the same coefficients are free."""
        other = copy(self)
        other.design, other.density, other.copies = draw, self.density.on(draw), copies
        vars(other).pop("effect_sets", None)
        return other

    @cached_property
    def effect_sets(self) -> np.ndarray:
        """For each effect, how many sets inform it."""
        totals = [self.design.column_totals(self.design.pattern_sets * each.active) for each in self.structures]
        return np.array(totals)[self.prior.parts, self.prior.columns]

    @cached_property
    def metric(self) -> Arrow:
        fixed, count = self.density.conditional.metric, self.prior.count
        side = np.vstack([fixed.dense[fixed.width :].T, np.diag(fixed.diagonal)])
        matrix = np.pad(np.hstack([fixed.dense, side]), (0, count))
        effects = np.bincount(self.prior.owners, self.effect_sets > 0, count)
        matrix[self.hyperparameter_places, self.hyperparameter_places] = np.maximum(effects, 1)
        return Arrow(matrix, np.empty(0))

    def begin(self, start: Parameters) -> Parameters:
        point, own = super().begin(start), start.dispersions[len(self.likelihood.dispersions) :]
        own = own.copy() if len(own) == self.prior.count else self.prior.first_hyperparameters(point)
        own[np.flatnonzero(np.bincount(self.prior.owners, self.effect_sets) == 0)] = LEAST
        return Parameters(point.coefficients, np.concatenate([point.dispersions, np.clip(own, *self.prior.bounds)]))

    def integral(self, point: Parameters, tolerance: float = EXACT, near: Integral | None = None) -> Integral | None:
        """None if the modes cannot be found. An integral at a point `near` only saves time."""
        return integrate(self.density, point, self.copies, tolerance, near.modes.hessian if near else None)

    def fitted_integral(self, point: Parameters) -> Integral:
        """At a point whose modes are known to exist, such as a maximum."""
        integral = self.integral(point)
        assert integral
        return integral

    def evaluate(self, point: Parameters) -> Evaluation:
        """With the approximate information."""
        integral = self.fitted_integral(point)
        information = Arrow(linearize(self.density, integral).information, np.empty(0))
        return Evaluation(integral.loglik, integral.gradient, information)

    def followed(self, point: Parameters, step: np.ndarray, linear: Linearization) -> Parameters:
        """`point` with its effects moved as the modes follow a step, to first order."""
        return self.prior.with_effects(point, self.prior.effects_in(point) + linear.mode_derivatives @ step)

    def held(self, point: Parameters, gradient: np.ndarray | None = None) -> np.ndarray:
        """The places of the parameters at a bound (given a gradient: that press against it), or that have no effect."""
        slope = np.zeros(len(self.dispersion_places)) if gradient is None else gradient[self.dispersion_places]
        low, high = self.bounds
        mask = ((point.dispersions <= low) & (slope <= 0)) | ((point.dispersions >= high) & (slope >= 0))
        mask[-self.prior.count :] |= self.prior.unidentified(point)
        return self.dispersion_places[mask]

    def information(self, integral: Integral, linear: Linearization, exact: bool) -> np.ndarray:
        """By differences. Unless `exact`, the coefficients' own block leaves out the log-determinant's curvature."""
        coefficients = np.setdiff1d(np.arange(self.size), self.dispersion_places)
        if not exact or len(coefficients) > MOST_DIFFERENCED:
            coefficients = coefficients[:0]

        def change(step: np.ndarray) -> np.ndarray:
            unbounded = integral.point.dispersions + step[self.dispersion_places]
            point = Parameters(self.moved(integral.point, step).coefficients, unbounded)
            there = self.integral(self.followed(point, step, linear), near=integral)
            return there.gradient - integral.gradient if there else np.full(self.size, np.nan)

        return differenced(linear.information, self.metric.dense, change, coefficients, self.dispersion_places)
