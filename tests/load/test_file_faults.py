"""Each folder of faults/files is read rightly, or the run stops or warns and names the key that settles it."""

from collections import Counter
from pathlib import Path

import pytest
import yaml

from catchrate.errors import DataError

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.fixture
def fault(load_study):
    """fault(name, study, **keys) loads a folder's study, with further keys for it and for its sets."""

    def load(name, study=None, of="sets", **keys):
        folder = next(FAULTS.glob(f"*/{name}"))
        written = yaml.safe_load((folder / "study.yml").read_text(encoding="utf-8"))
        written["inputs"][of] |= keys
        return load_study(written | (study or {}), folder=folder)

    return load


def cpue(loaded, per=1000):
    rows = loaded.db.execute("select sum(catch) / sum(hooks) from raw.sets where in_study group by year order by year")
    return [per * value for (value,) in rows.fetchall()]


SETS = "date, vessel, round(lat, 4), round(lon, 4), hooks, catch"


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("html_as_xls", {}),
        ("stata", {}),
        ("heisei_dates", {}),
        ("minguo_dates", {"calendar": "minguo"}),
        ("buddhist_years", {"calendar": "buddhist"}),
        ("second_sheet", {"sheet": "*"}),
    ],
)
def test_each_form_gives_the_same_120_sets(fault, name, keys):
    expected = fault("sas_dates").rows(SETS)
    assert len(expected) == 120 and str(expected[0][0]) == "2011-01-03"
    loaded = fault(name, **keys)
    assert loaded.rows(SETS) == expected
    assert not {"western_dates", "future_years"} & set(loaded.codes)


@pytest.mark.parametrize(("name", "first"), [("minguo_years", 2005), ("minguo_dates", 2011), ("buddhist_years", 2011)])
def test_a_calendar_that_the_file_shows_is_used(fault, name, first):
    loaded = fault(name)
    assert set(loaded.column("year")) == set(range(first, first + 6))


def test_a_second_sheet_is_named(fault):
    [found] = fault("second_sheet").findings("unread_sheets")
    assert (found.values["continues"], found.values["sheets"]) == (True, ["Sheet2"])


def test_a_merged_header_is_never_half_of_its_columns(fault):
    with pytest.raises(DataError, match=r"spans the columns .*\[Mako Retained, Mako Discarded\]"):
        fault("merged_header")
    loaded = fault("merged_header", columns={"catch": ["Mako Retained", "Mako Discarded"]})
    assert len(loaded.column("catch", where="true")) == 120
    assert loaded.column("catch")[:2] == [1, 2]


def test_a_merged_vessel_holds_for_its_trip(fault):
    vessels = fault("merged_cells").column("vessel")
    assert len(vessels) == 120 and None not in vessels


def test_subtotals_are_no_sets(fault):
    loaded = fault("subtotals")
    assert len(loaded.column("hooks")) == 120
    assert Counter(loaded.outside().values()) == {"a totals row": 6}


def test_unsaved_formulas_stop_the_run(fault):
    with pytest.raises(DataError, match="catch is a formula whose value was never saved.*Open the workbook.*save"):
        fault("unsaved_formulas")


def test_common_missing_codes_stop_the_run_until_they_are_settled(fault):
    with pytest.raises(DataError, match=r"catch is 999 in 15 .*missing: \{catch: \[999\]\}"):
        fault("missing_codes")
    with pytest.raises(DataError, match="sst is -999 in 20 "):
        fault("missing_codes", missing={"catch": [999]})
    assert max(fault("missing_codes", missing={"catch": [], "sst": [-999]}).column("catch")) == 999
    assert not fault("missing_codes", missing=[999, -999]).codes


def test_hemisphere_codes_stop_the_run_until_they_are_given(fault):
    with pytest.raises(DataError, match=r"NS in s.csv holds only 1, 2.*hemisphere: \{north: 1, south: 2\}"):
        fault("hemisphere_codes")
    assert fault("hemisphere_codes", hemisphere={"north": 1, "south": 2}).column("lat")[:2] == [-24.9, 6.4]


def test_a_column_of_degrees_and_minutes_has_one_reading(fault):
    assert fault("degrees_minutes").column("lat")[2:4] == pytest.approx([30 + 17 / 60, 0.75])


def test_a_whole_file_takes_its_hemisphere(fault):
    assert fault("unsigned_latitude", of="logbook", hemisphere="south").column("lat", "logbook")[0] == -15.2


def test_effort_that_is_not_hooks(fault):
    with pytest.raises(DataError, match="does not look like hooks.*effort_unit"):
        fault("effort_not_hooks")
    assert cpue(fault("effort_not_hooks", effort_unit="km of net"), 1) == pytest.approx([2.2321, 2.0958], abs=1e-4)
    assert cpue(fault("effort_not_hooks", effort_unit="set", columns={}), 1) == [6.25, 5.25]


@pytest.mark.parametrize(
    ("study", "keys"), [({}, {}), ({"year_starts": 10}, {}), ({"year_starts": 7}, {"columns": {}})]
)
def test_a_fishing_year_is_written_or_worked_out(fault, study, keys):
    loaded = fault("fishing_season", study, **keys)
    assert cpue(loaded) == pytest.approx([1.9565, 5.3633, 3.0132], abs=1e-4)
    assert (min(loaded.column("year")), loaded.codes) == (2010, [])


def test_iotcs_present_file_counts_a_stratums_hooks_once(fault):
    loaded = fault("iotc_long")
    assert loaded.rows("hooks, catch, lat, lon") == [(100_000, 20, -12.5, 62.5), (80_000, 0, -12.5, 62.5)]
    assert "retained_catch_only" in loaded.codes


def test_an_unknown_weight_is_never_zero(fault):
    loaded = fault("iotc_missing_weight")
    assert loaded.outside("logbook") == {
        3: "landings are reported only in number",
        4: "not longline",
        5: "not longline",
    }
    assert loaded.rows("lat, lon")[2:] == [(15, 75), (5, 70), (5, 65)]


def test_a_row_for_each_fate_is_refused(fault):
    with pytest.raises(DataError, match="Name the file under both inputs.sets and inputs.catches"):
        fault("row_per_fate")


def test_a_row_for_each_fish_is_refused_until_the_study_says_so(fault):
    with pytest.raises(DataError, match="each_row: fish"):
        fault("row_per_fish")
    loaded = fault("row_per_fish", of="catches", each_row="fish")
    loaded.db.execute(
        """alter table raw.sets add column catch double; update raw.sets as sets
        set catch = (select coalesce(sum(catch), 0) from raw.catches where in_study and set_id = sets.set_id)"""
    )
    assert cpue(loaded) == pytest.approx([0.6507, 1.6225], abs=1e-4)


def test_a_frequency_beside_lengths_counts_their_fish(fault):
    loaded = fault("length_frequency")
    [(mean,)] = loaded.db.execute("select sum(count * 5e-6 * length ^ 3.1) / sum(count) from raw.lengths").fetchall()
    assert mean == pytest.approx(13.536, abs=1e-3)
