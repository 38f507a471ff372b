"""What each stage reads of the study.

Each key is the whole study less what the stage is known not to read, so a key that is added to the study file
makes every stage run again until it is excused here. A stage's key is used together with those before it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from catchrate.study.cells import factors_of
from catchrate.study.expressions import columns_in, values_compared_with
from catchrate.study.grids import grid_columns, grid_derivations, square_sizes
from catchrate.study.needs import columns_read

if TYPE_CHECKING:
    from catchrate.study import Study

_PRESENTATION = ("title", "simulated", "paper", "assessment")
_ROW_RULES = (
    "effort_adjustments",
    "filters",
    "areas",
    "regions",
    "derived",
    "analyses",
    "checks",
    "unreported",
    "confirmed",
)
_RAISING = ("counts", "official_stocks", "cells", "compositions")


def estimate(study: Study) -> dict[str, Any]:
    return {name: value for name, value in study if name not in _PRESENTATION} | {"catch_by": study.catch_by}


def transform(study: Study) -> dict[str, Any]:
    """Of an analysis, dbt needs only what decides which sets it takes. transform/rerun.py sees to its columns."""
    catch = study.catch
    return estimate(study) | {
        "bootstrap": None,
        "analyses": [(each.name, each.areas, each.analysis.where) for each in study.planned],
        "catch": catch
        and (
            catch.coverage_species,
            catch.weight,
            catch.measured_fates,
            {each.method for each in catch.estimates.values()},
        ),
        "checks": study.filters_left_out,
        "on_grid": (grid_derivations(study, grid_columns(study)), square_sizes(study)),
        "counts": [
            (each.name, one.count, one.undecided, one.family, one.bootstrap.seed, factors_of(study, one))
            for each in study.planned
            if (one := each.analysis).count
        ],
        "official_stocks": catch and catch.official_stocks,
        "cells": study.catch_strata,
    }


def check(study: Study) -> dict[str, Any]:
    """For load and check. They read some columns only if used, and spell a category as the study does."""
    read = {kind: columns_read(study, kind, given) for kind, given in study.inputs.given.items()}
    spellings = {
        (column, value)
        for text in (*study.expressions, *study.counts)
        for column in columns_in(text)
        for value in values_compared_with(text, column)
    }
    key = {name: value for name, value in transform(study).items() if name not in (*_ROW_RULES, *_RAISING, "on_grid")}
    modelled = bool(study.analyses), bool(study.counts), "species" in study.columns_used
    return key | {"read": read, "spellings": spellings, "modelled": modelled}
