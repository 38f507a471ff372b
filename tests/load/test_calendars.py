"""Other calendars, and years that do not start in January."""

import random
from datetime import date

import pytest

from catchrate.errors import DataError
from catchrate.load.cells import periods
from catchrate.load.cells.dates import read_dates

DAY = date(2011, 1, 3)


def column(name, cells):
    return f"{name},hooks,catch\n" + "".join(f"{cell},1000,{i}\n" for i, cell in enumerate(cells))


def test_a_date_that_names_its_calendar_needs_no_key(load_sets):
    cells = [
        "民國100年1月3日",
        "中華民國一百年一月三日",
        "民国100/01/03",
        "ROC 100.1.3",
        "平成23年1月3日(月)",
        "H23.1.3",
    ]
    cells += ["H230103", "㍻２３年１月３日", "平成二十三年一月三日", "3 มกราคม พ.ศ. 2554", "๓ ม.ค. พ.ศ.๒๕๕๔"]
    cells += ["2011년 1월 3일", "2011. 1. 3. 오후 5:30", "03JAN2011", "03JAN11:05:30:00.000", "2011年1月3日 5時30分"]
    loaded = load_sets(column("date", [*cells, "令和元年5月1日", "S63.12.31", "R2/2/29"]))
    assert loaded.column("date") == [DAY] * len(cells) + [date(2019, 5, 1), date(1988, 12, 31), date(2020, 2, 29)]
    assert not loaded.codes


@pytest.mark.parametrize(
    ("keys", "cells", "expected"),
    [
        ({"calendar": "minguo"}, ["940103", "1000103", "0990103", "94.1.3"], [2005, 2011, 2010, 2005]),
        ({"calendar": "ROC"}, ["9401", "10001"], [2005, 2011]),
        ({"calendar": "minguo", "date_format": "%d/%m/%Y"}, ["03/01/94", "03/01/100"], [2005, 2011]),
        ({"calendar": "heisei"}, ["230103", "90103", "9/1/3"], [2011, 1997, 1997]),
        ({"calendar": "japanese"}, ["4230103", "5020103", "3630103"], [2011, 2020, 1988]),
        ({"calendar": "buddhist"}, ["25540103", "2555-01-29"], [2011, 2012]),
        ({"calendar": "buddhist"}, ["03/01/54", "25/01/55"], [2011, 2012]),
        ({"date_format": "sas"}, ["18630", "1609651800", "14"], [2011, 2011, 1960]),
        ({}, ["991231", "1000103", "1010229"], [2010, 2011, 2012]),
        ({}, ["29/02/2555", "03/01/2554"], [2012, 2011]),
    ],
)
def test_packed_and_short_dates_are_read_in_their_calendar(load_sets, keys, cells, expected):
    assert load_sets(column("date", cells), **keys).column("year") == expected


def test_short_years_that_could_be_of_another_calendar_are_refused(load_sets):
    content = column("year", [94, 95, 99])
    with pytest.raises(DataError, match='"94" on line 2 of sets.csv is read as 1994.*calendar: minguo'):
        load_sets(content)
    assert load_sets(content, calendar="western").column("year") == [1994, 1995, 1999]
    assert load_sets(content, calendar="minguo").column("year") == [2005, 2006, 2010]
    assert load_sets(column("year", ["99", "00", "01"])).column("year") == [1999, 2000, 2001]
    assert load_sets(column("year", ["09", "23"])).column("year") == [2009, 2023]
    with pytest.raises(DataError, match="calendar: heisei"):
        load_sets("年,hooks,catch\n9,1,1\n23,1,1\n", columns={"year": "年"})
    assert load_sets(column("year", [94, 99, 100])).column("year") == [2005, 2010, 2011]
    with pytest.raises(DataError, match="does not name its era"):
        load_sets(content, calendar="japanese")


def test_western_dates_among_another_calendars_are_named(load_sets):
    content = column("date", ["100/01/25", "101/02/29", "1999/03/04"])
    with pytest.raises(DataError, match='"1999/03/04" on line 4 of sets.csv.*calendar: minguo'):
        load_sets(content)
    assert load_sets(content, calendar="minguo").codes == ["western_dates"]


def test_a_slip_does_not_change_the_calendar_of_a_column(load_sets):
    loaded = load_sets(column("year", [2011] * 30 + [101, 2554]))
    assert loaded.column("year")[-3:] == [2011, None, 2554]
    assert [found.values["latest"] for found in loaded.findings("future_years")] == [2554]


def test_fishing_years_are_written_in_many_ways():
    assert [periods.year(text) for text in ["2010/11", "2010-2011", "1999/00", "2010–11", "2010年度"]] == [
        *(2010, 2010, 1999, 2010, 2010)
    ]
    assert [periods.year(text) for text in ["2010/12", "2010-03"]] == [None, None]
    assert periods.year("99/100", "minguo") == 2010


def test_a_fishing_year_starts_in_any_month(load_sets):
    study, rows = {"year_starts": 10}, "year,month,day,hooks,catch\n2010,9,30,1,1\n2010,10,1,1,1\n2011,1,5,1,1\n"
    assert load_sets(rows, study=study).rows("year, quarter") == [(2009, 3), (2010, 4), (2010, 1)]
    loaded = load_sets(rows, study=study, columns={"day": []})
    assert (loaded.column("year"), loaded.codes) == ([2009, 2010, 2010], ["guessed_year_column"])
    loaded = load_sets(rows, study=study, year_column="fishing")
    assert loaded.rows("year, date")[1:] == [(2010, date(2010, 10, 1)), (2011, date(2012, 1, 5))]
    [guess] = load_sets(column("year", [2010]), study=study).findings("guessed_year_column")
    assert (guess.values["fishing"], guess.values["month"]) == (True, "October")


def test_fuzzed_years_and_dates_give_a_value_or_nothing():
    draw, found = random.Random(3), 0
    pieces = [*"0123456789" * 3, *"/.-年月日元十百〇二廿HRS년๕ ²", "民國", "平成", "พ.ศ.", "ม.ค.", "jan", "9" * 30]
    for calendar in ["western", "minguo", "japanese", "heisei", "buddhist"]:
        for order in ["ymd", "dmy", "ym", "yj", "sas", "excel"]:
            texts = ["".join(draw.choices(pieces, k=draw.randint(1, 9))) for _ in range(170)]
            years = [day.year for day in read_dates(texts, order, calendar).values() if day]
            years += filter(None, (periods.year(text, calendar) for text in texts))
            assert all(1000 <= year <= 9999 for year in years)
            found += len(years)
    assert found > 300


def test_japanese_dates_packed_with_their_eras_number_need_no_key(load_sets):
    loaded = load_sets("date,hooks,catch\n4230103,10,1\n5020325,10,1\n")
    assert loaded.column("year") == [2011, 2020]


def test_a_files_short_years_are_not_western_beside_another_files_minguo_years(load_study):
    files = {f"{year}.csv": f"date,hooks,catch\n{year}/01/25,10,1\n" for year in (99, 100)}
    with pytest.raises(DataError, match="the years of 99.csv have two digits.*calendar: minguo"):
        load_study({"inputs": {"sets": {"path": list(files)}}}, files)
    assert load_study({"inputs": {"sets": {"path": list(files), "calendar": "minguo"}}}).column("year") == [2010, 2011]
