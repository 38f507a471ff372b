"""What dbt's models need to know of the areas, and of how to spread effort that has no position over them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from catchrate.study import Study
from catchrate.study.cells import analyses_of, factors_of
from catchrate.study.expressions import columns_in
from catchrate.study.inputs import Input

_ASKS_FOR_EMPTY = re.compile(r"\bis\s+null\b|\b(coalesce|ifnull)\s*\(", re.IGNORECASE)


def area_settings(study: Study, columns: Mapping[str, Sequence[str]], derived: Sequence[str]) -> dict[str, Any]:
    """`derived` are the derived columns that the logbook has."""
    logbook = "logbook" if "logbook" in columns else "sets"
    numbers = {name.lower() for name, kind in study.column_types.items() if kind != "varchar"}
    polygons = {kind: _of_polygons(study.inputs.given[kind]) for kind in ("sets", logbook)}
    areas = [
        {
            "name": name,
            "where": where,
            "by_number": bool(columns_in(where) & numbers),
            "by_polygon": [kind for kind, names in polygons.items() if columns_in(where) & names],
            "takes_empty": bool(_ASKS_FOR_EMPTY.search(where)),
        }
        for name, where in study.areas.items()
    ]
    return {"areas": areas, "logbook": logbook, "spreading": _spreading(study, [*columns[logbook], *derived])}


def _of_polygons(given: Input) -> set[str]:
    """The categories that are looked up by position, and so are empty outside every polygon."""
    lookups = [lookup for lookup in given.lookups if not lookup.key]
    return {name.lower() for one in lookups for name, kind in one.own_covariates.items() if kind == "category"}


def _spreading(study: Study, at_hand: Sequence[str]) -> dict[str, Any] | None:
    """None if no row can need it. With Task 1, the lower coverage makes up for the rows that are in no area."""
    made_from, positional = study.made_from, {"lat", "lon", "area"}
    for _ in made_from:  # a column may be made from one that is made from the position
        positional |= {name for name, sources in made_from.items() if sources & positional}
    estimates = study.catch.estimates.values() if study.catch else ()
    models = [one.analysis for each in estimates if each.method == "model" for one in analyses_of(study, each)]
    strata = {*study.catch_strata, *(name for model in models for name in factors_of(study, model))}
    needed = strata | {name for model in models for name in model.columns}
    borrowed = [name for name in at_hand if name in needed & positional]
    over_areas = bool(made_from["area"]) and not (study.inputs.logbook and study.inputs.task1)
    if not (over_areas or borrowed):
        return None
    return {
        "over_areas": over_areas,
        "within": [name for name in at_hand if name in strata - positional],
        "borrowed": borrowed,
        "position": [name for name in ("lat", "lon") if name in at_hand],
    }
