"""One awkward study, run once: named vessels, text that looks like markup, other scripts, and the date line."""

import html
import json
import re
import shutil
import subprocess
from contextlib import closing

import docx
import pytest
from PIL import Image

import catchrate
from catchrate.simulate import simulate, write_csv
from catchrate.warehouse.database import FILE_NAME, connect_read_only

MARKUP = "<script>alert(1)</script> {{ 7*7 }} ![](secret.png) a|b =1+1"
VESSELS = ["Fu Yuan 11", "HAI-CHIEN [2]", "Aurora", "第八勝栄丸", "7304512", "O'Brien's Luck", "Zeelandia", "Kestrel"]
EMPTY_YEAR = 2014
DOCUMENTS = ("paper", "supplement")
DISCUSSION = f"""# Discussion

The index ended at {{cpue_index.both.last.relative}} ({{figure.index.both}}). {{cpue_index.both.1900.cv}}

Typed: {MARKUP} [click](javascript:alert(2)) [span]{{onclick="alert(3)"}} `{{sets}}` and $\\frac{{a}}{{b}}$.

The Fu  Yuan 11 fished with AURORA.[^1] ![](../secret.png)

## Ports

See {{table.boats}} and {{figure.ports}}.

![The ports](ports.png)

| Port | Boats |
|---|---|
| Kaohsiung | 12 |

: Boats by port {{#boats}}

[^1]: A footnote.
"""
STUDY = {
    "title": f"Mako {MARKUP}",
    "species": {"name": "shortfin mako", "scientific": "Isurus oxyrinchus"},
    "bootstrap": {"replicates": 20, "cluster": "none"},
    "inputs": {"sets": {"path": "Aurora sets.csv", "covariates": {"bait": "category"}, "where": "vessel <> 'Kestrel'"}},
    "filters": [{"name": MARKUP, "keep": "vessel not in ('Kestrel', 'Zeelandia')"}],
    "areas": {"東": "lon < 0", "west": "lon > 0"},
    "analyses": {"both": {"family": "delta_lognormal", "formula": "year + bait + vessel", "binomial_formula": "year"}},
    "paper": {
        "style": "iccat",
        "document": "SCRS/2026/000",
        "authors": [{"name": "José 劉", "affiliation": "水産研究所"}],
        "preliminary_years": [2016],
    },
}


def _write_awkward_study(folder):
    sets = simulate(seed=3, sets=900, years=range(2012, 2017), vessels=len(VESSELS)).sets
    sets["vessel"] = sets["vessel"].map(dict(zip(sorted(set(sets["vessel"])), VESSELS, strict=True)))
    sets["bait"] = [("=1+1", "$x$ <b>|", "squid")[i % 3] for i in range(len(sets))]
    sets["lon"] = [(172.5, 177.5, -177.5, -172.5)[i % 4] for i in range(len(sets))]
    sets["lat"] = [(22.5, 27.5, 32.5)[i % 7 % 3] for i in range(len(sets))]
    sets.loc[sets["year"] == EMPTY_YEAR, "catch"] = 0
    sets.loc[sets.index[sets["vessel"] == "Aurora"][:30], ["lat", "lon"]] = 42.5, 152.5  # where it fishes alone
    (folder / "text").mkdir(parents=True)
    write_csv(sets, folder / "Aurora sets.csv")
    with (folder / "Aurora sets.csv").open("a", encoding="utf-8") as file:
        file.write(",".join({"vessel": "Total", "hooks": str(sets["hooks"].sum())}.get(name, "") for name in sets))
    (folder / "study.yml").write_text(json.dumps(STUDY), encoding="utf-8")
    (folder / "text" / "discussion.md").write_text(DISCUSSION, encoding="utf-8")
    (folder / "text" / "resume.md").write_text("Un résumé de l'étude.", encoding="utf-16")
    (folder / "text" / "notes.md").write_text("Private notes", encoding="utf-8")
    Image.new("RGB", (301, 101), "teal").save(folder / "text" / "ports.png")
    Image.new("RGB", (77, 33), "red").save(folder / "secret.png")
    return folder / "study.yml"


class Paper:
    """A run's output folder, read as its recipient would read it."""

    markup, vessels, empty_year = MARKUP, VESSELS, EMPTY_YEAR

    def __init__(self, out):
        self.out = out
        self.pages = {name: (out / f"{name}.html").read_text(encoding="utf-8") for name in DOCUMENTS}
        self.html = "".join(self.pages.values())

    def query(self, sql):
        with closing(connect_read_only(self.out / FILE_NAME)) as db:
            return db.sql(sql).df()

    def text(self, suffix, name=None):
        """What a reader sees, on one line: of one document, or of both."""
        if name is None:
            return " ".join(self.text(suffix, name) for name in DOCUMENTS)
        if suffix == "html":
            text = html.unescape(re.sub(r"<[^>]*>", "", self.pages[name].split("<main>")[1]))
        elif suffix == "docx":
            paragraphs = docx.Document(self.out / f"{name}.docx").element.xpath("//w:p")
            text = " ".join("".join(paragraph.xpath(".//w:t/text()")) for paragraph in paragraphs)
        elif shutil.which("pdftotext"):
            text = subprocess.check_output(["pdftotext", "-raw", self.out / f"{name}.pdf", "-"], encoding="utf-8")
        else:
            pytest.skip("needs pdftotext, from poppler-utils")
        return " ".join(text.split())

    def rows(self, anchor):
        """The cells of a table's body, its continuations set beside it."""
        from lxml.html import fromstring

        page = next(page for page in self.pages.values() if f'id="{anchor}"' in page)
        bodies = fromstring(page).get_element_by_id(anchor).findall(".//tbody")
        pieces = [[[cell.text_content().strip() for cell in row] for row in body] for body in bodies]
        return [first + [cell for row in more for cell in row[1:]] for first, *more in zip(*pieces, strict=True)]


@pytest.fixture(scope="session")
def awkward(once):
    return Paper(once("awkward_paper", lambda folder: catchrate.run(_write_awkward_study(folder), jobs=1)) / "output")


@pytest.fixture(scope="session")
def plain(example_run):
    return Paper(example_run)
