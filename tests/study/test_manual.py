import re
from pathlib import Path

import pytest

from catchrate.study import Study, parse_study
from catchrate.study.document import parse_document
from catchrate.study.sections.inputs import EarlierSeries, Input, Lookup

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["study-file.md", "input-files.md"])
def test_the_manuals_studies_are_valid(name):
    blocks = re.findall(r"(?s)```yaml\n(.*?)```", page(name))
    assert blocks
    for block in blocks:
        parse_study(parse_document(block, name).data)


def test_the_manual_names_every_key():
    for name, sections in [("study-file.md", [Study]), ("input-files.md", [Input, Lookup, EarlierSeries])]:
        keys = {key for section in sections for key in section.model_fields}
        assert {key for key in keys if not re.search(f"`{key}`|{key}:", page(name))} == set()
