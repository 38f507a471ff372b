"""Running rules on a table, piece by piece, with Great Expectations."""

import logging
import warnings
from collections.abc import Sequence
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd
from duckdb import DuckDBPyRelation
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from catchrate.check.rules import Rule
from catchrate.errors import StudyError
from catchrate.warehouse.database import identifier

PIECE_ROWS = 500_000
_EVERY_FAILURE = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}

# A rule that crashes is reported from its result, without the traceback that would be logged.
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


def failed_rows(rows: DuckDBPyRelation, rules: Sequence[Rule]) -> tuple[int, list[pd.DataFrame]]:
    """The number of rows, and for each rule a frame of the row_id of those that break it."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("rows")
    batches = asset.add_batch_definition_whole_dataframe("piece")
    suite = gx.ExpectationSuite("rules", [_expectation(rule, number) for number, rule in enumerate(rules)])

    needed = dict.fromkeys(["row_id", *(column for rule in rules for column in rule.columns)])
    count, failed = 0, [[np.empty(0, np.int64)] for _ in rules]
    for piece in rows.select(", ".join(map(identifier, needed))).to_arrow_reader(PIECE_ROWS):
        count += piece.num_rows
        frame = piece.to_pandas()
        with warnings.catch_warnings(action="ignore"):
            batch = batches.get_batch({"dataframe": frame.set_axis(frame["row_id"].to_numpy())})
            outcome: Any = batch.validate(suite, result_format=_EVERY_FAILURE)
        by_number = {result.expectation.meta["number"]: result for result in outcome.results}
        for number, rule in enumerate(rules):
            failed[number].append(_row_ids(by_number[number], rule))
    return count, [pd.DataFrame({"row_id": np.concatenate(row_ids)}) for row_ids in failed]


def _expectation(rule: Rule, number: int) -> Any:
    try:
        return getattr(gx.expectations, rule.type.title().replace("_", ""))(**rule.kwargs, meta={"number": number})
    except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
        raise StudyError(f"{rule.place}: {' '.join(str(error).split())}. Correct its kwargs.") from None


def _row_ids(result: Any, rule: Rule) -> np.ndarray:
    # An expectation that crashed also reports success: false, but lists no rows.
    if "unexpected_count" not in result.result:
        causes = [result.exception_info, *(part for part in result.exception_info.values() if isinstance(part, dict))]
        message = next((cause["exception_message"] for cause in causes if cause.get("exception_message")), "")
        raise StudyError(
            f"{rule.place} could not be run: {message.rstrip('.')}. Check that its values suit the column's type."
        )
    rows = np.array(result.result.get("unexpected_index_list") or [], dtype=np.int64)
    if len(rows) != result.result["unexpected_count"]:
        raise RuntimeError(f"Great Expectations listed only some of the rows that break {rule.place}")
    return rows
