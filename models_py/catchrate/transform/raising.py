"""Warnings about the coverage and the weights by which a catch is raised."""

from collections.abc import Iterator
from statistics import median

from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.study.catch import ANY_KIND
from catchrate.transform.phrases import find, years_of
from catchrate.transform.settings import Columns, coverage_source, weight_of
from catchrate.warehouse.sql import literal
from catchrate.words import spans

WRONG_UNIT = 50  # a coverage this many times above 1, or 5 times further below it, is nearer to a slip of units
IMPLAUSIBLE_KG = (0.05, 2000)


def raising(db: DuckDBPyConnection, study: Study, columns: Columns) -> Iterator[tuple[str, str]]:
    """Each warning's subject and message."""
    if coverage_source(study) != "assumed":
        yield from (("coverage", message) for message in (*_coverage(db, study), *_species(db, study, columns)))
    elif study.catch or study.inputs.coverage or study.inputs.task1:
        yield "coverage", _not_raised(study)
    if study.inputs.logbook:
        yield from (("logbook", message) for message in _effort(db, study))
    yield from (("weight", message) for message in _weights(db, study, columns))


def _not_raised(study: Study) -> str:
    start = "so coverage is taken as 1 and the catch is not raised to the fleet."
    if study.inputs.logbook:
        return f"The study has no source of coverage, {start} Add inputs.task1 or inputs.coverage."
    if unused := next((name for name in ("coverage", "task1") if name in study.inputs.given), None):
        return (
            f"The study has no logbook, {start} inputs.{unused} is not used until you add inputs.logbook, "
            "which may name the same file as sets."
        )
    return f"The study has no logbook, {start} Add inputs.logbook, and inputs.task1 or inputs.coverage."


def _coverage(db: DuckDBPyConnection, study: Study) -> Iterator[str]:
    coverage = dict(db.sql("select year, coverage from results.coverage").fetchall())
    given = coverage_source(study) == "given"
    source = "inputs.coverage" if given else "inputs.task1 and the logbook's landings"
    if years := spans(year for year, share in coverage.items() if not share):
        yield f"Coverage is missing or 0 in {years}, so there is no catch estimate there. Check {source}."
    known = {year: share for year, share in coverage.items() if share}
    units = "Check inputs.logbook.landings_unit, and that inputs.task1 is in tonnes."
    if given:
        units = "Coverage is a fraction: write 85% as 0.85."
    huge = {year: share for year, share in known.items() if share > (5 if given else WRONG_UNIT)}
    tiny = {year: share for year, share in known.items() if share < 1 / (5 * WRONG_UNIT) and not given}
    for wrong, effect in [(huge, "low"), (tiny, "high")]:
        if wrong:
            about = median(wrong.values())
            yield (
                f"Coverage is about {about:,.{0 if about > 1 else 4}f} in {spans(wrong)}, which looks like a wrong "
                f"unit and makes the catch far too {effect}. {units}"
            )
    if above := {year: share for year, share in known.items() if share > 1 + 1e-9 and year not in huge}:
        yield (
            f"Coverage is above 1 in {spans(above)} (at most {max(above.values()):.4g}), so effort is scaled down "
            f"there. It is used as it is; check {source}."
        )


def _species(db: DuckDBPyConnection, study: Study, columns: Columns) -> Iterator[str]:
    if "species" not in columns.get("task1", ()):
        return
    for code in study.coverage_species:
        query = f"""
            select year from staging.stg_task1 semi join results.coverage using (year)
            group by year having not bool_or(lower(species) = lower({literal(code)}))"""
        if years := years_of(db, query):
            yield (
                f"inputs.task1 has no landings of {code} in {years}. If the logbook has, coverage is too high there. "
                "Add them, or take the species out of catch.coverage_species."
            )


def _effort(db: DuckDBPyConnection, study: Study) -> Iterator[str]:
    unplaced = find(db, "intermediate.int_valid_logbook", "area is null and area_undecided")
    if unplaced and coverage_source(study) != "task1":  # with Task 1, the lower coverage makes up for them
        yield (
            f"The logbook has no position for {unplaced}. That effort is in no area and is not raised, so the catch "
            "is too low by its share. Fill in the positions, or lower the coverage by that share."
        )
    query = """
        select unnest(range(min(year), max(year))) from marts.raised_effort union select year from marts.strata
        except select year from marts.raised_effort"""
    if years := years_of(db, query):
        yield f"The logbook has no effort in any area in {years}, so there is no catch estimate there."
    query = "select year from results.observer_coverage where region = 'all' and observer_coverage > 1.5"
    if years := years_of(db, query):
        yield (
            f"In {years} the sets hold far more hooks than the whole fleet's raised effort. "
            "Check the hooks_unit of sets and logbook, and the coverage."
        )


def _weights(db: DuckDBPyConnection, study: Study, columns: Columns) -> Iterator[str]:
    weight = weight_of(study)
    if weight.a and "kind" in columns.get("lengths", []) and set(weight.convert) <= {ANY_KIND}:
        kinds = db.sql("select distinct kind from staging.stg_lengths where kind is not null order by kind").fetchall()
        if len(kinds) > 1:
            yield (
                f"inputs.lengths mixes kinds of length ({', '.join(kind for (kind,) in kinds[:10])}), and all are "
                "treated alike. Give catch.weight.convert a line for each kind."
            )
    low, high = IMPLAUSIBLE_KG
    if years := years_of(db, f"select year from marts.mean_weights where weight_kg not between {low} and {high}"):
        yield (
            f"The mean weight of a fish is outside {low} to {high:,} kg in {years}. Weights must be in kg, and a and b "
            "must give kg from cm: check them and inputs.lengths.length_unit."
        )
