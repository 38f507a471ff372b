"""Workbooks and Parquet, whose cells have types of their own."""

import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from catchrate.errors import DataError

HEADER = ["date", "hooks", "catch"]
DAY = date(2005, 3, 4)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_a_sheet_may_mix_real_cells_with_text(load_sets):
    rows = [[], HEADER, [datetime(2005, 3, 4, 6, 30), 2400, 1.234], ["25/03/2005", "2 400", "12,5"], [DAY, "950", 2.5]]
    assert load_sets(workbook(sets=rows), "sets.xlsx").rows("line, date, hooks, catch") == [
        (3, DAY, 2400, 1.234),
        (4, date(2005, 3, 25), 2400, 12.5),
        (5, DAY, 950, 2.5),
    ]


def test_an_error_cell_is_unreadable_and_never_a_zero(load_sets):
    loaded = load_sets(workbook(sets=[HEADER, [DAY, 10, "#DIV/0!"], [DAY, 10, None]]), "s.xlsx", empty_catch="zero")
    assert loaded.rows("catch, unreadable") == [(None, 'catch is "#DIV/0!", which is not a number'), (0, None)]


def test_the_one_sheet_with_the_columns_is_found(load_sets):
    book = workbook(notes=[["About", "these data"]], sets=[HEADER, [DAY, 10, 1]], blank=[])
    assert load_sets(book, "sets.xlsx").column("hooks") == [10]


def test_sheets_that_could_each_be_the_table_must_be_named_and_can_be_stacked(load_study, load_sets):
    book = workbook(first=[HEADER, [DAY, 10, 1]], second=[HEADER, [DAY, 20, 2]])
    with pytest.raises(DataError, match="several sheets.*first, second.*sheet:"):
        load_sets(book, "sets.xlsx")
    with pytest.raises(DataError, match='no sheet "secnd". Did you mean second'):
        load_sets(book, "sets.xlsx", sheet="secnd")
    paths = [{"path": "sets.xlsx", "sheet": sheet} for sheet in ("Second", "first")]
    assert load_study({"inputs": {"sets": {"path": paths}}}).rows("file, hooks") == [
        ("sets.xlsx, sheet second", 20),
        ("sets.xlsx, sheet first", 10),
    ]


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_takes_the_memory(load_sets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "date", "x"
    book.save(saved)
    with pytest.raises(DataError, match="reaches to XFD1048576"):
        load_sets(saved.getvalue(), "sets.xlsx")


def test_parquet_whose_text_is_not_utf8_is_refused(load_sets):
    saved = io.BytesIO()
    table = pa.table({"vessel": ["Aurora"], "year": [2005], "hooks": [1], "catch": [1]})
    pq.write_table(table, saved, compression="none")
    with pytest.raises(DataError, match="cannot be read as Parquet"):
        load_sets(saved.getvalue().replace(b"Aurora", b"Auror\xff"), "sets.parquet")


def test_parquet_keeps_its_values_whatever_their_types(load_sets):
    table = {
        "set_id": [12345678901234.0, None],
        "vessel": pa.array(["A", "B"]).dictionary_encode(),
        "date": [datetime(2005, 3, 4, 23, 59), None],
        "hooks": [Decimal("2.400"), Decimal("1.000")],
        "catch": pa.array([1.234, float("nan")], pa.float32()),
        "unused": [[1], [2, 3]],
    }
    saved = io.BytesIO()
    pq.write_table(pa.table(table), saved)
    assert load_sets(saved.getvalue(), "sets.parquet").rows("line, set_id, vessel, date, hooks, catch") == [
        (1, "12345678901234", "A", DAY, 2.4, 1.234),
        (2, None, "B", None, 1, None),
    ]


@pytest.mark.parametrize(
    "content", [b"PAR1 and no more", bytes.fromhex("d0cf11e0a1b11ae1") * 99, b"PK\3\4 cut"], ids=range(3)
)
def test_a_damaged_file_is_refused_by_name(load_sets, content):
    with pytest.raises(DataError, match="^sets.bin (cannot be read|is damaged)"):
        load_sets(content, "sets.bin")
