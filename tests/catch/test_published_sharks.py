"""The published layouts' columns of sharks, and the split that `init` drafts from them. The files are made up."""

import re

import duckdb
import numpy as np
import pytest

from catchrate.assist.drafting import propose
from catchrate.load.inputs import load_inputs
from catchrate.study import parse_study
from quick_run import estimate_from_files

IOTC = "Fleet,Gear,Year,MonthStart,MonthEnd,Grid,Effort,EffortUnits,BET-NO,BET-MT,BSH-NO,BSH-MT,FAL-NO,SKH-NO,SKH-MT\n"
FILES = {
    "iotc": IOTC
    + """A,LL,2010,1,1,6210060,600,HOOKS,3,0.1,7,,2,4,
A,LL,2010,2,2,6210060,600,HOOKS,3,0.1,7,,,,0.2
""",
    "iotc_long": """YEAR,FLEET_CODE,GEAR_CODE,MONTH_START,MONTH_END,FISHING_GROUND_CODE,EFFORT,EFFORT_UNIT_CODE,\
SPECIES_CODE,CATCH,CATCH_UNIT_CODE
2010,A,LL,1,1,6210060,600,HOOKS,BSH,7,NO
2010,A,LL,1,1,6210060,600,HOOKS,FAL,2,NO
2010,A,LL,1,1,6210060,600,HOOKS,SKH,4,NO
2010,A,LL,2,2,6210060,600,HOOKS,BSH,7,NO
2010,A,LL,2,2,6210060,600,HOOKS,SKH,0.2,MT
""",
    "iccat_t2ce": """STRATA_ID,FLAG_CODE,GEAR_GROUP_CODE,YEAR,TIME_PERIOD_CODE,SQUARE_TYPE_CODE,QUADRANT_CODE,LAT,LON,\
PRIMARY_EFFORT,PRIMARY_EFFORT_UNIT_CODE,SECONDARY_EFFORT,SECONDARY_EFFORT_UNIT_CODE,CATCH_UNIT_CODE,BET,BSH,SMA,oSks
1,A,LL,2010,2,5x5,3,0,10,1000,NO.HOOKS,,--,KG,800,90,50,70
1,A,LL,2010,2,5x5,3,0,10,1000,NO.HOOKS,,--,NO,20,7,2,4
""",
    "iattc": "Year,Month,Flag,LatC5,LonC5,Hooks,BSHn,MAKn,SKHn,BSHmt\n2010,1,A,2.5,-112.5,900,7,2,4,0\n",
    "wcpfc": "YY,MM,flag_code,LAT5,LON5,HHOOKS,BET_C,BET_N,BSH_N,HAM_N,OTH_N\n2010,6,AA,05S,175W,12.3,1,20,7,2,30\n",
}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("iotc", [(9, 4), (7, None)]),
        ("iotc_long", [(9, 4), (7, None)]),
        ("iccat_t2ce", [(9, 4)]),
        ("iattc", [(9, 4)]),
        ("wcpfc", [(9, None)]),
    ],
)
def test_sharks_are_in_the_catchs_unit_and_unknown_where_a_file_cannot_tell(name, expected, tmp_path):
    (tmp_path / "a.csv").write_text(FILES[name], encoding="utf-8")
    sets = {"path": "a.csv", "layout": name.removesuffix("_long")}
    with duckdb.connect() as db:
        load_inputs(db, parse_study({"species": {"code": "BSH"}, "inputs": {"sets": sets}}), tmp_path)
        query = "select identified, unidentified from raw.sets where in_study and unreadable is null order by row_id"
        assert db.sql(query).fetchall() == expected


def test_init_drafts_a_history_whose_early_years_are_a_share_of_the_sharks(tmp_path):
    rng, lines, early = np.random.default_rng(1), [], 0
    for year in range(2003, 2010):
        for month in range(1, 13):
            blue, other = rng.poisson([3, 1] if year < 2007 else [30, 10])
            sharks = f"{blue},,{other},," if year >= 2007 else f",,,{blue + other},"
            lines.append(f"A,LL,{year},{month},{month},6210060,50000,HOOKS,3,0.1,{sharks}\n")
            early += blue * (year < 2007)
    (tmp_path / "a.csv").write_text(IOTC + "".join(lines), encoding="utf-8")
    drafted = propose([tmp_path / "a.csv"], "BSH").data()
    assert drafted["catch"]["estimates"]["history"]["use"] == {"split": {"to": 2006}, "reported": {"from": 2007}}
    study = parse_study(drafted | {"analyses": {}, "bootstrap": {"replicates": 0}})
    done = estimate_from_files(study, tmp_path)
    assert study.assessed_estimates == ["history"]
    assert done.totals("history")["number"].loc[:2006].sum() == pytest.approx(early, rel=0.1)
    assert done.found("back_cast_above_group", "reported", years=[2003, 2004, 2005, 2006])


@pytest.mark.parametrize("cell", ["#REF!", "-1"])
@pytest.mark.parametrize("name", FILES)
def test_another_sharks_faulty_cell_costs_the_stratum_only_its_sharks(name, cell, tmp_path):
    faulty = re.sub(r"(,7,,?|FAL,)2,", rf"\g<1>{cell},", FILES[name], count=1)
    (tmp_path / "a.csv").write_text(faulty, encoding="utf-8")
    sets = {"path": "a.csv", "layout": name.removesuffix("_long")}
    with duckdb.connect() as db:
        load_inputs(db, parse_study({"species": {"code": "BSH"}, "inputs": {"sets": sets}}), tmp_path)
        first, *_ = db.sql(
            "select catch, identified, unreadable from raw.sets where in_study order by row_id"
        ).fetchall()
    assert first == (7, None, None)
