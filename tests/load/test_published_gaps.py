"""The bodies' further layouts, and what their files leave out or hold twice."""

import pytest

from catchrate.errors import DataError

SETS = "year,hooks,catch\n2020,1000,1\n"
STRATUM = "YEAR,MONTH_START,MONTH_END,FISHING_GROUND_CODE,FLEET_CODE,FISHERY_GROUP_CODE,GEAR_CODE"
IOTC = {
    "EF.csv": f"""{STRATUM},EFFORT,EFFORT_UNIT_CODE
2020,1,1,6210060,TWN,LL,LL,1000,HOOKS
2020,1,1,6210060,TWN,LL,LL,2,SETS
2020,2,2,6210060,TWN,LL,LL,2000,HOOKS
2020,3,3,6210060,TWN,LL,LL,3000,HOOKS
2020,4,4,6210060,TWN,LL,LL,4000,HOOKS
2020,4,4,6210060,LKA,LI,LLCO,50,HOOKS
""",
    "CA.csv": f"""{STRATUM},SPECIES_CODE,CATCH_UNIT_CODE,CATCH
2020,1,1,6210060,TWN,LL,LL,BSH,NO,20
2020,1,1,6210060,TWN,LL,LL,BSH,MT,0.8
2020,1,1,6210060,TWN,LL,LL,BET,MT,4
2020,3,3,6210060,TWN,LL,LL,BSH,MT,0.5
2020,3,3,6210060,TWN,LL,LL,BET,NO,7
2020,4,4,6210060,TWN,LL,LL,BSH,NO,2O
2020,5,5,6210060,TWN,LL,LL,BSH,NO,9
""",
    "t1.csv": "year,species,tonnes\n2020,BET,8\n",
}


def test_iotcs_effort_and_catch_files_are_joined_by_stratum(load_study):
    both = {"path": ["EF.csv", "CA.csv"], "layout": "iotc"}
    study = {"species": {"code": "BSH"}, "inputs": {"sets": both, "logbook": both, "task1": "t1.csv"}}
    loaded = load_study(
        study | {"catch": {"coverage_species": ["BET"], "estimates": {"n": {"method": "nominal_cpue"}}}}, IOTC
    )
    assert loaded.rows("month, hooks, catch, unreadable_column") == [
        (1, 1000, 20, None),
        (2, 2000, 0, None),
        (4, 4000, 0, "catch"),
    ]
    assert loaded.rows("month, landings", "logbook")[:2] == [(1, 4), (2, 0)]
    assert loaded.rows("outside_reason", where="file = 'EF.csv' and month = 3") == [
        ("catch is reported only in weight",)
    ]
    for path, message in [("EF.csv", "effort and no catch"), ("CA.csv", "catch and no effort")]:
        with pytest.raises(DataError, match=message):
            load_study({"species": {"code": "BSH"}, "inputs": {"sets": {"path": path, "layout": "iotc"}}})


WIDE = """FLAG_CODE,GEAR_GROUP_CODE,YEAR,CATCH_TYPE_CODE,TOTAL,BET,SWO,SMA,BSH
TAI,LL,2020,L,107,90,10,7,
TAI,LL,2020,DD,6,,5,1,
TAI,LL,2020,DL,2,,,2,
TAI,GN,2020,L,50,50,,,
"""


@pytest.mark.parametrize(("keys", "tonnes"), [({}, 100), ({"dead_discards": "include"}, 105)])
def test_wide_task1_gives_a_row_for_each_species_and_its_dead_discards_are_a_choice(load_study, keys, tonnes):
    logbook = {"path": "log.csv", "landings": {"BET": "bet", "SWO": "swo"}}
    inputs = {"sets": "s.csv", "logbook": logbook, "task1": {"path": "t1.csv", "layout": "iccat_t1nc", **keys}}
    files = {"s.csv": SETS, "t1.csv": WIDE, "log.csv": "year,hooks,bet,swo\n2020,1000,5,5\n"}
    loaded = load_study({"species": {"code": "SMA"}, "inputs": inputs}, files)
    assert sum(loaded.column("tonnes", "task1")) == tonnes
    assert loaded.rows("catch_type, tonnes", "task1", "is_official") == [("L", 7), ("DD", 1), ("DL", 2)]
    assert len(set(loaded.column("row_id", "task1", "true"))) == 12


def test_two_data_sets_of_one_fishery_are_named_and_can_be_chosen(load_sets):
    header = (
        "DATASET_ID,STRATA_ID,FLAG_CODE,GEAR_GROUP_CODE,YEAR,TIME_PERIOD_CODE,SQUARE_TYPE_CODE,QUADRANT_CODE,LAT,LON,"
    )
    header += (
        "PRIMARY_EFFORT,PRIMARY_EFFORT_UNIT_CODE,SECONDARY_EFFORT,SECONDARY_EFFORT_UNIT_CODE,CATCH_UNIT_CODE,SMA\n"
    )
    rows = [(1, 1981, "5x5", 10), (2, 1981, "1x1", 12), (3, 1982, "5x5", 10), (4, 1982, "1x1", 22)]
    content = header + "".join(
        f"{n},{n},TAI,LL,{y},1,{size},1,{lat},5,900,NO.HOOKS,,,NO,3\n" for n, y, size, lat in rows
    )
    keys = {"layout": "iccat_t2ce", "study": {"species": {"code": "SMA"}}}
    with pytest.raises(DataError, match=r"In 1981, sets.csv has two .*dataset_id not in \('2'\).*overlaps: keep"):
        load_sets(content, **keys)
    assert load_sets(content, overlaps="keep", **keys).column("line") == [2, 3, 4, 5]
    for where in ("square_type = '5x5'", "dataset_id in ('1', '3')"):
        loaded = load_sets(content, where=where, **keys)
        assert (loaded.column("line"), loaded.codes) == ([2, 4], [])


def test_iattcs_missing_zeros_are_found_by_year_and_its_other_file_is_named(load_sets):
    rows = [(2010, 3), (2010, 1), (2011, 2), (2012, 0), (2012, 4)]
    content = "Year,Month,Flag,LatC5,LonC5,Hooks,BSHn,BSHmt\n" + "".join(
        f"{y},1,CHN,2.5,-122.5,900,{n},0\n" for y, n in rows
    )
    loaded = load_sets(content, "PublicLLSharkMt.csv", {"species": {"code": "BSH"}}, layout="iattc")
    assert loaded.findings("missing_zeros")[0].values["flags"] == {"CHN": [2010, 2011]}
    assert loaded.findings("other_iattc_file")[0].values["other"] == "Num"
    assert "retained_catch_only" in loaded.codes


def test_iattcs_missing_zeros_stop_a_study_that_would_model_them(load_sets):
    rows = "".join(f"{2010 + i // 24},1,CHN,2.5,-122.5,900,{int(i < 30)},0\n" for i in range(48))
    content = f"Year,Month,Flag,LatC5,LonC5,Hooks,BSHn,BSHmt\n{rows}"
    study = {"species": {"code": "BSH"}, "analyses": {"main": {"family": "nb", "formula": "year"}}}
    with pytest.raises(DataError, match=r"flag CHN in 2010.*missing_zeros: accept"):
        load_sets(content, study=study, layout="iattc")
    assert "missing_zeros" not in load_sets(content, study=study, layout="iattc", where="year > 2010").codes
    assert "missing_zeros" in load_sets(content, study=study, layout="iattc", missing_zeros="accept").codes


@pytest.mark.parametrize(
    ("layout", "content", "said"),
    [
        ("wcpfc", "yy,mm,lat5,lon5,hhooks,bsh_n\n2020,1,05N,140E,20,3\n", "WCPFC hides"),
        (
            "iattc",
            "Year,Month,Flag,LatC5,LonC5,Hooks,BSHn,BSHmt\n2020,1,A,2,2,9,0,0\n2020,2,A,2,2,9,0,1\n",
            "up to 50%",
        ),
    ],
)
def test_a_logbook_that_lacks_effort_is_not_taken_for_the_fleet(load_study, layout, content, said):
    inputs = {"sets": "s.csv", "logbook": {"path": "log.csv", "layout": layout}}
    study = {"species": {"code": "BSH"}, "inputs": inputs, "catch": {"estimates": {"own": {"method": "logbook"}}}}
    with pytest.raises(DataError, match=f"{said}.*inputs.coverage"):
        load_study(study, {"s.csv": SETS, "log.csv": content})
    inputs["coverage"] = 0.5
    assert len(load_study(study).column("hooks", "logbook")) == 1


def test_wcpfcs_hidden_squares_are_counted_whatever_flag_is_chosen(load_sets):
    content = "yy,mm,flag_id,lat_short,lon_short,hhooks,bsh_n\n2010,1,TW,05N,140E,20,3\n2010,1,,10N,140E,0,0\n"
    loaded = load_sets(content, layout="wcpfc", where="flag = 'TW'", study={"species": {"code": "BSH"}})
    [found] = loaded.findings("hidden_squares")
    assert (found.values["hidden"], found.values["count"]) == (1, 2)


def test_iotcs_units_fates_and_areas_are_those_of_its_code_lists(load_sets):
    rows = [("9100060", "KG", "RE"), ("9100080", "MT", "UN"), ("6210060", "MT", "DI"), ("6210065", "LB", "RE")]
    content = f"{STRATUM},EFFORT,EFFORT_UNIT_CODE,SPECIES_CODE,CATCH,CATCH_UNIT_CODE,FATE_TYPE_CODE\n" + "".join(
        f"2020,1,1,{grid},TWN,LL,LL,900,HOOKS,BSH,2,{unit},{fate}\n" for grid, unit, fate in rows
    )
    loaded = load_sets(content, layout="iotc", catch_unit="kg", study={"species": {"code": "BSH"}})
    assert loaded.rows("lat, lon, catch")[:3] == [(15, 75, 2), (None, None, 2000), (-12.5, 62.5, 0)]
    assert 'the unit of the catch is "LB"' in loaded.column("unreadable")[3]


def test_iccats_task_2_is_read_with_the_headers_of_its_description(load_sets):
    header = "DSetID,DSetType,Flag,FleetCode,GearGrp,GearCode,Year,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,"
    header += "Eff1,Eff1Type,Eff2,Eff2Type,CatchUnit,SMA\n"
    row = "1,n-,Japan,JPN,LL,LLHB,1990,14,5x10,3,10,20,900,NO.HOOKS,,,nr,3\n"
    loaded = load_sets(header + row, layout="iccat_t2ce", study={"species": {"code": "SMA"}})
    assert loaded.rows("flag, quarter, lat, lon, hooks, catch") == [("Japan", 2, -12.5, -25, 900, 3)]
