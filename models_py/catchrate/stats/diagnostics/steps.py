"""The models that lead from the year alone to the whole model, one term at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from catchrate.stats.design.formula import YEAR, Formula, Term
from catchrate.stats.diagnostics.variants import fit_near
from catchrate.stats.fitting.model import FittedModel, Model


@dataclass(frozen=True)
class Step:
    part: str | None  # None for the year alone
    term: Term
    model: Model


def steps_of(fit: FittedModel) -> Iterator[Step]:
    """Each part gains all its terms before the next gains any. The last step is the model itself."""
    model, terms = fit.model, []
    for part in fit.parts:
        written = part.structure.formula.terms
        start = [YEAR] if part.structure.formula.has_year else []
        model = model.with_formula(part.structure.part, Formula.of(start))
        terms.append([*start, *(term for term in written if term != YEAR)])
    yield Step(None, YEAR, model)
    for part, its_terms in zip(fit.parts, terms, strict=True):
        for count, term in enumerate(its_terms, 1):
            if term != YEAR:
                model = model.with_formula(part.structure.part, Formula.of(its_terms[:count]))
                yield Step(part.name, term, model)


def fit_step(fit: FittedModel, step: Step) -> FittedModel:
    components = [
        whole if _same_terms(whole.formulas, formulas) else fit_near(fit.design, whole, formulas)
        for whole, formulas in ((each, step.model.formulas(each.likelihood)) for each in fit.components)
    ]
    return replace(fit, model=step.model, components=tuple(components))


def _same_terms(left: tuple[Formula, ...], right: tuple[Formula, ...]) -> bool:
    return all(set(one.terms) == set(other.terms) for one, other in zip(left, right, strict=True))
