"""What kind of maximum a fit has reached, and the findings on its estimates that are infinite or aliased."""

from collections.abc import Iterator
from math import isinf

import numpy as np

from catchrate.findings import Finding
from catchrate.stats.design.rank import find_separation
from catchrate.stats.families import GROUPS, PRESENCE, ZERO
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.model import FittedModel, FittedPart
from catchrate.stats.prediction.reference import moving_with
from catchrate.stats.summary.latent_terms import latent_findings
from catchrate.stats.terms import INTERCEPT, YEAR, Term

FAR = 8.0  # on the log or logit scale
CERTAIN = 12.0  # a logit beyond this is a chance of 0 or 1


def gradient_size(component: Component) -> float:
    """The length of the gradient in its own standard deviations, √(g′H⁻¹g), whatever the coding or the units.

    It is also how many standard errors a further Newton step would move any estimate, at most.
    """
    objective = component.objective
    if not objective.has_active_coefficients:
        return 0.0
    with np.errstate(all="ignore"):
        posterior = component.posterior()
        found = posterior.integral if posterior else objective.evaluate(objective.begin(component.point))
    gradient = found.gradient.copy()
    gradient[objective.dispersion_places[objective.at_bounds(component.point)]] = 0
    factor = component.maximum.information.plus(1e-7, objective.metric).factor()
    return float(np.sqrt(max(factor.solve(gradient) @ gradient, 0))) if factor else np.nan


def infinite_term(part: FittedPart, numbers_only: bool = False) -> Term | None:
    """The term whose effect is furthest on its way to infinity, if any is. Levels with no catch or no zeros aside."""
    component, structure = part.component, part.structure
    if (
        structure.part.is_dispersion
        or not structure.active.any()
        or not component.has_infinite_estimate(component.maximum)
    ):
        return None
    if structure.part == ZERO and not component.is_inflated:
        return None
    design, active = component.design, component.design.per_row(structure.active)
    terms = [term for term in structure.terms if not (numbers_only and design.coding.blocks[term].is_categorical)]

    def effect(coefficients: np.ndarray, terms: list[Term]) -> np.ndarray:
        return design.linear(coefficients * design.coding.mask(terms))[active]

    late = effect(part.coefficients - component.maximum.early.coefficients[part.number], terms)
    if numbers_only:
        late = np.minimum(np.ptp(late), np.ptp(effect(part.coefficients, terms)))
    if np.abs(late).max() < FAR:
        return None
    return max(terms, key=lambda term: effect(part.coefficients, [term]).std())


def cause_of_infinity(part: FittedPart) -> Term | None:
    """The term to blame for a part's infinite estimate: a number if one will do, and otherwise any."""
    return infinite_term(part, numbers_only=True) or infinite_term(part)


def fit_findings(fit: FittedModel) -> list[Finding]:
    """What a reader must be told of a fit's estimates."""
    findings = []
    if len(empty := fit.sample.years[fit.sample.by_year(fit.sample.catch) == 0]):
        findings.append(Finding("year_without_catch", years=empty))
    if isinf(fit.dispersions.get("theta", 0)):
        findings.append(Finding("infinite_theta"))
    findings += [finding for each in fit.components for finding in each.likelihood.findings(each.dispersions)]
    findings += [local_maxima(each) for each in fit.components if each.local_maxima]
    for part in fit.parts:
        findings += [*_separated_levels(part), *_aliases(part), *_missing_margins(fit, part), *_limits(part)]
        findings += latent_findings(part)
    return list(dict.fromkeys(findings))


def local_maxima(component: Component) -> Finding:
    has_zero_terms = any(each.part == ZERO and each.formula.terms for each in component.structures)
    gap = component.maximum.loglik - component.local_maxima[0].loglik
    return Finding("local_maxima", gap=gap, has_zero_terms=has_zero_terms)


def certain_sets(part: FittedPart) -> int:
    """The number of sets whose outcome in a part is all but certain, beside those of the separated levels."""
    component, structure = part.component, part.structure
    eta = component.objective.etas(component.point)[part.number][component.design.per_row(structure.active)]
    return int(np.sum(np.abs(eta) > CERTAIN if structure.part.odds else eta < -CERTAIN))


def infinite_estimate(part: FittedPart, cause: Term) -> Finding:
    """The finding on a part in which this term's effect runs to infinity."""
    if part.structure.part == ZERO:
        return Finding("zero_part_separation", term=cause, count=certain_sets(part))
    return Finding("separation", part=part.name, term=cause, count=certain_sets(part), is_needed=cause == YEAR)


def _separated_levels(part: FittedPart) -> Iterator[Finding]:
    structure, coding = part.structure, part.component.design.coding
    columns = np.flatnonzero(structure.separation.columns).tolist()
    no_catch = [coding.cell(column) for column in columns if structure.has_no_catch(column)]
    no_zeros = [coding.cell(column) for column in columns if not structure.has_no_catch(column)]
    if structure.part == GROUPS:
        yield from _levels_always_caught(part)
    if cells := [cell for cell in no_catch if list(cell) != ["year"]]:
        yield Finding("level_without_catch", cells=cells)
    if no_zeros:  # the intercept's cell is empty, and stands for all the sets
        yield Finding("level_without_zeros", cells=[cell for cell in no_zeros if cell], part=part.name)


def _levels_always_caught(part: FittedPart) -> Iterator[Finding]:
    """Under the Poisson link such a level is not separated, yet its catches fix only the sum of its two effects."""
    design, terms = part.component.design, part.structure.terms
    as_logit = find_separation(design, PRESENCE, terms, np.zeros(len(design.pattern_columns), bool))
    if cells := [design.coding.cell(column) for column in np.flatnonzero(as_logit.columns > 0).tolist()]:
        yield Finding("groups_undetermined", cells=[cell for cell in cells if cell])


def _aliases(part: FittedPart) -> Iterator[Finding]:
    coding = part.component.design.coding
    if len(aliased := part.structure.whole_span.aliased):
        terms = dict.fromkeys(coding.block_of(column).term for column in aliased)
        yield Finding("aliased_coefficients", part=part.name, terms=list(terms), names=map(coding.name, aliased))


def _missing_margins(fit: FittedModel, part: FittedPart) -> Iterator[Finding]:
    """A number in an interaction is centred if the rest of the interaction is no term of its own."""
    structure, bases = part.structure, part.component.design.coding.bases
    for term in structure.formula.fixed_terms:
        for number in (variable for variable in term.variables if variable in bases and not variable.df):
            rest = Term(tuple(variable for variable in term.variables if variable != number))
            if rest != INTERCEPT and rest not in structure.terms:
                follows_year = rest != YEAR and set(rest.columns) <= set(moving_with(fit, "year"))
                yield Finding("missing_margin", term=term, margin=rest, column=number, follows_year=follows_year)


def _unbounded_dispersion(part: FittedPart) -> Iterator[Finding]:
    component, parameter = part.component, part.component.likelihood.varying
    eta = component.objective.etas(component.point)[part.number][component.design.per_row(part.structure.active)]
    if parameter and (count := np.sum(eta > parameter.infinite_from)):
        yield Finding("partly_infinite_theta", count=count)


def _limits(part: FittedPart) -> Iterator[Finding]:
    if part.structure.part == ZERO and part.structure.active.any() and not part.component.is_inflated:
        yield Finding("no_zero_inflation")
    elif part.structure.part.is_dispersion:
        yield from _unbounded_dispersion(part)
    elif cause := cause_of_infinity(part):
        yield infinite_estimate(part, cause)
