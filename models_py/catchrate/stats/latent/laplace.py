"""A likelihood with random terms, as an objective that Newton's method can climb.

A point's dispersion parameters end with one for each grouping, log(1 + variance ÷ KNEE). That is nearly the log of an
ordinary variance, yet it reaches a variance of 0 at a finite bound, where the slope still says whether to leave it.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import log1p

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.formula import Term
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import Structure
from catchrate.stats.families import Likelihood, Part
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.objective import Evaluation, Objective, Parameters
from catchrate.stats.latent.hessian import Grouping, Sparsity
from catchrate.stats.latent.information import conditional_information, dense, differenced
from catchrate.stats.latent.integral import Copies, Integral, integrate

KNEE = 0.01
LEAST, MOST = 1e-10, log1p(20.0**2 / KNEE)  # bounds, for standard deviations of 0 and 20
FIRST_VARIANCE = 0.1
EXACT = 1e-7  # the modes' tolerance
MAX_FIXED = 3_000
MOST_DIFFERENCED = 500  # coefficients, beyond which their block of the information stays approximate
PATIENCE = 20  # steps of one climb, after which its information is made exact
MOST_STEPS = 70
MOST_SPIKES = 3
SPIKE = 10.0  # between an effect's mode and its mean, on the log or logit scale


class Spike(FitError):
    """Zero inflation can flatten a group's likelihood at its mode, and the approximation then grows without end."""

    def __init__(self, term: Term, part: Part) -> None:
        super().__init__(
            f"The fit did not converge: Laplace's method breaks down for {term} in the {part.name} part. The likely "
            "cause is groups whose zeros can be read as either extra zeros or low counts. Give a binomial_formula with "
            "no random term and few others, or use nb or a delta family."
        )


@dataclass
class _Progress:
    steps: int = 0
    spikes: int = 0
    height: float = -np.inf


class Laplace(Objective):
    """The variances come last in a vector of free parameters. The groups' effects are not among them."""

    def __init__(
        self, design: Design, likelihood: Likelihood, structures: Sequence[Structure], copies: Copies | None = None
    ) -> None:
        super().__init__(design, likelihood, structures)
        if self.size > MAX_FIXED:
            raise FitError(
                f"A model with random terms may have {MAX_FIXED:,} fixed coefficients, and this one has "
                f"{self.size:,}. Make the largest factor random too, as in (1|vessel)."
            )
        self.conditional, self.copies = Objective(design, likelihood, structures), copies
        groupings = [Grouping(part, term) for part, each in enumerate(structures) for term in each.random_terms]
        self.sparsity = Sparsity(design, groupings)
        self.variance_places = self.size + np.arange(len(groupings))
        self.width = self.size = self.size + len(groupings)
        self.dispersion_places = np.concatenate([self.dispersion_places, self.variance_places])
        self.bounds = np.hstack([self.bounds, np.tile([[LEAST], [MOST]], len(groupings))])
        self._progress = _Progress()
        self._refuse_lone_sets()

    def _refuse_lone_sets(self) -> None:
        """An effect for each set is only more noise, which is unknowable in a logit or beside a free spread."""
        for each, span in zip(self.sparsity.groupings, self.sparsity.spans, strict=True):
            part = self.likelihood.parts[each.part]
            if self.group_sets[span].max() == 1 and (part.odds or not self.likelihood.zeros):
                raise FitError(
                    f"No group of {each.term} has more than one set in the {part.name} part, so the spread between "
                    "groups cannot be told from that between sets. Use larger groups, or leave the term out there."
                )

    def on(self, draw: Design, copies: Copies | None) -> "Laplace":
        """For a draw of the same sets in which the same coefficients are free."""
        other = copy(self)
        other.conditional = copy(self.conditional)
        other.design, other.conditional.design, other.copies = draw, draw, copies
        vars(other).pop("group_sets", None)
        return other

    @cached_property
    def group_sets(self) -> np.ndarray:
        """For each effect, how many sets inform it."""
        return self.sparsity.gather(
            {i: self.design.pattern_sets * each.active for i, each in enumerate(self.structures)}
        )

    @cached_property
    def metric(self) -> Arrow:
        matrix = np.pad(dense(self.conditional.metric), (0, len(self.variance_places)))
        groups = np.bincount(self.sparsity.owners, self.group_sets > 0)
        matrix[self.variance_places, self.variance_places] = np.maximum(groups, 1)
        return Arrow(matrix, np.empty(0))

    def variances(self, point: Parameters) -> np.ndarray:
        return KNEE * np.expm1(point.dispersions[len(self.likelihood.dispersions) :])

    def steered(self, point: Parameters) -> Parameters:
        return self.sparsity.with_effects(point, np.zeros(self.sparsity.size))

    def begin(self, start: Parameters) -> Parameters:
        point, own = super().begin(start), start.dispersions[len(self.likelihood.dispersions) :]
        if len(own) != len(self.variance_places):
            squares = np.square(self.sparsity.effects_in(point))
            own = np.log1p([(squares[span].mean() or FIRST_VARIANCE) / KNEE for span in self.sparsity.spans])
        informed = np.bincount(self.sparsity.owners, self.group_sets) > 0
        self._progress = _Progress()
        return Parameters(point.coefficients, np.concatenate([point.dispersions, np.clip(own * informed, LEAST, MOST)]))

    def integral(self, point: Parameters, tolerance: float = EXACT) -> Integral | None:
        return integrate(self.conditional, self.sparsity, point, self.variances(point), self.copies, tolerance)

    def slope(self, integral: Integral) -> np.ndarray:
        return np.concatenate([integral.gradient, integral.by_variance * (self.variances(integral.point) + KNEE)])

    def evaluate(self, point: Parameters) -> Evaluation:
        """As a step of the climb that `begin` began. The modes are left in `point`, for the next search to start at."""
        progress, refused = self._progress, Evaluation(np.nan, np.zeros(self.size), Arrow.zeros(self.size, self.size))
        integral = self.integral(point) if progress.steps < MOST_STEPS else None
        if integral is None or integral.loglik < progress.height - 1e-6 or self._is_spike(integral):
            return refused
        information = self._information(integral, exact=progress.steps >= PATIENCE)
        if information is None:
            return refused
        progress.steps, progress.height = progress.steps + 1, integral.loglik
        point.coefficients[:] = integral.point.coefficients
        return Evaluation(integral.loglik, self.slope(integral), information)

    def _is_spike(self, integral: Integral) -> bool:
        """A climb may pass beside one. Raises Spike if it keeps being drawn in."""
        if not self.likelihood.uninflated or np.abs(integral.skew).max() < SPIKE:
            return False
        self._progress.spikes += 1
        if self._progress.spikes > MOST_SPIKES:
            grouping = self.sparsity.groupings[self.sparsity.owners[np.abs(integral.skew).argmax()]]
            raise Spike(grouping.term, self.likelihood.parts[grouping.part])
        return True

    def observed_information(self, point: Parameters, maximized: Arrow) -> Arrow:
        with np.errstate(all="ignore"):
            integral = self.integral(point)
            information = self._information(integral, exact=True) if integral else None
        if information is None:
            return maximized
        # Where a parameter has run off, its information is 0, and differences may put it just below.
        held = self.dispersion_places[self.at_bounds(point)]
        damped = (information.plus(damping, self.metric).holding(held) for damping in (1e-12, 1e-9, 1e-7))
        return next((each for each in damped if each.factor()), maximized)

    def _information(self, integral: Integral, exact: bool) -> Arrow | None:
        """Unless `exact`, the coefficients' own block leaves out the small curvature of the log-determinant."""
        matrix = np.pad(conditional_information(self.conditional, integral.modes), (0, len(self.variance_places)))
        coefficients = np.setdiff1d(np.arange(self.size), self.dispersion_places)
        if not exact or len(coefficients) > MOST_DIFFERENCED:
            coefficients = coefficients[:0]

        def change(step: np.ndarray) -> np.ndarray:
            point = Parameters(
                self.moved(integral.point, step).coefficients, integral.point.dispersions + step[self.dispersion_places]
            )
            there = self.integral(point)
            return self.slope(there) - self.slope(integral) if there else np.full(self.size, np.nan)

        matrix = differenced(matrix, self.metric.dense, change, coefficients, self.dispersion_places)
        return Arrow(matrix, np.empty(0)) if np.isfinite(matrix).all() else None
