"""What a file holds beside the columns that the study names: counts, species, flags, gears and units."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from catchrate.cli.init import draft
from catchrate.errors import DataError
from catchrate.resources import read_yaml
from catchrate.study import parse_study
from catchrate.study.document import parse_document
from found import findings_in

FAULTS = Path(__file__).parents[1] / "faults" / "raising"
SETS = "set_id,year,hooks,catch\n1,2020,900,3\n"
SMA = {"species": {"code": "SMA"}}
RATIO = {"catch": {"estimates": {"ratio": {"method": "nominal_cpue"}}}}
INDEX = {"analyses": {"main": {"family": "nb", "formula": "year"}}}


@pytest.fixture
def fault(load_study):
    """fault(name, input, **keys) loads a folder's study, with further keys for one input."""

    def load(name, of="sets", **keys):
        study = read_yaml(FAULTS / name / "study.yml")
        study["inputs"][of] |= keys
        return load_study(study, folder=FAULTS / name)

    return load


def by_year(loaded, value, table):
    query = f"select {value} from raw.{table} where in_study group by year order by year"
    return [one for (one,) in loaded.db.execute(query).fetchall()]


def truth(name):
    return pd.read_csv(FAULTS / name / "truth.csv").iloc[:, 1].tolist()


def csv(frame):
    return frame.to_csv(index=False)


def test_a_table_of_frequencies_is_refused_until_its_counts_are_named(fault):
    with pytest.raises(DataError, match=r"Each length stands once.*columns: \{count: FishNo\}"):
        fault("length_count_unread")
    loaded = fault("length_count_unread", "lengths", columns={"count": "FishNo"})
    kg = by_year(loaded, "sum(count * 5e-6 * length ^ 3.1) / sum(count)", "lengths")
    thousands = by_year(loaded, "1000 * sum(catch) / sum(hooks)", "sets")
    assert np.multiply(kg, thousands) == pytest.approx([26.9, 40.3, 49.1], abs=0.06)


@pytest.mark.parametrize(("kind", "size"), [("lengths", "length"), ("weights", "weight_kg")])
def test_frequencies_are_told_from_single_fish_whatever_the_header(load_study, kind, size):
    rng = np.random.default_rng(1)
    fish = pd.DataFrame({"year": 2020, "port": np.repeat(["a", "b"], 100), size: rng.integers(20, 40, 200) * 5})
    study = {"inputs": {"sets": "s.csv", kind: "f.csv"}}
    single = fish.assign(No=range(1, 201), age=rng.integers(1, 9, 200))
    assert sum(load_study(study, {"s.csv": SETS, "f.csv": csv(single)}).column("count", kind)) == 200
    counted = fish.value_counts(sort=False).rename("Ejemplares").reset_index()
    with pytest.raises(DataError, match="count: Ejemplares"):
        load_study(study, {"f.csv": csv(counted)})


def test_the_studys_species_is_chosen_from_the_lengths(fault):
    loaded = fault("species_pooled")
    assert by_year(loaded, "avg(5.2432e-6 * length ^ 3.1407)", "lengths") == pytest.approx(
        truth("species_pooled"), 0.05
    )
    assert set(loaded.outside("lengths").values()) == {"another species"}


TWO_SPECIES = "year,{},length,weight_kg,hooks,catch\n2020,SMA,150,40,900,1\n2020,BSH,200,50,900,7\n2021,sma,1,4,80,2\n"


@pytest.mark.parametrize(
    ("kind", "header"), [("lengths", "Species"), ("weights", "SP_CODE"), ("sets", "魚種"), ("logbook", "Species")]
)
def test_rows_of_several_species_are_chosen_or_refused(load_study, kind, header):
    def lines(study, **keys):
        inputs = {"sets": "s.csv", kind: {"path": "f.csv", **keys}}
        loaded = load_study(study | {"inputs": inputs}, {"s.csv": SETS, "f.csv": TWO_SPECIES.format(header)})
        assert not any("@" in name for name in loaded.db.table(f"raw.{kind}").columns)
        return loaded.column("line", kind)

    assert lines({"species": "Shortfin Mako"}) == lines({}, species="SMA") == [2, 4]
    assert lines({}, where="year = 2021") == [4]
    with pytest.raises(DataError, match=f"{header} in f.csv names the species BSH.*none is POR.*species: NAME"):
        lines({"species": {"code": "POR"}})


def test_measured_fish_are_pooled_only_if_the_study_says_so(load_study):
    files = {f"fish/{code}.csv": f"year,species,length\n2020,{code},150\n" for code in ("BSH", "SMA")} | {"s.csv": SETS}
    for keys, fish in [
        ({"covariates": {"species": "category"}}, 1),
        ({"covariates": {"species": "category"}, "where": "species in ('SMA', 'BSH')"}, 2),
        ({"columns": {"species": []}}, 2),
    ]:
        study = SMA | {"inputs": {"sets": "s.csv", "lengths": {"path": "fish/*.csv", **keys}}}
        assert len(load_study(study, files).column("length", "lengths")) == fish
    with pytest.raises(DataError, match="none is SMA"):
        load_study(SMA | {"inputs": {"sets": "s.csv", "lengths": "fish/BSH.csv"}})


def test_a_set_with_rows_only_of_other_species_caught_none(load_sets):
    content = "id,year,hooks,species,catch\n1,2020,900,SMA,2\n1,2020,900,BSH,5\n2,2020,800,BSH,4\n2,2020,800,SWO,1\n"
    assert load_sets(content, study=SMA, columns={"set_id": "id"}).rows("hooks, catch") == [(900, 2), (800, 0)]
    with pytest.raises(DataError, match="set_id"):
        load_sets(content, study=SMA)


def test_catches_and_task1_are_chosen_under_another_header(load_study):
    logbook = {"path": "log.csv", "landings": {"BET": "bet"}}
    files = {"s.csv": "set_id,year,hooks\n1,2020,900\n", "c.csv": "set_id,sp_code,catch\n1,SMA,1\n1,BSH,9\n"}
    files |= {"log.csv": "year,hooks,bet\n2020,9000,5\n"}
    files |= {"t.csv": "year,SpCde,catch_type,tonnes\n2020,BET,L,8\n2020,BET,Dead discards,1\n2020,ALB,L,3\n"}
    inputs = {"sets": "s.csv", "catches": "c.csv", "logbook": logbook, "task1": "t.csv"}
    loaded = load_study(SMA | {"inputs": inputs}, files)
    assert (loaded.column("catch", "catches"), loaded.column("tonnes", "task1")) == ([1], [8])


def test_a_stacked_file_borrows_no_unit(fault):
    with pytest.raises(DataError, match="new.csv has no catch_unit"):
        fault("stacked_catch_unit")
    with pytest.raises(DataError, match="times as large in new.csv as in old.csv.*catch_unit"):
        fault("stacked_catch_unit", path=["old.csv", "new.csv"], catch_unit="t")
    rates = by_year(fault("stacked_catch_unit", catch_unit="kg"), "sum(catch) / sum(hooks)", "sets")
    assert rates == pytest.approx(truth("stacked_catch_unit"), abs=1e-4)


def test_lengths_in_two_units_are_refused_until_each_file_has_its_own(load_study):
    files = {f"{scale}.csv": "year,length\n" + f"2020,{150 * scale}\n" * 10 for scale in (1, 10)} | {"s.csv": SETS}
    with pytest.raises(DataError, match="10 times as large.*length_unit"):
        load_study({"inputs": {"sets": "s.csv", "lengths": ["1.csv", "10.csv"]}}, files)
    inputs = {"sets": "s.csv", "lengths": ["1.csv", {"path": "10.csv", "length_unit": "mm"}]}
    assert set(load_study({"inputs": inputs}).column("length", "lengths")) == {150}


def test_a_logbooks_hooks_are_not_taken_for_sets(fault):
    loaded = fault("effort_per_set_logbook_hooks")
    catch = np.multiply(by_year(loaded, "sum(catch) / sum(hooks)", "sets"), by_year(loaded, "sum(hooks)", "logbook"))
    assert catch == pytest.approx(truth("effort_per_set_logbook_hooks"), 0.1)


@pytest.mark.parametrize("unit", ["set", "km of net"])
def test_a_logbook_of_strata_in_hooks_is_refused_until_it_is_converted(load_study, unit):
    inputs = {"sets": {"path": "s.csv", "effort_unit": unit}, "logbook": {"path": "log.csv"}}
    files = {"s.csv": "year,effort,catch\n2020,1,3\n", "log.csv": "year,hooks\n2020,8000\n"}
    with pytest.raises(DataError, match="log.csv is read from hooks.*hooks_unit"):
        load_study({"inputs": inputs}, files)
    inputs["logbook"]["hooks_unit"] = 1 / 2000
    assert load_study({"inputs": inputs}).column("hooks", "logbook") == [4]


def test_task1_of_several_flags_is_refused_until_one_is_chosen(fault):
    with pytest.raises(DataError, match="several flags.*where: flag = .*same_fleet: true"):
        fault("task1_all_flags")
    flags = {"covariates": {"flag": "category"}}
    with pytest.raises(DataError, match="are A, B, and those of the logbook are A,"):
        fault("task1_all_flags", "task1", where="flag in ('A', 'B')", **flags)
    loaded = fault("task1_all_flags", "task1", where="flag = 'A'", **flags)
    unraised = by_year(loaded, "sum(catch) / sum(landings)", "logbook")
    assert np.multiply(unraised, by_year(loaded, "sum(tonnes)", "task1")) == pytest.approx(
        truth("task1_all_flags"), 0.05
    )


def test_task1_of_several_gears_is_refused_until_it_is_said_to_match(load_study):
    inputs = {"sets": "s.csv", "logbook": {"path": "log.csv", "landings": {"BET": "bet"}}, "task1": {"path": "t.csv"}}
    files = {
        "s.csv": SETS,
        "log.csv": "year,hooks,bet\n2020,9,5\n",
        "t.csv": "year,GearGrp,tonnes\n2020,LL,8\n2020,PS,3",
    }
    with pytest.raises(DataError, match=r"several gears under GearGrp \(LL, PS\)"):
        load_study({"inputs": inputs}, files)
    inputs["task1"]["same_fleet"] = True
    assert load_study({"inputs": inputs}).column("tonnes", "task1") == [8, 3]


@pytest.mark.parametrize("kind", ["sets", "logbook"])
def test_hooks_that_repeat_for_each_class_of_fish_are_refused_whatever_the_header(load_study, kind):
    rows = "".join(f"2020,{1 + i % 12},{900 + 10 * i},{what},1\n" for i in range(20) for what in ("kept", "lost"))
    with pytest.raises(DataError, match="once for each value of Outcome"):
        load_study(
            {"inputs": {"sets": "s.csv", kind: "f.csv"}},
            {"s.csv": SETS, "f.csv": f"year,month,hooks,Outcome,catch\n{rows}"},
        )


def test_fishing_years_are_not_mixed_with_the_calendar_years_of_dates(load_study):
    files = {"s.csv": "date,hooks,catch\n2011-02-25,9,1\n", "log.csv": "year,hooks\n2010/11,90\n"}
    study = {"inputs": {"sets": "s.csv", "logbook": "log.csv"}}
    with pytest.raises(DataError, match="year_starts"):
        load_study(study, files)
    assert load_study(study | {"year_starts": 7}).column("year") == [2010]


def fleet(shallow, effect=3.0, seed=1):
    """Trips of five sets, of which these shares are shallow in each year."""
    rng, trip = np.random.default_rng(seed), np.arange(400 * len(shallow)) // 5
    year = trip // 80
    is_shallow = trip % 80 < 80 * np.array(shallow)[year]
    frame = pd.DataFrame({"year": 2011 + year, "month": 1 + trip % 12, "trip": trip})
    frame["Rig"], frame["hooks"] = np.where(is_shallow, "shallow", "deep"), rng.integers(1500, 3000, len(trip))
    rate = np.where(is_shallow, effect, 1) * rng.gamma(4, 1 / 4, trip.max() + 1)[trip]
    return frame.assign(catch=rng.poisson(rate * frame["hooks"] / 1000))


@pytest.mark.parametrize(
    ("observed", "effect", "study", "subjects"),
    [
        ([0.7, 0.7, 0.7], 3, RATIO, ["logbook"]),
        ([0.2, 0.2, 0.2], 3, RATIO | INDEX, []),
        ([0.7, 0.4, 0.1], 1, RATIO | INDEX, []),
        ([0.7, 0.4, 0.1], 3, INDEX, ["sets"]),
    ],
)
def test_an_unread_column_is_named_only_where_it_biases_a_result(load_study, observed, effect, study, subjects):
    files = {"s.csv": csv(fleet(observed, effect)), "log.csv": csv(fleet([0.2] * 3).drop(columns="catch"))}
    loaded = load_study(study | {"inputs": {"sets": "s.csv", "logbook": "log.csv"}}, files)
    assert loaded.codes == ["unread_factor" for _ in subjects]
    for subject in subjects:
        [found] = findings_in(loaded.db, subject=subject)
        assert (found.values["column"], found.values["ratio"]) == ("Rig", pytest.approx(effect, rel=0.25))
        assert (found.values["bias"] is not None) == (subject == "logbook")


@pytest.mark.parametrize(("reader", "other"), [("sets", "logbook"), ("logbook", "sets")])
def test_a_column_that_one_of_the_two_inputs_reads_is_advised_only_for_the_other(load_study, reader, other):
    files = {"s.csv": csv(fleet([0.7] * 3)), "log.csv": csv(fleet([0.2] * 3).drop(columns="catch"))}
    inputs = {"sets": {"path": "s.csv"}, "logbook": {"path": "log.csv"}}
    inputs[reader]["covariates"] = {"rig": "category"}
    [found] = load_study(RATIO | {"inputs": inputs}, files).findings("unread_factor")
    assert (found.values["covariate"], found.values["inputs"]) == ("rig", [other])


def drafted(folder, **frames):
    for name, frame in frames.items():
        (folder / f"{name}.csv").write_text(csv(frame), encoding="utf-8")
    return draft(*(folder / f"{name}.csv" for name in frames), species="SMA")


def test_a_drafted_catch_is_stratified_by_what_the_sets_and_the_logbook_share(tmp_path):
    sets, logbook = fleet([0.7] * 3), fleet([0.2] * 3).drop(columns=["catch", "trip"])
    sets["lat"], logbook["lat"] = np.where(sets.trip % 5, 22, 12), np.where(logbook.index % 2, 22.5, 12.5)
    study = parse_study(parse_document(drafted(tmp_path, observer=sets, logbook=logbook), "draft").data)
    estimate = study.catch.estimates["nominal"]
    assert estimate.strata == ("area", "rig", "ground", "quarter") and not estimate.pool
    assert "lat >= 20" in study.derived["ground"].expression and "rig" in study.analyses["main"].columns


def test_a_draft_pools_its_strata_if_observers_missed_much_of_the_effort(tmp_path):
    sets, logbook = fleet([0.7, 1, 1]), fleet([0.2] * 3).drop(columns=["catch", "trip"])
    study = parse_study(parse_document(drafted(tmp_path, observer=sets, logbook=logbook), "draft").data)
    assert study.catch.estimates["nominal"].pool.over == ("quarter", "rig")


def test_a_draft_divides_hooks_per_basket_and_uses_the_fates_and_lengths_of_fish(tmp_path):
    sets, logbook = (rows.assign(HBF=np.where(rows.pop("Rig") == "deep", 16, 5)) for rows in map(fleet, [[0.7], [0.2]]))
    fish = pd.DataFrame({"set_id": np.arange(300) // 2, "fate": list("RDA") * 100, "length": 80 + np.arange(300) % 120})
    sets, logbook = sets.assign(set_id=sets.index).drop(columns="catch"), logbook.drop(columns=["catch", "trip"])
    study = parse_study(parse_document(drafted(tmp_path, observer=sets, logbook=logbook, fish=fish), "draft").data)
    assert (
        "gear_class" in study.catch.estimates["nominal"].strata
        and "hpb >= 16" in study.derived["gear_class"].expression
    )
    assert study.inputs.fates == {"retained": ("R",), "dead": ("D",), "alive": ("A",)} and study.length_bins


def test_a_draft_from_iotcs_files_asks_for_the_fleet_of_task1(tmp_path, load_study):
    strata = pd.DataFrame({"Fleet": ["TWN", "JPN"] * 12, "Gear": "LL", "Year": 2020, "Grid": 6210060})
    strata = strata.assign(MonthStart=1 + strata.index // 2, MonthEnd=1 + strata.index // 2, Effort=9000)
    strata = strata.assign(EffortUnits="HOOKS", **{"SMA-NO": 2, "BET-MT": 1})
    task1 = pd.DataFrame({"YEAR": 2020, "FLEET_CODE": ["TWN", "TWN", "JPN"], "GEAR_CODE": ["PS", "LL", "LL"]})
    task1 = task1.assign(SPECIES_CODE="BET", CATCH_UNIT_CODE="MT", CATCH=[70, 24, 50])
    text = drafted(tmp_path, ce=strata, nc=task1)
    study = parse_document(text, "draft").data
    assert "flag = 'TWN' and gear = 'LL': 1 row" in text and "will stop" not in text
    for kind, where in [("sets", ""), ("logbook", ""), ("task1", " and gear = 'LL'")]:
        assert study["inputs"][kind]["where"] == "<choose>"
        study["inputs"][kind]["where"] = f"flag = 'TWN'{where}"
    assert load_study(study).column("tonnes", "task1") == [24]


@pytest.mark.parametrize("header", ["Destino", "Disposal", "Espécie"])
def test_two_sets_of_one_day_are_not_refused_or_chosen_for_a_header_that_only_init_knows(load_sets, header):
    days = pd.date_range("2020-01-01", periods=30).repeat(2)
    sets = pd.DataFrame({"date": days, "vessel": "A", "hooks": 2000, "catch": 1, header: ["x", "y"] * 30})
    assert len(load_sets(csv(sets)).column("hooks")) == 60
