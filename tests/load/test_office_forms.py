"""What people do to a sheet: merged cells, headers of two rows, subtotals, codes, and a sheet for each year."""

import io
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pytest

from catchrate.errors import DataError, StudyError
from catchrate.load.cells.totals import stray_sums, subtotal_rows
from catchrate.load.cleaning.values import likely_codes

DAY = date(2005, 3, 4)


def workbook(merges=(), **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("_"))
        for row in rows:
            sheet.append(row)
        for cells in merges:
            sheet.merge_cells(cells)
    book.save(saved)
    return saved.getvalue()


def test_a_sheet_for_each_year_is_stacked_and_may_give_the_year(load_sets):
    header = ["vessel", "hooks", "catch"]
    book = workbook(_2011=[header, ["A", 10, 1]], notes=[["a", "b"], ["c", "d"]], _2012=[header, ["B", 20, 2]])
    loaded = load_sets(book, "s.xlsx", sheet="*")
    assert loaded.rows("file, year, hooks") == [("s.xlsx, sheet 2011", 2011, 10), ("s.xlsx, sheet 2012", 2012, 20)]

    def unread(sheet):
        found = load_sets(book, "s.xlsx", sheet=sheet).findings("unread_sheets")
        return [(one.values["sheets"], one.values["continues"]) for one in found]

    assert (unread("*"), unread(2011), unread([2011, 2012])) == ([(["notes"], False)], [(["2012"], True)], [])


def test_a_sheet_that_another_input_reads_is_not_unread(load_study):
    book = workbook(a=[["set_id", "year", "hooks"], [1, 2005, 10]], b=[["set_id", "catch", "species"], [1, 2, "x"]])
    inputs = {"sets": {"path": "s.xlsx", "sheet": "a"}, "catches": {"path": "s.xlsx", "species": "x"}}
    assert not load_study({"inputs": inputs}, {"s.xlsx": book}).codes


@pytest.mark.parametrize(
    "header",
    [
        "year,hooks,Mako,,Blue,\n,,Kept,Lost,Kept,Lost\n",
        ",,Mako,,Blue,\nyear,hooks,Kept,Lost,Kept,Lost\n",
        "year,hooks,Mako,Mako,Blue,Blue\n,,Kept,Lost,Kept,Lost\n",
        "Sets\nyear,hooks,Mako,,Blue,\n,(n),Kept,Lost,Kept,Lost\n",
    ],
)
def test_a_header_of_two_rows_is_read_from_text_too(load_sets, header):
    content = f"{header}2005,10,1,2,4,8\n2006,10,1,2,4,8\n"
    assert load_sets(content, columns={"catch": ["Mako Kept", "Blue Lost"]}).column("catch", where="true") == [9, 9]
    for name in ("Mako", "Kept"):
        with pytest.raises(DataError, match="Mako Kept"):
            load_sets(content, columns={"catch": name})


def test_the_labels_below_a_merged_one_serve_alone_and_a_position_takes_them_all(load_sets):
    rows = [["Date", None, "Lat", None, "hooks", "catch"], ["Year", "Month", "Deg", "Min"], [2005, 3, 35, 30, 10, 1]]
    book = workbook(["A1:B1", "C1:D1", "E1:E2", "F1:F2"], s=rows)
    assert load_sets(book, "s.xlsx").rows("line, year, month, lat") == [(3, 2005, 3, 35.5)]


def test_a_merged_catch_belongs_to_none_of_its_rows(load_sets):
    rows = [["date", "hooks", "catch"], [DAY, 10, 6], [None, 20], [DAY, 30, 1], [DAY, None, 2]]
    book = workbook(["A2:A3", "C2:C3", "B4:B5"], s=rows)
    loaded = load_sets(book, "s.xlsx", empty_catch="zero", each_row="set")
    assert loaded.rows("date, hooks, catch") == [(DAY, 10, None), (DAY, 20, None), (DAY, 30, 1), (DAY, 30, 2)]
    with pytest.raises(DataError, match=r"hooks in s.xlsx is merged over several rows \(the first is line 4\)"):
        load_sets(book, "s.xlsx")


def test_a_value_written_only_where_it_changes_can_be_filled_down(load_sets):
    content = "vessel,year,hooks,catch\n" + "".join(f"{v},2005,10,1\n" for v in ["A", "", "", "B", "", ""])
    with pytest.raises(DataError, match=r"fill_down: \[vessel\]"):
        load_sets(content)
    assert load_sets(content, fill_down=[]).column("vessel")[:2] == ["A", None]
    assert load_sets(content, fill_down="vessel").column("vessel") == [*"AAABBB"]
    with pytest.raises(DataError, match="would count it again"):
        load_sets(content, fill_down="catch")


def test_formulas_saved_as_zeros_for_excel_to_work_out_are_refused_only_where_they_are_read(load_sets):
    saved, zeros = io.BytesIO(workbook(s=[["year", "hooks", "catch", "x"], [2005, 10, 1, "=C2+1"]])), io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(zeros, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v></v>", b"<v>0</v>").replace(b"<v />", b"<v>0</v>"))
    assert b"<v>0</v>" in zeros.getvalue()
    assert load_sets(zeros.getvalue(), "s.xlsx").column("catch") == [1]
    with pytest.raises(DataError, match="line 2: x is a formula"):
        load_sets(zeros.getvalue(), "s.xlsx", columns={"catch": "x"})


def with_totals(draw, above):
    """Trips within years, with a total for each trip, each year and the whole."""
    rows, years = [], []
    for _ in range(3):
        trips = [np.column_stack([draw.integers(8, 30, n) * 100, draw.poisson(0.5, n)]) for n in (6, 1, 9, 2, 12)]
        for trip in trips:
            rows += [*((*row, False) for row in trip), (*trip.sum(axis=0), True)]
        years.append(np.vstack(trips).sum(axis=0))
        rows.append((*years[-1], True))
    rows.append((*np.sum(years, axis=0), True))
    return np.array(rows[::-1] if above else rows, float)


@pytest.mark.parametrize("above", [False, True])
def test_nested_subtotals_are_known_by_their_sums_alone(above):
    for seed in range(20):
        rows = with_totals(np.random.default_rng(seed), above)
        assert (subtotal_rows(rows[:, :2], np.zeros(len(rows), bool)) == rows[:, 2]).all(), seed


def test_records_that_add_up_by_chance_are_no_subtotals():
    draw = np.random.default_rng(0)
    for size in [4, 8, 15, 40, 300] * 100:
        hooks = np.ceil(draw.lognormal(0.5, 1, size)) * 500
        amounts = np.column_stack([hooks, draw.poisson(hooks / 3000)])
        assert not subtotal_rows(amounts, np.zeros(size, bool)).any(), amounts
    assert not subtotal_rows(np.tile([[1000.0, 1], [2000, 2], [3000, 3]], (9, 1)), np.zeros(27, bool)).any()


def test_codes_are_told_from_values_that_happen_to_be_nines():
    catches, hooks = dict.fromkeys(range(12), 20), dict.fromkeys(range(500, 3000), 1)
    assert dict(likely_codes(catches | {99: 500, -9: 1})) == {99: 500, -9: 1}
    assert dict(likely_codes(hooks | {999: 40, 9999: 1})) == {999: 40, 9999: 1}
    assert not dict(likely_codes(hooks | {999: 2}))
    assert not dict(likely_codes(dict.fromkeys(range(120), 3)))
    assert not dict(likely_codes({98: 5, 99: 900, 100: 400}))


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        (["35,30,南", "10,15,北緯"], {}),
        (["35,30,남위", "10,15,北纬"], {}),
        (["35,30,Ｓ", "10,15,n"], {}),
        (["35,30,B", "10,15,A"], {"hemisphere": {"N": "A", "S": "B"}}),
        (["35,30,3", "10,15,01"], {"hemisphere": {"north": [1, 4], "south": [2, 3]}}),
        (["2,35,30", "1,10,15"], {"hemisphere": {1: "north", 2: "south"}}),
    ],
)
def test_hemispheres_in_words_and_codes(load_sets, cells, keys):
    header = "ns,d,m" if cells[0].startswith("2") else "d,m,ns"
    content = f"year,hooks,catch,{header}\n" + "".join(f"2005,1,1,{cell}\n" for cell in cells)
    columns = {"lat": header.split(",")}
    assert load_sets(content, columns=columns, **keys).column("lat") == [-35.5, 10.25]
    if keys:
        with pytest.raises(DataError, match="hemisphere: {north"):
            load_sets(content, columns=columns)


def test_a_files_hemisphere_signs_only_the_positions_that_have_no_sign(load_sets):
    content = "year,hooks,catch,lat,lon\n2005,1,1,35.5,20\n2005,1,1,2N,21\n2005,1,1,-3,22\n"
    loaded = load_sets(content, hemisphere=["south", "west"])
    assert loaded.rows("lat, lon") == [(-35.5, -20), (2, -21), (-3, -22)]
    [found] = loaded.findings("mixed_signs")
    assert (found.values["column"], found.values["signed"], found.values["count"]) == ("lat", 1, 3)
    with pytest.raises(StudyError, match="both north and south"):
        load_sets(content, hemisphere=["south", "north"])


def test_packed_positions_without_letters_must_be_declared(load_sets):
    content = "year,hooks,catch,lat\n" + "".join(f"2005,1,1,{lat}\n" for lat in (353000, 101536, 4500, 120000, 10000))
    with pytest.raises(DataError, match="position_format: degrees_minutes"):
        load_sets(content)
    assert load_sets(content, position_format="degrees_minutes").column("lat") == [35.5, 10.26, 0.75, 12, 1]


def test_a_lone_subtotal_and_a_row_of_means_are_no_records(load_sets):
    rows = [f"A,2005,{1000 + 37 * i * i % 900},{i % 3}" for i in range(20)]
    total = sum(int(row.split(",")[2]) for row in rows[:6])
    rows[6:6] = [f",2005,{total},6", "Average,2005,1400.5,1"]
    loaded = load_sets("\n".join(["vessel,year,hooks,catch", *rows]))
    assert loaded.outside() == {8: "a totals row", 9: "a totals row"}
    stale = load_sets("\n".join(["port,year,hooks,catch", *rows[:6], "Total,2005,99000,7", *rows[8:]]))
    assert stale.outside() == {8: "a totals row"}


def test_round_efforts_that_often_add_up_are_not_named():
    rng = np.random.default_rng(1)
    hooks = 500.0 * rng.geometric(0.3, 3000)
    assert not len(stray_sums(np.column_stack([hooks, rng.poisson(hooks / 1000)]), rng.random(3000) < 0.1))


def test_a_ditto_mark_is_the_cell_above(load_sets):
    loaded = load_sets("vessel,year,hooks,catch\n福丸,2005,10,1\n〃,同上,20,0\n,2006,30,0\n")
    assert loaded.rows("vessel, year") == [("福丸", 2005), ("福丸", 2005), (None, 2006)]
    assert loaded.codes == ["ditto_marks"] * 2


def test_repeated_hooks_that_never_vary_are_told_by_a_column_of_fates(load_sets):
    rows = "".join(f"2005-03-{1 + i // 2:02},2000,{'KD'[i % 2]},{i % 3}\n" for i in range(20))
    with pytest.raises(DataError, match="repeat another row's time, place and hooks"):
        load_sets(f"date,hooks,fate,catch\n{rows}", covariates={"fate": "category"})
    assert not load_sets(f"date,hooks,observer,catch\n{rows}").codes


@pytest.mark.parametrize(
    ("lat", "hooks", "warned"),
    [
        (lambda row, day: day / 7, lambda row, day: 2000, True),
        (lambda row, day: 5, lambda row, day: 2000 + 10 * day, True),
        (lambda row, day: row / 7, lambda row, day: 2000 + 10 * day, False),  # two sets a day, at two places
        (lambda row, day: day % 4, lambda row, day: 2000, False),  # a survey's replicates at its stations
        (lambda row, day: 5, lambda row, day: 2000 + day // 7, False),  # a square, and the hooks of a trip
    ],
)
def test_repeated_hooks_on_rows_with_their_own_keys_are_told_from_chance(load_sets, lat, hooks, warned):
    rows = "".join(f"{i},2005-03-{1 + i // 2:02},{lat(i, i // 2)},150,{hooks(i, i // 2)},{i % 3}\n" for i in range(56))
    loaded = load_sets(f"set_id,date,lat,lon,hooks,catch\n{rows}")
    assert ("repeated_hooks" in loaded.codes) == warned


@pytest.mark.parametrize(
    ("sheet", "keys", "years", "guessed_fishing"),
    [
        ("2010-11", {}, [2010, 2010], [True]),
        ("Sets 2010-11", {}, [2010, 2010], [True]),
        ("2010", {"year_column": "fishing"}, [2010, 2010], []),
        ("2010-02", {}, [2010, 2009], [False]),
        ("2010", {}, [2010, 2009], [False]),
    ],
)
def test_a_sheet_may_be_named_for_a_fishing_year(load_sets, sheet, keys, years, guessed_fishing):
    book = workbook(**{sheet: [["month", "hooks", "catch"], [9, 1000, 1], [2, 1000, 3]]})
    loaded = load_sets(book, "s.xlsx", {"year_starts": 7}, **keys)
    assert loaded.column("year") == years
    assert [found.values["fishing"] for found in loaded.findings("guessed_year_column")] == guessed_fishing
    assert loaded.findings("year_from_sheet_name")[0].values["year"] == 2010
