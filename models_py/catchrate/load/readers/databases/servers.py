"""A database server, through SQLAlchemy. Its URL comes from the environment, and no message holds its password."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus

from catchrate.errors import DataError
from catchrate.load.readers.databases.snapshot import BATCH_ROWS, Database, TableRows
from catchrate.load.readers.formats import InputFile
from catchrate.words import did_you_mean

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

PREFIX = "CATCHRATE_DATABASE_"  # so that a study can name no other variable

_EXAMPLE = "postgresql://USER:PASSWORD@HOST/DATABASE"
_EXTRAS = {"postgresql": "postgresql", "postgres": "postgresql", "mssql": "sqlserver", "oracle": "oracle"}
_READ_ONLY = {  # SQL Server has no such statement
    "postgresql": "set transaction read only; set local datestyle to iso",  # the driver reads zones in no other style
    **dict.fromkeys(("oracle", "mysql", "mariadb"), "set transaction read only"),
    "sqlite": "pragma query_only = on",
}
_SECRET = r"(?i)pass|pwd|secret|token|key"  # in the name of an option


@contextmanager
def open_server(file: InputFile) -> Iterator[Database]:
    """A connection in a transaction that is never committed. Any error in the block becomes a refusal."""
    name = str(file.reading.database)
    variable = PREFIX + name.upper()
    if not (text := os.environ.get(variable, "").strip()):
        others = [one.removeprefix(PREFIX).lower() for one in os.environ if one.startswith(PREFIX) and one != variable]
        raise DataError(
            f"The database {name} is not set up on this machine.{did_you_mean(name, others)} "
            f"Set the environment variable {variable} to its URL, as in {_EXAMPLE}."
        )
    url, fault = None, "cannot be reached"
    advice = f"Check the network, and the host, user and password in {variable}."
    try:
        import sqlalchemy

        url = _url(text, variable)
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
        # SQLAlchemy warns of types that it does not know, such as a geometry. Those are read as text.
        with engine.connect() as connection, warnings.catch_warnings(action="ignore"):
            fault = "could not be read to the end"
            advice = "Check that the server is up and that you may read the table, and run again."
            if statement := _READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(statement)
            yield _Server(connection)
        return
    except DataError:
        raise
    except ImportError as error:
        extra = _EXTRAS.get(re.split(r"\W", text)[0])
        fault, cause = "needs a library that cannot be loaded", _without_secrets(str(error), url)
        advice = "Install SQLAlchemy and the server's driver"
        advice += f""": in catchrate's folder, pip install ".[{extra}]".""" if extra else "."
    except Exception as error:  # drivers raise errors of any kind
        cause = _without_secrets(str(getattr(error, "orig", None) or error), url)
    # Raised here, the refusal does not carry the driver's own error, which may quote the URL.
    raise DataError(f"The database {name} {fault}: {cause}\n{advice} Any earlier output is unchanged.")


def _url(text: str, variable: str) -> "URL":
    """A faulty URL is never quoted, since nothing tells which part of it is the password."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # After an @ in a password, the rest of it would be sent out as the name of a host.
    if url is None or (url.password is not None and text.split(":", 2)[2].count("@") > 1):
        raise DataError(
            f"{variable} is not a URL that can be read. Write it as in {_EXAMPLE}, with no quotes inside it, and "
            "with %40 for each @ and %25 for each % in the password."
        )
    if url.get_backend_name() not in ("postgresql", "postgres"):  # PostgreSQL's own programs take either
        return url
    # A database whose encoding is SQL_ASCII would otherwise send its text as bytes.
    query = {"client_encoding": "utf8", **url.query}
    return url.set(drivername=re.sub(r"^postgres\b", "postgresql", url.drivername), query=query)


def _without_secrets(message: str, url: "URL | None") -> str:
    """The start of a driver's message, less the password and whatever options of the URL may hold one."""
    secrets = [url.password or ""] if url else []
    for option, values in url.normalized_query.items() if url else ():
        for value in values:
            # ODBC's whole connection string is one option.
            parts = [(option, value), *re.findall(r"(\w+)\s*=\s*(\{(?:[^}]|\}\})*\}|[^;]*)", value)]
            secrets += [secret.strip("{}") for key, secret in parts if re.search(_SECRET, key)]
    spellings = {spell(secret) for secret in secrets if secret for spell in (str, quote, quote_plus)}
    for secret in sorted(spellings, key=len, reverse=True):
        message = message.replace(secret, "***")
    return " ".join(message.strip().partition("\n")[0].split())[:400]


class _Server:
    def __init__(self, connection: "Connection") -> None:
        from sqlalchemy import inspect

        self._connection, self._catalogue = connection, inspect(connection)
        self._places: dict[str, tuple[str | None, str]] = {}  # the schema and the name of each that was listed

    def names(self, near: str = "") -> list[str]:
        is_postgresql = self._connection.dialect.name == "postgresql"
        return self._listed(near, "get_table_names", *(["get_foreign_table_names"] if is_postgresql else []))

    def views(self, near: str = "") -> list[str]:
        has_materialized = self._connection.dialect.name in ("postgresql", "oracle")
        return self._listed(near, "get_view_names", *(["get_materialized_view_names"] if has_materialized else []))

    def _listed(self, near: str, *methods: str) -> list[str]:
        """Only names that the server itself has listed are ever put in a query."""
        schemas = self._catalogue.get_schema_names() if "." in near else []
        named: list[str | None] = [one for one in schemas if near.casefold().startswith(f"{one.casefold()}.")]
        found = {
            f"{schema}.{name}" if schema else name: (schema, name)
            for schema in named or [None]
            for method in methods
            for name in getattr(self._catalogue, method)(schema)
        }
        self._places |= found
        return sorted(found)

    def rows(self, name: str) -> TableRows:
        """The rows are sorted, since a server may give them in another order each time."""
        import sqlalchemy as sa

        schema, table = self._places[name]
        types = {column["name"]: column["type"] for column in self._catalogue.get_columns(table, schema)}
        key = self._catalogue.get_pk_constraint(table, schema)["constrained_columns"]
        order = key or [column for column, kind in types.items() if self._can_sort(kind)]
        source = sa.table(table, *map(sa.column, types), schema=schema)
        values = [self._readable(source.c[column], kind) for column, kind in types.items()]
        query = sa.select(*values).order_by(*(source.c[column] for column in order))
        result = self._connection.execute(query, execution_options={"yield_per": BATCH_ROWS})
        has_singles = self._connection.dialect.name in ("mssql", "oracle")  # other servers send such numbers as text
        singles = [column for column, kind in types.items() if type(kind).__name__ in ("REAL", "BINARY_FLOAT")]
        return TableRows(list(types), result.partitions(), key, order, singles if has_singles else ())

    def _readable(self, column: Any, kind: Any) -> Any:
        """Python lacks PostgreSQL's time 24:00, and its dates that are infinite or BC. Those dates are left empty."""
        import sqlalchemy as sa

        if self._connection.dialect.name != "postgresql":
            return column
        if isinstance(kind, sa.Date | sa.DateTime):
            return sa.case((column.between(sa.text("'0001-01-02'"), sa.text("'9999-12-30'")), column))
        return sa.cast(column, sa.Text) if isinstance(kind, sa.Time) else column

    def _can_sort(self, kind: Any) -> bool:
        import sqlalchemy as sa

        if isinstance(kind, sa.Text):  # elsewhere it is a large object
            return self._connection.dialect.name in ("postgresql", "sqlite")
        return isinstance(kind, sa.Integer | sa.Numeric | sa.Float | sa.String | sa.Date | sa.DateTime | sa.Uuid)
