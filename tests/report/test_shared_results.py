"""What the report shows of vessels under any header, of thin years, and of the author's own SQL."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from catchrate.findings import Finding
from catchrate.report.share import confidentiality, share_files, share_tables
from catchrate.report.text.queries import own_tables
from marts import Marts
from shared_results import assessment_files, fault, reported, results_of


@pytest.mark.parametrize("header", ["vessel_number", "buque"])
def test_vessels_under_another_header_get_labels_and_none_is_the_reference(header):
    _, frames = fault("vessel_header")
    sets = frames["sets"].rename(columns={"Vessel number": header})
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {header: "category"}}},
        "analyses": {"m": {"family": "poisson", "formula": f"year + {header}"}},
        "bootstrap": {"replicates": 0},
    }
    results = results_of(study, {"sets": sets})
    shared = results.shared("coefficients").set_index("term")["estimate"]
    text = results.shared("coefficients").to_csv() + results.shared("effects").to_csv() + results.mask("On QUILLON")
    assert [name for name in set(sets[header]) if name.casefold() in text.casefold()] == []
    by_name = pd.Series({name: shared[f"{header}[{label}]"] for name, label in results.mask.labels[header].items()})
    own = results.query("from results.coefficients").set_index("term")["estimate"]
    reference, *others = sorted(by_name.index)
    assert list(by_name[others] - by_name[reference]) == pytest.approx([own[f"{header}[{name}]"] for name in others])
    assert np.isnan(shared["intercept"]) and shared["year[2016]"] == own["year[2016]"]


def test_a_coefficient_of_no_known_term_is_withheld_with_the_rest_of_its_model():
    study = {
        "inputs": {"sets": "s"},
        "analyses": {"m": {"family": "poisson", "formula": "year + (1|vessel)"}},
        "bootstrap": {"replicates": 0},
    }
    sets = fault("vessel_header")[1]["sets"].rename(columns={"Vessel number": "vessel"})
    results = results_of(study, {"sets": sets})
    shared = results.shared("coefficients").set_index("term")["estimate"]
    assert "sd(vessel)" in shared and shared.notna().all()
    results.db.execute("update results.coefficients set model_term = null where term = 'year[2016]'")
    assert reported(results.db, study).shared("coefficients")["estimate"].isna().all()


@pytest.mark.parametrize(("allowed", "labelled"), [([], {"gear", "again", "code"}), (["gear", "code"], set())])
def test_without_vessels_only_our_categories_and_the_studys_own_classes_keep_their_levels(allowed, labelled):
    study = {
        "inputs": {"sets": {"path": "s", "covariates": {"gear": "category", "hpb": "number"}}},
        "derived": {
            "again": {"category": "upper(gear)"},
            "code": {"category": "hpb"},
            "depth": {"cut": "hpb", "breaks": [6]},
            "kind": {"category": "case when hpb > 6 then 'deep' else 'shallow' end"},
            "half": {"category": "quarter > 2"},
        },
        "paper": {"share": {"levels": allowed}},
    }
    sets = pd.DataFrame({"year": 2001, "quarter": [1, 3], "hooks": 9, "catch": 1, "gear": [*"ab"], "hpb": [4, 9]})
    results = reported(Marts(study, sets=sets).db, study)
    assert set(results.mask.labels) == labelled
    assert (Finding("labelled_levels", columns=sorted(labelled)) in confidentiality(results)) == bool(labelled)


THIN = {
    "inputs": {"sets": "s", "logbook": "l", "coverage": 1},
    "bootstrap": {"replicates": 0},
    "analyses": {
        "m": {
            "family": "poisson",
            "formula": "year",
            "growth": [{"from": 2001, "to": 2003}, {"from": 2002, "to": 2003}],
        },
        "alone": {"family": "poisson", "formula": "year", "where": "vessel = 'b'"},
    },
    "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
}


@pytest.fixture(scope="module")
def thin():
    """One vessel is sampled in 2001, at 7 fish a set. 2000 is back-cast."""
    rows = [(2001, "a", 7)] * 4 + [(year, vessel, year - 2000) for year in (2002, 2003) for vessel in "abcdef"]
    sets = pd.DataFrame(rows, columns=["year", "vessel", "catch"]).assign(hooks=1000)
    return results_of(THIN, {"sets": sets, "logbook": pd.DataFrame({"year": range(2000, 2004), "hooks": 1e5})})


def test_a_year_of_one_vessel_has_no_index_and_nothing_else_gives_its_catch_rate(thin, tmp_path):
    index = thin.table("cpue_index", analysis="m")
    assert list(index["standardized"]) == pytest.approx([np.nan, 2, 3], nan_ok=True)
    for column in ("relative", "relative_nominal"):  # the mean of all three years would give the first
        assert list(index[column]) == pytest.approx([np.nan, 0.8, 1.2], nan_ok=True)
    assert thin.table("coefficients")["estimate"].isna().all() and thin.table("effects").empty
    assert list(thin.table("growth")["from_year"]) == [2002]
    assert list(thin.table("catch_estimates")["number"]) == pytest.approx([np.nan, np.nan, 200, 300], nan_ok=True)
    assert [fit.name for fit in thin.fits] == list(thin.table("fits")["analysis"]) == ["m"]
    files, _ = assessment_files(thin, tmp_path)
    assert files["jabba_cpue.csv"].splitlines()[1].startswith("2002") and "ss3_catch.dat" not in files


def test_the_study_may_allow_the_series_of_a_thin_year_but_not_its_totals(thin):
    allowed = reported(thin.db, THIN | {"paper": {"share": {"thin_series": True}}})
    index = allowed.table("cpue_index", analysis="m")
    assert list(index["standardized"]) == pytest.approx([7, 2, 3]) and np.isnan(index["hooks"][0])
    assert list(allowed.table("catch_estimates")["number"]) == pytest.approx([400, 700, 200, 300])


@pytest.mark.parametrize("allowed", [[], ["raw", "index"]])
def test_the_authors_sql_reads_only_what_is_shared_unless_the_study_allows_more(thin, allowed):
    queries = {
        "table.index": "select catch from results.cpue_index where analysis = 'm' and year = 2001",
        "table.raw": "select sum(catch) as catch from marts.sets where year = 2001",
    }
    exhibits = {key: {"caption": "c", "query": query} for key, query in queries.items()}
    results, warnings = reported(thin.db, THIN | {"paper": {"exhibits": exhibits, "share": {"tables": allowed}}}), []
    tables = list(own_tables(results, [], lambda _, finding: warnings.append(finding), pytest.fail))
    assert [table.columns[0].cells[0] == "28" for table in tables] == ([True, True] if allowed else [False])
    assert warnings == ([] if allowed else [Finding("private_query", tables=["marts.sets"], topic="raw")])


@pytest.mark.parametrize(("least", "names"), [(3, {"README.txt"}), (1, {"paper.md", "effort_by_region.csv"})])
def test_a_fleet_that_never_has_enough_vessels_shares_nothing_until_the_study_says_so(tmp_path, least, names):
    study = {"inputs": {"sets": "s"}, "paper": {"min_vessels": least}}
    sets = pd.DataFrame({"year": [2001, 2001, 2002], "vessel": [*"aba"], "hooks": 9, "catch": 1})
    results = reported(Marts(study, sets=sets).db, study)
    (tmp_path / "paper.md").touch()
    share_tables(results, tmp_path)
    share_files(results, tmp_path)
    shared = {path.name for path in (tmp_path / "share").rglob("*.*")}
    assert shared == names if least == 3 else shared > names
    assert (Finding("small_fleet", least=3) in confidentiality(results)) == (least == 3)


@pytest.mark.parametrize("allowed", [[], ["buque"]])
def test_a_rule_on_a_category_of_the_logbook_alone_is_withheld(allowed):
    where = "buque <> 'Quillon'"
    logbook = {"path": "l", "covariates": {"buque": "category"}, "where": where}
    study = {"inputs": {"sets": "s", "logbook": logbook}, "paper": {"share": {"levels": allowed}}}
    sets = pd.DataFrame({"year": [2001], "hooks": 9, "catch": 1})
    results = reported(Marts(study, sets=sets, logbook=sets.assign(buque="Zorbax")).db, study)
    assert ("Quillon" in results.mask.expression(where)) == bool(allowed)


@pytest.mark.parametrize(("vessels", "is_named"), [("X", False), ("XYZ", True)])
def test_an_unsampled_level_is_named_only_if_several_vessels_have_it(vessels, is_named):
    rows = pd.DataFrame(product([2010, 2011], "ABCD", [1, 2, 3]), columns=["year", "vessel", "catch"])
    sets = rows.assign(hooks=1000, owner="Harbour Fleet")
    others = pd.DataFrame(product([2010, 2011], vessels), columns=["year", "vessel"])
    logbook = pd.concat([sets.drop(columns="catch"), others.assign(hooks=9000, owner="Lee Holdings")])
    given = {"path": "rows.csv", "covariates": {"owner": "category"}}
    study = {
        "inputs": {"sets": given, "logbook": given, "coverage": 1},
        "bootstrap": {"replicates": 0},
        "catch": {"estimates": {"it": {"method": "nominal_cpue"}}},
    }
    shared = results_of(study, {"sets": sets, "logbook": logbook}).shared("warnings")
    assert "unsampled_levels" in shared["code"].tolist()
    assert ("Lee Holdings" in shared.to_csv()) == is_named
