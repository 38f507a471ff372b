"""What the paper says of the models and their selection."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from catchrate.report import conditions, numbers
from catchrate.report.names import capital
from catchrate.report.results import Fit, Results
from catchrate.stats.catalogue import VESSEL_MONTH, VESSEL_YEAR
from catchrate.stats.design.formula import Term, parse_formula
from catchrate.study.analyses import Analysis
from catchrate.words import listed


def full_terms(results: Results) -> list[Term]:
    """Every term that any analysis began with."""
    formulas = [formula for analysis in results.study.analyses.values() for formula in analysis.formulas]
    return list(dict.fromkeys(term for formula in formulas for term in formula.terms))


def specifications(results: Results) -> list[tuple[Analysis, list[str]]]:
    """Each distinct model, and the analyses that are run with it."""
    found: dict[Any, tuple[Analysis, list[str]]] = {}
    for one in results.study.planned:
        model = one.analysis
        key = model.family, *map(str, model.formulas), model.select != "none", model.compare
        found.setdefault(key, (model, []))[1].append(one.name)
    return list(found.values())


def indices(results: Results, analyses: list[str]) -> str:
    """Such as "the northern and southern indices"."""
    names = [results.names.analysis(name) for name in analyses]
    if len(names) == len(results.study.planned) > 1 and (len(names) > 2 or any(name.after for name in names)):
        return "both indices" if len(names) == 2 else f"all {numbers.in_words(len(names))} indices"
    if len(names) > 1 and not any(name.after for name in names):
        return f"the {listed(name.before for name in names)} indices"
    if len(names) > 1 and all(name.after.startswith("in area ") and not name.before for name in names):
        return f"the indices of areas {listed(name.after.removeprefix('in area ') for name in names)}"
    return listed(name.the("index") for name in names)


def restrictions(results: Results) -> Iterator[str]:
    """A sentence for each analysis that takes only some of the sets, unless its name says so already."""
    names = results.names
    for key, analysis in results.study.analyses.items():
        if not analysis.where or {clause.column for clause in conditions.clauses(analysis.where)} == {"area"}:
            continue
        members = [one.name for one in results.study.planned if one.source == key]
        phrase = names.condition(analysis.where) if results.mask.expression(analysis.where) == analysis.where else ""
        if not phrase or phrase not in names.analysis(members[0]).after:
            taken = f"the {names.effort.records} {phrase}" if phrase else f"a subset of the {names.effort.records}"
            yield f"Only {taken} entered {indices(results, members)}."


def classes(results: Results, columns: Iterable[str]) -> Iterator[str]:
    """A sentence for each factor that was cut from a number."""
    names = results.names
    for column in columns:
        derived = results.study.derived.get(column)
        if (
            derived
            and derived.cut
            and re.fullmatch(r"\w+", derived.cut)
            and len(derived.breaks) <= conditions.MOST_VALUES
        ):
            limits = listed(map(numbers.exact, derived.breaks))
            labels = f" into {listed(derived.written_labels)}" * bool(derived.written_labels)
            factor, number = capital(names.variable(column)), names.variable(derived.cut)
            yield f"{factor} was classed{labels} by {number}, cut at {limits}."


def has_empty_cells(results: Results) -> bool:
    """Whether a final model has an interaction of factors, of which some combination may lack data."""
    texts = [
        text for fit in results.fits for text in (fit.row.formula, fit.row.binomial_formula) if isinstance(text, str)
    ]
    terms = [term for text in texts for term in parse_formula(text).terms]
    return any(term.is_interaction and len(set(term.columns) & results.study.categories) > 1 for term in terms)


def whole_groups(results: Results, cluster: str) -> str:
    """What a cluster bootstrap draws."""
    if cluster in (VESSEL_YEAR, VESSEL_MONTH):
        return f"whole {cluster}s"
    name = results.names.variable(cluster)
    return f"whole {name}s" if name in ("trip", "vessel", "cruise", "station") else f"whole groups by {name}"


def chosen_terms(results: Results, fit: Fit) -> str:
    """What selection kept, such as "year and area in the count part, and every term in the zero-inflation part"."""
    parts, kept = (fit.family.part, fit.family.binomial_part), {}
    for part, full, chosen in zip(
        parts, fit.planned.analysis.formulas, (fit.row.formula, fit.row.binomial_formula), strict=True
    ):
        if part:
            formula = parse_formula(chosen)
            lost = full.without(*formula.terms).terms
            if len(lost) >= len(formula.terms):
                kept[fit.part(part)] = f"only {results.names.terms(formula)}"
            else:
                kept[fit.part(part)] = (
                    f"all but {results.names.terms(' + '.join(map(str, lost)))}" if lost else "every term"
                )
    if len(set(kept.values())) == 1:
        return next(iter(kept.values())) + " in both parts" * (len(kept) > 1)
    return ", and ".join(f"{terms} in the {part}" for part, terms in kept.items())


def selections(results: Results) -> dict[tuple[str, str, float], list[str]]:
    """The analyses that share each method of selection, criterion and least share of deviance."""
    found: dict[tuple[str, str, float], list[str]] = {}
    for one in results.study.planned:
        if (model := one.analysis).select != "none":
            found.setdefault((model.select, model.criterion, model.min_deviance), []).append(one.name)
    return found
