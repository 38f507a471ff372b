"""One likelihood, maximized. A delta model has two components; any other model has one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.arrow import Arrow
from catchrate.stats.design.matrix import Design
from catchrate.stats.design.rank import Structure, structures_of
from catchrate.stats.families import Likelihood
from catchrate.stats.fitting.newton import SAME_MAXIMUM, Maximum, maximize
from catchrate.stats.fitting.objective import Objective, Parameters
from catchrate.stats.fitting.starts import InflatedStarts, cold_starts
from catchrate.stats.latent.laplace import Copies, Laplace
from catchrate.stats.latent.maximize import Spike, maximize_laplace
from catchrate.stats.latent.posterior import Posterior
from catchrate.stats.terms.formula import Formula

NO_INFLATION = 1e-3  # extra zeros expected, among all the sets
TIED = 1e-6  # in log-likelihood
FLAT = 1e-7  # information per set, in the direction that has least


@dataclass(frozen=True)
class Component:
    objective: Objective
    maximum: Maximum
    local_maxima: tuple[Maximum, ...] = ()  # lower maxima that other starts reached

    @property
    def design(self) -> Design:
        return self.objective.design

    @property
    def likelihood(self) -> Likelihood:
        return self.objective.likelihood

    @property
    def structures(self) -> Sequence[Structure]:
        return self.objective.structures

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(structure.formula for structure in self.structures)

    @property
    def point(self) -> Parameters:
        return self.maximum.point

    @property
    def loglik(self) -> float:
        return self.maximum.loglik + self.jacobian

    @cached_property
    def jacobian(self) -> float:
        """What turns a log-likelihood of the catch into one of CPUE, where that is reported."""
        if not self.likelihood.density_of_cpue:
            return 0.0
        return float(self.design.pattern_totals(self.design.offset * self.design.weights) @ self.structures[0].patterns)

    @cached_property
    def information(self) -> Arrow:
        """The observed information. With latent terms, that in `maximum` is only near it."""
        posterior, reached = self._posterior, self.maximum.information
        return posterior.observed_information(reached) if posterior else reached

    def posterior(self, point: Parameters | None = None) -> Posterior | None:
        """The conditional distribution of the latent effects, if there are any, by default at the estimates."""
        own = self._posterior
        return Posterior(own.laplace, point) if own and point and point is not self.point else own

    @cached_property
    def _posterior(self) -> Posterior | None:
        return Posterior(self.objective, self.point) if isinstance(self.objective, Laplace) else None

    @property
    def is_mixed(self) -> bool:
        """Whether it has latent terms."""
        return isinstance(self.objective, Laplace)

    @property
    def has_smooth_or_field(self) -> bool:
        """Whether some latent term has no groups, which makes every cold start too costly for each submodel."""
        return isinstance(self.objective, Laplace) and not self.objective.prior.is_group.all()

    @property
    def by_least_squares(self) -> bool:
        """Whether σ² is RSS ÷ (n − rank), and the tests are t and F."""
        return self.likelihood.least_squares and not self.is_mixed and not self.likelihood.varying

    @property
    def is_inflated(self) -> bool:
        """Whether the fit expects any extra zeros. The likelihood must have a zero part."""
        eta = self.objective.etas(self.point)[1]
        return bool(expit(eta[self.design.per_row(self.structures[1].active)]).sum() >= NO_INFLATION)

    @cached_property
    def sets(self) -> int:
        return round(self.design.pattern_sets[self.structures[0].patterns].sum())

    @cached_property
    def design_effect(self) -> float:
        """How many times the log-likelihood overstates the evidence, because of unequal weights: Σw² ÷ Σw."""
        design = self.design
        if design.balance is None or not self.sets:
            return 1.0
        weights = design.weights * design.per_row(self.structures[0].patterns)
        return float(weights @ design.balance / weights.sum())

    @property
    def parameters(self) -> int:
        return sum(structure.rank for structure in self.structures) + len(self.point.dispersions)

    @property
    def dispersions(self) -> list[float]:
        return self.reported_dispersions(self.point, self.sets)

    def reported_dispersions(self, point: Parameters, sets: float, lost: int = 0) -> list[float]:
        """The dispersion parameters as they are reported and used in predictions.

        They are for a fit to this many sets, which has `lost` coefficients fewer than the component.
        """
        return (point.dispersions + np.log(self.variance_factor(sets, lost)) / 2).tolist()

    def variance_factor(self, sets: float, lost: int = 0) -> float:
        """What turns the maximum-likelihood variance into the one that is reported."""
        if not self.by_least_squares or not sets:
            return 1.0
        return sets / (sets - self.structures[0].rank + lost)

    def restart(self, maximum: Maximum) -> Parameters:
        """Where to begin on other sets or terms. From far out, a parameter could not find its way back."""
        return maximum.early if self.has_infinite_estimate(maximum) else maximum.point

    def has_infinite_estimate(self, maximum: Maximum) -> bool:
        """Whether some parameter is at a bound, or on its way to an infinity that no level's separation explains."""
        objective = self.objective
        if not objective.size:
            return False
        return bool(objective.at_bounds(maximum.point).any()) or self.is_flat(maximum)

    def is_flat(self, maximum: Maximum) -> bool:
        """Whether some direction has next to no information."""
        return maximum.information.plus(-FLAT, self.objective.metric).factor() is None


def objective_for(
    design: Design, likelihood: Likelihood, formulas: Sequence[Formula], copies: Copies | None = None
) -> Objective:
    structures = structures_of(design, likelihood, formulas)
    mixed = any(structure.latent_terms for structure in structures)
    return Laplace(design, likelihood, structures, copies) if mixed else Objective(design, likelihood, structures)


def fit_component(
    design: Design,
    likelihood: Likelihood,
    formulas: Sequence[Formula],
    starts: Sequence[Parameters] = (),
    anchor: Parameters | None = None,
    cold: bool = False,
    copies: Copies | None = None,
    tolerance: float | None = None,
) -> Component:
    """Maximize from `starts`, and from cold ones if `cold` or if none of those converges.

    What the sets leave open stays as near as it can to `anchor`. With latent terms, a search from `starts` may leave
    a gain of `tolerance`.
    """
    objective = objective_for(design, likelihood, formulas, copies)
    refuse_saturated(objective)
    spikes: list[Spike] = []
    maxima = list(_maxima(objective, starts, spikes, tolerance=tolerance))
    if cold or not any(maximum.converged for maximum in maxima):
        maxima += _maxima(objective, cold_starts(objective), spikes, maxima[:])
    for maximum in maxima:
        refuse_collapsed(objective, maximum.point)
    distinct = _distinct(maxima)
    if not distinct or any(maximum.loglik > distinct[0].loglik + SAME_MAXIMUM for maximum in maxima):
        raise spikes[0] if spikes else FitError(not_converged(objective))
    best, *local_maxima = (anchored(objective, maximum, anchor) for maximum in distinct)
    return Component(objective, best, tuple(local_maxima))


def searched_further(component: Component) -> Component:
    """The fit after more starts, if it is zero-inflated and has local maxima or an infinite estimate."""
    if not component.likelihood.uninflated or component.is_mixed or not component.is_inflated:
        return component
    if not component.local_maxima and not component.has_infinite_estimate(component.maximum):
        return component
    objective = component.objective
    maximized = _maxima(objective, InflatedStarts(objective).at_edges(), [])
    higher = [
        anchored(objective, each, None) for each in maximized if each.loglik > component.maximum.loglik + SAME_MAXIMUM
    ]
    best, *local_maxima = _distinct([component.maximum, *component.local_maxima, *higher])
    return Component(objective, best, tuple(local_maxima))


def _distinct(maxima: Iterable[Maximum]) -> list[Maximum]:
    """The distinct maxima that converged, highest first. Of tied starts the first counts, so rounding has no say."""
    left, distinct = [each for each in maxima if each.converged], list[Maximum]()
    while left:
        highest = max(each.loglik for each in left)
        distinct.append(next(each for each in left if each.loglik >= highest - TIED))
        left = [each for each in left if each.loglik < highest - SAME_MAXIMUM]
    return distinct


def _maxima(
    objective: Objective,
    starts: Iterable[Parameters],
    spikes: list[Spike],
    known: Sequence[Maximum] = (),
    tolerance: float | None = None,
) -> Iterator[Maximum]:
    found = list(known)
    for start in starts:
        try:
            point = objective.begin(start)
            if isinstance(objective, Laplace):
                found.append(maximize_laplace(objective, point, found, tolerance))
            else:
                found.append(maximize(objective, point))
            yield found[-1]
        except Spike as spike:  # its height is no likelihood, so it does not count against another start's maximum
            spikes.append(spike)


def anchored(objective: Objective, maximum: Maximum, anchor: Parameters | None) -> Maximum:
    """The same maximum, with its unidentified coefficients as near as they can be to the anchor, or to 0."""
    anchors = np.zeros_like(maximum.point.coefficients) if anchor is None else anchor.coefficients
    rows = zip(objective.structures, maximum.point.coefficients, anchors, strict=True)
    coefficients = np.array([structure.nearest(row, its_anchor) for structure, row, its_anchor in rows])
    return replace(maximum, point=replace(maximum.point, coefficients=coefficients))


def refuse_saturated(objective: Objective) -> None:
    for structure in objective.structures:
        sets = round(objective.design.pattern_sets[structure.patterns].sum())
        if not objective.likelihood.uses_zeros(structure.part) and 0 < sets <= structure.rank:
            raise FitError(Finding("saturated_fit", sets=sets, coefficients=structure.rank))


def refuse_collapsed(objective: Objective, point: Parameters) -> None:
    """Where a dispersion can single out sets that are fitted exactly, the likelihood has no maximum.

    Under the Poisson link, the search for that exact fit also pulls the chance of a catch away from the data.
    """
    design, likelihood = objective.design, objective.likelihood
    if likelihood.given_a_catch:
        catches = design.catch[design.starts[design.zero_patterns] :]
        is_at_bound = bool(likelihood.dispersions) and point.dispersions[0] <= objective.bounds[0, 0]
        if is_at_bound or np.all(catches == catches[:1]):
            raise FitError(Finding("catches_without_spread"))
    if parameter := likelihood.varying:
        structure = objective.structures[-1]
        collapsed = design.per_row(structure.active) & (objective.etas(point)[-1] < parameter.low)
        if collapsed.any():
            sets = round(design.counts[collapsed].sum())
            raise FitError(Finding("collapsed_dispersion", terms=structure.formula.terms, sets=sets))


def not_converged(objective: Objective) -> Finding:
    parts = [part.name for part in objective.likelihood.parts]
    caught = round(objective.design.pattern_sets[objective.design.positive].sum())
    return Finding("not_converged", parts=parts, caught=caught, parameters=objective.size)
