"""The whole line, on a fleet that drifts north and has vessels that hide their catch."""

import re

import pandas as pd
import pytest

import catchrate
from catchrate.simulate import simulate, write_csv
from found import findings_in

STUDY = """\
simulated: true
bootstrap: {replicates: 0}
inputs:
  sets: {path: sets.csv}
filters:
  - {name: reporting vessels, keep: "avg((catch > 0)::int) over (partition by vessel, year) >= 0.4"}
areas: {north: lat >= 25, south: lat < 25}
analyses:
  mako: {family: nb, formula: year + lat + vessel}
checks:
  sensitivity:
    every_vessel: {without_filter: reporting vessels}
    by_quarter: {formula: year + quarter + lat}
    impossible: {index: area_weighted, area_weights: {north: 1}}
  cross_validation: {families: [poisson], folds: 3}
paper: {formats: []}
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    sets = simulate(seed=1, rate=2, drift=1, lat_effect=0.06, vessels=8, under_reporting=2).sets
    write_csv(sets.assign(vessel="Kraken " + sets["vessel"].astype(str)), folder / "sets.csv")
    (folder / "study.yml").write_text(STUDY, encoding="utf-8")
    outcome = catchrate.run(folder / "study.yml", jobs=1)
    assert not outcome.failed
    return outcome.out


@pytest.fixture(scope="module")
def findings(out):
    text = (out / "paper.md").read_text(encoding="utf-8").split("# Results")[1]
    return re.sub(r"\]\(#[^)]*\)|\[", "", re.split(r"\n#+ ", text.split("## Model fit and robustness")[1])[0])


def table(out, name):
    return pd.read_csv(out / "tables" / f"{name}.csv")


def test_each_question_has_a_sentence_with_its_tables_value(out, findings):
    runs, scores = table(out / "share", "check_runs"), table(out, "cross_validation").set_index("model")
    assert "the most influential term was latitude" in (out / "paper.md").read_text(encoding="utf-8")
    for check in ("sensitivity", "leave_out_areas", "leave_out_vessels"):
        own = runs[runs["check"] == check]
        departure, year = own.loc[own["largest_departure"].abs().idxmax(), ["largest_departure", "departure_year"]]
        bounds = [int(bound) for bound in re.findall(r"moved by more than (\d+)%", findings)]
        if abs(departure) < 0.15:
            assert bounds[0] >= 100 * abs(departure)
        else:
            assert f"{abs(departure):.0%} {'higher' if departure > 0 else 'lower'} in {year:.0f}" in findings
    assert f"Mohn's ρ = {table(out, 'checks')['mohns_rho'].max():.3f}".replace("-", "−") in findings
    assert f"{scores['difference'].nsmallest(2).iloc[1] / scores['crps'].min():.1%} higher" in findings


def test_the_findings_are_short_and_the_figures_are_in_the_supplement(out, findings):
    appendix = (
        (out / "supplement.md").read_text(encoding="utf-8").split("# Robustness of the index {")[1].split("\n# ")[0]
    )
    figures = re.findall(r"figures/(\w+)\.png", appendix)
    assert figures == [
        "implied_trends_mako",
        "influence_mako",
        "distributions_mako",
        "check_runs_mako",
        "cross_validation",
    ]
    assert len(findings.split()) < 350
    assert "Some checks were not made" in findings
    (finding,) = findings_in(table(out, "checks"), "failed_runs")
    assert finding.values["cause"]["code"] == "area_weight_missing"
    assert re.search(r"One of the three sensitivity runs \(“impossible”\) could not be fitted\. \w.* area", appendix)


def test_a_filter_left_out_brings_back_every_set(out):
    assert table(out, "check_runs").set_index("run")["sets"]["every_vessel"] == 2000 > table(out, "fits")["sets"][0]


def test_vessels_are_named_only_to_the_author(out):
    assert "Kraken" in (out / "tables" / "check_runs.csv").read_text(encoding="utf-8")
    shared = {path.name: path for path in (out / "share").rglob("*") if path.suffix in (".csv", ".md")}
    assert {"check_runs.csv", "check_series.csv", "influence.csv"} <= set(shared)
    assert "influence_classes.csv" not in shared
    runs = pd.read_csv(shared["check_runs.csv"])  # a label beside its rank would tell which vessel has it
    assert set(runs["run"][runs["check"] == "leave_out_vessels"]) == {"vessel"}
    assert not [name for name, path in shared.items() if re.search(r"Kraken|V00\d", path.read_text(encoding="utf-8"))]
