"""The files here are made up, in each body's layout."""

import pytest

from catchrate.errors import DataError
from catchrate.findings import Finding

T2CE = """\
STRATA_ID,FLAG_CODE,GEAR_GROUP_CODE,YEAR,TIME_PERIOD_TYPE_CODE,TIME_PERIOD_CODE,SQUARE_TYPE_CODE,QUADRANT_CODE,LAT,LON,\
PRIMARY_EFFORT,PRIMARY_EFFORT_UNIT_CODE,SECONDARY_EFFORT,SECONDARY_EFFORT_UNIT_CODE,CATCH_UNIT_CODE,BET,SMA
1,AAA,LL,2010,mm,2,5x5,3,0,10,1000,NO.HOOKS,,--,NO,20,2
1,AAA,LL,2010,mm,2,5x5,3,0,10,1000,NO.HOOKS,,--,KG,800,90
2,AAA,LL,2010,mm,2,5x5,3,0,10,1000,NO.HOOKS,,--,KG,200,
3,AAA,LL,2010,qq,15,10x20,4,10,20,3,D.FISH,3000,NO.HOOKS,,,
4,AAA,LL,2010,yy,17,1x1,2,7,8,4000,NO.HOOKS,,--,NO,5,1
5,AAA,LL,2010,mm,2,5x5,1,0,0,5,D.FISH,,--,KG,1,1
6,AAA,PS,2010,mm,2,5x5,1,0,0,,--,,--,KG,1,1
"""
OLD_T2CE = """\
StrataID,DSetID,FleetID,GearGrpCode,YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,Eff2,Eff2Type,\
CatchUnit,SMA,FlagCode
1,1,F1,LL,1990,14,5x5,1,5,5,1000,NO.HOOKS,NA,NA,kg,90,AAA
2,1,F1,LL,1990,14,5x5,1,5,5,1000,NO.HOOKS,NA,NA,nr,2,AAA
3,1,F1,LL,1990,14,5x5,1,5,5,1000,NO.HOOKS,NA,NA,kg,40,AAA
4,1,F1,LL,1990,14,5x5,1,5,5,1000,NO.HOOKS,NA,NA,nr,1,AAA
5,2,F2,LL,1990,14,5x5,1,5,5,1000,NO.HOOKS,NA,NA,nr,0,BBB
"""
T1NC = """\
FLAG_CODE,GEAR_GROUP_CODE,YEAR,CATCH_TYPE_CODE,CATCH_UNIT_CODE,SPECIES_CODE,CATCH
AAA,LL,2010,L,T,BET,4
AAA,LL,2010,DD,T,BET,1
AAA,LL,2010,DL,T,BET,9
AAA,PS,2010,L,T,BET,9
AAA,LL,2010,L,T,ALB,9
BBB,LL,2010,C,T,BET,2
"""
IOTC = """\
Fleet,Gear,Year,MonthStart,MonthEnd,iGrid,Grid,Effort,EffortUnits,YFT-NO,YFT-MT,BSH-NO,BSH-MT
"AAA   ",ELL,2010,2,2,6210060,6210060,600,HOOKS,3,0.05,7,
AAA,LL,2010,4,6,5105080,5105080,900,HOOKS,3,,,
AAA,LL,2010,2,2,6210060,6210060,700,HOOKS,3,0.05,,0.2
AAA,LL,2010,2,2,6210060,6210060,700,HOOKS,,0.05,,
AAA,GILL,2010,2,2,6210060,6210060,5,HOOKS,3,,,
AAA,FLL,2010,2,2,6210060,6210060,5,FDAYS,3,,,
"""
WCPFC = """\
YY,MM,flag_code,LAT5,LON5,HHOOKS,BET_C,BET_N,BSH_N
2010,6,AA,05S,175W,12.3,1,20,4
2010,6,AA,00N,175E,10,1,20,0
2010,6,NA,05N,140E,0,0,0,0
"""
IATTC = """\
Year,Month,Flag,LatC5,LonC5,Hooks,BSHn,SKHn,BSHmt,SKHmt
2010,1,AAA,-22.5,-127.5,1000,3,0,0,0
2010,1,AAA,-22.5,-122.5,1000,0,2,0,0
2010,1,AAA,-17.5,-122.5,1000,0,0,0.4,0
2010,1,BBB,-17.5,-122.5,1000,0,0,0,0
"""


@pytest.fixture
def published(load_sets):
    return lambda content, layout, code, **keys: load_sets(
        content, study={"species": {"code": code}}, layout=layout, **keys
    )


def test_iccat_counts_each_stratum_once_at_its_centre(published):
    loaded = published(T2CE, "iccat_t2ce", "SMA", catch_unit="kg")
    assert loaded.rows("line, month, quarter, lat, lon, hooks, catch") == [
        (3, 2, 1, -2.5, -12.5, 1000, 90),
        (4, 2, 1, -2.5, -12.5, 1000, 0),
        (5, None, 3, 15, -30, 3000, 0),
    ]
    assert loaded.outside() == {
        2: "another row of a stratum whose effort is counted",
        6: "catch is reported only in number",
        7: "no effort in hooks",
        8: "not longline",
    }


def test_iccat_in_number_does_not_take_a_stratum_in_weight_for_zero(published):
    loaded = published(T2CE, "iccat_t2ce", "SMA")
    assert loaded.rows("line, catch, quarter") == [(2, 2, 1), (5, 0, 3), (6, 1, None)]
    assert loaded.findings() == [Finding("other_unit_only", count=1, file="sets.csv", amount="catch", unit="weight")]


def test_iccats_older_form_pairs_the_rows_of_a_stratum_and_offers_flag(published):
    loaded = published(OLD_T2CE, "iccat_t2ce", "SMA", where="flag = 'AAA'")
    assert loaded.rows("quarter, lat, hooks, catch") == [(2, 7.5, 1000, 2), (2, 7.5, 1000, 1)]


def test_iccats_files_give_landings_and_task1_of_the_same_species(load_study):
    effort = {"path": "t2.csv", "layout": "iccat_t2ce"}
    study = {
        "species": {"code": "SMA"},
        "inputs": {"sets": effort, "logbook": effort, "task1": {"path": "t1.csv", "layout": "iccat_t1nc"}},
        "catch": {"coverage_species": ["BET"], "estimates": {"nominal": {"method": "nominal_cpue"}}},
    }
    task1, files = study["inputs"]["task1"], {"t2.csv": T2CE, "t1.csv": T1NC}
    with pytest.raises(DataError, match="up to 14% .* dead_discards: exclude"):
        load_study(study, files)
    task1["dead_discards"] = "include"
    with pytest.raises(DataError, match=r"several flags under flag \(AAA, BBB\)"):
        load_study(study, files)
    task1["same_fleet"] = True
    loaded = load_study(study, files)
    assert loaded.rows("hooks, landings", "logbook") == [(1000, 0.8), (1000, 0.2), (3000, 0)]
    assert loaded.outside("logbook")[6] == "landings are reported only in number"
    assert loaded.outside("task1") == {4: "live discards", 5: "not longline", 6: "another species"}


def test_iotc(published):
    loaded = published(IOTC, "iotc", "BSH")
    assert loaded.rows("flag, month, quarter, lat, lon, hooks, catch") == [
        ("AAA", 2, 1, -12.5, 62.5, 600, 7),
        ("AAA", None, 2, 5.5, 80.5, 900, 0),
    ]
    weighed = "catch is reported only in weight"
    assert loaded.outside() == {4: weighed, 5: weighed, 6: "not longline", 7: "no effort in hooks"}
    assert published(IOTC, "iotc", "BSH", catch_unit="kg").rows("line, catch") == [(4, 200), (5, 0)]


def test_iotc_squares_of_every_size_are_placed_at_their_centres(published):
    grids = [f"AAA,LL,2010,1,1,,{size}200060,500,HOOKS,3,,1," for size in "123456"]
    loaded = published("\n".join([IOTC.splitlines()[0], *grids]), "iotc", "BSH")
    assert loaded.rows("lat, lon") == [(-15, 75), (-5, 70), (-5, 65), (-10, 70), (-0.5, 60.5), (-2.5, 62.5)]


def test_wcpfc_names_the_south_west_corner_and_counts_hundreds_of_hooks(published):
    loaded = published(WCPFC, "wcpfc", "BSH")
    assert loaded.rows("lat, lon, hooks, catch") == [(-2.5, -172.5, 1230, 4), (2.5, 177.5, 1000, 0)]
    assert loaded.outside() == {4: "no effort in hooks"}


def test_iattc_warns_of_missing_zeros_and_makes_none_up(published):
    loaded = published(IATTC, "iattc", "BSH")
    assert loaded.rows("line, catch") == [(2, 3), (3, 0), (5, 0)]
    assert loaded.findings("missing_zeros")[0].values["flags"] == {"AAA": []}
    assert published(IATTC, "iattc", "BSH", columns={"catch": ["BSHn", "SKHn"]}).column("catch") == [3, 2, 0]


@pytest.mark.parametrize(
    ("content", "layout", "code", "message"),
    [
        (WCPFC, "wcpfc", "SMA", "no catch in number of SMA. It has BET, BSH"),
        (T2CE.replace("LL", "PS"), "iccat_t2ce", "SMA", r"No row of sets.csv is usable .*not longline: 7"),
        (IOTC, "iattc", "BSH", "The layout iattc needs it"),
    ],
    ids=range(3),
)
def test_a_layout_that_finds_nothing_says_so(published, content, layout, code, message):
    with pytest.raises(DataError, match=message):
        published(content, layout, code)
