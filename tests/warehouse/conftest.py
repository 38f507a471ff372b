"""Small warehouses whose right answers can be worked out by hand. A dbt build takes seconds, so tests share them."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
from duckdb import DuckDBPyConnection

from catchrate.check import check
from catchrate.context import Context
from catchrate.load import load
from catchrate.reuse import NoCache
from catchrate.study import read_study
from catchrate.transform import transform
from catchrate.transform.data_warnings import copy_warnings
from catchrate.warehouse.database import FILE_NAME, connect, tables_in
from catchrate.workers import InProcess
from marts import Marts


@dataclass
class Warehouse:
    db: DuckDBPyConnection
    folder: Path

    def rows(self, query):
        return self.db.sql(query).fetchall()

    def by_key(self, query):
        return dict(self.rows(query))

    def refusal(self, words):
        """The one reason for stopping that holds these words, where the models were built without dbt."""
        models = tables_in(self.db, "refusals")
        messages = [message for model in models for (message,) in self.rows(f"select message from refusals.{model}")]
        found = [message for message in messages if words in message]
        assert len(found) == 1, messages
        return found[0]

    def warning(self, words):
        """The one warning that holds these words."""
        messages = [message for (message,) in self.rows("select message from results.warnings")]
        found = [message for message in messages if words in message]
        assert len(found) == 1, messages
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
                (folder / name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")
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
                copy_warnings(db)
            return Warehouse(db, out)

        yield run
