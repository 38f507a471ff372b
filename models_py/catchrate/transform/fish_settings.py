"""What dbt's models of fish, fates, lengths and strata need to know of the study, as plain data."""

from collections.abc import Mapping, Sequence
from typing import Any

from catchrate.stats.catalogue import FAMILIES
from catchrate.study import Study
from catchrate.study.analyses import Planned
from catchrate.study.catch import ANY_KIND
from catchrate.study.cells import factors_of, measured_input, measured_parts, weight_of
from catchrate.study.columns import MEASURED
from catchrate.study.expressions import columns_in
from catchrate.study.fish import FEW_FISH, meanings, sex_meanings
from catchrate.study.inputs import KILOGRAMS


def fish_settings(study: Study, columns: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    inputs = study.inputs
    of_fish = {name: given for name, given in inputs.given.items() if name in ("catches", *MEASURED)}
    linked = [name for name in of_fish if "set_id" in columns[name]]
    measured, weight = measured_input(study), weight_of(study)
    area_columns = {name for rule in study.areas.values() for name in columns_in(rule)}
    own = {name.lower() for name in columns.get(measured or "", ())}
    by_place = study.length_bins or (study.catch and weight.strata != ())
    counts_fish = study.catch_unit == "number"
    has_places = area_columns <= own
    return {
        "linked": linked,
        "measured": measured,
        "placed_fish": bool(measured and measured not in linked and by_place and has_places),
        "measured_fates": [part for part in measured_parts(study) if part],
        "weight": weight.model_dump(include={"a", "b", "mean_of"}),
        "conversions": [
            {"kind": None if kind == ANY_KIND else kind, **line.model_dump()}
            for kind, line in sorted(weight.convert.items(), key=lambda entry: entry[0] == ANY_KIND)
        ],
        "counted_inputs": [name for name in of_fish if "count" in columns[name] or (name == "catches" and counts_fish)],
        "counts_fish": counts_fish,
        "catch_kg": KILOGRAMS.get(study.catch_unit),
        "few_fish": FEW_FISH,
        "has_fates": bool(inputs.fates),
        "fates": {name: meanings(given.fates) for name, given in of_fish.items() if given.fates},
        "fate_columns": [fate for fate, headers in inputs.sets.fates.items() if headers],
        "sexes": {name: sex_meanings(given.sexes) for name, given in of_fish.items() if "sex" in columns[name]},
        "counts": [_count(study, one) for one in study.planned if one.analysis.count],
        "length_bins": list(study.length_bins or ()),
        "has_catch": bool(study.catch),
        "raises": bool(study.catch or study.length_bins),
        "strata": ["area", *study.catch_strata],
    }


def _count(study: Study, planned: Planned) -> dict[str, Any]:
    analysis = planned.analysis
    return {
        "name": planned.name,
        "count": analysis.count,
        "columns": sorted(columns_in(analysis.count or "")),
        "factors": ["area", *factors_of(study, analysis)],
        "undecided": analysis.undecided,
        "seed": analysis.bootstrap.seed,
        "is_whole": FAMILIES[analysis.family].response == "counts",
    }
