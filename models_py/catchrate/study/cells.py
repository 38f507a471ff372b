"""The cells in which a study's catch is raised, and the fish that stand for it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from catchrate.study.catch import Estimate, Weight
from catchrate.study.columns import MEASURED
from catchrate.study.fish import FATES, Composition

if TYPE_CHECKING:
    from catchrate.study.analyses import Analysis, Planned
    from catchrate.study.model import Study

SEASONS = ("quarter", "month")
_NOT_CELLS = {"year", "area", "vessel", "trip", "set_id"}


def weight_of(study: Study) -> Weight:
    return (study.catch and study.catch.weight) or Weight()


def measured_input(study: Study) -> str | None:
    """The input whose fish give mean weights and length compositions."""
    if own := next((name for name in MEASURED if name in study.inputs.given), None):
        return own
    return "catches" if study.length_bins or study.weighs_by_length else None


def measured_parts(study: Study) -> tuple[str | None, ...]:
    """The fates for which a measured fish of no known fate stands. None is the whole catch of a study without fates."""
    if not study.inputs.fates:
        return (None,)
    return study.catch.measured_fates if study.catch else FATES


def factors_of(study: Study, analysis: Analysis) -> list[str]:
    """The categories of its fixed terms by which fish may differ, beside the year and the area.

    The season comes last, so that a thin cell pools its seasons before its gears.
    """
    columns = (
        name for formula in analysis.formulas for term in formula.terms if not term.latent for name in term.columns
    )
    factors = [name for name in dict.fromkeys(columns) if name in study.categories - _NOT_CELLS]
    return sorted(factors, key=lambda name: name in SEASONS)


def analyses_of(study: Study, estimate: Estimate) -> list[Planned]:
    """The analyses from which an estimate takes its rates."""
    named = (estimate.analyses or {}).values()
    return [one for one in study.planned if one.source == estimate.analysis or one.name in named]


def cell_columns(study: Study, estimate: Estimate) -> tuple[str, ...]:
    """The area, and the further columns within whose levels an estimate's fish are raised."""
    of_model = []
    if (
        estimate.method == "model"
        and estimate.analysis in study.analyses
        and (study.inputs.fates or measured_input(study))
    ):
        of_model = [
            name for name in factors_of(study, study.analyses[estimate.analysis]) if name in study.logbook_columns
        ]
    return tuple(dict.fromkeys([*estimate.strata, *of_model, *study.catch_by, *(weight_of(study).strata or ())]))


def default_composition(study: Study) -> dict[str, Composition]:
    """That of the catch, if there is an estimate that can be turned into fish."""
    if study.catch and (study.catch_unit == "number" or study.weighs_by_length):
        return {"caught": Composition(weight_by="catch")}
    return {"measured": Composition()}
