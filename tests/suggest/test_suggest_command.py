"""What `catchrate suggest` prints can be pasted into the study, and then does what the evidence said."""

import re
import shutil
from contextlib import closing

import pytest
import yaml

import catchrate
from catchrate.fingerprints import folder_hashes
from catchrate.simulate import TARGETS, Boundary, simulate, write_csv
from catchrate.warehouse.database import FILE_NAME, connect_read_only

STUDY = """\
species: {name: shortfin mako, code: SMA}
bootstrap: {replicates: 0}
inputs:
  series: {survey: survey.csv}
  sets:
    path: sets.csv
analyses:
  mako: {family: nb, formula: year + quarter + area}
"""


@pytest.fixture
def fleet(tmp_path):
    sim = simulate(
        sets=6000, rate=1.5, lat_effect=0, boundary=Boundary("lon", -150, 0.9), under_reporting=4, targets=TARGETS
    )
    sets = sim.sets.rename(columns={"target": "truth", "bet_kg": "BET (kg)"})
    write_csv(sets.assign(sma_kg=40 * sets["catch"]), tmp_path / "sets.csv")
    sim.index.rename("index").to_csv(tmp_path / "survey.csv")
    (tmp_path / "study.yml").write_text(STUDY)
    return sim


def run_with(folder, text, until):
    (folder / "study.yml").write_text(text, encoding="utf-8")
    out = catchrate.run(folder / "study.yml", until=until, jobs=1).out
    return closing(connect_read_only(out / FILE_NAME))


def test_pasted_areas_give_the_printed_aic(fleet, tmp_path, command):
    with (tmp_path / "sets.csv").open("a") as file:
        file.write("V001,1,someday\n")
    study = STUDY.replace("path: sets.csv", "path: sets.csv\n    records: strata")
    (tmp_path / "study.yml").write_text(study)
    told = command("suggest", "areas", tmp_path / "study.yml", "--areas", 2)
    assert "6,000 used strata" in told.out and not re.search(r" sets?\b", told.out)
    assert "gave 1 invalid row" in told.out
    assert yaml.safe_load(told.out) == {"areas": {"B1": "lon < -150", "B2": "lon >= -150"}}
    with run_with(tmp_path, study + told.out, "transform") as db:
        sets = db.sql("from marts.sets").df()
    (aic,) = catchrate.fit(sets, family="nb", formula="year + quarter + area").fits["aic"]
    assert re.search(rf"2 +lon -150 +\(all\) +\d+ +{aic:.1f}", told.out)
    for name in ("areas_map.png", "areas_aic.png"):
        assert (tmp_path / "output" / "suggestions" / name).read_bytes().startswith(b"\x89PNG")


def test_pasted_vessels_and_targets_are_those_planted(fleet, tmp_path, command):
    vessels = command("suggest", "vessels", tmp_path / "study.yml")
    inputs, derived = command("suggest", "targeting", tmp_path / "study.yml").out.split("\nderived:")
    assert "own species: sma_kg" in inputs.replace("\n#", "")
    covariates = inputs.partition("\ninputs:\n  sets:")[2]
    study = STUDY.replace("sets.csv", "sets.csv" + covariates) + vessels.out + "derived:" + derived
    with run_with(tmp_path, study, "transform") as db:
        sets = db.sql("select vessel, line, target from marts.sets").df()
    assert set(sets["vessel"]) == set(fleet.vessels.index[~fleet.vessels["under_reports"]])
    assert f"keeps {len(sets):,} of 6,000 sets" in vessels.out
    pairs = set(zip(fleet.sets["target"].to_numpy()[sets["line"] - 2], sets["target"], strict=True))
    assert pairs == {("albacore", "alb"), ("bigeye", "bet"), ("swordfish", "swo")}
    drawn = {path.stem for path in (tmp_path / "output" / "suggestions").iterdir()}
    assert drawn == {"vessels_trend", "vessels_catch_1", "targeting_shares", "targeting_years"}


def test_last_output_is_untouched_and_its_work_reused(example_run, tmp_path, command):
    out = shutil.copytree(example_run.parent, tmp_path / "study") / "output"
    (out / "suggestions").mkdir()
    (out / "suggestions" / "areas_mine.png").write_text("the user's own")

    def visible():
        return {name: x for name, x in folder_hashes(out).items() if not name.startswith((".catchrate", "suggestions"))}

    before = visible()
    told = command("suggest", "areas", out.parent / "study.yml", "--grid", 5)
    assert (told.status, told.err) == (0, "areas ...\n")
    assert visible() == before
    assert "/suggestions/" in (out / ".gitignore").read_text().split()
    assert (out / "suggestions" / "areas_mine.png").exists()


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["areas", "--analysis", "maco"], "Did you mean mako?"),
        (["areas", "--grid", "nan"], "--grid"),
        (["vessels", "--series", "surve"], "Did you mean survey?"),
        (["vessels", "--where", "mnth = 4"], "Did you mean month?"),
        (["vessels", "--where", "month"], "where a condition is needed"),
        (["vessels", "--where", "year in (select 2011)"], "--where: "),
        (["targeting", "--species", "alb_kg,swo_kgs"], "Did you mean swo_kg?"),
        (["targeting", "--species", "alb_kg,sma_kg"], "own species (sma_kg) does not count"),
        (["targeting", "--group", "trp"], "Did you mean trip?"),
    ],
)
def test_wrong_option_is_told_before_the_files_are_read(fleet, tmp_path, command, arguments, message):
    told = command("suggest", arguments[0], tmp_path / "study.yml", *arguments[1:])
    assert (told.status, told.out) == (2, "")
    assert message in told.err
    assert not (tmp_path / "output").exists()
