"""The terminal's list of warnings."""

from pathlib import Path

import pytest

from catchrate.cli.summary import print_warnings
from catchrate.errors import StudyError
from catchrate.findings import Finding, Reader, Wording, catalogue
from catchrate.study import parse_study

STUDY = {"inputs": {"sets": "sets.csv"}}


@pytest.fixture(autouse=True)
def entries(monkeypatch):
    slight = Wording("caveat", "Share {{ share }}.", "Look.", trifle="share < 1.01")
    monkeypatch.setitem(catalogue(), "slight", slight)
    monkeypatch.setitem(catalogue(), "grave", Wording("caveat", "Grave.", "Mend.", weight=3))
    monkeypatch.setitem(catalogue(), "stopped", Wording("failure", "Stopped."))


@pytest.fixture
def printed(capsys):
    def lines(warnings, **keys):
        print_warnings(warnings, parse_study(STUDY | keys), Reader(), Path("out"))
        return capsys.readouterr().err.splitlines()

    return lines


def test_a_finding_is_given_once_with_all_its_subjects_and_the_weightiest_first(printed):
    shares = [(name, Finding("slight", share=share)) for name, share in [("a", 2), ("b", 2), ("c", 3)]]
    assert printed([*shares, ("a", Finding("grave")), ("c", Finding("grave"))])[:-1] == [
        "2 warnings:",
        "  - a and c: Grave. Mend. [grave]",
        "  - a and b: Share 2.",
        "    c: Share 3.",
        "    Look. [slight]",
    ]


def test_no_kind_of_finding_is_cut_from_a_long_list(printed):
    lines = printed([*((f"a{n}", Finding("slight", share=n)) for n in range(2, 200)), ("z", Finding("grave"))])
    assert len(lines) == 10 and "193 more" in lines[-3] and lines[1].endswith("[grave]")


def test_a_trifle_is_left_out(printed):
    assert printed([("logbook", Finding("slight", share=1.0005))]) == []


def test_an_accepted_finding_is_only_named(printed):
    assert printed([("a", Finding("grave"))], accept={"grave": "Known.", "slight": "Absent."}) == [
        "Accepted by the study: grave."
    ]


@pytest.mark.parametrize("accept", [{"gravy": "Why."}, {"stopped": "Why."}, {"grave": None}, {"grave": ""}, ["grave"]])
def test_only_a_warning_can_be_accepted_and_only_with_a_reason(accept):
    with pytest.raises(StudyError, match="accept"):
        parse_study(STUDY | {"accept": accept})
