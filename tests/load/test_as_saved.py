"""Real files as their publishers saved them."""

import csv
from datetime import date

import pytest

from catchrate.load.readers import open_tables
from catchrate.study.sections.inputs import Reading


@pytest.fixture
def folder(shared):
    return shared / "data" / "as_saved"


def test_every_cell_is_what_a_plain_reader_finds_once_it_is_told_the_form(folder):
    paths = sorted(folder.glob("*.csv"))
    assert len(paths) > 10
    for path in paths:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = (row for row in csv.reader(file) if not row[0].startswith("#"))
        [table] = open_tables(path, path.name, Reading(), ())
        assert table.header == header
        assert [cells for piece in table.pieces() for cells in piece["cells"].to_pylist()] == rows


def test_lengths_with_bare_carriage_returns_and_two_digit_years(folder, load_study):
    lengths = {"path": "SSS.csv", "columns": {"length": "FL"}, "length_unit": "mm"}
    sets = {
        "path": "set-and-halibut-*.csv",
        "columns": {"hooks": "No. skates hauled", "catch": "O32 Pacific halibut count"},
    }
    loaded = load_study({"inputs": {"sets": sets, "lengths": lengths}}, folder=folder)
    assert loaded.rows("line, date, length", "lengths")[:2] == [
        (2, date(2008, 11, 19), 87),
        (3, date(2008, 8, 13), 86.4),
    ]
    assert loaded.rows("date, hooks, catch")[0] == (date(2020, 6, 27), 8, 5)
    assert set(loaded.rows("year, unreadable")) == {(2020, None), (2021, None)}


@pytest.mark.parametrize(
    ("path", "layout", "code", "first"),
    [
        ("IOTC*", "iotc", "YFT", (1992, 2, -37.5, 142.5, 600, 3)),
        ("Public*", "iattc", "SKH", (1979, 1, -22.5, -127.5, 62901, 30)),
    ],
)
def test_published_layouts(folder, load_study, path, layout, code, first):
    loaded = load_study(
        {"species": {"code": code}, "inputs": {"sets": {"path": path, "layout": layout}}}, folder=folder
    )
    assert loaded.rows("year, month, lat, lon, hooks, catch")[0] == first


def test_wcpfcs_two_forms_give_the_same_strata(folder, load_study):
    def strata(path):
        study = {"species": {"code": "BET"}, "inputs": {"sets": {"path": path, "layout": "wcpfc"}}}
        return load_study(study, folder=folder).rows("year, month, lat, lon, round(hooks, -2)")

    assert len(strata("WCPFC*MON.csv")) == 2
    assert strata("WCPFC*MON.csv") == strata("WCPFC*FLAG.csv")
