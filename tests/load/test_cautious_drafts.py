"""`init` guesses nothing that turns a missing value into a zero or a sample into the catch, and saves its draft."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from catchrate.cli.init import draft
from catchrate.study.document import parse_document

FAULTS = Path(__file__).parents[1] / "faults" / "files"
OPEN = "<choose>"


def data(text):
    return parse_document(text, "draft").data


def of_folder(name, *files, species=None):
    return draft(*(FAULTS / name / file for file in files), species=species)


@pytest.fixture
def inputs(tmp_path):
    """inputs(a=frame, b=frame) gives the inputs that are drafted for these files."""

    def write(species="BSH", **frames):
        for name, frame in frames.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
        paths = [tmp_path / f"{name}.csv" for name in frames]
        return data(draft(*paths, species=species, saved_as=tmp_path / "study.yml"))["inputs"]

    return write


RANDOM = np.random.default_rng(1)
SETS = pd.DataFrame({"set_id": range(60), "year": np.repeat([2011, 2012, 2013], 20)})
SETS["hooks"] = RANDOM.integers(900, 1500, 60)
COUNTS = SETS[["set_id"]].assign(species="BSH", number=RANDOM.poisson(9, 60) + 1)
FISH = COUNTS.loc[COUNTS.index.repeat(3), ["set_id", "species"]].assign(length=RANDOM.integers(90, 200, 180))


def test_counts_are_the_catch_and_samples_the_lengths(load_study):
    study = data(of_folder("samples_as_catch", "sets.csv", "counts.csv", "samples.csv", species="SMOOTHHOUND"))
    assert Path(study["inputs"]["lengths"]["path"]).name == "samples.csv"
    rates = load_study(study).db.sql(
        """select 1000 * sum(caught) / sum(hooks) from raw.sets
        left join (select set_id, sum(catch) as caught from raw.catches where in_study group by all) using (set_id)
        group by year order by year"""
    )
    assert [rate for (rate,) in rates.fetchall()] == pytest.approx([143.3, 80.0, 40.8], abs=0.05)


@pytest.mark.parametrize(
    "sample", [FISH, FISH.assign(n=1), FISH.assign(fate=["kept", "dead", "alive"] * 60), FISH.assign(sex="F")]
)
def test_a_table_of_counts_wins_over_any_table_of_measured_fish(inputs, sample):
    found = inputs(a=sample, b=SETS, c=COUNTS)
    assert {kind: given["path"] for kind, given in found.items()} == {
        "sets": "b.csv",
        "catches": "c.csv",
        "lengths": "a.csv",
    }


def test_the_sets_own_count_wins_over_a_sample_and_a_count_of_the_sampled(inputs):
    found = inputs(a=SETS.assign(BSH=COUNTS["number"], BSH_measured=3), b=FISH)
    assert (found["sets"]["columns"]["catch"], found["lengths"]["path"]) == ("BSH", "b.csv")
    assert inputs(a=SETS.assign(BSH_sampled=3))["sets"]["columns"]["catch"] == OPEN


def test_fish_that_may_be_a_sample_are_the_catch_only_if_the_user_says_so(inputs):
    assert inputs(a=SETS, b=FISH)["catches"]["each_row"] == OPEN
    assert inputs(a=SETS, b=FISH.assign(count=2))["catches"]["columns"]["catch"] == OPEN
    assert inputs(a=SETS, biological=FISH.drop(columns="length"))["catches"]["each_row"] == OPEN


def test_zero_is_not_offered_for_fish_that_were_weighed_and_not_counted(inputs):
    text = of_folder("weighed_not_counted", "sets.csv", "catches.csv", species="BSH")
    assert "empty_catch" not in text and re.search("catch: <choose>.*\n *#   weight_kg: ", text)
    assert "In 44 rows of catches.csv" in text and data(text)["species"]["code"] == "BSH"
    wide = SETS.assign(BSH_no=COUNTS["number"].where(SETS["year"] < 2013), BSH_kg=30.5 * COUNTS["number"])
    assert "empty_catch" not in inputs(a=wide)["sets"]


def test_the_meaning_of_empty_cells_is_always_asked(inputs):
    sparse = SETS.assign(BSH=COUNTS["number"].where(SETS.index % 3 > 0) % 4 + 1, SWO_kg=55.5)
    assert inputs(a=sparse)["sets"]["empty_catch"] == OPEN


def test_whole_numbers_that_may_be_weights_get_a_choice_of_unit(inputs):
    assert data(of_folder("weights_as_numbers", "sets.csv", species="BLSH"))["inputs"]["sets"]["catch_unit"] == OPEN
    assert inputs(a=SETS.assign(BSH=COUNTS["number"] * 97))["sets"]["catch_unit"] == OPEN
    assert (
        inputs(a=SETS, b=COUNTS.assign(catch=COUNTS["number"] * 97).drop(columns="number"))["catches"]["catch_unit"]
        == OPEN
    )
    assert "catch_unit" not in inputs(a=SETS.assign(BSH=COUNTS["number"] % 5))["sets"]


@pytest.mark.parametrize("species", ["Tope", None])
def test_a_sheet_of_landings_is_not_the_catch_of_the_sets(species):
    found = data(of_folder("landings_sheet_as_catch", "survey.xlsx", species=species))["inputs"]
    assert list(found) == ["sets"] and found["sets"]["columns"]["catch"] == "Tope count"


def test_landings_are_not_tied_to_sets_by_dates_that_do_not_match(inputs):
    sets = SETS.drop(columns=["set_id", "year"]).assign(vessel="A", date=pd.date_range("2011-01-01", periods=60))
    landings = sets[["vessel"]].assign(date=pd.date_range("2011-02-20", periods=60), species="BSH", catch=40)
    assert inputs(a=sets, b=landings)["catches"]["columns"]["set_id"] == OPEN


@pytest.mark.parametrize("species", ["sp1", None])
def test_no_row_is_called_invalid_while_the_effort_or_the_catch_is_open(species):
    text = of_folder("invalid_count_in_draft", "sets.csv", species=species)
    sets = data(text)["inputs"]["sets"]
    assert "max_invalid" not in text and "valid rows" not in text and "hooks" not in sets["columns"]
    assert [sets[key] for key in ("effort_unit", "catch_unit", "empty_catch")] == [OPEN] * 3
    assert sets["columns"]["catch"] == species or "#   sp1: " in text


def test_the_other_layouts_are_drafted():
    text = of_folder("hooks_by_outcome", "sets.csv")
    assert "#   [target, other, bare, baited]: " in text and "#   target: " in text
    assert "lengths" in data(of_folder("length_table_wide", "sets.csv", "lengths.csv"))["inputs"]
    packed = data(of_folder("packed_hundredths", "sets.csv"))["inputs"]["sets"]
    assert packed["position_format"] == "degrees_minutes_hundredths"


def test_a_saved_draft_is_in_utf8_and_finds_its_files_from_where_it_is(command, tmp_path, monkeypatch, load_study):
    (tmp_path / "陳研究員").mkdir()
    SETS.assign(水鯊尾數=COUNTS["number"]).to_csv(tmp_path / "陳研究員" / "觀察.csv", index=False)
    monkeypatch.chdir(tmp_path)
    for saved in ("study.yml", "new/study.yml", "陳研究員/../陳研究員/study.yml"):
        result = command("init", "陳研究員/觀察.csv", "--save", saved)
        assert (result.status, result.out) == (0, "")
        study = data(Path(saved).read_bytes().decode("utf-8"))
        assert len(load_study(study, folder=Path(saved).absolute().parent).column("catch")) == 60
    assert data(Path("study.yml").read_text(encoding="utf-8"))["inputs"]["sets"]["path"] == "陳研究員/觀察.csv"


def test_a_file_is_replaced_only_when_asked_and_only_by_a_whole_draft(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FAULTS / "length_table_wide" / "sets.csv", "sets.csv")
    Path("study.yml").write_text("mine")
    assert "--force" in command("init", "sets.csv", "--save", "study.yml").err
    assert command("init", "absent.csv", "--save", "study.yml", "--force").status == 2
    assert command("init", "sets.csv", "--save", "sets.csv", "--force").status == 2
    assert Path("study.yml").read_text() == "mine" and len(list(tmp_path.iterdir())) == 2
    assert command("init", "sets.csv", "--save", "study.yml", "--force").status == 0
    assert "inputs:" in Path("study.yml").read_text()


@pytest.mark.examples
def test_only_a_list_of_fish_with_their_fates_is_guessed_to_be_the_catch(inputs):
    fish = FISH.drop(columns="length")
    assert inputs(a=SETS, b=fish.assign(age=RANDOM.integers(1, 9, 180)))["catches"]["each_row"] == OPEN
    assert inputs(a=SETS, b=fish.assign(fate=["kept", "dead", "alive"] * 60))["catches"]["each_row"] == "fish"


@pytest.mark.examples
def test_a_linked_table_with_a_column_for_each_species_is_the_catch_unless_the_sets_have_it(inputs):
    wide = SETS[["set_id"]].assign(BSH=COUNTS["number"], SMA=COUNTS["number"] // 4)
    found = inputs(a=SETS, b=wide, c=FISH)
    assert (found["catches"]["path"], found["lengths"]["path"]) == ("b.csv", "c.csv")
    assert found["catches"]["columns"]["catch"] == "BSH"
    assert "catches" not in inputs(a=SETS.assign(BSH=COUNTS["number"]), b=wide.drop(columns="BSH"))


@pytest.mark.examples
def test_catches_are_tied_to_the_id_of_their_set(inputs):
    found = inputs(a=SETS.rename(columns={"set_id": "id"}), b=COUNTS)
    assert [found[kind]["columns"]["set_id"] for kind in ("sets", "catches")] == ["id", "set_id"]


@pytest.mark.examples
def test_a_count_of_0_beside_a_weight_or_a_column_of_units_leaves_the_catch_open(inputs):
    weighed = COUNTS.assign(number=COUNTS["number"].where(SETS["year"] < 2013, 0), mass=30.5 * COUNTS["number"])
    assert inputs(a=SETS, b=weighed)["catches"]["columns"]["catch"] == OPEN
    with_units = COUNTS.rename(columns={"number": "catch"}).assign(unit="KG")
    assert inputs(a=SETS, b=with_units)["catches"]["catch_unit"] == OPEN
