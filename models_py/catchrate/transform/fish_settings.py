"""What dbt's models of fish, fates, lengths and strata need to know of the study, as plain data."""

from collections.abc import Mapping, Sequence
from typing import Any

from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.study.expressions import columns_in
from catchrate.study.fish import meanings, sex_meanings


def fish_settings(study: Study, columns: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    inputs = study.inputs
    of_fish = {name: given for name, given in inputs.given.items() if name in ("catches", *MEASURED)}
    measured = next((name for name in MEASURED if name in columns), None)
    if not measured and (study.length_bins or study.weighs_by_length):
        measured = "catches"
    area_columns = {name for rule in study.areas.values() for name in columns_in(rule)}
    return {
        "measured": measured,
        "fish_have_areas": area_columns <= {name.lower() for name in columns.get(measured or "", ())},
        "linked": [name for name in of_fish if "set_id" in columns[name]],
        "fates": meanings(inputs.catches.fates) if inputs.catches else {},
        "sexes": {name: sex_meanings(given.sexes) for name, given in of_fish.items() if "sex" in columns[name]},
    }
