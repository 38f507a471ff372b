"""The catalogue of findings and the code that emits them agree, whether or not any test reaches the emit."""

import ast
import pickle
import re
from collections import Counter
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
from jinja2.meta import find_undeclared_variables

import catchrate
from catchrate.effort import Effort
from catchrate.errors import FitError
from catchrate.findings import Finding, Reader, Wording, catalogue
from catchrate.resources import bundled, read_yaml

SOURCES = sorted(Path(catchrate.__file__).parent.rglob("*.py"))
MODELS = sorted(bundled("dbt_project").rglob("*.sql"))


def emits():
    """The code and the values' names of each Finding("code", name=...). The names are None where ** gives some."""
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Finding":
                names = {keyword.arg for keyword in node.keywords}
                first = node.args[0]
                for code in [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]:
                    if isinstance(code, ast.Constant):
                        yield code.value, None if None in names else names


def variables(wording):
    environment = Reader().environment
    text = f"{wording.finding}{wording.advice}{wording.paper}{wording.brief}{{{{ {wording.trifle} }}}}"
    environment.from_string(text)
    return find_undeclared_variables(environment.parse(text))


def test_each_emit_gives_the_values_that_its_sentences_use():
    assert {code for code, _ in emits()} - set(catalogue()) == set()
    assert [code for code, names in emits() if (names or set()) & set(Reader().environment.globals)] == []
    lacking = {code: variables(catalogue()[code]) - names for code, names in emits() if names is not None}
    assert {code: names for code, names in lacking.items() if names} == {}


def test_each_entry_is_emitted_and_well_formed():
    words = {word for path in SOURCES + MODELS for word in re.findall(r"\w+", path.read_text(encoding="utf-8"))}
    assert set(catalogue()) - words == set()
    places = get_args(get_type_hints(Wording)["place"])
    for code, wording in catalogue().items():
        assert wording.place in places and wording.weight in (1, 2, 3), code


def test_no_code_is_in_two_files():
    codes = Counter(code for file in (bundled("reports") / "findings").glob("*.yml") for code in read_yaml(file))
    assert [code for code, count in codes.items() if count > 1] == []


def test_a_finding_survives_storage_and_another_process():
    finding = Finding("any", years=np.array([2001, 2002]), share=np.float64(0.5), cause=Finding("other", n=np.int64(1)))
    assert finding.values == {"years": [2001, 2002], "share": 0.5, "cause": {"code": "other", "values": {"n": 1}}}
    assert Finding.from_json(finding.json) == finding
    assert pickle.loads(pickle.dumps(FitError(finding))).finding == finding


def test_a_value_is_never_reworded_or_run(monkeypatch):
    entry = Wording("caveat", "{{ count | records }} of {{ name | file }} have no {{ column | variable }}.", "Add it.")
    monkeypatch.setitem(catalogue(), "example", entry)
    finding = Finding("example", count=2, name="Obs. sets {{ 1 + 1 }}.csv", column="set")
    assert Reader(Effort(strata=True)).message(finding) == "2 strata of Obs. sets {{ 1 + 1 }}.csv have no set. Add it."
