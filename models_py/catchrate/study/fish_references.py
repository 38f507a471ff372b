"""Checks of the keys for fates, counts, strata and compositions against the rest of the study."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from catchrate.study.base import Key, Mistake
from catchrate.study.cells import weight_of
from catchrate.study.expressions import columns_in, values_compared_with
from catchrate.study.fish import FATES, MAX_COUNT_COLUMNS, Composition
from catchrate.study.references import check_distinct, check_expression, known

if TYPE_CHECKING:
    from catchrate.study.model import Study


def check_fish(study: Study) -> None:
    for name, analysis in study.analyses.items():
        if analysis.count:
            _check_count(study, analysis.count, ("analyses", name, "count"))
    _check_catch(study)
    check_distinct(((("compositions", name), name) for name in study.compositions), "composition")
    if study.compositions and not study.length_bins:
        raise Mistake(("compositions",), "these need bins. Add length_bins, as in {from: 50, to: 300, by: 5}.")
    if study.length_bins and (study.inputs.weights or not (study.inputs.lengths or study.inputs.catches)):
        raise Mistake(("length_bins",), "there are no lengths. Add inputs.lengths, or a length to inputs.catches.")
    if (study.weighs_by_length or study.length_bins) and not study.inputs.lengths and study.catch_unit != "number":
        raise Mistake(("inputs",), f"catches is in {study.catch_unit}, so it counts no fish. Add inputs.lengths.")
    for name, composition in study.compositions.items():
        _check_composition(study, composition, ("compositions", name))
    _check_assessment(study)


def _check_count(study: Study, count: str, key: Key) -> None:
    inputs = study.inputs
    if not inputs.catches and not inputs.fates:
        raise Mistake(key, "count chooses among the fish of inputs.catches, which the study lacks. Add it.")
    columns = inputs.catches.column_types("catches") if inputs.catches else {"fate": "varchar"}
    hidden = ("year", "month", "quarter", "set_id", "catch", *([] if inputs.fates else ["fate"]))
    own = inputs.catches.own_covariates if inputs.catches else {}
    check_expression(
        study, key, count, {k: v for k, v in columns.items() if k not in hidden or k in own}, "a condition"
    )
    if not 0 < len(columns_in(count)) <= MAX_COUNT_COLUMNS:
        raise Mistake(key, f"count is a condition on 1 to {MAX_COUNT_COLUMNS} columns of the fish. Correct it.")
    for column, values in [("fate", FATES if inputs.fates else ()), ("sex", ("F", "M"))]:
        for value in values_compared_with(count, column) if values else ():
            known(value, values, f"one of our words for a known {column}", key)


def _check_catch(study: Study) -> None:
    if (catch := study.catch) is None:
        return
    by_fate = {
        ("post_release_mortality",): catch.post_release_mortality,
        ("logged_fates",): catch.logged_fates,
        ("measured_fates",): catch.measured_fates,
        ("weight", "mean_kg"): isinstance(weight_of(study).mean_kg, dict),
    }
    for key, is_given in by_fate.items():
        if is_given and not study.inputs.fates:
            raise Mistake(("catch", *key), "no fish has a fate. Add fates to inputs.catches or inputs.sets.")
    _check_strata(study, catch.by, ("catch", "by"))
    _check_strata(study, weight_of(study).strata or (), ("catch", "weight", "strata"))
    for region in catch.official_stocks:
        known(region, ["all", *study.regions], "a region", ("catch", "official_stocks", region))
    for name, estimate in catch.estimates.items():
        _check_strata(study, estimate.strata, ("catch", "estimates", name, "strata"))
        for used in filter(None, [estimate.analysis, *(estimate.analyses or {}).values()]):
            if any(one.analysis.count for one in study.planned if used in (one.name, one.source)):
                raise Mistake(
                    ("catch", "estimates", name),
                    f"{used} counts only a part of the catch, and an estimate is of all of it. Name another analysis.",
                )


def _check_strata(study: Study, columns: Iterable[str], key: Key) -> None:
    logbook = study.logbook_columns
    for name in columns:
        if name in study.column_types and name not in study.categories:
            raise Mistake(key, f"{name} is a number, and strata need a category. Derive one with cut and breaks.")
        known(name, sorted(study.categories - {"year", "set_id"}), "a category of the sets, beside the year", key)
        if name not in logbook:
            raise Mistake(key, f"effort is split by {name} too. Add it to inputs.logbook.covariates.")


def _check_composition(study: Study, composition: Composition, key: Key) -> None:
    if composition.weight_by == "catch":
        estimates = study.catch.estimates if study.catch else {}
        if not estimates:
            raise Mistake(key, "weight_by: catch needs an estimate of the catch. Add one under catch.estimates.")
        known(composition.estimate or next(iter(estimates)), estimates, "a catch estimate", (*key, "estimate"))
    if composition.analysis:
        known(composition.analysis, study.analyses, "a key under analyses", (*key, "analysis"))
        analysis = study.analyses[composition.analysis]
        if analysis.by == "region" or analysis.count or analysis.index.startswith("fitted"):
            raise Mistake(
                (*key, "analysis"),
                "the weights are each area's standardized CPUE of all fish. Name an analysis with no count, no fitted "
                "index and no by: region.",
            )
    for area in composition.area_weights or ():
        known(area, study.areas, "an area", (*key, "area_weights", area))
    if composition.weight_by != "none" and study.catch_unit != "number" and not study.weighs_by_length:
        raise Mistake(key, "a catch in weight raises lengths only by their weights. Add a and b to catch.weight.")


def _check_assessment(study: Study) -> None:
    assessment, planned = study.assessment, {one.name: one.analysis for one in study.planned}
    if assessment.is_quarterly and study.year_starts % 3 != 1:
        raise Mistake(
            ("assessment",),
            f"the year starts in month {study.year_starts}, within a quarter, so quarters cannot be its seasons. "
            "Remove seasons or quarters_as_years, or start the year in month 1, 4, 7 or 10.",
        )
    for name, fleets in (assessment.indices or {}).items():
        if isinstance(fleets, dict) and not planned[name].index_by:
            raise Mistake(
                ("assessment", "indices", name),
                f"these are fleets for levels, but {name} has no index_by. Add it, or give one fleet number.",
            )
    if assessment.scenario is not None:
        known(assessment.scenario, study.scenarios, "a scenario of mortality", ("assessment", "scenario"))
    for name, fleets in (assessment.compositions or {}).items():
        known(name, study.all_compositions, "a composition", ("assessment", "compositions", name))
        for region in fleets if isinstance(fleets, dict) else ():
            known(region, ["all", *study.regions], "a region", ("assessment", "compositions", name, region))
