"""Which of a study's analyses need a grid, and which columns the grid's cells can have."""

from collections.abc import Collection

from catchrate.study.columns import PERIOD
from catchrate.study.expressions import has_window
from catchrate.study.model import Study
from catchrate.study.sections.analyses import Planned
from catchrate.study.sections.rows import with_sources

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
    """The columns that the cells have beside their positions, times and derived columns.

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
    used = with_sources({name: study.derived[name] for name in derivable}, used)
    lacking = used.intersection(PERIOD).difference(columns)
    season = [name for name in ("month", "quarter") if name not in columns] if "month" in lacking else ["quarter"]
    crossed = [["year"]] if "year" in lacking else []
    if lacking - {"year"}:
        crossed.append(season)
    return [name for name in derivable if name.lower() in used], crossed
