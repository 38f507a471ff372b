"""Loading files that a test writes, into a warehouse in memory."""

from dataclasses import dataclass

import duckdb
import pytest

from catchrate.load.inputs import load_inputs
from catchrate.study import parse_study
from found import codes_in, findings_in


@dataclass
class Loaded:
    db: duckdb.DuckDBPyConnection

    def rows(self, columns, table="sets", where="in_study is not false"):
        return self.db.execute(f"select {columns} from raw.{table} where {where} order by row_id").fetchall()

    def column(self, name, table="sets", where="in_study is not false"):
        return [value for (value,) in self.rows(name, table, where)]

    def outside(self, table="sets"):
        return dict(self.rows("line, outside_reason", table, "not in_study"))

    def findings(self, code=None):
        return findings_in(self.db, code)

    @property
    def codes(self):
        return codes_in(self.db)


@pytest.fixture
def db():
    with duckdb.connect(config={"threads": 1}) as connection:
        yield connection


@pytest.fixture
def load_study(db, tmp_path):
    """load_study(study, files) writes the files, given as text or bytes by name, and loads the study."""

    def load(study, files=None, folder=tmp_path):
        for name, content in (files or {}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        load_inputs(db, parse_study(study), folder)
        return Loaded(db)

    return load


@pytest.fixture
def load_sets(load_study):
    """load_sets(content, **keys) loads one file as the sets."""

    def load(content, name="sets.csv", study=None, **keys):
        return load_study({**(study or {}), "inputs": {"sets": {"path": name, **keys}}}, {name: content})

    return load
