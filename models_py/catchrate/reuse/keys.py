"""What each stage reads of the study.

Each key is the whole study less what the stage is known not to read, so a key that is added to the study file
makes every stage run again until it is excused here.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catchrate.study import Study

PRESENTATION = ("title", "simulated", "paper", "assessment")


def estimate(study: Study) -> dict[str, Any]:
    key = {name: value for name, value in study if name not in PRESENTATION}
    return key | {"species": study.species.code}


def transform(study: Study) -> dict[str, Any]:
    """Of an analysis, dbt needs only what decides which sets it takes."""
    return estimate(study) | {
        "bootstrap": study.bootstrap.cluster,
        "analyses": [
            (each.name, each.areas, each.analysis.where, each.analysis.columns, each.analysis.bootstrap.cluster)
            for each in study.planned
        ],
        "catch": study.catch and (study.catch.coverage_species, study.catch.weight, study.catch.bootstrap.cluster),
        "checks": study.filters_left_out,
    }


def check(study: Study) -> dict[str, Any]:
    return transform(study)
