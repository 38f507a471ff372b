"""What a study's smooths, mesh and grid must agree with, and which derived columns the grid's cells can have."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from catchrate.stats.design.formula import parse_formula
from catchrate.study.analyses import Analysis, Planned
from catchrate.study.base import Key, Mistake
from catchrate.study.columns import PERIOD, SQL_TYPES
from catchrate.study.expressions import columns_in, has_window
from catchrate.words import did_you_mean

if TYPE_CHECKING:
    from catchrate.study.model import Study

SQUARE_DEGREES = (5.0, 2.0, 1.0, 0.5, 0.25, 0.1, 0.05)  # those that a grid is made with, unless the study gives one


def needs_grid(study: Study, planned: Planned) -> bool:
    return "grid" in _index_kinds(study, planned)


def needs_area_sizes(study: Study, planned: Planned) -> bool:
    return "area_weighted" in _index_kinds(study, planned) and planned.analysis.area_weights is None


def _index_kinds(study: Study, planned: Planned) -> set[str]:
    runs = study.checks.sensitivity_of(planned).values()
    return {planned.analysis.index, *(run.index_for(planned.analysis) for run in runs)}


def areas_go_by_position(study: Study) -> bool:
    return study.made_from["area"] <= {"lat", "lon", *_looked_up(study)}


def _looked_up(study: Study) -> list[str]:
    lookups = [one for one in study.inputs.sets.lookups if not one.key or {"lat", "lon"} & set(one.key)]
    return [name for one in lookups for name in one.own_covariates]


def grid_columns(study: Study) -> list[str]:
    """What the cells have beside their positions, times and derived columns.

    Made ones have the area, the covariates that define it, and what is looked up by position.
    """
    if study.inputs.grid:
        return ["area", *study.inputs.grid.all_covariates]
    defining = [name for name in study.inputs.sets.all_covariates if name in study.made_from["area"]]
    return list(dict.fromkeys(["area", *_looked_up(study), *defining]))


def square_sizes(study: Study) -> list[tuple[str, float]]:
    """Each analysis for which a grid is made, with each size that its squares may have."""
    made = [one for one in study.planned if needs_grid(study, one) and not study.inputs.grid]
    return [
        (one.name, size)
        for one in made
        for size in ([one.analysis.grid_degrees] if one.analysis.grid_degrees else SQUARE_DEGREES)
    ]


def grid_derivations(study: Study, columns: Collection[str]) -> tuple[list[str], list[list[str]]]:
    """The derived columns that cells with these columns are given, and the times that they must be crossed with."""
    known, derivable = {"lat", "lon", *PERIOD, *map(str.lower, columns)}, []
    for name, one in study.derived.items():
        if one.expression and not has_window(one.expression) and one.columns <= known and name.lower() not in known:
            known.add(name.lower())
            derivable.append(name)
    analyses = [one.analysis for one in study.planned if needs_grid(study, one)]
    used = {
        name.lower() for one in analyses for name in one.columns if name not in one.reference and name not in PERIOD
    }
    used |= {name.lower() for run in study.checks.sensitivity.values() for name in run.columns if name not in PERIOD}
    for name in reversed(derivable):
        used |= study.derived[name].columns if name.lower() in used else set()
    lacking = used.intersection(PERIOD).difference(columns)
    season = [name for name in ("month", "quarter") if name not in columns] if "month" in lacking else ["quarter"]
    crossed = [["year"]] * ("year" in lacking) + [season] * bool(lacking - {"year"})
    return [name for name in derivable if name.lower() in used], crossed


def check_space(study: Study) -> None:
    grid = study.inputs.grid
    given = {"lat", "lon", *(grid_columns(study) if grid else ())}
    for name, kind in grid.all_covariates.items() if grid else ():
        if study.column_types.get(name, SQL_TYPES[kind]) != SQL_TYPES[kind]:
            raise Mistake(
                ("inputs", "grid", "covariates", name), f"{name} is not a {kind} in sets. Make the two alike."
            )
    for name, rule in study.areas.items() if grid else ():
        if lacking := sorted(columns_in(rule) - {*PERIOD, *map(str.lower, given)}):
            raise Mistake(
                ("areas", name),
                f"the grid's cells are given areas too, and they have no {lacking[0]}. Add it to its covariates.",
            )
    for name, analysis in study.analyses.items():
        _check_analysis(study, analysis, given, ("analyses", name))


def _check_analysis(study: Study, analysis: Analysis, given: Collection[str], key: Key) -> None:
    for part in ("formula", "binomial_formula"):
        for variable in (
            each for term in parse_formula(getattr(analysis, part) or "1").terms for each in term.variables
        ):
            cycles = variable.period and variable.column in ("month", "quarter")
            if variable.is_penalized and variable.column in study.categories and not cycles:
                raise Mistake(
                    (*key, part),
                    f"{variable.column} is a category, and a smooth needs a number. Derive one: "
                    f"{{number: {variable.column}}}. For the season, write cyclic(month, 12).",
                )
    if analysis.knots and not analysis.has_field:
        raise Mistake((*key, "knots"), "knots is for the mesh of a field. Add field() to the formula, or remove knots.")
    for name, value, kind in [("knots", analysis.knots, "mesh"), ("grid_degrees", analysis.grid_degrees, "grid")]:
        if value and kind in study.inputs.given:
            raise Mistake(
                (*key, name), f"{name} is for a {kind} that is made, and inputs.{kind} gives one. Remove either."
            )
    for name, held in analysis.reference.items():
        at = (*key, "reference", name)
        if name not in analysis.columns:
            raise Mistake(
                at, f"{name} is not in this analysis's formulas.{did_you_mean(name, analysis.columns)} Remove it."
            )
        if name in (*given, "year", *analysis.index_by):
            raise Mistake(at, f"the index takes {name} from the grid, or runs over it. Remove it from reference.")
        if isinstance(held, str) and name not in study.categories:
            raise Mistake(at, f'{name} is a number, and "{held}" is not. Give a number.')
