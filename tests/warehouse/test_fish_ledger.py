"""Every fish of every file is accounted for, and the official catch is kept."""

import pytest

from catchrate.study import read_study
from marts import Marts

STUDY = """
    species: {code: SMA}
    max_invalid: 1
    inputs:
      sets: sets.csv
      catches: {path: fish.csv, fates: {retained: R, alive: A, unknown: U}}
      lengths: lengths.csv
      logbook: {path: logbook.csv, landings: {BET: bet}}
      task1: task1.csv
    filters: [{name: long lines, keep: hooks > 100}]
    areas: {north: lat > 0}
    length_bins: [50, 100]
    catch: {estimates: {it: {method: nominal_cpue}}}
"""
FILES = {  # each count is a power of 2, so that a total says which rows it holds
    "sets.csv": """
        set_id,year,lat,lon,hooks
        used,2020,5,5,1000
        short,2020,5,5,50
        south,2020,-5,5,1000
        bad,2020,5,5,x
    """,
    "fish.csv": """
        set_id,species,fate,catch
        used,SMA,R,1
        used,SMA,U,2
        used,SMA,,4
        used,BSH,R,8
        short,SMA,A,16
        south,SMA,A,32
        bad,SMA,A,64
        nowhere,SMA,A,128
    """,
    "lengths.csv": "set_id,length,count\nused,80,1\nused,?!,2\nshort,80,4\nsouth,80,8\nbad,80,16\nnowhere,80,32\n",
    "logbook.csv": "year,lat,lon,hooks,bet\n2020,5,5,9000,1000\n",
    "task1.csv": """
        year,species,stock,catch_type,tonnes
        2020,BET,A,L,2
        2020,SMA,ATN,L,5
        2020,SMA,ATN,L,1
        2020,SMA,ATS,dd,3
    """,
}


@pytest.fixture(scope="module")
def marts(build):
    warehouse = build(STUDY, FILES, dbt=False)
    return Marts(read_study(warehouse.folder.parent / "study.yml"), warehouse.db)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("catches", {"read": 255, "where": 8, "invalid": 64 + 128, "filter": 16, "area": 32, "used": 7}),
        ("lengths", {"read": 63, "invalid": 2 + 16 + 32, "filter": 4, "area": 8, "used": 1}),
    ],
)
def test_every_fish_is_in_the_ledger(marts, name, expected):
    query = f"select stage, sum(fish) from {marts.ref('fish_counts')} where input = ? group by stage"
    assert dict(marts.db.execute(query, [name]).fetchall()) == expected


def test_the_fish_used_are_those_of_the_catch_the_fates_and_the_lengths(marts):
    assert marts.rows("sets", "catch") == [(7,)]
    assert marts.rows("fate_counts", "retained, dead, alive, unknown") == [(1, 0, 0, 6)]
    assert marts.rows("measured_fish", "length_cm, fish, raised_fish") == [(80, 1, 7)]


def test_task1_of_the_studys_own_species_is_kept_by_stock_and_type_and_is_no_part_of_coverage(marts):
    assert marts.rows("official_catch") == [(2020, "ATN", "L", 6), (2020, "ATS", "DD", 3)]
    assert marts.rows("coverage", "coverage") == [(0.5,)]
