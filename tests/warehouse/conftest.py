"""Small warehouses whose right answers can be worked out by hand. A dbt build takes seconds, so tests share them."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
from duckdb import DuckDBPyConnection

from catchrate.cache import NoCache
from catchrate.check import check
from catchrate.context import Context
from catchrate.load import load
from catchrate.study import read_study
from catchrate.transform import transform
from catchrate.warehouse.database import FILE_NAME, connect, tables_in
from catchrate.workers import InProcess
from found import findings_in
from marts import Marts


@dataclass
class Warehouse:
    db: DuckDBPyConnection
    folder: Path

    def rows(self, query):
        return self.db.sql(query).fetchall()

    def by_key(self, query):
        return dict(self.rows(query))

    def findings(self, schema):
        """Those of every model of warnings, or of refusals."""
        return [
            one for name in tables_in(self.db, schema) for one in findings_in(self.db.table(f"{schema}.{name}").df())
        ]

    def found(self, code, **values):
        """The values of the one warning or refusal that has this code and these values."""
        every = self.findings("warnings") + self.findings("refusals")
        found = [one.values for one in every if one.code == code and values.items() <= one.values.items()]
        assert len(found) == 1, every
        return found[0]


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """build(study, {name: text}) loads, checks and transforms.

    With dbt=False it stops after the check. With dbt="warnings" it builds only those and the refusals, and without dbt.
    """
    with ExitStack() as connections:

        def run(study, files, dbt=True):
            folder = tmp_path_factory.mktemp("it's a study {{ é }} ")
            for name, text in {"study.yml": study, **files}.items():
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_text(dedent(text).lstrip("\n"), encoding="utf-8", newline="")
            out = folder / "out"
            out.mkdir()
            db = connections.enter_context(closing(connect(out / FILE_NAME)))
            ctx = Context(read_study(folder / "study.yml"), db, folder, folder, out, InProcess(), NoCache())
            for stage in (load, check, transform) if dbt is True else (load, check):
                stage(ctx)
            if dbt == "warnings":
                marts = Marts(ctx.study, db)
                marts.build("warnings")
                marts.build("refusals")
            return Warehouse(db, out)

        yield run
