"""Where a study and its data do not fit together, so that the marts cannot be built or would mislead."""

from collections.abc import Iterator
from dataclasses import dataclass

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError, StudyError
from catchrate.study import Study
from catchrate.study.expressions import first_sentence, has_window, shown
from catchrate.transform import fish_refusals
from catchrate.transform.phrases import find
from catchrate.warehouse.database import has_table, tables_in
from catchrate.warehouse.records import effort_of
from catchrate.warehouse.sql import identifier


@dataclass(frozen=True)
class _Use:
    """One of the study's expressions, and the rows over which it is worked out."""

    key: str
    text: str
    rows: str
    step: int | None = None  # of a filter


def failing_expression(db: DuckDBPyConnection, study: Study) -> None:
    """After a model has failed: name the expression that cannot be worked out, if that was the cause."""
    for use in _uses(study):
        if not has_table(db, *use.rows.split(".")):
            continue
        rows = use.rows
        for earlier in study.filters[: use.step or 0]:
            rows = (
                f"(select * from {rows} {'qualify' if has_window(earlier.keep) else 'where'} ({earlier.keep}) offset 0)"
            )
        if cause := _cause(db, use.text, rows):
            raise StudyError(
                f"{study.name}: {use.key}: {shown(use.text)} cannot be worked out{_first_to_fail(db, use.text, rows)}: "
                f"{cause}. Correct the cell, or put try(...) around the part that fails, which makes it empty there."
            )


def after_building(db: DuckDBPyConnection, study: Study) -> None:
    """Refuse marts that are empty or wrong. A model that was not built is passed over."""
    if has_table(db, "intermediate", "int_valid_sets"):
        _unusable_adjustment(db, study)
    if has_table(db, "results", "filter_stages"):
        _emptying_filter(db, study)
    if has_table(db, "marts", "raised_effort") and has_table(db, "marts", "sets"):
        _no_area(db, study)
    fish_refusals.refuse_wrong_sizes(db, study)


def unusable_data(db: DuckDBPyConnection, study: Study) -> None:
    """Stop for the rows of the dbt models of refusals, all at once, so that one edit can settle them."""
    messages = [
        message
        for model in sorted(tables_in(db, "refusals"))
        for (message,) in db.execute(f"select message from {identifier('refusals', model)}").fetchall()
    ]
    if messages:
        raise DataError("\n".join(f"{study.name}: {message}" for message in messages))


def _uses(study: Study) -> Iterator[_Use]:
    """In the order in which they are worked out."""
    for name, text in study.areas.items():
        yield _Use(f"areas.{name}", text, "staging.stg_sets")
        if study.inputs.logbook:
            yield _Use(f"areas.{name}", text, "staging.stg_logbook")
    for one in study.effort_adjustments:
        text = f"case when ({one.where}) then ({one.multiply}) end" if one.where else one.multiply
        yield _Use(f'effort adjustment "{one.name}"', text, "staging.stg_sets")
    for name, derived in study.derived.items():
        if derived.expression and has_window(derived.expression):
            yield _Use(f"derived.{name}", derived.expression, "staging.stg_sets")
    for step, rule in enumerate(study.filters):
        yield _Use(f'filter "{rule.name}"', rule.keep, "intermediate.int_valid_sets", step=step)
    for name, analysis in study.analyses.items():
        if analysis.where:
            yield _Use(f"analyses.{name}.where", analysis.where, "marts.sets")
        if analysis.count and study.inputs.catches:
            yield _Use(f"analyses.{name}.count", analysis.count, "intermediate.int_catches")


def _cause(db: DuckDBPyConnection, text: str, rows: str) -> str | None:
    try:
        db.execute(f"select max(hash(value)) from (select ({text}) as value from {rows})")
    except duckdb.BinderException:  # it uses a column that the failed model was to make
        return None
    except (duckdb.DataError, duckdb.ProgrammingError, duckdb.NotSupportedError) as error:
        return first_sentence(error)
    return None


def _first_to_fail(db: DuckDBPyConnection, text: str, rows: str) -> str:
    if has_window(text):
        return ""
    # A row has failed if try() around a value that is never null gives null.
    found = find(db, rows, f"try(({text}) is null) is null")
    return f" for {found}" if found else ""


def _unusable_adjustment(db: DuckDBPyConnection, study: Study) -> None:
    recorded = "(select * replace (recorded_hooks as hooks) from intermediate.int_valid_sets)"
    for one in study.effort_adjustments:
        factor = f"case when ({one.where or 'true'}) then ({one.multiply})::double else 1 end"
        if found := find(db, recorded, f"(isfinite({factor}) and {factor} > 0) is not true"):
            raise StudyError(
                f'{study.name}: effort adjustment "{one.name}": {shown(one.multiply)} is empty or not above 0 for '
                f"{found}. Give those a value, as in coalesce(..., 1), or leave them out with the adjustment's where."
            )


def _emptying_filter(db: DuckDBPyConnection, study: Study) -> None:
    left = [
        sets for (sets,) in db.sql("select sum(sets) from results.filter_stages group by step order by step").fetchall()
    ]
    for rule, before, after in zip(study.filters, left, left[1:], strict=False):
        if not after:
            records = effort_of(db, study, ("intermediate", "int_valid_sets")).records  # marts.sets is empty
            raise StudyError(
                f'{study.name}: filter "{rule.name}" leaves no rows: {shown(rule.keep)} is true of none of the '
                f"{before:,} {records} that reach it. Check its values, their letter case and their units."
            )


def _no_area(db: DuckDBPyConnection, study: Study) -> None:
    for name in ("sets", "logbook"):
        if not db.sql(f"select 1 from marts.{name} limit 1").fetchall():
            span = "0 to 360" if study.longitude == 360 else "-180 to 180"
            raise StudyError(
                f"{study.name}: areas leave no rows of {name}: none is in {', '.join(study.areas)}. "
                f"Check their conditions; in this study lon runs from {span}, as the key longitude says."
            )
