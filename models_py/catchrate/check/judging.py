"""The suites judge each input's rows, and `raw.failures` records every broken rule."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.check.candidates import candidates
from catchrate.check.suites import Rule, rules_for
from catchrate.check.validator import Validator
from catchrate.context import Context
from catchrate.errors import DataError
from catchrate.study import Study
from catchrate.warehouse import results
from catchrate.warehouse.database import INPUTS, has_table
from catchrate.warehouse.sql import identifier, literal

PIECE_ROWS = 500_000
EXAMPLES = 3

_FAILURES = """
    create or replace table raw.failures (
        input varchar, row_id bigint, file varchar, line bigint, rule integer,
        expectation varchar, reason varchar, detail varchar, tolerated boolean
    );
    comment on table raw.failures is 'Each rule that a row of an input breaks. Written by the check stage.'"""

_INVALID = """
    select input, file, line, 'invalid' as stage, reason, detail from raw.failures
    qualify rule = min(rule) over (partition by input, row_id) order by input, row_id"""


def judge_inputs(ctx: Context) -> None:
    """Validate every input, and then refuse the data if too much of one is invalid."""
    ctx.db.execute(_FAILURES)
    results.write(ctx.db, "expectations", pd.DataFrame())
    results.forget_warnings(ctx.db, "check")
    checked = {name: _validate(ctx, name) for name in INPUTS if has_table(ctx.db, "raw", name)}
    try:
        for name, rows in checked.items():
            _judge(ctx.db, ctx.study, name, rows)
    except DataError:
        # dbt will not get to list the rows that the user is asked to correct.
        results.write(ctx.db, "exclusions", ctx.db.sql(_INVALID).df())
        raise


def _validate(ctx: Context, name: str) -> int:
    """Record one input's failures, and return how many rows were checked."""
    query = candidates(ctx.db, ctx.study, name)
    columns = ctx.db.sql(query).columns
    rules = rules_for(name, columns, ctx.study_folder, ctx.study.effort.noun)
    rows, failed = _failed_rows(ctx.db, query, rules)
    for number, (rule, row_ids) in enumerate(zip(rules, failed, strict=True), 1):
        if len(row_ids):
            ctx.db.register("failed", pd.DataFrame({"row_id": row_ids}))
            ctx.db.execute(
                f"insert into raw.failures select {literal(name)}, row_id, file, line, {number},"
                f" {literal(rule.description)}, {_filled(rule.reason, columns)}, {_filled(rule.detail, columns)},"
                f" {literal(rule.tolerated)} from ({query}) semi join failed using (row_id) order by row_id"
            )
            ctx.db.unregister("failed")
    outcome = {"input": name, "expectation": [rule.description for rule in rules], "rows": rows}
    results.append(ctx.db, "expectations", pd.DataFrame({**outcome, "failed": list(map(len, failed))}))
    return rows


def _failed_rows(db: DuckDBPyConnection, query: str, rules: Sequence[Rule]) -> tuple[int, list[np.ndarray]]:
    """The number of rows, and for each rule the row_id of those that break it."""
    validator = Validator(rules)
    needed = dict.fromkeys(["row_id", *(column for rule in rules for column in rule.columns)])
    pieces = db.sql(f"select {', '.join(map(identifier, needed))} from ({query})").to_arrow_reader(PIECE_ROWS)
    rows, failed = 0, [[np.empty(0, np.int64)] for _ in rules]
    for piece in pieces:
        rows += piece.num_rows
        frame = piece.to_pandas()
        for found, row_ids in zip(failed, validator.failures(frame.set_axis(frame["row_id"].to_numpy())), strict=True):
            found.append(row_ids)
    return rows, [np.concatenate(found) for found in failed]


def _filled(template: str, columns: Collection[str]) -> str:
    """SQL for a rule's sentence, with the cell's own text in place of each {column}."""
    parts = []
    for piece in re.split(r"(\{\w+\})", template):
        column = piece[1:-1]
        if piece == f"{{{column}}}" and column in columns:
            sources = [f"{identifier(name)}::varchar" for name in (f"{column}_text", column) if name in columns]
            parts.append(f"coalesce({', '.join(sources)})")
        else:
            parts.append(literal(piece))
    return f"concat({', '.join(parts)})"


def _judge(db: DuckDBPyConnection, study: Study, name: str, rows: int) -> None:
    """Stop if too many of an input's rows are invalid, and warn if any is."""
    reasons = db.execute(
        """
        with invalid as (
            select *, bool_and(tolerated) over (partition by row_id) as all_tolerated
            from raw.failures where input = ?
            qualify rule = min(rule) over (partition by row_id)
        )
        select reason, all_tolerated as tolerated, count(*) as count,
            arg_min(file || ', line ' || line || ': ' || detail || '.', row_id) as example
        from invalid group by all order by tolerated, count desc, reason""",
        [name],
    ).df()
    invalid, counted = reasons["count"].sum(), reasons["count"][~reasons["tolerated"]].sum()
    examples = "".join(f"{example}\n" for example in reasons["example"][:EXAMPLES])
    if rows == 0:
        raise DataError(f"No row of inputs.{name} belongs to the study. Check its file and its where in {study.name}.")
    if counted / rows > study.max_invalid and counted < rows:
        raise DataError(
            f"{examples}{counted:,} of {rows:,} rows ({_percent(counted / rows, study.max_invalid)}) are invalid, "
            f"above max_invalid ({study.max_invalid * 100:g}%). Correct them, or raise max_invalid in {study.name}."
        )
    if invalid == rows:
        raise DataError(
            f"{examples}{rows:,} of {rows:,} rows (100%) are invalid, which no max_invalid allows. "
            f"Correct them, or the columns of inputs.{name} in {study.name}."
        )
    if invalid:
        listed = "; ".join(
            f"{reason}: {count:,}" for reason, count in zip(reasons["reason"], reasons["count"], strict=True)
        )
        results.warn(
            db,
            "check",
            name,
            f"{invalid:,} of {rows:,} rows of {name} {'is' if invalid == 1 else 'are'} invalid and left out "
            f"({listed}). The table exclusions gives each one's line.",
        )


def _percent(share: float, limit: float) -> str:
    """With enough decimals to show that the share is above the limit."""
    decimals = next((digits for digits in range(1, 8) if round(share * 100, digits) > limit * 100), 8)
    return f"{share:.{decimals}%}"
