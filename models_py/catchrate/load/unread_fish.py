"""Columns of a file of fish that the study does not read, though the fishes' sizes cannot be judged without them."""

import re

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.readers.header import words_of
from catchrate.load.stacks import Stack, StackedFile
from catchrate.load.unread import cells_of, rows_of, unread_columns
from catchrate.study import Study
from catchrate.study.cells import measured_input
from catchrate.words import listed

MOST_LEVELS = 12
LEAST_FISH = 30  # of a fate, for its measured share to be judged
UNEVEN = 2  # the least ratio of two fates' measured shares that is named

_KINDS = {"TL", "STL", "FL", "SFL", "CFL", "UFL", "PCL", "SL", "LJFL", "EFL", "IDL"}
_FATE = re.compile(r"\b(fate|disposition|disposal|destination|outcome|retained|kept|discard(ed)?|released?)\b")


def check_unread_columns(db: DuckDBPyConnection, study: Study, stack: Stack) -> None:
    gives_sizes = stack.kind == measured_input(study) and bool(study.weighs_by_length or study.length_bins)
    if "length" not in stack.columns or not (gives_sizes or (stack.kind == "catches" and study.counts)):
        return
    for i, part in enumerate(stack.parts):
        headers = unread_columns(part)
        rows = rows_of(db, stack, i, ["length", "catch"])
        cells = cells_of(part, headers, MOST_LEVELS).reindex(rows.index)
        for column in cells:
            if gives_sizes and "kind" not in (*part.columns, *part.source.columns):
                _refuse_mixed_kinds(stack, part, headers[column], cells[column][rows["length"].notna()])
            if stack.kind == "catches" and not study.inputs.fates and _FATE.search(words_of(headers[column])):
                _warn_of_uneven_fates(stack, part, headers[column], rows, cells[column])


def _refuse_mixed_kinds(stack: Stack, part: StackedFile, header: str, cells: pd.Series) -> None:
    codes = cells.dropna().str.upper()
    kinds = sorted(_KINDS.intersection(codes))
    if len(kinds) > 1 and codes.isin(kinds).mean() > 0.9:
        raise DataError(
            f"{part.name} mixes kinds of length ({listed(kinds)}), and {header}, which tells them apart, is not read. "
            f"Give {stack.key} columns: {{kind: {header}}}, and catch.weight.convert a line for each. If they are all "
            "alike, give columns: {kind: []}."
        )


def _warn_of_uneven_fates(stack: Stack, part: StackedFile, header: str, rows: pd.DataFrame, fates: pd.Series) -> None:
    fish = rows["catch"].groupby(fates).sum()
    shares = (rows["catch"].where(rows["length"].notna(), 0).groupby(fates).sum() / fish)[fish >= LEAST_FISH]
    if len(shares) > 1 and shares.max() > UNEVEN * shares.min():
        stack.warn(
            f"In {part.name}, {shares.max():.0%} of the fish whose {header} is {shares.idxmax()[:40]} were measured, "
            f"and {shares.min():.0%} of those with {shares.idxmin()[:40]}. Fates often differ in size, so tonnes and "
            f"lengths may be biased. Give {stack.key} fates, as in {{retained: [CODE], dead: [CODE], alive: [CODE]}}."
        )
