import gzip
import io
import zipfile

import pytest

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.readers import formats, table

HEADER = "vessel,year,hooks,catch,note\n"


def test_a_line_is_the_one_that_an_editor_shows(load_sets):
    loaded = load_sets(f'Observer data\n\n{HEADER}A,2005,10,1,"two\nlines"\n\n,,,,\nB,2005,20,2,\n')
    assert loaded.rows("vessel, line") == [("A", 4), ("B", 8)]


def test_a_quoted_cell_may_run_across_two_pieces_of_the_file(load_sets, monkeypatch):
    monkeypatch.setattr(table, "PIECE_CELLS", 15)
    loaded = load_sets(HEADER + "".join(f'A,2005,10,{i},"two\nlines"\n' for i in range(7)))
    assert loaded.rows("catch, line") == [(i, 2 + 2 * i) for i in range(7)]


@pytest.mark.parametrize("later", ["fine", 'hooks of 5"', '"quoted"'])
def test_a_stray_quote_does_not_swallow_the_rows_below(load_sets, later):
    loaded = load_sets(f'{HEADER}A,2005,10,1,"big\nB,2005,20,2,x\nC,2005,30,3,{later}\nD,2005,40,4,x\n')
    assert loaded.rows("vessel, line, unreadable") == [("A", 2, None), ("B", 3, None), ("C", 4, None), ("D", 5, None)]


@pytest.mark.parametrize(("row", "cells"), [("B,2005,2,400,2,x", 6), ("B,2005,2,400,2,", 6), ("B,2005,2,7", 4)])
def test_a_row_whose_cells_have_moved_is_unreadable_and_undecided(load_sets, row, cells):
    loaded = load_sets(f"{HEADER}A,2005,10,1,\n{row}\nC,2006,30,3,x\n", where="year = 2006")
    fault = f"the row has {cells} cells, where the header has 5"
    assert loaded.rows("line, in_study, unreadable") == [(3, None, fault), (4, True, None)]


def test_a_file_that_leaves_out_empty_last_cells_is_read_with_a_warning(load_sets):
    loaded = load_sets(HEADER + "A,2005,10,1\n" * 5 + "B,2005,10,1,torn\n")
    assert loaded.column("unreadable") == [None] * 6
    assert loaded.findings() == [Finding("short_rows", count=5, file="sets.csv")]


@pytest.mark.parametrize(
    "content",
    [
        "year,hooks,catch,\n2005,10,1\n2006,20,2\n",
        "year,hooks,catch\n2005,10,1,\n2006,20,2,\n",
        "sep=:\nyear:hooks:catch\n2005:10:1\n2006:20:2\n",
        '"year" "hooks" "catch"\n"1" 2005 10 1\n"2" 2006 20 2\n',
        "  year   hooks  catch\n  2005      10      1\n  2006      20      2",
        "Year:,2005\nyear,hooks,catch\n2005,10,1\n2006,20,2\n\x1a",
        "# year,hooks,catch\n2005,10,1\n2006,20,2\n",
    ],
)
def test_what_programs_write_around_a_table_changes_nothing(load_sets, content):
    assert load_sets(content).rows("year, hooks, catch, unreadable") == [(2005, 10, 1, None), (2006, 20, 2, None)]


def test_rows_that_are_not_records_are_counted_with_their_reason(load_sets):
    loaded = load_sets(
        f"{HEADER}name,,n,fish,\nA,2005,10,1,\n# checked\nSubtotal,2005,10,1,\n{HEADER}B,2006,20,2,total\n"
        "#C,2006,5,5,\n合計,,30,3,\nSource: observers\n"
    )
    assert loaded.column("vessel") == ["A", "B"]
    assert loaded.outside() == {
        2: "a row of units",
        4: "a comment",
        5: "a totals row",
        6: "a repeated header",
        8: "a comment",
        9: "a totals row",
        10: "a note below the table",
    }
    assert Finding("skipped_rows", file="sets.csv", lines=[5, 9], count=2, kind="a totals row") in loaded.findings()


def test_a_total_is_known_by_its_sum_where_its_label_or_its_date_does_not_tell(load_sets):
    rows = ["2005,A,900", '2005,B,"1,100"', '2005,Total,"2,000"', "2006,A,5", "2006,B,6", "2006,Total,11", ",,2011"]
    loaded = load_sets("year,fleet,hooks,catch\n" + "".join(f"{row},1\n" for row in rows))
    assert loaded.outside() == dict.fromkeys([4, 7, 8], "a totals row")
    loaded = load_sets("year,fleet,hooks,catch\n2005,A,10,1\n2005,Total,15,1\n2005,A,10,1\n")
    assert loaded.outside() == {}
    assert [found.values["lines"] for found in loaded.findings("total_read_as_record")] == [[3]]


def test_a_second_table_with_its_columns_in_another_order_is_refused(load_sets):
    with pytest.raises(DataError, match="line 3: a second header"):
        load_sets("year,hooks,catch\n2005,10,1\nyear,catch,hooks\n2006,2,20\n")


@pytest.mark.parametrize("ascii_rows", [0, 300])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("São João", "35°N", "España", "MARÍA ÁNGELES", "Côte d’Ivoire")),
        *((name, "big5") for name in ("豐國一號", "許功蓋", "鯊魚")),
        *((name, "shift_jis") for name in ("第八ソーラン丸", "福丸")),
        ("鲁荣远渔", "gbk"),
        ("동원", "euc_kr"),
        *(("é", encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_one_name_is_enough_to_tell_the_encoding(load_sets, name, encoding, ascii_rows):
    rows = ["vessel|year|hooks|catch", *["Aurora|2005|10|1"] * ascii_rows, f"{name}|2005|10|1"]
    loaded = load_sets("\n".join(rows).encode(encoding))
    assert loaded.column("vessel")[-1] == name
    assert not (loaded.codes and encoding.startswith("utf"))


def test_the_encoding_is_told_from_the_first_names_however_late_they_come(load_sets, monkeypatch):
    monkeypatch.setattr(formats, "BLOCK", 256)
    content = HEADER + "Aurora,2005,10,1,\n" * 100 + "豐國一號,2005,10,1,\n"
    assert load_sets(content.encode("big5")).column("vessel")[-1] == "豐國一號"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("São João,Peña Blanca,Côte Bleue", "cp1252"),
        ("SÃO TOMÉ,PEÑA BLANCA,SANTA BÁRBARA,CORUÑA", "cp1252"),
        ("豐國一號,金滿祥,新春發", "big5"),
        ("第八福丸,明神丸,長久丸", "shift_jis"),
    ],
)
def test_an_encoding_that_is_clear_gets_no_warning(load_sets, names, encoding):
    content = HEADER + "".join(f"{name},2005,10,1,\n" for name in names.split(","))
    loaded = load_sets(content.encode(encoding))
    assert (loaded.column("vessel"), loaded.codes) == (names.split(","), [])


def test_a_doubtful_encoding_is_shown_unless_a_header_or_the_study_confirms_it(load_sets):
    content = "PEÑA,year,hooks,catch\nBÁRBARA,2005,10,1\nSÃO JOÃO,2005,10,1\n".encode("cp1252")
    assert load_sets(content).findings() == [
        Finding("guessed_encoding", file="sets.csv", encoding="cp1252", example="PEÑA BÁRBARA SÃO JOÃO")
    ]
    assert not load_sets(content, columns={"vessel": "PEÑA"}).codes
    assert not load_sets(content, encoding="cp1252").codes


@pytest.mark.parametrize("keys", [{}, {"encoding": "utf-8"}])
@pytest.mark.parametrize("first", ["España", "豐國一號"])
@pytest.mark.parametrize("others", [[], ["São João", "Peña Blanca", "Côte Bleue"]])
def test_utf8_with_western_rows_pasted_in_is_refused_at_the_first_of_them(load_sets, first, others, keys):
    pasted = "".join(f"{name},2005,10,1,\n" for name in ["España", *others])
    with pytest.raises(DataError, match='sets.csv, line 3: "Espa\ufffda,2005,10,1," is not utf-8 text'):
        load_sets(f"{HEADER}{first},2005,10,1,\n".encode() + pasted.encode("cp1252"), **keys)


@pytest.mark.parametrize(("name", "encoding"), [("มหาสมุทร", "cp874"), ("第八福丸", "euc_jp"), ("ﾒﾊﾞﾁ", "cp932")])
def test_names_that_pass_for_chinese_or_korean_get_a_warning(load_sets, name, encoding):
    assert load_sets(f"{HEADER}{name},2005,10,1,\n".encode(encoding)).codes == ["guessed_encoding"]


def test_a_header_that_a_wrong_guess_has_garbled_is_refused_with_the_guess(load_sets):
    with pytest.raises(DataError, match='(?s)no column "ilość".*is read as cp1252, a guess'):
        load_sets("year,ilość,catch\n2005,10,1\n".encode("cp1250"), columns={"hooks": "ilość"})


def test_another_encoding_is_read_when_named_and_warned_of_when_not(load_sets):
    content = f"{HEADER}Академик Книпович,2005,10,1,\n"
    assert load_sets(content.encode("cp1251")).codes == ["guessed_encoding"]
    for saved_as in ("cp1251", "utf-8-sig", "utf-16"):  # a byte-order mark overrules the key
        assert load_sets(content.encode(saved_as), encoding="windows-1251").column("vessel") == ["Академик Книпович"]


def test_a_zip_of_one_table_is_read(load_sets):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data/sets.csv", HEADER + "A,2005,10,1,\n")
    assert load_sets(packed.getvalue(), "sets.zip").column("hooks") == [10]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "sets.csv is empty"),
        (HEADER, "no rows below the header"),
        (gzip.compress((HEADER * 99).encode(), mtime=0)[:-9], "damaged or cut short"),
        (bytes(range(256)) * 9, "is not a table"),
        ("year,hook,catch\n2005,1,1", r'no column "hooks". Did you mean hook\?.*\n.*columns: \{hooks: HEADER\}'),
        ("Year,hooks,catch,YEAR\n2005,1,1,2006", 'columns 1 and 4 are both called "year"'),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(load_sets, content, message):
    with pytest.raises(DataError, match=message):
        load_sets(content)
