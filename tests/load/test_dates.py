import random
from contextlib import suppress
from datetime import date, timedelta

import pytest

from catchrate.errors import DataError
from catchrate.load.cells import periods
from catchrate.load.cells.dates import WrittenDate, column_order, read_dates

DAYS = [date(2005, 3, 4), date(1998, 11, 25)]


def read(*texts):
    order = column_order([WrittenDate(text, line) for line, text in enumerate(texts, 2)], "sets.csv")
    return list(map(read_dates(texts, order).get, texts))


def sets(*dates, header="date"):
    return f"{header},hooks,catch\n" + "".join(f"{text},10,1\n" for text in dates)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y/%m/%d", "%Y%m%d", "%d%m%Y", "%y%m%d"),
        *("%d-%b-%y", "%y-%b-%d", "%d%b%Y", "%B %d, %Y", "%A %dth of %B %Y", "%Y年%m月%d日"),
    ],
)
def test_the_usual_spellings_are_read(form):
    assert read(*(day.strftime(form) for day in DAYS)) == DAYS


def test_a_month_alone_and_months_in_other_languages_are_read():
    assert read("2005-03", "Mar 2005", "03/2005", "1 março 2005", "1-déc.-2005") == [date(2005, 3, 1)] * 4 + [
        date(2005, 12, 1)
    ]
    assert read("200503", "199811") == [date(2005, 3, 1), date(1998, 11, 1)]


def test_a_day_above_twelve_settles_the_order_in_any_century():
    assert read("04/03/1935", "25/03/1935") == [date(1935, 3, 4), date(1935, 3, 25)]


def test_a_date_that_does_not_fit_its_column_is_unreadable_and_not_turned_round():
    assert read("25/03/2005", "26/03/2005", "03/27/2005", "30/02/2005")[2:] == [None, None]


def test_day_first_or_month_first_is_refused_until_date_format_settles_it(load_sets):
    content = sets("05/05/2005", "04/03/2005")
    with pytest.raises(
        DataError, match='line 3: date is "04/03/2005", which may be 04 March .* date_format: "%d/%m/%Y"'
    ):
        load_sets(content)
    assert load_sets(content, date_format="%d/%m/%Y").column("month") == [5, 3]
    assert load_sets(content, date_format="MM/DD/YYYY hh:mm").column("month") == [5, 4]


def test_a_column_of_months_or_years_settles_the_order(load_sets):
    assert load_sets(sets("04/03/2005,4", header="date,month")).column("date") == [date(2005, 4, 3)]
    with pytest.raises(DataError, match="19 November 2008 or 08 November 2019"):
        load_sets(sets("19/11/08"))
    assert load_sets(sets("19/11/08,2008", header="date,year")).column("date") == [date(2008, 11, 19)]


def test_one_slip_does_not_silently_decide_the_order(load_sets):
    days = [(month, day) for month in range(1, 13) for day in (1, 2, 3)] + [(13, 1)]
    with pytest.raises(DataError, match='Only "13/1/2005" on line 38.*date_format'):
        load_sets(sets(*(f"{m}/{d}/2005" for m, d in days)))
    loaded = load_sets(sets(*(f"{m}/{d}/2005,{min(m, 12)}" for m, d in days), header="date,month"))
    assert loaded.column("date")[-2:] == [date(2005, 12, 3), None]


def test_a_column_that_mixes_the_two_orders_is_refused():
    with pytest.raises(DataError, match='"25/03/2005" on line 2 and "03/26/2005" on line 3'):
        read("25/03/2005", "03/26/2005", "04/03/2005")


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    with pytest.raises(DataError, match="swapped their day and month"):
        read(*(f"2005-{day:02}-03" if day <= 12 else f"{day}/03/2005" for day in range(1, 20)))


def test_the_time_of_day_never_moves_the_date(load_sets):
    texts = [
        "2005-03-04T23:30:00-10:00",
        "2005-03-04 11:30 PM",
        "2005-03-04 00:00:00.000Z",
        "Fri Mar 4 06:00:00 UTC 2005",
    ]
    assert load_sets(sets(*texts)).column("date") == [DAYS[0]] * 4


def test_day_numbers_are_read(load_sets):
    loaded = load_sets(sets("38415", "36124.25"))
    assert loaded.column("date") == DAYS
    with pytest.raises(DataError, match="18630 on line 2 is 2011-01-03 in SAS.*date_format: sas"):
        load_sets(sets("18630"))
    assert load_sets(sets("2005063", "1998-329", "2005366"), date_format="%Y%j").column("date") == [*DAYS, None]


def test_a_two_digit_year_lies_between_1950_and_2049():
    assert [periods.year(text) for text in ("50", "99", "00", "27", "49")] == [1950, 1999, 2000, 2027, 2049]
    assert [periods.year(text) for text in ("5", "2005.0", "2,005", "110", "2005/07")] == [2005, 2005, 2005, None, None]


@pytest.mark.parametrize("written", ["%d.%m.%y", "%y.%m.%d"])
@pytest.mark.parametrize("last", [2012, 2026, 2027, 2029, 2035])
def test_the_order_of_short_dates_is_told_from_the_file_alone(written, last):
    days = [date(last, 12, 31) - timedelta(7 * weeks) for weeks in range(300)]
    assert read(*(f"{day:{written}}" for day in days)) == days


def test_separate_year_month_and_day_make_the_date(load_sets):
    loaded = load_sets(sets("2005,Mar,4", "2005,11,", "2005,2,30", "2005,13,1", header="Year,Month,Day"))
    assert loaded.rows("date, quarter, unreadable_column") == [
        (DAYS[0], 1, None),
        (None, 4, None),
        (None, 1, "day"),
        (None, None, "month"),
    ]


def test_year_wins_over_the_date_with_a_warning(load_sets):
    loaded = load_sets(sets("2004-12-31,2005", "2006-01-01,", header="date,year"))
    assert loaded.column("year") == [2005, 2006]
    [found] = loaded.findings("date_mismatch")
    assert (found.values["column"], found.values["rows"]) == ("year", {"count": 1, "file": "sets.csv", "line": 2})


def test_a_date_under_the_header_day_is_not_also_the_day(load_sets):
    assert load_sets(sets("2005-03-04", header="Month"), columns={"date": "Month"}).rows("month, unreadable") == [
        (3, None)
    ]


def test_fuzzed_dates_give_a_date_or_nothing():
    draw = random.Random(1)
    pieces = [*"0129/-., T年²٣\0", "12", "31", "00", "2005", "0000", "9999", "38415", "Mar", "th", "9" * 200]
    texts = ["".join(draw.choices(pieces, k=draw.randint(0, 6))) for _ in range(3000)]
    orders = ("dmy", "mdy", "ymd", "ydm", "ym", "my", "yj", "excel")
    days = [day for order in orders for day in read_dates(texts, order).values() if day]
    assert len(days) > 100 and all(isinstance(day, date) for day in days)
    assert all(reader(text) is None or reader(text) > 0 for reader in periods.READERS.values() for text in texts)
    for pair in zip(texts[:100], texts[100:], strict=False):
        with suppress(DataError):
            read(*pair)
