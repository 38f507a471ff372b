"""Checks that each name in a study stands for something, and for the right kind of thing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from catchrate.stats.catalogue import SINGLE_SETS
from catchrate.stats.design.formula import parse_formula
from catchrate.study.analyses import Analysis, Bootstrap
from catchrate.study.base import Key, Mistake
from catchrate.study.catch import Estimate
from catchrate.study.columns import SQL_TYPES, check_new_name
from catchrate.study.expressions import ExpressionError, columns_in, names_in, result_type, shown, values_compared_with
from catchrate.words import did_you_mean

if TYPE_CHECKING:
    from catchrate.study.model import Study

MAX_ANALYSES = 1000

_WANTED = {
    "a condition": ("BOOLEAN", "Compare it with something, as in hooks > 500."),
    "a number": (r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DOUBLE|FLOAT|DECIMAL.*|BOOLEAN", "Cast it, as in x::double."),
    "a single value": (r"[A-Z_ ]+(\([\d,]+\))?", "Give one value for each set."),
}


def check_references(study: Study) -> None:
    for key, given in study.inputs.by_key.items():
        for part, where in [((), given.where), *((("path", i), s.where) for i, s in enumerate(given.path))]:
            check_expression(study, ("inputs", *key, *part, "where"), where, given.column_types(key[0]), "a condition")
        for i, lookup in enumerate(given.lookups):
            columns = given.column_types(key[0])
            columns = {name: columns[name] for name in (*lookup.key, *lookup.own_covariates)}
            for source in lookup.sources:
                check_expression(study, ("inputs", *key, "lookups", i, "where"), source.where, columns, "a condition")
    _check_derived(study)
    _check_rows(study)
    _check_analyses(study)
    _check_catch(study)
    _check_outputs(study)


def known(name: str, choices: Collection[str], what: str, key: Key) -> None:
    if name not in choices:
        listed = ", ".join(list(choices)[:30]) + (", ..." if len(choices) > 30 else "")
        advice = did_you_mean(name, choices) or (f" Choose from {listed}." if choices else " Add it, or remove this.")
        raise Mistake(key, f'"{name}" is not {what}.{advice}')


def check_distinct(names: Iterable[tuple[Key, str]], what: str, taken: Collection[str] = ()) -> None:
    """Names may not differ only in case, since file names on Windows and macOS do not."""
    seen = set(taken)
    for key, name in names:
        if name.casefold() in seen:
            raise Mistake(key, f'the name "{name}" is already taken. Give this {what} another.')
        seen.add(name.casefold())


def check_expression(study: Study, key: Key, text: str | None, columns: Mapping[str, str], wanted: str) -> None:
    if text is None:
        return
    at_hand = {name.lower() for name in columns}
    for name in names_in(text):
        if name.lower() in at_hand:
            continue
        if name.lower() in map(str.lower, ["area", *study.derived]):
            advice = "which is worked out only later. Write out its expression here, or use a filter."
        else:
            advice = (
                f"which is not a column.{did_you_mean(name, columns)} Name the file's further columns under "
                f"covariates, and put text in single quotes, as in '{name}'."
            )
        raise Mistake(key, f'{shown(text)} uses "{name}", {advice}')
    try:
        found = result_type(text, columns)
    except ExpressionError as error:
        raise Mistake(key, str(error)) from None
    pattern, advice = _WANTED[wanted]
    if not re.fullmatch(pattern, found):
        raise Mistake(key, f"{shown(text)} gives {found.lower()}, where {wanted} is needed. {advice}")
    for value in values_compared_with(text, "area"):
        known(value, study.areas, "an area", key)


def _check_rows(study: Study) -> None:
    columns = study.inputs.sets.column_types("sets")
    placed = columns | {"area": "varchar"}
    for i, adjustment in enumerate(study.effort_adjustments):
        check_expression(study, ("effort_adjustments", i, "where"), adjustment.where, placed, "a condition")
        check_expression(study, ("effort_adjustments", i, "multiply"), adjustment.multiply, placed, "a number")
    for i, rule in enumerate(study.filters):
        check_expression(study, ("filters", i, "keep"), rule.keep, study.column_types, "a condition")
    check_distinct(((("filters", i, "name"), rule.name) for i, rule in enumerate(study.filters)), "filter", ["valid"])
    logbook = (study.inputs.logbook or study.inputs.sets).column_types("logbook")
    for name, rule_text in study.areas.items():
        check_expression(study, ("areas", name), rule_text, columns, "a condition")
        if lacking := sorted(columns_in(rule_text) - set(map(str.lower, logbook))):
            raise Mistake(
                ("areas", name),
                f"the logbook's rows are given areas too, and it has no {lacking[0]}. Add that to its covariates.",
            )
    check_distinct(((("areas", name), name) for name in study.areas), "area", ["all"] if len(study.areas) > 1 else [])
    check_distinct(((("regions", name), name) for name in study.regions), "region", ["all"])
    for name, members in study.regions.items():
        if not members or len(set(members)) < len(members):
            raise Mistake(("regions", name), "a region is a list of different areas. Name each of them once.")
        for member in members:
            known(member, study.areas, "an area", ("regions", name))
    for name, kind in study.inputs.sets.all_covariates.items():
        if logbook.get(name, SQL_TYPES[kind]) != SQL_TYPES[kind]:
            raise Mistake(("inputs", "logbook", "covariates", name), f"{name} is a {kind} in sets. Make it one here.")


def _check_derived(study: Study) -> None:
    columns = study.inputs.sets.column_types("sets") | {"area": "varchar"}
    if "trip" in map(str.lower, study.derived) and "trip" in study.inputs.sets.ours("sets"):
        del columns["trip"]  # a derived column takes the place of ours
    for name, column in study.derived.items():
        check_new_name(name, columns, ("derived", name))
        key = ("derived", name, column.kind)
        check_expression(study, key, column.expression, columns, "a single value" if column.category else "a number")
        numbers = [other for other, kind in columns.items() if kind == "double" and other not in ("catch", "hooks")]
        for other in column.composition:
            known(other, numbers, "a number covariate that holds another species' catch", key)
        for other in column.group:
            known(other, columns, "a column", ("derived", name, "group"))
        columns[name] = SQL_TYPES[column.type]


def check_analysis(study: Study, analysis: Analysis, key: Key) -> None:
    columns = study.column_types
    check_expression(study, (*key, "where"), analysis.where, columns, "a condition")
    for part in ("formula", "binomial_formula"):
        for term in parse_formula(getattr(analysis, part) or "1").terms:
            for variable in term.variables:
                _check_variable(study, variable.column, bool(variable.df), term.random, (*key, part))
    for name in analysis.index_by:
        known(name, columns, "a column", (*key, "index_by"))
        if name not in study.categories:
            raise Mistake((*key, "index_by"), f"{name} is a number. Cut it into classes under derived, and name those.")
    if analysis.by == "region" and not study.regions:
        raise Mistake((*key, "by"), "the study has no regions. Add them, or use by: area.")
    if analysis.area_weights is not None:
        for area in analysis.area_weights:
            known(area, study.areas, "an area", (*key, "area_weights", area))
    _check_bootstrap(study, analysis.bootstrap, key)


def _check_variable(study: Study, name: str, spline: bool, random: bool, key: Key) -> None:
    if name == "catch":
        raise Mistake(key, "catch is what the model predicts, so it cannot be a term. Remove it.")
    if name == "date":
        raise Mistake(key, "date cannot be a term. Use month or quarter, or derive a number such as dayofyear(date).")
    if name not in study.column_types:
        raise Mistake(
            key,
            f'"{name}" is not a column.{did_you_mean(name, study.column_types)} Name the file\'s further columns '
            "under inputs.sets.covariates, and new ones under derived.",
        )
    if spline and name in study.categories:
        raise Mistake(key, f"{name} is a category, and a spline needs a number. Derive one: {{number: {name}}}.")
    if random and name not in study.categories:
        raise Mistake(key, f"{name} is a number, and a random effect needs groups. Derive them: {{category: {name}}}.")


def _check_bootstrap(study: Study, bootstrap: Bootstrap, key: Key) -> None:
    if bootstrap.cluster is not None:
        known(bootstrap.cluster, [*study.column_types, SINGLE_SETS], "a column", (*key, "bootstrap", "cluster"))


def _check_analyses(study: Study) -> None:
    _check_bootstrap(study, study.bootstrap, ())
    counts = {None: 1, "area": len(study.areas), "region": len(study.regions)}
    if sum(counts[analysis.by] for analysis in study.analyses.values()) > MAX_ANALYSES:
        raise Mistake(("analyses",), f"these make more than {MAX_ANALYSES:,} analyses. Split the study.")
    for name, analysis in study.analyses.items():
        check_analysis(study, analysis, ("analyses", name))
    planned = study.planned
    check_distinct(((("analyses", one.source), one.name) for one in planned), "analysis")
    for one in planned:
        if not re.fullmatch(r"[A-Za-z0-9_]+", one.name):
            raise Mistake(
                ("analyses", one.source, "by"),
                f'"{one.unit}" becomes part of an analysis\'s name. Rename it with the letters A to Z, digits and _.',
            )


def _check_catch(study: Study) -> None:
    inputs, catch = study.inputs, study.catch
    for key, given in inputs.by_key.items():
        if key != ("task1",) and not study.species.code and any(source.layout for source in given.sources):
            raise Mistake(("inputs", *key, "layout"), "a layout finds the catch by species.code. Add that, as in SMA.")
    if inputs.task1 and inputs.logbook and not study.coverage_species:
        raise Mistake(("catch",), "coverage is worked out from the main species. Add coverage_species: [BET, ALB].")
    if catch is None:
        return
    for source in inputs.logbook.sources if inputs.logbook else ():
        for code in catch.coverage_species if source.landings and not source.layout else ():
            known(code, source.landings, "among the logbook's landings", ("catch", "coverage_species"))
    check_distinct(((("catch", "coverage_species"), code) for code in catch.coverage_species), "species")
    if catch.weight and catch.weight.mean_kg is None:
        if catch.weight.a is not None and (inputs.weights or not (inputs.lengths or inputs.catches)):
            raise Mistake(("catch", "weight"), "a and b turn lengths into weights. Add inputs.lengths, or use mean_kg.")
        if catch.weight.a is None and inputs.weights is None and catch.weight.model_fields_set != {"convert"}:
            raise Mistake(("catch", "weight"), "there are no weights. Add a and b, or mean_kg, or inputs.weights.")
    _check_bootstrap(study, catch.bootstrap, ("catch",))
    check_distinct(((("catch", "estimates", name), name) for name in catch.estimates), "estimate")
    for name, estimate in catch.estimates.items():
        _check_estimate(study, estimate, ("catch", "estimates", name))


def _check_estimate(study: Study, estimate: Estimate, key: Key) -> None:
    planned = {one.name: one for one in study.planned}
    for area, name in (estimate.analyses or {}).items():
        known(area, study.areas, "an area", (*key, "analyses", area))
        known(name, planned, "an analysis", (*key, "analyses", area))
        if area not in (planned[name].areas or study.areas):
            raise Mistake((*key, "analyses", area), f"{name} has no sets in area {area}. Name that area's analysis.")
    if estimate.analysis is not None:
        known(estimate.analysis, study.analyses, "a key under analyses", (*key, "analysis"))
        if estimate.method == "model":
            _check_predictable(study, study.analyses[estimate.analysis], (*key, "analysis"))


def _check_predictable(study: Study, analysis: Analysis, key: Key) -> None:
    if analysis.by is not None:
        raise Mistake(key, f"model needs one analysis that spans every area, and this has by: {analysis.by}. Drop by.")
    at_hand = study.logbook_columns
    fixed = [term for formula in analysis.formulas for term in formula.terms if not term.random]
    if lacking := [column for term in fixed for column in term.columns if column not in at_hand]:
        raise Mistake(
            key,
            f"model predicts each row of the logbook, which has no {lacking[0]}. Add what it needs to "
            "inputs.logbook.covariates, or take it out of the formula.",
        )


def _check_outputs(study: Study) -> None:
    analyses = [one.name for one in study.planned]
    for name, series in study.inputs.series.items():
        if series.analysis is not None:
            known(series.analysis, analyses, "an analysis", ("inputs", "series", name, "analysis"))
    for name in study.assessment.indices or ():
        known(name, analyses, "an analysis", ("assessment", "indices", name))
    if study.assessment.estimate is not None:
        estimates = study.catch.estimates if study.catch else {}
        known(study.assessment.estimate, estimates, "a catch estimate", ("assessment", "estimate"))
    for region in study.assessment.catches:
        known(region, ["all", *study.regions], "a region", ("assessment", "catches", region))
