"""Tables on a server: reruns, faults, and the password. The tests of PostgreSQL reach only the server made for them."""

import logging
import os
import socket
import sqlite3
import sys
import traceback
from contextlib import closing

import pytest
from sqlalchemy import make_url

import catchrate
from catchrate.errors import DataError
from catchrate.load import one_reading
from catchrate.load.readers.databases import servers
from toy_line import edit, visible_files

VARIABLE = "CATCHRATE_DATABASE_OFFICE"
PLAIN = {"year": "whole", "hooks": "whole", "catch": "whole"}
ROWS = [(2001, 900, 1), (2002, 800, 2)]
SETS = {"database": "office", "table": "sets"}


def refusal_of(call, *arguments):
    """The message, and all that a traceback would print."""
    with pytest.raises(DataError) as refusal:
        call(*arguments)
    return str(refusal.value), "".join(traceback.format_exception(refusal.value)) + repr(refusal.value.__context__)


@pytest.fixture
def served_study(toy_study):
    edit(toy_study, "{path: sets.csv}", "{path: [sets.csv, {database: office, table: sets}]}")
    return toy_study


def test_a_study_can_name_no_other_variable(loaded, monkeypatch):
    monkeypatch.setenv("OFFICE", "sqlite://")
    monkeypatch.setenv("CATCHRATE_DATABASE_OFFICES", "sqlite://")
    monkeypatch.delenv(VARIABLE, raising=False)
    with pytest.raises(DataError, match=f"not set up.*Did you mean offices.*{VARIABLE} to its URL"):
        loaded(SETS)


@pytest.mark.parametrize(
    "url",
    ["me:hushed", "postgresql://me:hushed", "postgresql://me:at@hushed@127.0.0.1/db", "postgres://me:hushed@127.0.0.1"],
)
def test_a_faulty_url_is_not_quoted(url, loaded, monkeypatch):
    monkeypatch.setenv(VARIABLE, url)
    message, everything = refusal_of(loaded, SETS)
    assert VARIABLE in message and "hushed" not in everything


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hush%40ed@host/db",
        "postgresql://host/db?user=me&password=hush%40ed",
        "mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3D%7Bhush%40ed%7D%3B",
    ],
)
def test_a_drivers_message_loses_the_password_wherever_the_url_has_it(url):
    assert servers._without_secrets("me, hush@ed or hush%40ed\nmore", make_url(url)) == "me, *** or ***"


def test_a_missing_driver_names_its_extra(loaded, monkeypatch):
    monkeypatch.setenv(VARIABLE, "oracle+oracledb://me:hushed@127.0.0.1/db")
    monkeypatch.setitem(sys.modules, "oracledb", None)
    assert 'pip install ".[oracle]"' in refusal_of(loaded, SETS)[0]


def test_a_server_that_is_down_is_told_of(loaded, monkeypatch):
    with socket.socket() as closed:  # bound, so that the port is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(VARIABLE, f"postgresql://me:hushed@127.0.0.1:{closed.getsockname()[1]}/db?connect_timeout=2")
        message, everything = refusal_of(loaded, SETS)
    assert "office cannot be reached" in message and "hushed" not in everything


def test_a_rerun_knows_when_the_rows_changed_and_only_then(served_study, store, tmp_path):
    store("sqlalchemy", "sets", PLAIN, ROWS)
    catchrate.run(served_study)
    with closing(sqlite3.connect(tmp_path / "served.sqlite", isolation_level=None)) as db:
        db.executescript("delete from sets where year = 2001; insert into sets values (2001, 900, 1)")  # another order
        assert catchrate.run(served_study).unchanged
        db.execute("update sets set catch = 3 - catch")
    assert catchrate.run(served_study).reused == ()


def test_a_table_keeps_its_rows_during_one_reading(store, loaded, tmp_path):
    store("sqlalchemy", "sets", PLAIN, ROWS)
    with one_reading():
        first = loaded(SETS, "catch")
        with closing(sqlite3.connect(tmp_path / "served.sqlite", isolation_level=None)) as db:
            db.execute("update sets set catch = 9")
        with one_reading():
            assert loaded(SETS, "catch") == first == [(1,), (2,)]
    assert loaded(SETS, "catch") == [(9,), (9,)]


def test_a_table_that_failed_is_not_asked_for_again_during_one_reading(store, loaded):
    store("sqlalchemy", "other", PLAIN, ROWS)
    with one_reading():
        first, _ = refusal_of(loaded, SETS)
        store("sqlalchemy", "sets", PLAIN, ROWS)
        assert refusal_of(loaded, SETS)[0] == first
    assert len(loaded(SETS)) == 2


def test_a_wrong_password_or_a_lost_connection_leaves_the_last_output(served_study, store, postgresql, monkeypatch):
    store("postgresql", "sets", PLAIN, ROWS)
    out = catchrate.run(served_study).out
    before, url = visible_files(out), make_url(os.environ[VARIABLE])
    with monkeypatch.context() as patch:
        patch.setenv(VARIABLE, url.set(password="mis/t@ken").render_as_string(hide_password=False))
        message, everything = refusal_of(catchrate.run, served_study)
    assert "authentication failed" in message and "mis/t" not in everything and "mis%2Ft" not in everything

    postgresql.execute(
        """alter table sets rename to kept;
        create view sets as select * from kept where year = 2001 or pg_terminate_backend(pg_backend_pid())"""
    )
    message, everything = refusal_of(catchrate.run, served_study)
    assert "could not be read to the end" in message and url.password not in everything
    assert visible_files(out) == before


def test_the_password_is_in_no_file_and_no_log(served_study, store, command, caplog):
    store("postgresql", "sets", PLAIN, ROWS)
    with caplog.at_level(logging.DEBUG), caplog.at_level(logging.DEBUG, "sqlalchemy"):
        said = command("run", served_study)
    password = make_url(os.environ[VARIABLE]).password
    written = [path.read_bytes() for path in served_study.parent.rglob("*") if path.is_file()]
    assert said.status == 0 and any(b"office, table sets" in content for content in written)
    assert password not in said.out + said.err + caplog.text
    assert not any(password.encode() in content for content in written)


def test_a_view_can_write_nothing(postgresql, loaded):
    postgresql.execute(
        """create table visits (n int);
        create function visit() returns int language sql as 'insert into visits values (1) returning n';
        create view sets as select 2001 as year, 900 as hooks, visit() as catch"""
    )
    with pytest.raises(DataError, match="read-only transaction"):
        loaded(SETS)
    assert postgresql.execute("select count(*) from visits").fetchall() == [(0,)]


def test_postgresqls_schemas_zones_and_other_types(postgresql, loaded):
    postgresql.execute(
        f"""alter database {postgresql.info.dbname} set timezone = 'Asia/Taipei';
        create schema "Obs";
        create materialized view "Obs"."Sets" as select timestamptz '2002-01-01 05:00+08' as date,
            'NaN'::numeric as lat, 900.000 as hooks, 1::smallint as catch, 12345678901234567891 as set_id,
            'A'::char(5) as vessel, '\\x00ff'::bytea as trip, '{{"a": 1}}'::json as notes, point(1, 2), array[1, 2],
            gen_random_uuid(), interval '1 hour', time '06:30'"""
    )
    found = loaded(SETS | {"table": "obs.sets"}, "date::varchar, lat, hooks, set_id, vessel, trip, unreadable")
    assert found == [("2002-01-01", None, 900, "12345678901234567891", "A", "00ff", None)]
    assert loaded(SETS | {"table": "Obs.Sets", "time_zone": "UTC"}, "date::varchar") == [("2001-12-31",)]


def test_postgresqls_older_habits_are_no_obstacle(postgresql, loaded, monkeypatch):
    name = f"{postgresql.info.dbname}_ascii"
    postgresql.execute(f"create database {name} encoding 'SQL_ASCII' template template0")
    postgresql.execute(f"alter database {name} set datestyle = 'SQL, DMY'")
    url = os.environ[VARIABLE].replace("postgresql:", "postgres:") + "_ascii"
    with type(postgresql).connect(url) as db:
        db.execute(
            """create schema old; create table old."sets.2015" as select timestamptz '2015-03-04 10:00' as date,
            900 as hooks, 1 as catch, 'A' as vessel, timestamp 'infinity' as valid_to, time '24:00' as hauled"""
        )
    monkeypatch.setenv(VARIABLE, url)
    assert loaded(SETS | {"table": "old.sets.2015"}, "date::varchar, vessel") == [("2015-03-04", "A")]
