"""What kind of maximum a fit has reached."""

from collections.abc import Iterable, Iterator
from math import isinf

import numpy as np

from catchrate.stats.design.formula import INTERCEPT, Term
from catchrate.stats.families import ZERO
from catchrate.stats.fitting.component import Component
from catchrate.stats.fitting.model import FittedModel, FittedPart
from catchrate.stats.summary.fields import field_remarks
from catchrate.stats.summary.groups import group_remarks
from catchrate.stats.summary.smooths import smooth_remarks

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


MOST_NAMED = 12


def remarks_on(fit: FittedModel) -> list[str]:
    remarks = []
    years = fit.sample.year.levels
    if empty := [year for year, catch in zip(years, fit.sample.by_year(fit.sample.catch), strict=True) if not catch]:
        remarks.append(f"Nothing was caught in {', '.join(empty)}: the index is 0 there, and has no interval.")
    if isinf(fit.dispersions.get("theta", 0)):
        remarks.append("θ runs to infinity: the counts vary no more than Poisson counts, and the fit is a Poisson one.")
    remarks += [remark for each in fit.components for remark in each.likelihood.remarks(each.dispersions)]
    remarks += [on_local_maxima(each) for each in fit.components if each.local_maxima]
    for part in fit.parts:
        remarks += [
            *_separation(part),
            *_aliases(part),
            *_origins(part),
            *_infinite_estimates(part),
            *group_remarks(part),
            *smooth_remarks(part),
            *field_remarks(part),
        ]
    return list(dict.fromkeys(remarks))


def on_local_maxima(component: Component) -> str:
    return (
        "The likelihood has several maxima. The highest that was found is used; the next is lower by "
        f"{component.maximum.loglik - component.local_maxima[0].loglik:,.3g} in log-likelihood, and another "
        "program may stop there. A shorter binomial_formula often leaves only one."
    )


def _separation(part: FittedPart) -> Iterator[str]:
    structure, coding = part.structure, part.component.design.coding
    columns = np.flatnonzero(structure.separation.columns).tolist()
    no_catch = [c for c in columns if structure.lack(c) == "no catch" and coding.block_of(c).term.columns != ("year",)]
    if no_catch:
        yield f"No catch in {_listed(map(coding.name, no_catch))}: the expected catch there is 0."
    if no_zeros := [coding.name(c) if c else "the sets" for c in columns if structure.lack(c) == "no zeros"]:
        outcome = "the chance of an extra zero there is 0" if structure.part == ZERO else "presence there is 1"
        yield f"No zeros in {_listed(no_zeros)}: {outcome}."


def _aliases(part: FittedPart) -> Iterator[str]:
    if len(aliased := part.structure.whole_span.aliased):
        names = _listed(map(part.component.design.coding.name, aliased))
        yield f"Dropped from the {part.name} part as aliased, since other terms already say the same: {names}."


def _origins(part: FittedPart) -> Iterator[str]:
    structure, bases = part.structure, part.component.design.coding.bases
    for term in structure.formula.fixed_terms:
        for number in (variable for variable in term.variables if variable in bases and not variable.df):
            rest = Term(tuple(variable for variable in term.variables if variable != number))
            if rest != INTERCEPT and rest not in structure.terms:
                yield (
                    f"{term} stands without {rest}, so {number} is measured from its mean there: otherwise the index "
                    f"would depend on where its 0 is. Add {rest} to the formula to leave that free."
                )


def _infinite_estimates(part: FittedPart) -> Iterator[str]:
    if part.structure.part == ZERO and part.structure.active.any() and not part.component.is_inflated:
        yield "π runs to 0: there is no zero inflation, and the fit is that of the count part alone."
    elif cause := infinite_term(part, numbers_only=True) or infinite_term(part):
        yield on_infinite_estimate(part, cause)


def on_infinite_estimate(part: FittedPart, cause: Term) -> str:
    component, structure = part.component, part.structure
    eta = component.objective.etas(component.point)[part.number][component.design.per_row(structure.active)]
    extreme = np.sum(np.abs(eta) > 12 if structure.part.odds else eta < -12)
    if structure.part == ZERO:
        return (
            f"π runs to 0 or 1 for {extreme:,} sets, chiefly through {cause}, so some coefficients of the zero part "
            "and their standard errors mean nothing. The likelihood has converged. Consider a simpler binomial_formula."
        )
    return (
        f"Separation in the {part.name} part: {cause} tells for certain whether {extreme:,} sets catch anything, "
        "so some coefficients run to infinity and their standard errors mean nothing. The likelihood has "
        f"converged, but the index is fragile. Consider the model without {cause}."
    )


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - MOST_NAMED:,} more (see results.coefficients)" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
