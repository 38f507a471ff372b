"""Reading a file with a draft's keys, and settling by a marked guess whatever stands in the way."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from catchrate.load.ambiguity import Ambiguous
from catchrate.load.inputs import load_inputs
from catchrate.study import parse_study
from catchrate.warehouse.database import SETTINGS, column_types, has_table


@dataclass
class Draft:
    path: Path
    keys: dict[str, Any] = field(default_factory=dict)  # of inputs.sets
    columns: dict[str, list[str]] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # on a key or a column
    code: str | None = None

    def guess(self, key: str, value: Any, why: str) -> None:
        self.keys[key], self.notes[key] = value, f"GUESS: {why}"

    def settle(self, doubt: Ambiguous) -> None:
        self.guess(doubt.key, doubt.choices[0], f"nothing in the file settles it; it may be {doubt.choices[1]}")


@dataclass(frozen=True)
class Facts:
    """What the draft's keys make of the file."""

    rows: int
    invalid: int
    first_year: int | None
    last_year: int | None
    quarters: int
    usual_hooks: float
    fractional_hooks: int
    empty_catches: int
    zero_catches: int
    fractional_catches: int
    repeated_ids: int
    crosses_date_line: bool
    unreadable: dict[str, int]
    warnings: list[str]


def try_reading(draft: Draft) -> Facts:
    while True:
        sets = {"path": str(draft.path), "columns": draft.columns, **draft.keys}
        study = parse_study({"species": {"code": draft.code}, "inputs": {"sets": sets}})
        with closing(duckdb.connect(config=SETTINGS)) as db:
            try:
                load_inputs(db, study, draft.path.parent)
            except Ambiguous as doubt:
                draft.settle(doubt)
            else:
                return _facts(db)


def _facts(db: DuckDBPyConnection) -> Facts:
    have = column_types(db, "raw", "sets")
    lat, lon, set_id = (name if name in have else "null" for name in ("lat", "lon", "set_id"))
    valid = f"""unreadable is null and year is not null and hooks > 0 and catch >= 0
        and coalesce(abs({lat}::double) <= 90, true) and coalesce(abs({lon}::double) <= 180, true)"""
    rows = "from raw.sets where in_study is not false"
    [counts] = db.execute(
        f"""select count(*), count(*) filter (({valid}) is not true), min(year), max(year),
            if(count(quarter) > 0.9 * count(*), count(distinct quarter), 0), coalesce(median(hooks), 0),
            count(*) filter (hooks <> round(hooks)),
            count(*) filter (catch is null and unreadable is null), count(*) filter (catch = 0),
            count(*) filter (catch <> round(catch)), count({set_id}) - count(distinct {set_id}),
            coalesce(min({lon}::double) < -120 and max({lon}::double) > 120, false) {rows}"""
    ).fetchall()
    unreadable = dict(db.execute(f"select unreadable_column, count(*) {rows} group by all").fetchall())
    warned = has_table(db, "results", "warnings")
    warnings = [text for (text,) in db.execute("select message from results.warnings").fetchall()] if warned else []
    return Facts(*(*counts, unreadable, warnings))
