"""An assessment file is right as it comes, or it is not written and the run names the key that settles it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from catchrate.report.text.summary import summary
from shared_results import assessment_files, fault, reported, results_of, table

MANUAL = Path(__file__).parents[2] / "docs" / "assessment-files.md"


def ban(**catch):
    study, frames = fault("ss3_full_retention_ban")
    sets = frames["sets"].rename(columns={"RET": "catch_retained", "DD": "catch_dead", "DL": "catch_alive"})
    frames["sets"] = sets.assign(catch=sets.filter(like="catch_").sum(axis=1), catch_unknown=0)
    study["catch"] |= catch
    return study, results_of(study, frames)


def test_no_catch_is_written_with_a_survival_that_nobody_chose_nor_a_retained_catch_of_zero(tmp_path):
    study, results = ban()
    files, found = assessment_files(results, tmp_path)
    assert not files and "assessment_mortality_unknown" in found
    assert found["assessment_fate_is_zero"] == {"quantity": "retained", "years": [2018, 2019, 2020]}

    study, results = ban(post_release_mortality={"base": 0.25})
    files, _ = assessment_files(results, tmp_path)
    fates = results.table("catch_by_fate").pivot(index="year", columns="fate", values="tonnes")
    removals = fates["retained"] + fates["dead"] + 0.25 * fates["alive"]
    assert list(table(files, "ss3_catch.dat")["catch"]) == pytest.approx(list(removals))
    assert not {"ss3_retained.dat", "ss3_discards.dat"} & set(files) and "-9999" not in files["ss3_catch.dat"]

    before = reported(results.db, study | {"assessment": {"catch_years": {"from": 2015, "to": 2017}}})
    retained = table(assessment_files(before, tmp_path)[0], "ss3_retained.dat")
    assert list(retained["catch"]) == pytest.approx(list(fates["retained"][:3]))


@pytest.fixture(scope="module")
def jabba():
    study, frames = fault("jabba_catch")
    return study, results_of(study, frames)


@pytest.mark.parametrize("estimate", ["ratio", "reported"])
def test_jabba_gets_every_file_of_the_manuals_call_with_a_log_scale_sd_and_no_zero(jabba, tmp_path, estimate):
    results = reported(jabba[1].db, jabba[0] | {"assessment": {"estimate": estimate}})
    files, _ = assessment_files(results, tmp_path)
    called = re.findall(r'read\("(\S+?)"\)', MANUAL.read_text(encoding="utf-8"))
    assert len(called) == 4 and all(list(table(files, name)["year"]) == list(range(2007, 2017)) for name in called)
    own = results.table("catch_estimates", estimate=estimate)
    assert list(table(files, "jabba_catch.csv").iloc[:, 1]) == pytest.approx(list(own["tonnes"].replace(0, 0.001)))
    sd = np.sqrt(np.log1p(own["tonnes_cv"].where(own["tonnes_cv"] > 0) ** 2)).fillna(0.01)
    assert list(table(files, "jabba_catch_cv.csv")["cv"]) == pytest.approx(list(sd))
    assert (table(files, "spict_catch.csv")["obsC"] > 0).all()


STOCKS = {
    "inputs": {"sets": "s", "logbook": "l", "coverage": 1},
    "areas": {"A": "lat > 0", "B": "lat < 0"},
    "regions": {"north": ["A"], "south": ["B"]},
    "bootstrap": {"replicates": 0},
    "analyses": {
        "own": {"family": "poisson", "formula": "year", "by": "region"},
        "both": {"family": "poisson", "formula": "year"},
    },
    "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
}


@pytest.fixture(scope="module")
def stocks():
    """The north catches 1,000 fish a year and the south 2,000. The logbook lacks 2002."""
    sets = pd.DataFrame([(year, lat) for year in (2001, 2003, 2004) for lat in (5, -5) * 3], columns=["year", "lat"])
    frames = {"sets": sets.assign(hooks=1000, catch=1 + (sets["lat"] < 0)), "logbook": sets.assign(hooks=1e6 / 3)}
    db = results_of(STOCKS, frames).db
    return lambda folder, **keys: assessment_files(reported(db, STOCKS | {"assessment": keys}), folder)


def test_a_year_that_the_logbook_lacks_stops_every_catch_file_until_the_study_settles_it(stocks, tmp_path):
    files, found = stocks(tmp_path)
    assert [name for name in files if "catch" in name] == []
    assert found["assessment_catch_gap"] == {"years": [2002], "longest": [2003, 2004]}
    files, _ = stocks(tmp_path, no_fishing=2002)
    assert list(table(files, "north/ss3_catch.dat")["catch"]) == pytest.approx([1, 0, 1, 1])
    files, _ = stocks(tmp_path, catch_years={"from": 2003, "to": 2004})
    assert [list(table(files, f"south/jabba_{name}.csv")["year"]) for name in ("catch", "cpue")] == [[2003, 2004]] * 2


@pytest.mark.parametrize("keys", [{}, {"catches": {"north": 1, "south": 2}}])
def test_separate_stocks_have_their_own_catch_and_indices(stocks, tmp_path, keys):
    files, _ = stocks(tmp_path, no_fishing=2002, **keys)
    for region, thousands in {"north": 1, "south": 2}.items():
        assert list(table(files, f"{region}/jabba_catch.csv").iloc[0]) == pytest.approx([2001, thousands])
        assert list(table(files, f"{region}/jabba_cpue.csv")) == ["year", f"own_{region}"]
    assert list(table(files, "jabba_cpue.csv")) == ["year", "both"] and "ss3_catch.dat" not in files


def test_stocks_are_added_where_the_study_names_all(stocks, tmp_path):
    files, _ = stocks(tmp_path, no_fishing=2002, catches={"all": 1})
    assert list(table(files, "ss3_catch.dat")["catch"]) == pytest.approx([3, 0, 3, 3])
    assert not any("/" in name for name in files)


def test_a_catch_that_is_not_raised_has_no_file(tmp_path):
    study = {"inputs": {"sets": "s"}, "bootstrap": {"replicates": 0}, "catch": STOCKS["catch"]}
    results = results_of(study, {"sets": pd.DataFrame({"year": 2001, "hooks": 1000, "catch": [1, 2, 3]})})
    files, found = assessment_files(results, tmp_path)
    assert not files and "assessment_catch_unraised" in found


def test_the_abstract_takes_no_peak_or_end_from_back_cast_or_unreported_years():
    """The fleet is largest in the first year, which is back-cast, and the last two, which are unreported."""
    rows = [(year, catch * (year < 2005)) for year in range(2002, 2007) for catch in (1, 2, 3) * 10]
    sets = pd.DataFrame(rows, columns=["year", "catch"]).assign(hooks=1000)
    logbook = pd.DataFrame({"year": range(2001, 2007), "hooks": np.array([9, 1, 3, 2, 8, 8]) * 1e5})
    study = {"inputs": STOCKS["inputs"], "bootstrap": {"replicates": 0}, "catch": STOCKS["catch"]}
    text = summary(results_of(study, {"sets": sets, "logbook": logbook}), "en").replace("\xa0", " ")
    assert (
        "Over 2002–2004, the catch averaged 400 fish a year, peaked at 600 fish in 2003 and was 400 fish in 2004"
        in text
    )
    assert "not reported in 2005–2006" in text


@pytest.mark.parametrize(("measured", "part"), [("retained dead alive", 0), ("retained", 2), ("dead alive", 1)])
def test_lengths_are_of_the_part_that_was_measured_and_tonnes_need_a_weight_for_the_rest(tmp_path, measured, part):
    fates = ["retained", "dead", "alive"]
    fish = pd.DataFrame({"set_id": np.arange(36) // 3, "fate": fates * 12, "catch": 1})
    study = {
        "inputs": STOCKS["inputs"] | {"catches": {"path": "c", "fates": {fate: fate for fate in fates}}},
        "bootstrap": {"replicates": 0},
        "catch": STOCKS["catch"] | {"weight": {"a": 1e-5, "b": 3}, "post_release_mortality": {"base": 0.5}},
        "length_bins": [50, 150],
    }
    frames = {
        "sets": pd.DataFrame({"set_id": range(12), "year": 2001, "hooks": 1000}),
        "catches": fish.assign(length=np.where(fish["fate"].isin(measured.split()), 100, np.nan)),
        "logbook": pd.DataFrame({"year": [2001], "hooks": 1e5}),
    }
    files, found = assessment_files(results_of(study, frames), tmp_path)
    assert list(table(files, "ss3_lengths.dat")["part"]) == [part]
    assert ("ss3_catch.dat" in files) == ("assessment_unit_lacking" not in found) == (part == 0)
