"""dbt's models of warnings and refusals agree with the catalogue that words them."""

import re

import pandas as pd
import pytest
from jinja2.meta import find_undeclared_variables

from catchrate.findings import Finding, Reader, catalogue
from catchrate.resources import bundled, read_yaml
from catchrate.study import parse_study
from catchrate.transform.validation import report_findings
from marts import MODELS, Marts

SETS = pd.DataFrame({"set_id": ["1"], "year": 2010, "lat": 10.0, "lon": 10.0, "hooks": 1000})
FRAMES = {
    "sets": SETS,
    "catches": pd.DataFrame({"set_id": ["1"], "catch": 1, "length": 100, "kind": "FL"}),
    "logbook": SETS.assign(landings=1.0),
    "task1": pd.DataFrame({"year": [2010], "species": "BET", "tonnes": 1}),
}
INPUTS = {
    "sets": "a.csv",
    "catches": "b.csv",
    "logbook": {"path": "c.csv", "landings": {"BET": "bet"}, "where": "lat > 0"},
}
STUDY = {
    "areas": {"north": "lat > 0"},
    "effort_adjustments": [{"name": "half", "multiply": "0.5"}],
    "derived": {"far": {"number": "abs(lat)"}},
    "analyses": {"it": {"family": "nb", "formula": "year + lon", "count": "length > 50"}},
}
WEIGHT = {"a": 1e-5, "b": 3, "base_years": {"from": 2010, "to": 2010}}


def value_names():
    """Those of each code, from studies that between them turn on every step of every model."""
    names = {}
    for coverage, convert in (({"task1": "d.csv"}, {"FL": {"slope": 1}}), ({"coverage": 1}, {}), ({}, {})):
        inputs = INPUTS | coverage
        catch = {"estimates": {"it": {"method": "nominal_cpue"}}, "weight": WEIGHT | {"convert": convert}}
        frames = {name: FRAMES[name] for name in FRAMES if name in inputs}
        marts = Marts(STUDY | {"inputs": inputs, "catch": catch}, **frames)
        for model, path in MODELS.items():
            if path.parent.name in ("warnings", "refusals") and (sql := marts.rendered(model)):
                steps = sql[: sql.rindex("select code, subject")]
                for code in re.findall(r"union all select '(\w+)', subject", sql):
                    names.setdefault(code, set()).update(marts.db.sql(f"{steps} from {code}").columns)
    return names


def test_each_step_gives_the_values_that_its_sentences_use():
    names, environment = value_names(), Reader().environment
    entries = [read_yaml(bundled("reports") / "findings" / name) for name in ("records.yml", "refusals.yml")]
    assert set(names) == {code for each in entries for code in each}
    for code, given in names.items():
        wording = catalogue()[code]
        text = f"{wording.finding}{wording.advice}{wording.paper}{{{{ {wording.trifle} }}}}"
        assert find_undeclared_variables(environment.parse(text)) <= given, code
        assert not given & set(environment.globals), code


def test_the_manual_gives_each_code():
    manual = (bundled("reports").parent / "docs" / "validation.md").read_text(encoding="utf-8")
    assert [code for code in value_names() if f"`{code}`" not in manual] == []


def test_a_file_and_a_covariate_come_out_whole_whatever_their_names(build):
    sets = pd.DataFrame({"year": 2010, "hooks": range(1000, 1040), "catch": 2, "rate": [*range(39), 9000]})
    study = "inputs: {sets: {path: Obs. Program.csv, covariates: {rate: number}}}"
    db = build(study, {"Obs. Program.csv": sets.to_csv(index=False)}, "warnings").db
    report_findings(db, parse_study({"inputs": {"sets": "Obs. Program.csv"}}))
    messages = dict(db.sql("select code, message from results.warnings where stage = 'transform'").fetchall())
    assert messages["outliers"].startswith("rate ") and "(Obs. Program.csv, line 41)" in messages["outliers"]
    assert "Obs. Program.csv" in messages["no_zero_catch"]


@pytest.mark.parametrize(("largest", "is_trifle"), [(1.0005, True), (1.2, False)])
def test_coverage_barely_above_one_is_a_trifle(largest, is_trifle):
    finding = Finding("coverage_above_one", years=[2010], largest=largest, source="task1")
    assert Reader().is_trifle(finding) == is_trifle
