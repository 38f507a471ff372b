"""What the author decides, and the update, tried on a copy of the quickstart's results with no figure drawn."""

import json
import re
import shutil
from contextlib import closing
from types import SimpleNamespace

import pytest

from catchrate.cache import NoCache
from catchrate.compare import Previous, RunTables, open_previous
from catchrate.context import Context
from catchrate.errors import StudyError
from catchrate.report import contents
from catchrate.report.assembly import assemble
from catchrate.report.catalogue import Catalogue
from catchrate.report.privacy.mask import mask_for
from catchrate.report.results import Results
from catchrate.report.text.queries import own_tables
from catchrate.report.text.summary import summary
from catchrate.report.text.writer import Writer
from catchrate.study import parse_study
from catchrate.warehouse.database import FILE_NAME, connect
from catchrate.workers import InProcess

REASON = "The stock was *stable*, says {sets}."
PAPER = {
    "formats": [],
    "previous": "last_year",
    "fleet": "the Ruritanian fleet",
    "share": {"tables": ["busy"]},
    "exhibits": {
        "table.zeros": {"place": "paper", "caption": "Empty sets of *Isurus*, to {last_year}."},
        "table.deviance": "supplement",
        "table.coefficients.mako": "omit",
        "table.zeroes": "omit",
        "table.boats": "supplement",
        "table.best": {
            "caption": "The best years.",
            "query": 'select year, round(relative, 2) as "Index" from results.cpue_index order by 2 desc limit 2',
        },
        "table.busy": {"caption": "Busy years.", "model": "busy", "place": "supplement"},
    },
}
TEXT = {
    "results_catch.md": "Mine first. {generated} Mine last.",
    "methods_catch.md": "As in the last paper.",
    "results_data.md": "",
    "discussion.md": "It was {cpue_index.mako.last.relative} in {last_year}. The sets end in {last_year}. "
    "See {table.best}, {table.boats} and {table.coefficients}.\n\n| A | B |\n|---|---|\n| x | 1 |\n\n: Boats {#boats}",
    "busy.sql": "{{ config(materialized='table') }} select year, count(*) as n from {{ ref('sets') }} "
    "group by 1 order by 1",
}


def study_of(example_run, **keys):
    return parse_study(json.loads((example_run / "run.json").read_text(encoding="utf-8"))["study"] | keys)


def copied(example_run, folder, *statements):
    folder.mkdir()
    for name in (FILE_NAME, "run.json"):
        shutil.copy(example_run / name, folder)
    db = connect(folder / FILE_NAME)
    for statement in statements:
        db.execute(statement)
    return closing(db)


@pytest.fixture(scope="module")
def written(example_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("author")
    (folder / "text").mkdir()
    for name, text in TEXT.items():
        (folder / "text" / name).write_text(text, encoding="utf-8")
    earlier = [
        *(f"delete from results.{name} where year > 2020" for name in ("cpue_index", "effort_by_region")),
        "update results.effort_by_region set catch = catch / 1.1 where year = 2015",
        "update results.fits set formula = 'year + quarter + gear'",
        "update results.cpue_index set standardized = standardized * 3, lower = lower * 3, upper = upper * 3",
        "update results.cpue_index set standardized = standardized / 2, lower = lower / 2, upper = upper / 2"
        " where year = 2014",
        "update results.catch_estimates set tonnes = tonnes / 1.25",
    ]
    with copied(example_run, folder / "last_year", *earlier):
        pass
    tables = {
        key: [make for make in makers if ".tables." in make.__module__] for key, makers in contents.EXHIBITS.items()
    }
    shorter = "delete from results.cpue_index where year = 2022"
    with copied(example_run, folder / "out", shorter) as db, pytest.MonkeyPatch.context() as patch:
        patch.setattr("catchrate.report.contents.EXHIBITS", tables)
        ctx = Context(
            study_of(example_run, paper=PAPER, accept={"constant_abundance": REASON}),
            db,
            folder,
            folder,
            folder / "out",
            InProcess(),
            NoCache(),
        )
        warnings = assemble(ctx)
    assert not [finding for stage, _, finding in warnings if stage == "failed"]

    def read(name):
        text = (folder / "out" / name).read_text(encoding="utf-8")
        return " ".join(re.sub(r"\[([^\]]*)\]\(#[^)]*\)", r"\1", text).split())

    return SimpleNamespace(
        paper=read("paper.md"),
        supplement=read("supplement.md"),
        guide=read("contents.txt"),
        found={finding.code: finding.values for *_, finding in warnings},
    )


def test_an_exhibit_goes_where_the_author_says_with_their_caption(written):
    assert re.search(r"\*\*Table \d\.\*\* Empty sets of \*Isurus\*, to 2022\.", written.paper)
    assert "#table-zeros" not in written.supplement
    assert "#table-deviance" in written.supplement and "#table-deviance" not in written.paper
    assert "#table-coefficients" not in written.paper + written.supplement
    assert "left out table.coefficients.mako" in written.guide
    assert written.found["unknown_exhibit"]["key"] == "table.zeroes"


def test_the_authors_tables_are_numbered_and_cited(written, plain):
    best, boats = re.search(r"See Table (\d), Table (S\d+) and \{table.coefficients\}", written.paper).groups()
    year, index = plain.query("select year, relative from results.cpue_index order by 2 desc").iloc[0]
    assert (
        f"**Table {best}.** The best years. ::: | Year | Index | | :-- | --: | | {year:.0f} | {index:.2f} |"
        in written.paper
    )
    assert f"**Table {boats}.** Boats" in written.supplement and "Boats" not in written.paper
    (sets,) = plain.query("select count(*) from marts.sets where year = 2011").iloc[0]
    assert f"Busy years. ::: | Year | N | | :-- | --: | | 2011 | {sets} |" in written.supplement
    assert written.found["unfilled_placeholder"]["fault"] == "omitted"


def test_a_generated_section_is_replaced_wrapped_or_taken_away(written):
    assert "## Catch estimation As in the last paper. # Results" in written.paper
    assert re.search(
        r"## Catch history Mine first\. By the nominal CPUE estimate, .* Mine last\. ## Model", written.paper
    )
    assert "by the Ruritanian fleet" in written.paper


def test_an_accepted_caveat_is_counted_in_the_paper_and_its_reason_stays_text_in_the_supplement(written):
    accepted = r"# Caveats One point was judged by the authors not to bear on the results \((Table S\d+)\)\."
    table = written.supplement.split(f"**{re.search(accepted, written.paper)[1]}.**")[1]
    assert r"The stock was \*stable\*, says \{sets\}." in table


def test_the_last_year_beside_an_index_is_that_of_the_index(written):
    assert re.search(r"It was [\d.]+ in 2021\. The sets end in 2022\.", written.paper)
    assert written.found["series_year"]["series"] == "cpue_index.mako.last.year"


@pytest.mark.parametrize(
    "sentence",
    [
        r"The sets used now include 2021–2022 \(\d+ sets\)\.",
        r"the totals of 2015 were revised: over that year, effort was all but unchanged and catch was 10% higher\.",
        r"Latitude was added to the model\.",
        r"Over 2011–2020, .* differs most from the previous one in 2014, where it is (8|9)\d% higher\.",
        r"It lies outside the previous 95% interval in 2014\.",
        r"Summed over 2008–2022, the catch is 25% higher",
    ],
)
def test_an_update_says_what_changed(written, sentence):
    assert re.search(sentence, written.paper.split("Changes since the previous analysis")[1])


def test_an_update_says_how_the_method_changed_and_names_no_filter_that_is_gone(example_run, tmp_path):
    keys = json.loads((example_run / "run.json").read_text(encoding="utf-8"))["study"]
    filters, mako = keys.get("filters", []), keys["analyses"]["mako"]
    earlier = study_of(example_run, filters=[*filters, {"name": "not the Aurora", "keep": "hooks > 1"}])
    study = study_of(
        example_run,
        filters=[*filters, {"name": "*long* sets", "keep": "hooks > 2"}],
        analyses={
            "mako": mako | {"where": "hooks > 5", "index": "area_weighted", "area_weights": {"north": 2, "south": 1}}
        },
    )
    with copied(example_run, tmp_path / "out", "update results.fits set index_kind = 'area_weighted'") as db:
        results = Results(db, study, mask_for(db, study), Previous(earlier, RunTables(db)))
        writer = Writer(results, Catalogue([], results.mask), {}, pytest.fail)
        changes, methods = writer.section("changes"), writer.section("methods_index")
    assert changes.split("\n\n")[1] == (
        r"*Method.* A filter was added (“\*long\* sets”). One filter was removed. "
        "The choice of data was changed; the weights or reference values were changed."
    )
    assert "Only the sets with hooks over 5 entered the index." in methods


def test_no_key_column_or_formula_stands_in_a_sentence(plain):
    prose = (plain.out / "paper.md").read_text(encoding="utf-8").split("# References")[0]
    prose = re.sub(r"\$\$.*?\$\$|\(#[^)]*\)|\{[^}]*\}", "", prose)
    assert re.findall(r"\w+\\?_\w+|\b(?:lat|lon|hpb|modelled|nb|sma)\b|\w \+ \w+ \+|\w\\?\[\w|\w:\w", prose) == []
    assert "Changes since" not in prose


@pytest.mark.parametrize(("previous", "why"), [("nowhere", "cannot be read"), ("out", "this run replaces")])
def test_a_previous_output_that_cannot_serve_is_refused(example_run, tmp_path, previous, why):
    opening = open_previous(study_of(example_run, paper={"previous": previous}), tmp_path, tmp_path / "out")
    with pytest.raises(StudyError, match=f"paper.previous is {previous}, which.*{why}"), opening:
        pass


def test_the_authors_sql_can_only_read_the_warehouse(example_run, tmp_path):
    (tmp_path / "own.csv").write_text("a\n1\n")
    (tmp_path / "looped.sql").write_text("from {{ ref('looped') }}")
    (tmp_path / "jinja.sql").write_text("select {{ 7 * 7 }}")
    refused = [
        ("statements", {"query": "select 1; drop table marts.sets"}),
        ("statements", {"query": "delete from marts.sets"}),
        ("sql", {"query": f"from read_csv('{tmp_path.as_posix()}/own.csv')"}),
        ("sql", {"query": "from cpue_index"}),
        ("too_large", {"query": "select year from marts.sets"}),
        ("no_file", {"model": "absent"}),
        ("too_deep", {"model": "looped"}),
        ("jinja", {"model": "jinja"}),
    ]
    exhibits = {f"table.t{i}": choice | {"caption": "c"} for i, (_, choice) in enumerate(refused)}
    exhibits["table.vessels"] = {"caption": "c", "query": "select distinct vessel as boat from marts.sets"}
    study, failures = study_of(example_run, paper={"exhibits": exhibits, "share": {"tables": "vessels"}}), []
    with copied(example_run, tmp_path / "out") as db:
        results = Results(db, study, mask_for(db, study))
        (table,) = own_tables(results, [tmp_path], lambda *_: None, failures.append)
    assert [failure.values["fault"] for failure in failures] == [fault for fault, _ in refused]
    assert "disabled by configuration" in failures[2].values["detail"] and all(map(str, failures))
    assert {cell[:5] for cell in table.columns[0].cells} == {"anon-"}


@pytest.mark.parametrize("added", [False, True])
def test_each_summary_covers_every_stock_and_adds_them_only_if_asked(example_run, tmp_path, added):
    split = """insert into results.catch_estimates select * replace ('{}' as region, {} * year - {} as tonnes)
               from results.catch_estimates where region = 'all'"""
    paper = {"add_regions": added, "share": {"thin_series": True}}
    study = study_of(example_run, regions={"north": "north", "south": "south"}, paper=paper)
    with copied(
        example_run, tmp_path / "out", split.format("north", 1, 2000), split.format("south", 100, 200000)
    ) as db:
        results = Results(db, study, mask_for(db, study))
        texts = {code: summary(results, code).replace("\xa0", " ") for code in ("en", "fr", "es")}
    assert "Over 2011–2022, the northern catch" in texts["en"]
    assert "northern catch averaged 16.5 t a year and was highest in 2022, the last year, at 22.0 t" in texts["en"]
    assert "the southern catch averaged 1,650 t" in texts["en"]
    assert "la prise (Sud) a été en moyenne de 1 650 t" in texts["fr"]
    assert "la captura (norte) fue en promedio de 16,5 t" in texts["es"]
    assert ("the total catch" in texts["en"]) == added
    figures = {code: set(re.findall(r"\d+", re.sub(r"(?<=\d)[., ](?=\d)", "", text))) for code, text in texts.items()}
    assert figures["en"] == figures["fr"] == figures["es"]


def test_the_quickstart_is_short_and_shows_its_index_first(plain):
    assert len(re.findall(rb"/Type\s*/Page\b", (plain.out / "paper.pdf").read_bytes())) in range(4, 11)
    assert "Figure 1. Standardized and nominal CPUE" in plain.text("html", "paper")
    assert not re.search(r"in SQL|became of every row|Coefficients of", plain.text("html", "paper"))
