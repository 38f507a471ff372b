"""The assessment files. Their Stock Synthesis layouts are those that r4ss's SS_readdat reads inside a data file."""

import math

import numpy as np
import pandas as pd
import pytest

from catchrate.errors import StudyError
from catchrate.findings import Finding, Reader
from catchrate.report.assessment.stock_synthesis import effective_sizes
from catchrate.simulate import simulate
from catchrate.simulate.records import fish_of
from catchrate.study import parse_study
from catchrate.warehouse import results
from marts import Marts
from quick_catch import estimate_from_frames
from shared_results import assessment_files, reported, table

STUDY = {
    "title": "Two\nlines",
    "inputs": {"sets": "sets.csv", "coverage": 1},
    "areas": {"A": "lat > 0", "B": "true"},
    "regions": {"north": ["A"]},
    "analyses": {"first": {"family": "nb", "formula": "year"}, "second": {"family": "nb", "formula": "year"}},
    "catch": {"estimates": {"nominal": {"method": "nominal_cpue"}}},
}
SETS = pd.DataFrame({"year": 2001, "quarter": [1, 1, 3, 3], "lat": [5, -5, 5, -5], "hooks": 1000, "catch": 1})


def files_of(db, study, folder):
    return assessment_files(reported(db, study), folder)


@pytest.fixture
def written(tmp_path):
    """From result tables that are typed here."""

    def write(cv=(0.2, None, 1.0), where=None, **settings):
        analyses = STUDY["analyses"] | {"second": STUDY["analyses"]["second"] | {"where": where}}
        settings = {"no_fishing": [2002, 2003, 2004]} | settings
        study = STUDY | {"analyses": analyses, "assessment": settings, "paper": {"min_vessels": 1}}
        db = Marts(study, sets=SETS).db
        results.write(db, "fits", pd.DataFrame({"analysis": ["first", "second"], "status": ["failed", "ok"]}))
        index = {"year": [2001, 2002, 2004], "standardized": [1.5, 0, 2e-7], "cv": pd.Series(cv, dtype=float)}
        results.write(db, "cpue_index", pd.DataFrame(index).assign(analysis="second", unit="kg per 1,000 hooks"))
        catch = {"region": ["all", "all", "north"], "year": [2000, 2001, 2001], "tonnes_cv": [0.5, None, None]}
        catch |= {"number": [3000, 0, 700], "tonnes": [90.5, 0, 21], "estimate": "nominal"}
        results.write(db, "catch_estimates", pd.DataFrame(catch))
        return files_of(db, study, tmp_path)

    return write


def rows(text):
    return [pytest.approx([float(word) for word in line.split()]) for line in text.splitlines() if line[0] != "#"]


def test_stock_synthesis_rows_have_a_log_scale_se_and_leave_out_a_zero_index(written):
    files, found = written(terminator=True, catch_years={"from": 2000, "to": 2001})
    end = [-9999, 0, 0, 0, 0]
    assert rows(files["ss3_indices.dat"]) == [[2001, 7, 3, 1.5, 0.1980422], [2004, 7, 3, 2e-7, 0.8325546], end]
    assert rows(files["ss3_catch.dat"]) == [[2000, 1, 1, 90.5, 0.4723807], [2001, 1, 1, 0, 0.01], end]
    assert found["assessment_index_left_out"].items() >= {"years": [2002], "is_zero": True}.items()


def test_the_study_sets_fleets_month_and_unit(written):
    files, _ = written(indices={"second": 9}, month=1.5, catches={"north": 4}, catch_unit="thousands")
    assert rows(files["ss3_indices.dat"])[0] == [2001, 1.5, 9, 1.5, 0.1980422]
    assert rows(files["ss3_catch.dat"])[0] == [2001, 1, 4, 0.7, 0.01]


def test_jabba_files_share_unbroken_years_and_an_index_is_blank_without_a_value(written):
    files, _ = written()
    assert files["jabba_cpue.csv"] == "year,second\n2000,\n2001,1.5\n2002,\n2003,\n2004,2e-07\n"
    assert (
        files["jabba_catch.csv"]
        == "year,nominal_all_tonnes\n2000,90.5\n2001,0.001\n2002,0.001\n2003,0.001\n2004,0.001\n"
    )
    se = dict(line.split(",") for line in files["jabba_se.csv"].splitlines()[1:])
    assert [year for year, value in se.items() if value] == ["2001", "2004"]
    assert float(se["2004"]) == pytest.approx(math.sqrt(math.log(2)))


def test_an_index_that_outlasts_the_catch_stops_the_catch_files(written):
    files, found = written(no_fishing=[])
    assert [name for name in files if "catch" in name] == [] and found["assessment_catch_gap"]["years"] == [
        2002,
        2003,
        2004,
    ]


def test_a_value_without_a_cv_does_not_stand_beside_those_that_have_one(written):
    files, _ = written(cv=(0.5, None, None))
    assert table(files, "jabba_cpue.csv").dropna().values.tolist() == [[2001, 1.5]]


def test_an_index_without_a_cv_gets_no_invented_se(written):
    files, found = written(cv=(None, None, None))
    assert "ss3_indices.dat" not in files
    assert files["jabba_se.csv"] == "year,second\n2000,\n2001,\n2002,\n2003,\n2004,\n"
    assert found["assessment_index_without_cv"]["years"] == [2001, 2004]


def test_without_a_terminator_the_rows_can_join_other_fleets_and_se_has_a_floor(written):
    files, _ = written(min_se=0.3)
    assert rows(files["ss3_indices.dat"]) == [[2001, 7, 3, 1.5, 0.3], [2004, 7, 3, 2e-7, 0.8325546]]
    assert "-9999" not in files["ss3_catch.dat"] and table(files, "jabba_se.csv")["second"][1] == pytest.approx(0.3)


@pytest.mark.parametrize(("where", "keys", "month"), [("quarter = 1", {}, 2.5), ("quarter = 3", {"month": 7}, 7)])
def test_an_index_of_one_quarter_is_in_that_quarter(written, where, keys, month):
    files, found = written(where=where, **keys)
    assert table(files, "ss3_indices.dat")["month"][0] == month and "assessment_month_mismatch" not in found


def test_a_month_outside_the_only_quarter_is_kept_and_questioned(written):
    files, found = written(where="quarter = 1", month=7)
    assert table(files, "ss3_indices.dat")["month"][0] == 7
    assert found["assessment_month_mismatch"] == {"quarter": 1, "month": 7, "middle": 2.5}


def test_a_study_that_has_replicates_is_not_told_to_give_them(written):
    values = written(cv=(0.5, None, None))[1]["assessment_index_without_cv"]
    assert values["replicates"] and not Reader().advice(Finding("assessment_index_without_cv", **values))
    assert Reader().advice(Finding("assessment_index_without_cv", **values | {"replicates": 0}))


def test_regions_that_overlap_get_no_catch_file(written):
    files, found = written(catches={"north": 1, "all": 2})
    assert [name for name in files if "catch" in name] == [] and "ss3_indices.dat" in files
    assert found["assessment_regions_overlap"] == {"regions": ["north", "all"], "areas": ["A"]}


def test_a_catch_with_no_quarter_is_shared_among_the_four_only_if_asked(written):
    files, found = written(seasons=4)
    assert not {"ss3_catch.dat", "spict_catch.csv"} & set(files) and "jabba_catch.csv" in files
    assert found["assessment_catch_undated"] == {"years": [2000]}
    assert found["assessment_catch_not_written"]["files"] == "quarterly"
    files, found = written(seasons=4, spread_undated=True)
    assert rows(files["ss3_catch.dat"])[:4] == [[2000, season, 1, 90.5 / 4, 0.4723807] for season in (1, 2, 3, 4)]
    assert found["assessment_index_yearly"] == {"month": 7, "has_quarters": True}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"assessment": {"seasons": 4}, "year_starts": 5}, "quarters cannot be its seasons"),
        ({"assessment": {"indices": {"first": {"A": 1}}}}, "first has no index_by"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(keys, words):
    with pytest.raises(StudyError, match=words):
        parse_study(STUDY | keys)


BAN = {
    "inputs": {
        "sets": {"path": "s", "covariates": {"trip": "category"}},
        "catches": {"path": "c", "fates": {name: name for name in ("retained", "dead", "alive")}},
        "logbook": "l",
        "coverage": 1,
    },
    "areas": {"A": "lat >= 25", "B": "lat < 25"},
    "regions": {"north": ["A"], "south": ["B"]},
    "bootstrap": {"replicates": 20},
    "analyses": {"stock": {"family": "poisson", "formula": "year * quarter + area", "index_by": ["quarter", "area"]}},
    "catch": {
        "estimates": {"it": {"method": "nominal_cpue"}},
        "weight": {"a": 1e-5, "b": 3},
        "post_release_mortality": {"base": 0.25, "all_die": 1},
        "by": ["quarter"],
    },
    "length_bins": [50, 130, 170],
    "paper": {"min_vessels": 1, "add_regions": True},
}


@pytest.fixture(scope="module")
def ban():
    sim = simulate(sets=1500, years=range(2017, 2019), rate=1, observer_coverage=1)
    fish = fish_of(sim, ban=2018).rename(columns={"set": "set_id"}).drop(columns="year").assign(catch=1)
    fish["sex"] = fish["sex"].mask(np.arange(len(fish)) % 4 == 0)
    sets = sim.observer.assign(set_id=range(len(sim.observer))).drop(columns="catch")
    frames = {"sets": sets, "catches": fish, "logbook": sim.logbook.drop(columns="catch")}
    return estimate_from_frames(BAN, frames, ["level_vessels", "catch_levels"])


@pytest.fixture
def of_ban(ban, tmp_path):
    def write(year_starts=1, **settings):
        return files_of(ban.db, BAN | {"assessment": settings, "year_starts": year_starts}, tmp_path)

    return write


@pytest.mark.parametrize(("keys", "scenario"), [({}, "base"), ({"scenario": "all_die"}, "all_die")])
def test_with_fates_every_catch_file_holds_the_removals_and_says_so(ban, of_ban, keys, scenario):
    files, found = of_ban(catches={"north": 1, "south": 2}, **keys)
    whole = ban.table("removals", region="all", scenario=scenario)
    for held in (
        table(files, "ss3_catch.dat").groupby("year")["catch"].sum(),
        table(files, "jabba_catch.csv").set_index("year").sum(axis=1),
        table(files, "spict_catch.csv")["obsC"],
    ):
        assert list(held) == pytest.approx(list(whole["tonnes"]))
    assert list(table(files, "jabba_catch_cv.csv")["cv"]) == pytest.approx(
        list(np.sqrt(np.log1p(whole["tonnes_cv"] ** 2)))
    )
    assert all(scenario in files[name] for name in ("ss3_catch.dat", "jabba_catch.csv", "spict_catch.csv"))
    assert not found


def test_the_retained_catch_and_the_discards_add_to_the_whole(ban, of_ban):
    files, _ = of_ban(catch_unit="thousands")
    retained, discards = table(files, "ss3_retained.dat"), table(files, "ss3_discards.dat")
    assert list(discards) == ["year", "month", "fleet", "obs", "err"]
    assert list(retained["catch"] + discards["obs"]) == pytest.approx(list(ban.totals()["number"] / 1000))
    cv = ban.table("discards", region="all")["number_cv"]
    assert list(discards["err"]) == pytest.approx(list(np.sqrt(np.log1p(cv**2))))


@pytest.mark.parametrize(("year_starts", "quarters"), [(1, "1234"), (10, "4123")])
def test_four_seasons_have_the_catch_by_season_and_the_rest_at_mid_quarter(ban, of_ban, year_starts, quarters):
    files, _ = of_ban(year_starts, seasons=4)
    catch, index = table(files, "ss3_catch.dat")[:4], table(files, "ss3_indices.dat")[:4]
    removals = ban.table("fates_by", region="all", scenario="base").loc[2017].set_index("level")["tonnes"]
    series = ban.table("cpue_index_by", by="quarter").loc[2017].set_index("level")["standardized"]
    assert list(catch["season"]) == [1, 2, 3, 4]
    assert list(catch["catch"]) == pytest.approx(list(removals[list(quarters)]))
    assert list(index["month"]) == list(table(files, "ss3_discards.dat")["month"][:4]) == [2.5, 5.5, 8.5, 11.5]
    assert list(index["obs"]) == pytest.approx(list(series[list(quarters)]))
    assert list(table(files, "spict_catch.csv")["timeC"][:4]) == [2017, 2017.25, 2017.5, 2017.75]
    assert list(table(files, "spict_indices.csv")["timeI"][:2]) == [2017.125, 2017.375]
    assert len(table(files, "jabba_cpue.csv")) == 2


def test_quarters_as_years_are_a_running_count_from_the_models_origin(of_ban):
    files, _ = of_ban(quarters_as_years={"year": 2016, "step": 101})
    for name in ("ss3_catch.dat", "ss3_indices.dat", "ss3_discards.dat"):
        assert list(table(files, name)["year"]) == list(range(105, 113))
    assert set(table(files, "ss3_catch.dat")["season"]) == {1}
    assert set(table(files, "ss3_lengths.dat")["year"]) == {107, 111}
    files, found = of_ban(quarters_as_years={"year": 2018})
    assert list(table(files, "ss3_catch.dat")["year"]) == [1, 2, 3, 4]
    assert found["assessment_before_first_step"]["years"] == [2017]


def test_each_level_of_index_by_may_be_a_fleet(ban, of_ban):
    files, found = of_ban(indices={"stock": {"B": 4, 1: 5, "quarter=3": 6, "C": 7}})
    index = table(files, "ss3_indices.dat")
    assert index.groupby("fleet")["month"].first().to_dict() == {4: 7, 5: 2.5, 6: 8.5}
    assert list(index["obs"][:2]) == pytest.approx(list(ban.table("cpue_index_by", level="B")["standardized"]))
    assert found["assessment_level_unknown"]["written"] == "C"


def test_two_indices_of_one_fleet_and_year_get_no_file(of_ban):
    files, found = of_ban(indices={"stock": {1: 5, 3: 5}})
    assert "ss3_indices.dat" not in files
    assert found["assessment_fleet_shared"].items() >= {"fleet": 5, "seasons_would_do": True}.items()
    assert "ss3_indices.dat" in of_ban(indices={"stock": {1: 5, 3: 5}}, seasons=4)[0]


def test_length_rows_and_their_terminator_are_as_wide_as_the_models_sexes_and_bins(ban, of_ban):
    shares = ban.table("length_compositions", region="all").loc[2017].pivot(index="sex", columns="length")["share"]
    fish, (female, male, unknown) = ban.table("length_samples", region="all")["fish"][2017], shares.to_numpy(float)
    two = rows(of_ban(terminator=True, sample_size="fish")[0]["ss3_lengths.dat"])
    assert two[0] == [2017, 7, 1, 0, 0, fish * unknown.sum(), *unknown / unknown.sum(), 0, 0, 0]
    assert two[1] == [2017, 7, 1, 3, 0, fish * (1 - unknown.sum()), *np.append(female, male) / (1 - unknown.sum())]
    assert two[-1] == [-9999] + [0] * 11
    one = rows(of_ban(terminator=True, sample_size="fish", sexes=1)[0]["ss3_lengths.dat"])
    assert one[0] == [2017, 7, 1, 0, 0, fish, *(female + male + unknown)] and one[-1] == [-9999] + [0] * 8


def test_a_year_of_few_trips_is_worth_no_more_than_the_better_years_trips():
    samples = pd.DataFrame({"trips": [20, 20, 2, 1], "sets": 50, "fish": [300, 70, 300, 300]})
    assert list(effective_sizes(samples.assign(effective_size=[100, 100, 250, None]))) == [100, 70, 10, 5]
