"""What dbt's models of fish, fates, lengths and strata need to know of the study, as plain data."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from catchrate.stats.catalogue import FAMILIES
from catchrate.study import Study
from catchrate.study.analyses import Period, Planned
from catchrate.study.catch import Estimate, Weight
from catchrate.study.columns import MEASURED
from catchrate.study.expressions import columns_in
from catchrate.study.fish import FEW_FISH, meanings, sex_meanings
from catchrate.study.inputs import KILOGRAMS

ALL_YEARS = {"first": 0, "last": 9999}
ANY = 1e-9  # the least size of a pool that need only not be empty

Pool = dict[str, Any]


def fish_settings(study: Study, columns: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    inputs = study.inputs
    of_fish = {name: given for name, given in inputs.given.items() if name in ("catches", *MEASURED)}
    linked = [name for name in of_fish if "set_id" in columns[name]]
    measured = measured_input(study)
    area_columns = {name for rule in study.areas.values() for name in columns_in(rule)}
    own = {name.lower() for name in columns.get(measured or "", ())}
    by_place = study.length_bins or (study.catch and study.catch.weight and study.catch.weight.strata)
    counts_fish = study.catch_unit == "number"
    has_places = area_columns <= own
    return {
        "linked": linked,
        "measured": measured,
        "placed_fish": bool(measured and measured not in linked and by_place and has_places),
        "fish_have_areas": measured in linked or has_places,
        "counted_inputs": [name for name in of_fish if "count" in columns[name] or (name == "catches" and counts_fish)],
        "counts_fish": counts_fish,
        "catch_kg": KILOGRAMS.get(study.catch_unit),
        "few_fish": FEW_FISH,
        "has_fates": bool(inputs.fates),
        "fates": meanings(inputs.catches.fates) if inputs.catches else {},
        "fate_columns": [fate for fate, headers in inputs.sets.fates.items() if headers],
        "sexes": {name: sex_meanings(given.sexes) for name, given in of_fish.items() if "sex" in columns[name]},
        "counts": [_count(one) for one in study.planned if one.analysis.count],
        "length_bins": list(study.length_bins or ()),
        "has_catch": bool(study.catch),
        "raises": bool(study.catch or study.length_bins),
        "strata": ["area", *study.catch_strata],
        "pools": list(_pools(study, measured, measured in linked)),
    }


def measured_input(study: Study) -> str | None:
    """The input whose fish give mean weights and length compositions."""
    if own := next((name for name in MEASURED if name in study.inputs.given), None):
        return own
    return "catches" if study.length_bins or study.weighs_by_length else None


def _count(planned: Planned) -> dict[str, Any]:
    analysis = planned.analysis
    return {
        "name": planned.name,
        "count": analysis.count,
        "columns": sorted(columns_in(analysis.count or "")),
        "undecided": analysis.undecided,
        "seed": analysis.bootstrap.seed,
        "is_whole": FAMILIES[analysis.family].response == "counts",
    }


def _pools(study: Study, measured: str | None, is_linked: bool) -> Iterator[Pool]:
    """For each purpose, the ever wider pools from which a year and stratum may take its value."""
    if not study.catch:
        return
    ladders = {}
    for name, estimate in study.catch.estimates.items():
        ladders[f"rate of {name}"] = "sets", _of_rates(estimate)
        if study.inputs.fates:
            ladders[f"fates of {name}"] = "known_fates", _of_fates(estimate.base_years)
    weight = study.catch.weight or Weight()
    if measured and not weight.mean_kg and (weight.strata or is_linked):
        ladders["weight"] = "measured", _of_weights(weight)
    for purpose, (sample, pools) in ladders.items():
        for step, pool in enumerate(pools):
            yield {"purpose": purpose, "sample": sample, "step": step, "years": 0, "period": None} | pool


def _of_rates(estimate: Estimate) -> Iterator[Pool]:
    if pool := estimate.pool:
        yield {"within": list(estimate.strata), "least": pool.min_sets}
        for merged in range(len(pool.over) + 1):
            within = [name for name in estimate.strata if name not in pool.over[:merged]]
            yield {"within": within, "years": pool.years, "least": pool.min_sets}


def _of_fates(base_years: Period | None) -> Iterator[Pool]:
    yield {"within": ["area"], "least": FEW_FISH}
    yield {"within": [], "least": ANY}
    yield {"within": ["area"], "period": _span(base_years), "least": FEW_FISH}
    yield {"within": [], "period": _span(base_years), "least": ANY}
    yield {"within": [], "period": ALL_YEARS, "least": ANY}


def _of_weights(weight: Weight) -> Iterator[Pool]:
    for period in [None] * (weight.by == "year") + [_span(weight.base_years)]:
        if weight.strata:
            yield {"within": list(weight.strata), "period": period, "least": FEW_FISH}
        yield {"within": [], "period": period, "least": FEW_FISH}


def _span(period: Period | None) -> dict[str, int]:
    return period.model_dump() if period else ALL_YEARS
