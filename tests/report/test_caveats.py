"""Which findings the paper prints, in what words, and what it never prints of them."""

import re

import pandas as pd
import pytest
from jinja2 import nodes

from catchrate.findings import Finding, Reader, Wording, catalogue
from catchrate.report.facts import caveats
from catchrate.report.text.queries import own_tables
from catchrate.warehouse.results import declared, warn
from marts import Marts
from shared_results import reported

ROWS = {"count": 3, "file": "/srv/fish/Hope 2019.csv", "line": 418}
ENTRIES = {
    "slight": Wording("caveat", "It is {{ size }} off.", trifle="size < 1"),
    "grave": Wording("caveat", "It is wrong.", "Mend it.", weight=3),
    "minor": Wording("supplement", "It is known."),
    "question": Wording("terminal", "Is {{ name }} right?"),
    "stopped": Wording("failure", "It failed: {{ error }}", paper="It failed."),
    "misfit": Wording("caveat", "It misfits by {{ size | fixed(1) }}.", brief="It misfits.", weight=2),
    "located": Wording("caveat", "{{ rows | rows }} of {{ name | file }} are {{ boat | level('vessel') }}'s."),
    "dated": Wording("caveat", "It is 0 in {{ years | years }} and {{ levels | cell }}."),
    "varying": Wording("caveat", "{{ column | variable }} changes the catch rate by {{ by | percent }}."),
}
POISSON = {"family": "poisson", "formula": "year"}
STUDY = {
    "inputs": {"sets": {"path": "s", "covariates": {"rate": "number"}}},
    "areas": {"north": "lat > 0", "south": "lat < 0"},
    "analyses": {"m": POISSON | {"by": "area"}},
    "paper": {"names": {"variables": {"rate": {"name": "hauling speed"}}}},
}
# Only one vessel fished in 2001, so the indices of that year are withheld.
SETS = pd.DataFrame(
    [
        (year, vessel, lat)
        for year in (2001, 2002)
        for vessel in ["Hope", "7", "8"][: 2 * year - 4001]
        for lat in (-1, 1)
    ],
    columns=["year", "vessel", "lat"],
).assign(hooks=1000, catch=1, rate=1.0)


@pytest.fixture(scope="module")
def warehouse():
    return reported(Marts(STUDY, sets=SETS).db, STUDY).db


@pytest.fixture
def warned(warehouse, monkeypatch):
    """warned((subject, finding), ..., **keys) gives the results of a run that had only those warnings."""
    for code, wording in ENTRIES.items():
        monkeypatch.setitem(catalogue(), code, wording)

    def results(*warnings, **keys):
        warehouse.execute("delete from results.warnings")
        for subject, finding in warnings:
            warn(warehouse, "estimate", subject, finding)
        return reported(warehouse, STUDY | keys)

    return results


def test_the_place_and_the_weight_of_a_finding_decide_where_it_is_printed(warned):
    findings = [Finding("slight", size=0.1), Finding("slight", size=2), Finding("minor"), Finding("grave")]
    findings += [Finding("question", name="a.csv"), Finding("stopped", error="/home/me/a.csv")]
    results = warned(*(("sets", finding) for finding in findings))
    assert caveats.caveats(results) == ({"Sets": ["It is wrong.", "It is 2 off."]}, 0, 0)
    listed = {"It is wrong.", "It is 2 off.", "It is 0.1 off.", "It is known."}
    assert set(results.shared("warnings")["message"]) == {*listed, "It failed."}
    assert {row.sentence for row in caveats.listing(results)} == {
        *listed,
        "No result could be given, because it failed.",
    }


def test_a_caveat_that_indices_share_is_told_once_and_its_figures_are_in_the_supplement(warned):
    north, south = ("m_north", Finding("misfit", size=-1)), ("m_south", Finding("misfit", size=2))
    assert caveats.caveats(warned(north)).shown == {"Northern index": ["It misfits by −1.0."]}
    assert caveats.caveats(warned(north, south)).shown == {"Northern and southern indices": ["It misfits."]}
    assert len(caveats.listing(warned(north, south))) == 2
    alike = warned(north, ("m_south", north[1]))
    assert caveats.caveats(alike).shown == {"Northern and southern indices": ["It misfits by −1.0."]}


def test_the_lightest_caveats_are_left_to_the_supplement_when_there_are_too_many(warned):
    light = [("sets", Finding("slight", size=size)) for size in range(1, caveats.MOST_CAVEATS + 2)]
    shown, further, _ = caveats.caveats(warned(*light, ("m_north", Finding("grave"))))
    assert (next(iter(shown)), further) == ("Northern index", 2)


def test_an_accepted_finding_leaves_the_caveats_and_keeps_its_row_with_the_reason(warned):
    warnings = ("sets", Finding("grave")), ("sets", Finding("minor")), ("sets", Finding("slight", size=2))
    results = warned(*warnings, accept={"grave": "We looked.", "minor": "It is small."})
    assert caveats.caveats(results) == ({"Sets": ["It is 2 off."]}, 0, 1)
    assert [row.reason for row in caveats.listing(results)] == ["We looked.", "It is small.", ""]


def test_a_file_with_a_stop_in_its_name_does_not_cut_a_caveat_short(warned):
    awkward, plain = (Finding("no_zero_catch", file=name, flags=[]) for name in ("Obs. Program.csv", "sets.csv"))
    [[sentence]] = caveats.caveats(warned(("sets", awkward))).shown.values()
    assert [[sentence]] == list(caveats.caveats(warned(("sets", plain))).shown.values())
    assert not re.search("Obs|Program", sentence)


def test_a_covariate_named_rate_does_not_garble_a_caveat(warned):
    results = warned(("sets", Finding("varying", column="rate", by=-0.06)))
    assert caveats.caveats(results).shown == {"Sets": ["Hauling speed changes the catch rate by −6%."]}


@pytest.mark.parametrize("boat", ["Hope", "7", "never seen"])
def test_no_file_line_or_vessel_of_a_finding_is_printed_or_shared(warned, boat):
    query = {"table.own": {"caption": "c", "query": "from results.warnings"}}
    paper = {"exhibits": query, "share": {"tables": ["own"]}}
    results = warned(("sets", Finding("located", rows=ROWS, name=ROWS["file"], boat=boat)), paper=paper)
    sentence = "3 records of one file are one vessel's."
    row = ["estimate", "sets", sentence, "located"]
    assert caveats.caveats(results).shown == {"Sets": [sentence]}
    assert results.shared("warnings").to_numpy().tolist() == [row]
    (table,) = own_tables(results, [], pytest.fail, pytest.fail)
    assert [column.cells[0] for column in table.columns] == row


def test_the_records_that_an_analysis_uses_are_not_counted_since_that_would_give_a_withheld_years(warned):
    left_out = [{"cause": "empty", "column": "rate", "count": 2}]
    results = warned(("m_north", Finding("records_left_out", used=4321, left_out=left_out)))
    printed = [row.sentence for row in caveats.listing(results)] + list(results.shared("warnings")["message"])
    assert [re.findall(r"\d+", sentence) for sentence in printed] == [["2"], ["2"]]


@pytest.mark.parametrize(("cluster", "units"), [("cruise", "cruises"), ("rate", "groups by hauling speed")])
def test_a_caveat_calls_the_sampling_units_what_the_methods_call_them(warned, cluster, units):
    (row,) = caveats.listing(warned(("m_north", Finding("unreplicated_units", cluster=cluster))))
    assert f"two {units} " in row.sentence


def test_no_table_of_the_report_has_the_values_of_its_findings(warned):
    results = warned()
    assert [name for name in declared() if "finding" in results.table(name)] == []


@pytest.mark.parametrize(
    ("years", "levels", "is_told"),
    [([2001], {}, False), ([], {"year": "2001"}, False), ([2001, 2002], {}, True), ([], {"quarter": "1"}, True)],
)
def test_a_finding_that_is_only_about_withheld_years_is_withheld(warned, years, levels, is_told):
    results = warned(("m_north", Finding("dated", years=years, levels=levels)))
    assert len(caveats.listing(results)) == len(results.shared("warnings")) == is_told


# The values that could give away a file, a row, a position or a vessel, and the filters that make each safe.
PRIVATE = {
    r"files?|paths?|.*_file": {"file"},
    r"lines?|l[ao][tn]s?|positions?|error|text|examples?|headers?|expression|where": set(),
    r"rows": {"rows", "whole", "counted", "records"},
    r"levels?|cells|vessels?": {"level", "cell", "whole", "counted", "spelled"},
    r"years|year|.*_years?": {"years", "level", "whole", "counted", "spelled"},  # so that a withheld year is seen
}


def printed_values(node, filters=frozenset(), loops=()):
    """The name of each value that a template can print, with its filters. An item of a loop has its list's name too."""
    if isinstance(node, nodes.Getattr):
        yield node.attr, filters
    elif isinstance(node, nodes.Name):
        yield from ((name, filters) for name in {node.name, dict(loops).get(node.name, node.name)})
    else:
        if isinstance(node, nodes.Filter):
            filters |= {node.args[0].value if node.name == "map" and node.args else node.name}
        if isinstance(node, nodes.For) and isinstance(node.target, nodes.Name):
            loops = [*loops, *((node.target.name, name) for name, _ in printed_values(node.iter))]
        for child in node.iter_child_nodes(exclude=("test", "iter", "target")):
            yield from printed_values(child, filters, loops)


def leaks(template):
    return [
        name
        for name, filters in printed_values(Reader().environment.parse(template))
        for pattern, safe in PRIVATE.items()
        if re.fullmatch(pattern, name) and not filters & {"length", *safe}
    ]


def test_no_sentence_for_the_paper_can_print_a_file_a_line_a_position_or_an_unmasked_level():
    public = {code: wording for code, wording in catalogue().items() if wording.place != "terminal"}
    found = {code: leaks((wording.paper or wording.finding) + wording.brief) for code, wording in public.items()}
    assert {code: names for code, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "template",
    [
        "{{ file }}",
        "{{ rows.line }}",
        "{{ lat | number }}",
        "{{ levels | listed }}",
        "{{ 'at ' ~ error }}",
        "{% for each in vessels %}{{ each }}{% endfor %}",
    ],
)
def test_a_sentence_that_could_leak_is_noticed(template):
    assert leaks(template)
