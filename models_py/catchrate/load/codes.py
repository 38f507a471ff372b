"""Warnings of numbers that look like codes for a missing value, however many rows have them."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.load.stacks import Stack
from catchrate.warehouse.sql import identifier
from catchrate.words import listed

NEIGHBOURS = 10

_CODE = re.compile(r"-?(9{2,}(\.9+)?|9{2,}8|8{3,}|7{4,}|3276[78]|1e\+(20|3[0-8])|9\.96921e\+36)|-9(\.9+)?")


def warn_of_codes(db: DuckDBPyConnection, stack: Stack) -> None:
    fields = {name: field for part in stack.parts for name, field in part.plan.fields.items()}
    for name, field in fields.items():
        if field.form not in ("number", "lat", "lon") or name.startswith("@"):
            continue
        # As written, since units and sums of columns would disguise a code.
        counts = db.execute(
            f"""select try_cast(replace(regexp_replace(cell, '^(-?99?9?)[, ](999)$', '\\1\\2'), ',', '.') as double)
                as value, sum(n)::bigint from (
                select unnest(string_split(text, ' + ')) as cell, n from (
                    select {identifier(f"{name}_text")} as text, count(*) as n from {stack.table}
                    where in_study is not false and {identifier(name)} is not null group by 1))
            where isfinite(value) group by 1"""
        ).fetchall()
        found = dict(likely_codes(dict(counts), least=999 if field.form != "number" else 0))
        if found:
            written = [f"{code:g}" for code in found]
            stack.warn(
                f"{name} is {listed(written).replace(' and ', ' or ')} in {sum(found.values()):,} of the rows of "
                f"{stack.names}, which looks like a code for a missing value and is read as a number. If it is a "
                f"code, give {stack.key} missing: {{{name}: [{', '.join(written)}]}}."
            )


def likely_codes(counts: Mapping[float, int], least: float = 0) -> Iterator[tuple[float, int]]:
    """Values such as 999 that lie apart from all the others, or are far more common than those beside them."""
    codes = {value for value in counts if abs(value) > 8 and _CODE.fullmatch(f"{value:g}")}
    others = np.array([value for value in counts if value not in codes])
    for code in sorted(codes):
        if abs(code) < least:
            continue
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
