"""Three species from their files to the overview, with the project's models built without starting dbt."""

import json
from contextlib import closing
from unittest.mock import patch

import pandas as pd
import pytest

import catchrate
from catchrate import transform
from catchrate.compare import lacks_species, open_previous
from catchrate.report.contents import EXHIBITS
from catchrate.simulate import simulate
from catchrate.simulate.examples import write_example
from catchrate.study import parse_study, read_study
from catchrate.warehouse.database import FILE_NAME, connect_read_only
from catchrate.warehouse.results import declared
from marts import Marts
from quick_run import estimate_from_files

VESSEL, GAP = "Aurora Star", 2012
SHARED = {
    "bootstrap": {"replicates": 20},
    "checks": False,
    "inputs": {"sets": "sets.csv", "coverage": 1},
    "analyses": {"main": {"family": "nb", "formula": "year + quarter"}},
    "catch": {"estimates": {"modelled": {"method": "model", "analysis": "main"}}},
    "paper": {"formats": ["html"], "vector": []},
}
SPECIES = [
    "BSH",
    {"code": "SMA", "catch": "mako", "changes": {"analyses": {"main": {"formula": "year"}}}},
    "OCS",
    "POR",
]
TEXT = {
    "introduction.md": "We study {species}.",
    "discussion.md": "A shared discussion.",
    "SMA/discussion.md": "Only of the mako.",
    "overview/discussion.md": f"{VESSEL} fished <script>alert(1)</script>.",
}


def _build_without_dbt(ctx):
    def build(*_):
        marts = Marts(ctx.study, ctx.db)
        for schema in ("marts", "results", "warnings", "reporting"):
            marts.build(schema)

    with patch.object(transform.project, "build", build), patch.object(transform, "describe"):
        _TRANSFORM(ctx)


_TRANSFORM = transform.transform


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("species")
    blue, mako = (simulate(sets=480, years=range(2011, 2015), vessels=8, species=n, rate=2 - n).sets for n in (0, 1))
    sets = blue[["vessel", "date", "hooks"]].astype({"vessel": str}).replace("V001", VESSEL)
    sets = sets.assign(BSH=blue["catch"], mako=mako["catch"].astype("Int64"), OCS=(sets.index % 200 == 5).astype(int))
    sets.loc[sets.index[blue["year"] == GAP][0], "mako"] = None
    sets.to_csv(folder / "sets.csv", index=False)
    (folder / "study.yml").write_text(json.dumps(SHARED | {"title": f"Sharks of {VESSEL}", "species": SPECIES}))
    for name, text in TEXT.items():
        (folder / "text" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "text" / name).write_text(text)
    # The papers' own figures have their tests, and would take most of the time.
    with patch.object(transform, "transform", _build_without_dbt), patch.dict(EXHIBITS, clear=True):
        return catchrate.run(folder / "study.yml", jobs=1)


def query(out, sql):
    with closing(connect_read_only(out / FILE_NAME)) as db:
        return db.sql(sql).df()


@pytest.mark.parametrize(("code", "header", "formula"), [("BSH", "BSH", "year + quarter"), ("SMA", "mako", "year")])
def test_each_species_results_equal_those_of_its_own_study(outcome, code, header, formula):
    own = SHARED | {
        "species": {"code": code},
        "inputs": {"sets": {"path": "sets.csv", "columns": {"catch": header}}, "coverage": 1},
        "analyses": {"main": {"family": "nb", "formula": formula}},
    }
    alone = estimate_from_files(parse_study(own), outcome.out.parent).db
    with closing(connect_read_only(outcome.out / FILE_NAME)) as stacked:
        assert len(stacked.sql(f"from results.replicates where species = '{code}'"))
        for name in declared():
            rows = f"from results.{name} where {'stage <> $$report$$' if name == 'warnings' else 'true'}"
            ours = stacked.sql(f"select * exclude (species) {rows} and species = '{code}' order by all").df()
            pd.testing.assert_frame_equal(
                ours, alone.sql(f"{rows} order by all").df(), rtol=1e-9, check_dtype=False, obj=name
            )


def test_a_rare_species_says_so_and_keeps_its_catch_and_only_the_refused_one_fails(outcome):
    assert [row.subject for row in outcome.failed] == ["POR study"]
    assert query(outcome.out, "select species from results.warnings where code = 'too_rare'")["species"].tolist() == [
        "OCS"
    ]
    catch = query(outcome.out, "from results.catch_estimates where species = 'OCS' and region = 'all'")
    assert set(catch["estimate"]) == {"nominal"} and catch["number"].sum() == pytest.approx(3)  # every set is observed
    overview = (outcome.out / "overview.md").read_text(encoding="utf-8")
    assert "| Too rare |" in overview and "porbeagle could not be analysed" in overview
    assert "too rare" in (outcome.out / "OCS" / "paper.md").read_text(encoding="utf-8")


def test_share_has_only_what_the_species_share_and_no_vessel_by_name_or_by_difference(outcome):
    share = outcome.out / "share"
    for path in (share / "tables").iterdir():
        rows = pd.read_csv(path)
        for code, own in rows.groupby("species"):
            theirs = pd.read_csv(outcome.out / code / "share" / "tables" / path.name)
            assert len(own) == len(theirs) and own[theirs.columns].count().equals(theirs.count())
    assert not (share / "tables" / "vessel_labels.csv").exists()
    assert [path.name for path in share.rglob("*.*") if VESSEL.encode() in path.read_bytes()] == []
    assert "<script>alert" not in (share / "overview.html").read_text(encoding="utf-8")
    for name in ("effort_by_region", "effort_by_area", "cpue_index"):
        rows = pd.read_csv(share / "tables" / f"{name}.csv")
        assert set(rows[rows["hooks"].isna()][["species", "year"]].itertuples(index=False)) == {("SMA", GAP)}
    assert pd.read_csv(share / "tables" / "cpue_index.csv").query("species == 'SMA'")["standardized"].notna().all()


def test_a_species_own_text_replaces_the_shared(outcome):
    blue, mako = ((outcome.out / code / "paper.md").read_text(encoding="utf-8") for code in ("BSH", "SMA"))
    assert "We study blue shark" in blue and "A shared discussion" in blue and "Only of the mako" not in blue
    assert "We study shortfin mako" in mako and "A shared discussion" not in mako and "Only of the mako" in mako


def test_the_commands_work_on_the_top_folder(outcome, command):
    out = outcome.out
    assert command("sql", out, "--csv", "select distinct species from results.fits order by 1").out.split() == [
        "species",
        "BSH",
        "OCS",
        "SMA",
    ]
    assert command("resample", out, "SMA/main", 1).out == command("resample", out / "SMA", "main", 1).out != ""
    assert "as in BSH/main" in command("resample", out, "main", 1).err
    compared = command("compare", out / "SMA", out).out
    assert compared.count("Only the new run") == 2 and compared.count("No change.") == 6


def test_the_previous_paper_is_found_by_species(outcome, tmp_path):
    def study(code, previous):
        return parse_study(SHARED | {"species": {"code": code}, "paper": {"previous": previous}})

    start = outcome.out.parent
    with open_previous(study("SMA", "output"), start, tmp_path) as (earlier, _):
        assert earlier.species.code == "SMA"
    pairs = [("SMA", "output"), ("SMA", "output/SMA"), ("POR", "output"), ("SMA", "output/BSH")]
    assert [lacks_species(study(*pair), start, tmp_path) for pair in pairs] == [False, False, True, True]


@pytest.mark.examples
def test_the_example_finds_each_species_trend_and_catch(tmp_path):
    outcome = catchrate.run(write_example("three_sharks", tmp_path), replicates=50, jobs=2)
    assert not outcome.failed and list(outcome.species) == list(read_study(tmp_path / "study.yml").studies)
    assert all((outcome.out / f"overview.{kind}").stat().st_size for kind in ("html", "docx", "pdf"))
    truth = pd.read_csv(tmp_path / "truth.csv")
    index = (
        outcome.table("cpue_index")
        .query("analysis == 'joint' and species != 'OCS'")
        .merge(truth, on=["species", "year"])
    )
    assert len(index) == 40 and index["index"].between(index["relative_lower"], index["relative_upper"]).mean() >= 0.85
    catch = outcome.table("catch_estimates").query("region == 'all'").groupby("species")["number"].sum()
    ratios = catch / truth.groupby("species")["catch"].sum()
    assert ratios[["BSH", "SMA"]].between(0.92, 1.08).all() and 0.5 < ratios["OCS"] < 2
