import html
import re
from contextlib import closing
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from catchrate.report.figures.maps import pooled_maps
from catchrate.report.privacy.mask import Mask
from catchrate.report.results import Results
from catchrate.study import read_study
from catchrate.warehouse.database import FILE_NAME, connect_read_only

NAMES = [
    "Fu Yuan 11",
    "HAI [2]",
    "Hope",
    "勝栄丸",
    "7304512",
    "12",
    "Pacific",
    "V01",
    "Señora No. 8",
    "Bjorn 2",
    "No. 5",
    "海發128號",
]


@pytest.fixture
def mask():
    labels = {name: f"anon-{letter}" for name, letter in zip(NAMES, "ABCDEFGHIJKL", strict=True)}
    return Mask(
        {"vessel": labels, "trip": {"t1": "anon-A", "77": "anon-B"}},
        labels,
        ["Pacific Atlantic"],
    )


def readable(paper, path):
    if path.suffix == ".docx":
        with ZipFile(path) as word:
            parts = [word.read(name).decode() for name in word.namelist() if name.endswith((".xml", ".rels"))]
        return html.unescape(" ".join(parts)) + paper.text("docx")
    if path.suffix == ".pdf":
        return paper.text("pdf")
    text = "" if path.suffix == ".png" else path.read_text(encoding="utf-8")
    return html.unescape(re.sub(r"base64,[^\"]+", "", text)).replace("\\", "")


def test_no_shared_file_names_a_vessel_a_file_or_a_path(awkward):
    files = [path for path in (awkward.out / "share").rglob("*") if path.is_file()]
    assert {"paper.pdf", "paper.docx", "coefficients.csv", "ss3_indices.dat"} <= {path.name for path in files}
    secrets = [*awkward.vessels, "sets.csv", str(awkward.out.parent), "row_id"]
    for path in files:
        text = " ".join(f"{path.relative_to(awkward.out)} {readable(awkward, path)}".casefold().split())
        assert [secret for secret in secrets if secret.casefold() in text] == [], path.name


def test_shared_tables_hold_no_sets_and_the_key_stays_behind(awkward):
    shared = {path.stem for path in (awkward.out / "share" / "tables").iterdir()}
    assert not shared & {"exclusions", "residuals", "replicates", "vessel_labels", "group_effects"}
    key = pd.read_csv(awkward.out / "tables" / "vessel_labels.csv", dtype=str).set_index("level")["label"]
    own = awkward.query("select term, estimate from results.coefficients where term like 'vessel%'")
    anonymous = pd.read_csv(awkward.out / "share" / "tables" / "coefficients.csv").set_index("term")["estimate"]
    assert len(own) == 5
    for term, estimate in own.itertuples(index=False):
        reference = anonymous[f"vessel[{key['7304512']}]"]
        assert anonymous[f"vessel[{key[term[7:-1]]}]"] - reference == pytest.approx(estimate)
    assert "a list of 2 vessels (withheld)" in awkward.text("html")
    assert "does not meet: a list of 1 vessel (withheld)" in [row[2] for row in awkward.rows("table-ledger")]


def test_the_label_of_a_totals_row_is_no_vessel(awkward):
    assert set(awkward.query("from results.vessel_labels where category = 'vessel'")["level"]) == set(awkward.vessels)


@pytest.mark.parametrize("by_year", [False, True])
def test_a_square_with_too_few_vessels_is_blank_and_the_map_spans_the_date_line(awkward, by_year):
    study = read_study(awkward.out.parent / "study.yml")
    with closing(connect_read_only(awkward.out / FILE_NAME)) as db:
        found = Results(db, study, Mask({})).disclosure.squares(by_year)
    year = "year," if by_year else ""
    expected = awkward.query(
        f"select {year} sum(hooks) as hooks from marts.sets group by {year} lat, lon having count(distinct vessel) >= 3"
    )
    assert found.size == 5
    assert sorted(found.rows["hooks"]) == sorted(expected["hooks"])
    assert found.hidden_percent > 0
    assert found.box == pytest.approx((165, 195, 15, 40))  # not 152.5, where one vessel fished alone


def test_the_map_of_areas_is_coloured_only_where_the_fleet_fished(awkward):
    study = read_study(awkward.out.parent / "study.yml")
    with closing(connect_read_only(awkward.out / FILE_NAME)) as db:
        codes, box, _ = next(each for each in pooled_maps(Results(db, study, Mask({}))) if each.topic == "areas").data
    lon, lat = np.meshgrid(*box.centres(*codes.shape[::-1]))
    assert np.array_equal(codes >= 0, (lon >= 170) & (lon < 190) & (lat >= 20) & (lat < 35))


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("year[2012]:vessel[HAI [2]] has no catch", "year[2012]:vessel[anon-B] has no catch"),
        ("vessel[12] and vessel[never seen] in trip[t1]", "vessel[anon-F] and vessel[withheld] in trip[anon-A]"),
        ("without the FU-YUAN\n11", "without the anon-A"),
        ("We hope that Hope stays", "We hope that anon-C stays"),
        ("漁船勝栄丸は", "漁船anon-Dは"),
        ("7304512 caught 0.7304512", "anon-E caught 0.7304512"),
        ("12 sets of vessels 12 and 13", "12 sets of vessels anon-F and 13"),
        ("no set has vessel in ('12','13')", "no set has vessel in ('anon-F','13')"),
        ("North Pacific, vessel[Pacific]", "North Pacific, vessel[anon-G]"),
        ("SENORA 8, Señora Nº 08 and sen\u0303ora-no.8; Senora 80", "anon-I, anon-I and anon-I; Senora 80"),
        ("No Bjørn #2 or bjorn2 or Björn No. 2, no", "No anon-J or anon-J or anon-J, no"),
        ("5 sets of No.5", "5 sets of anon-K"),
        ("海發128 and 海發第128號", "anon-L and anon-L"),
        ("fuyuan11, but Fu Yuan 1 1", "anon-A, but Fu Yuan 1 1"),
        ("77 sets where trip is 77", "77 sets where trip is anon-B"),
        ("without_v01, V012, 3 v 01", "without_anon-H, V012, 3 v 01"),
    ],
)
def test_names_are_masked_and_ordinary_text_is_not(mask, text, masked):
    assert mask(text) == masked
    assert mask(masked) == masked


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("vessel not in ('Hope', 'V01', 'sunk')", "a list of 2 vessels (withheld)"),
        ("VESSEL::int in (12)", "a list of 1 vessel (withheld)"),
        ("vessel like 'Fu%'", "a rule on vessels (withheld)"),
        ("avg(catch) over (partition by vessel, year) > 12", "avg(catch) over (partition by vessel, year) > 12"),
    ],
)
def test_an_expression_that_picks_vessels_is_withheld(mask, expression, shown):
    assert mask.expression(expression) == shown


def test_the_order_of_rows_does_not_give_the_names_away(mask):
    terms = ["intercept", "vessel[12]", "vessel[Fu Yuan 11]", "vessel[Hope]", "lat"]
    masked = mask.frame(pd.DataFrame({"term": terms, "estimate": np.arange(5)}))
    assert masked["term"].tolist() == ["intercept", "vessel[anon-A]", "vessel[anon-C]", "vessel[anon-F]", "lat"]
    assert masked["estimate"].tolist() == [0, 2, 3, 1, 4]
