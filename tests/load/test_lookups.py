import pytest

from catchrate.errors import DataError

SETS = """vessel,date,lat,lon,hooks,catch
A,2005-01-09,0.1,-179,1,1
b,2005-02-09,-0.1,179,1,1
C,2005-01-09,5,-179,1,1
A,2005-03-01,,,1,1
"""


@pytest.fixture
def join(load_study):
    def load(table, where=None, **keys):
        lookup = {"path": "lookup.csv", "key": "vessel", "covariates": {"size": "number"}, **keys}
        sets = {"path": "sets.csv", "lookups": [lookup], "where": where}
        return load_study({"inputs": {"sets": sets}}, {"sets.csv": SETS, "lookup.csv": table})

    return load


def test_a_join_neither_multiplies_nor_loses_a_row(join):
    loaded = join("name,size\nA,10\nA,10.0\nB,20\nZ,1\nZ,2\n,3\n", columns={"vessel": "name"})
    assert loaded.rows("line, size") == [(2, 10), (3, 20), (4, None), (5, 10)]
    [unmatched], [keyless] = loaded.findings("unmatched_rows"), loaded.findings("lookup_without_key")
    assert (unmatched.values["rows"], unmatched.values["total"]) == ({"count": 1, "file": "sets.csv", "line": 4}, 4)
    assert keyless.values["rows"] == {"count": 1, "file": "lookup.csv", "line": 7}


def test_a_key_with_two_values_is_refused_with_both_lines(join):
    with pytest.raises(DataError, match="lookup.csv, line 2 and lookup.csv, line 4 have the same vessel"):
        join("vessel,size\nA,10\nB,20\nA,\n")


def test_a_lookup_that_matches_nothing_is_refused(join):
    with pytest.raises(DataError, match="No row of sets.csv has its vessel in lookup.csv"):
        join("vessel,size\nX,10\n")


def test_an_unreadable_value_makes_the_rows_that_meet_it_unreadable(join):
    faults = join("vessel,size\nA,10\nB,2O\nC,\n").column("unreadable")
    assert faults == [None, 'lookup.csv, line 3: size is "2O", which is not a number', None, None]


def test_positions_match_by_square_and_month_in_either_longitude(join):
    table = "month,lat,lon,size\n1,2.5,182.5,1\n2,2.5,177.5,2\n2,-2.5,177.5,3\n1,7.5,182.5,4\n"
    assert join(table, key=["month", "lat", "lon"], square=5).column("size") == [1, 3, 4, None]


def test_a_lookup_by_year_and_month_may_give_a_date(join):
    assert join("date,size\n2005-01-15,1\n2005-02-15,2\n", key=["year", "month"]).column("size") == [1, 2, 1, None]


def test_where_may_use_what_was_looked_up(join):
    loaded = join("vessel,size\nA,10\nB,20\n", where="size > 15")
    assert loaded.column("in_study", where="true") == [False, True, None, False]
