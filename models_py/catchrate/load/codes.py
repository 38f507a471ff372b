"""Refusing numbers that look like codes for a missing value, however many rows have them."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.load.ambiguity import Ambiguous
from catchrate.load.stacks import Stack
from catchrate.warehouse.sql import identifier

NEIGHBOURS = 10

_AMOUNTS = ("hooks", "catch", "landings", "tonnes", "length", "weight_kg", "count")
_CODE = re.compile(r"-?(9{2,}(\.9+)?|9{2,}8|8{3,}|7{4,}|3276[78]|1e\+(20|3[0-8])|9\.96921e\+36)|-9(\.9+)?")


def refuse_codes(db: DuckDBPyConnection, stack: Stack) -> None:
    """A column that has its own list under `missing`, even an empty one, is believed. So is a published file."""
    parts = {i: part for i, part in enumerate(stack.parts) if not part.source.layout}
    fields = {name: field for part in parts.values() for name, field in part.plan.fields.items()}
    for name, field in fields.items():
        key = "catch" if name.removeprefix("catch_") in stack.given.fates else name
        unsettled = [i for i, part in parts.items() if not part.source.missing.keys() & {name, key}]
        if field.form != "number" or name.startswith("@") or not unsettled:
            continue
        # As written, since units and sums of columns would disguise a code.
        counts = db.execute(
            f"""select try_cast(replace(regexp_replace(cell, '^(-?99?9?)[, ](999)$', '\\1\\2'), ',', '.') as double)
                as value, sum(n)::bigint from (
                select unnest(string_split(text, ' + ')) as cell, n from (
                    select {identifier(f"{name}_text")} as text, count(*) as n from {stack.table}
                    where in_study is not false and {identifier(name)} is not null
                        and "row part" in ({", ".join(map(str, unsettled))}) group by 1))
            where isfinite(value) group by 1"""
        ).fetchall()
        # A negative amount makes its row invalid, which the ledger lists.
        found = {code: rows for code, rows in likely_codes(dict(counts)) if code > 0 or key not in _AMOUNTS}
        if any(code > 100 or code < 0 or sum(rows for _, rows in counts) > NEIGHBOURS for code in found):
            written = [f"{code:g}" for code in found]
            raise Ambiguous(
                f"{name} is {' or '.join(written)} in {sum(found.values()):,} of the rows of {stack.names}, which "
                f"looks like a code for a missing value. Give {stack.key} missing: {{{key}: [{', '.join(written)}]}} "
                f"if it is one, or missing: {{{key}: []}} if it is a true value.",
                f"missing.{key}",
                [[int(code) if code % 1 == 0 else code for code in found], []],
                stack.key,
            )


def likely_codes(counts: Mapping[float, int]) -> Iterator[tuple[float, int]]:
    """Values such as 999 that lie apart from all the others, or are far more common than those beside them."""
    codes = {value for value in counts if abs(value) > 8 and _CODE.fullmatch(f"{value:g}")}
    others = np.array([value for value in counts if value not in codes])
    for code in sorted(codes):
        if not len(others):
            apart, common = abs(code) >= 999, False
        else:
            low, high = others.min(), others.max()
            gap = max(code - high, low - code)
            apart = gap > max(high - low, abs(code) / 2) / 2 and (abs(code) > 100 or gap > high - low or code < 0)
            nearest = others[np.argsort(np.abs(others - code))[:NEIGHBOURS]]
            common = counts[code] >= 5 * max(counts[value] for value in nearest) and len(others) > NEIGHBOURS
        if apart or common:
            yield code, counts[code]
