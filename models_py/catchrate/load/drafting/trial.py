"""Reading the files with a draft's keys, and settling by a marked guess whatever stands in the way."""

from contextlib import closing
from dataclasses import dataclass

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.load.ambiguity import Ambiguous
from catchrate.load.drafting.draft import Draft
from catchrate.load.inputs import load_inputs
from catchrate.study import parse_study
from catchrate.warehouse.database import SETTINGS, column_types, has_table


@dataclass(frozen=True)
class Trial:
    """What the draft's keys make of the files."""

    sets: pd.DataFrame  # the rows of the study, with `valid`
    warnings: list[str]

    @property
    def valid(self) -> pd.DataFrame:
        return self.sets[self.sets["valid"]]


def try_reading(draft: Draft, whole: bool = False) -> Trial:
    """The sets and their catches, or with `whole` every input."""
    while True:
        data = draft.data()
        if not whole:
            inputs = {kind: given for kind, given in data["inputs"].items() if kind in ("sets", "catches")}
            data = {"species": data.get("species", {}), "inputs": inputs}
        with closing(duckdb.connect(config=SETTINGS)) as db:
            try:
                load_inputs(db, parse_study(data, "the draft"), draft.folder)
            except Ambiguous as doubt:
                key = (*doubt.input.split("."), doubt.key)
                if key in draft.settings:
                    raise
                draft.guess(key, doubt.choices[0], f"nothing in the file settles it; it may be {doubt.choices[1]}")
            else:
                return _trial(db)


def _trial(db: DuckDBPyConnection) -> Trial:
    have = column_types(db, "raw", "sets")
    lat, lon = (name if name in have else "null" for name in ("lat", "lon"))
    rows = "(select columns(lambda name: not suffix(name, '_text')) from raw.sets where in_study is not false)"
    if has_table(db, "raw", "catches"):
        caught = "select set_id, sum(catch) as caught from raw.catches where in_study group by all"
        rows = (
            f"(select * exclude (caught), coalesce(caught, 0) as catch from {rows} left join ({caught}) using (set_id))"
        )
    sets = db.sql(
        f"""select *, coalesce(unreadable is null and year is not null and hooks > 0 and catch >= 0
            and coalesce(abs({lat}::double) <= 90, true) and coalesce(abs({lon}::double) <= 360, true), false) as valid
        from {rows} order by row_id"""
    ).df()
    warned = has_table(db, "results", "warnings")
    warnings = [text for (text,) in db.execute("select message from results.warnings").fetchall()] if warned else []
    return Trial(sets, list(dict.fromkeys(warnings)))
