import random

import pytest

from catchrate.errors import DataError
from catchrate.load.cells.numbers import number
from catchrate.load.cells.positions import position


def read(db, sql, cells):
    query = f"select {sql} from (select unnest(?::varchar[]) as cell)"
    return [value for (value,) in db.execute(query, [list(cells)]).fetchall()]


def test_numbers_are_read_in_every_usual_spelling_and_no_other(db):
    meant = {"1,234.5": 1234.5, "1 234": 1234, "1'234": 1234, "1,23,456": 123456, "+.5": 0.5, "5.": 5, "1E3": 1000}
    meant |= {"−２．５": -2.5, "(5)": -5, "5-": -5, "'12": 12, '="12"': 12}
    meant |= dict.fromkeys(["2,4OO", "1,23", "12,34,5", "0,123", "1.2.3", "inf", "1e999", "0x10", "1_0", "5 kg", "<5"])
    assert dict(zip(meant, read(db, number("cell", "."), meant), strict=True)) == meant
    assert read(db, number("cell", ","), ["1.234,5", "0,5", "1.234", "1.5"]) == [1234.5, 0.5, 1234, None]


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        (["2.400;1,250", "950;0,5"], {}, [(2400, 1.25), (950, 0.5)]),
        (["2,400;1.250", "950;0.5"], {}, [(2400, 1.25), (950, 0.5)]),
        (["2,400;1", "950;0"], {}, [(2400, 1), (950, 0)]),
        (["2.400;1.5", "950;0"], {}, [(2400, 1.5), (950, 0)]),
        (["2400;1,250"], {"decimal": ","}, [(2400, 1.25)]),
        (["2,400;1.5"] * 30 + ["2,40;1.5"], {}, [(2400, 1.5)] * 30 + [(None, 1.5)]),
        (["2400;1.5"] * 3 + ["2400;1,5"], {}, [(2400, 1.5)] * 3 + [(2400, None)]),
    ],
)
def test_the_decimal_mark_is_decided_by_the_file_and_not_by_a_slip(load_sets, rows, keys, expected):
    content = "year;hooks;catch\n" + "".join(f"2005;{row}\n" for row in rows)
    assert load_sets(content, **keys).rows("hooks, catch") == expected


def test_a_number_that_nothing_settles_is_refused(load_sets):
    with pytest.raises(DataError, match=r'line 3: catch is "1,250", which is 1250 .* and 1.25 .* decimal: ","'):
        load_sets("year;hooks;catch\n2005;10;3\n2005;10;1,250\n")
    with pytest.raises(DataError, match="Nothing in the file settles it"):
        load_sets('year,hooks,catch\n2005,10,3\n2005,10,"1,250"\n')
    assert load_sets('year,hooks,catch\n2005,10,950\n2005,10,"1,250"\n').column("catch") == [950, 1250]


def test_an_unreadable_cell_keeps_its_text(load_sets):
    loaded = load_sets('year,hooks,catch\n2005,"2,4OO",1\n2005.5,10,1\n')
    assert loaded.rows("hooks_text, unreadable_column, unreadable") == [
        ("2,4OO", "hooks", 'hooks is "2,4OO", which is not a number'),
        ("10", "year", 'year is "2005.5", which is not a whole year'),
    ]


def test_missing_codes_are_empty_and_never_a_zero_catch(load_sets):
    content = "year,hooks,catch,sst\n2005,99,NA,NULL\n2005,10,-,99\n2005,10,-999.0,-999\n"
    keys = {"covariates": {"sst": "number"}, "empty_catch": "zero", "missing": {"*": -999, "sst": 99}}
    assert load_sets(content, **keys).rows("hooks, catch, sst, unreadable") == [
        (99, 0, None, None),
        (10, 0, None, None),
        (10, None, None, None),
    ]


def test_catches_are_added_and_no_part_can_hide(load_sets):
    loaded = load_sets(
        "year,hooks,kept,lost\n2005,1,2,3\n2005,1,5,-1\n2005,1,2,\n2005,1,2,x\n", columns={"catch": ["kept", "lost"]}
    )
    assert loaded.column("catch") == [5, -1, None, None]
    assert loaded.column("unreadable")[3] == 'lost is "x", which is not a number'


def test_positions_are_read_in_every_usual_spelling_and_no_other(db):
    south = [
        "-35.5",
        "-35,5",
        "35.5S",
        "s 35.5",
        "35°30'S",
        "35º 30′ 00″ S",
        "35 30 S",
        "35-30S",
        "-35:30",
        "3530S",
        "南緯35度30分",
    ]
    assert read(db, position("cell", "lat", "degrees"), south) == [-35.5] * len(south)
    assert read(db, position("cell", "lat", "degrees"), ["-0 30", "0°30'N", "35 30.6 North"]) == [-0.5, 0.5, 35.51]
    assert read(db, position("cell", "lon", "degrees"), ["140E", "17030W", "W170°30'"]) == [140, -170.5, -170.5]
    wrong = ["35E", "-35N", "N35S", "35 60", "35.5 30", "35 30 61", "N", "35..5", "3575N"]
    assert read(db, position("cell", "lat", "degrees"), wrong) == [None] * len(wrong)


def test_a_position_may_be_in_several_columns(load_sets):
    content = "year,hooks,catch,deg,min,ns\n2005,1,1,35,30,S\n2005,1,1,35,30,\n2005,1,1,,,\n"
    assert load_sets(content, columns={"lat": ["deg", "min", "ns"]}).rows("lat, unreadable_column") == [
        (-35.5, None),
        (None, "lat"),
        (None, None),
    ]
    with pytest.raises(DataError, match=r"columns: \{lat: \[deg, ns\]\}"):
        load_sets(content, columns={"lat": "deg"})
    assert not load_sets(content.replace(",S", ",N"), columns={"lat": "deg"}).codes


@pytest.mark.parametrize("cells", [("35.30", "-0.45"), ("3530", "-45")])
def test_degrees_and_minutes_in_one_number_are_read_when_declared(load_sets, cells):
    content = "year,hooks,catch,lat\n" + "".join(f"2005,1,1,{cell}\n" for cell in cells)
    assert load_sets(content, position_format="degrees_minutes").column("lat") == [35.5, -0.75]


def test_decimals_that_never_reach_sixty_are_refused(load_sets):
    rows = ["year,hooks,catch,lat\n", *(f"2005,1,1,35.{i:02}\n" for i in range(100))]
    assert load_sets("".join(rows)).column("lat")[30] == 35.3
    with pytest.raises(DataError, match="position_format: degrees_minutes"):
        load_sets("".join(rows[:61]))
    assert load_sets("".join(rows[:61]), position_format="degrees_minutes").column("lat")[30] == 35.5


@pytest.mark.parametrize(("longitude", "expected"), [(180, [-170.1, -170.1, 20, 400]), (360, [189.9, 189.9, 20, 400])])
def test_longitudes_follow_the_study(load_sets, longitude, expected):
    content = "year,hooks,catch,lon\n" + "".join(f"2005,1,1,{lon}\n" for lon in (-170.1, 189.9, 20, 400))
    assert load_sets(content, study={"longitude": longitude}).column("lon") == expected


def test_fuzzed_cells_give_a_finite_number_or_nothing(db):
    draw = random.Random(1)
    pieces = [*"0123456789" * 2, *".,-+eE '°\"NSW:()%\\\0٣５²", "9" * 400, "e308", "e99", "inf", "nan"]
    cells = ["".join(draw.choices(pieces, k=draw.randint(1, 8))) for _ in range(20_000)]
    readers = [number("cell", "."), number("cell", ",", either=True)]
    readers += [position("cell", "lon", notation) for notation in ("degrees", "DDMM", "DD.MM")]
    for sql in readers:
        values = [value for value in read(db, sql, cells) if value is not None]
        assert len(values) > 500
        assert all(abs(value) < float("inf") for value in values)
