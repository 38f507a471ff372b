"""Where a study's measured fish cannot give the lengths or the weights that it asks for."""

from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError, StudyError
from catchrate.study import Study
from catchrate.study.catch import ANY_KIND
from catchrate.study.cells import measured_input, weight_of
from catchrate.study.expressions import columns_in
from catchrate.transform.phrases import find, years_of
from catchrate.warehouse.database import column_types, has_table
from catchrate.words import listed

PLAUSIBLE_KG = (0.005, 2000)  # for a year's mean weight


def refuse_missing_columns(study: Study, columns: Mapping[str, Sequence[str]]) -> None:
    weight, measured = weight_of(study), measured_input(study)
    for name in _with_lengths(study):
        if len(weight.convert) > 1 and "kind" not in columns[name]:
            raise StudyError(
                f"{study.name}: catch.weight.convert has a line for each kind of length, but inputs.{name} has no "
                "column kind. Name it, as in columns: {kind: THEIR_HEADER}, or give one line for all."
            )
    if not measured or "set_id" in columns[measured]:
        return
    needed = {column for column in weight.strata or () if column != "area"}
    if "area" in (weight.strata or ()) or any(each.weight_by != "none" for each in study.compositions.values()):
        needed |= {column for rule in study.areas.values() for column in columns_in(rule)}
    if lacking := sorted(column for column in needed if column.lower() not in map(str.lower, columns[measured])):
        raise StudyError(
            f"{study.name}: catch.weight.strata or a weighted composition needs each fish's {lacking[0]}, which "
            f"inputs.{measured} lacks. Name that column, or link each fish to its set with columns: {{set_id: HEADER}}."
        )


def refuse_wrong_sizes(db: DuckDBPyConnection, study: Study) -> None:
    """A model that was not built is passed over."""
    weight = weight_of(study)
    for name in _with_lengths(study) if set(weight.convert) <= {ANY_KIND} else ():
        if "kind" in column_types(db, "staging", f"stg_{name}"):
            _refuse_mixed_kinds(db, study, name)
    if not has_table(db, "marts", "mean_weights"):
        return
    if weight.convert and (found := find(db, "intermediate.int_fish", "length_cm <= 0")):
        raise DataError(
            f"catch.weight.convert in {study.name} gives a length that is not above 0 for {found}. "
            "Check the conversion, which takes cm, and inputs.lengths.length_unit."
        )
    measured, base = "select year from marts.mean_weights", weight.base_years
    if base and not years_of(db, f"{measured} where year between {base.first} and {base.last}"):
        raise StudyError(
            f"{study.name}: catch.weight.base_years is {base.first} to {base.last}, when no fish was measured. "
            f"Choose from {years_of(db, measured)}."
        )
    least, most = PLAUSIBLE_KG
    if study.catch and (years := years_of(db, f"{measured} where measured_weight_kg not between {least} and {most}")):
        raise DataError(
            f"{study.name}: the mean weight of the measured fish is outside {least} to {most:,} kg in {years}. Weights "
            f"must be in kg, and a and b must give kg from cm: check them, and length_unit and missing under "
            f"inputs.{measured_input(study)}."
        )


def _with_lengths(study: Study) -> set[str]:
    """The inputs whose lengths are used. A count that names the kind of length allows for it itself."""
    names = {measured_input(study)} if study.length_bins or study.weighs_by_length else set()
    if any("length" in (used := columns_in(count)) and "kind" not in used for count in study.counts):
        names.add("catches")
    return {name for name in names if name in ("lengths", "catches")}


def _refuse_mixed_kinds(db: DuckDBPyConnection, study: Study, name: str) -> None:
    query = f"select distinct kind from staging.stg_{name} where length is not null and kind is not null order by 1"
    if len(kinds := [kind[:20] for (kind,) in db.sql(f"{query} limit 10").fetchall()]) > 1:
        raise DataError(
            f"{study.name}: inputs.{name} mixes kinds of length ({listed(kinds)}). Give catch.weight.convert a line "
            f"for each, as in {{{kinds[0]}: {{slope: 1}}, {kinds[1]}: {{intercept: I, slope: S}}}}. If they are all "
            f"alike, add columns: {{kind: []}} to inputs.{name}."
        )
