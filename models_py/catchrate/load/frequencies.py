"""Refusing a table of length or weight frequencies whose counts the study does not read."""

import re

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.load.ambiguity import Ambiguous
from catchrate.load.readers.header import bare
from catchrate.load.stacks import Stack
from catchrate.load.unread import cells_of, group_numbers, numbers_in, rows_of, unread_columns
from catchrate.words import listed

LEAST_TIES = 2  # pairs of fish of one size that must be expected, for their absence to mean anything

_COUNT = re.compile(r"n[obr]?|num|numbers?|fish|total|qty|quantity|.*counts?|.*freq.*|[数數]量")


def refuse_unread_counts(db: DuckDBPyConnection, stack: Stack) -> None:
    size = "length" if stack.kind == "lengths" else "weight_kg"
    for i, part in enumerate(stack.parts):
        if "count" in part.plan.fields or "count" in part.source.columns or "count" not in stack.forms:
            continue
        if not (headers := unread_columns(part)):
            continue
        read = [name for name in stack.raw_columns if not name.endswith("_text") and name != "count"]
        rows = rows_of(db, stack, i, read, f"in_study and {size} > 0")
        cells = cells_of(part, headers).reindex(rows.index)
        sizes, rows = rows[size], rows.drop(columns=size)
        counts = {column: values for column in cells if (values := _as_counts(cells[column])) is not None}
        named = [column for column in counts if _COUNT.fullmatch(bare(headers[column]))]
        # A column that mostly repeats the row above, or that is of words, divides the table into samples.
        labels = [one for one in cells if one not in counts or (counts[one].diff() == 0).mean() > 0.8]
        varying = [column for column in counts if column not in labels]
        if varying and any(_has_no_ties(sizes, group_numbers(rows, cells[by])) for by in ([], labels)):
            found = sorted(varying, key=lambda one: (one not in named, (counts[one] % 1 > 0).any()))
            sign = f"Each {size} stands once in its sample, as in a table of frequencies, yet"
        elif found := [column for column in named if not _numbers_rows(counts[column])]:
            sign = "The file seems to have a count, yet"
        else:
            continue
        choices = [headers[column] for column in found[:5]]
        raise Ambiguous(
            f"{part.name}: {sign} {listed(choices)} is not read, so each row would be one fish. Give {stack.key} "
            f"columns: {{count: {choices[0]}}} for the number of fish in a row, or count: [] if a row is one fish.",
            "columns.count",
            [*choices, []],
            stack.key,
            is_toss_up=len(choices) > 1,
        )


def _as_counts(cells: pd.Series) -> pd.Series | None:
    values = numbers_in(cells)
    return values if values is not None and values.min() >= 0 and (values.dropna() != 1).any() else None


def _numbers_rows(values: pd.Series) -> bool:
    """Whether these are serial numbers, which may start again in each sample, or no whole numbers at all."""
    steps = values.diff().dropna()
    serial = (steps == 1).sum() > 0.5 * len(steps) or (len(values) > 20 and values.is_unique)
    return bool(serial or (values % 1 > 0).any() or len(steps) > 20 and ((steps == 1) | (values == 1)).mean() > 0.95)


def _has_no_ties(sizes: pd.Series, samples: pd.Series) -> bool:
    """Single fish of one sample share a size at least as often as if all classes in the range were equally likely."""
    classes = np.unique(sizes)
    if len(classes) < 2:
        return False
    possible = max(len(classes), np.ptp(classes) / np.diff(classes).min() + 1)
    rows = samples.value_counts()
    expected = (rows * (rows - 1) / 2).sum() / possible
    ties = pd.DataFrame({"sample": samples, "size": sizes}).duplicated().sum()
    return bool(expected >= LEAST_TIES and ties <= 0.02 * min(expected, len(sizes)))
