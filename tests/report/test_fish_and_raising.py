"""What the paper says of fates, lengths, estimators, the official catch and reporting, on data made by hand."""

import re
from types import SimpleNamespace

import pandas as pd
import pytest

from catchrate.report import contents
from catchrate.report.catalogue import Catalogue, placed
from catchrate.report.facts import catch, data
from catchrate.report.privacy.mask import mask_for
from catchrate.report.results import Results
from catchrate.report.text.writer import Writer
from catchrate.study import parse_study
from catchrate.warehouse import results as tables
from marts import Marts
from quick_catch import estimate_from_frames

YEARS, BAN = range(2010, 2016), 2013
STUDY = {
    "species": {"name": "mako"},
    "inputs": {
        "sets": {"path": "s"},
        "catches": {"path": "c", "fates": {"retained": "retained", "dead": "dead", "alive": "alive"}},
        "logbook": "l",
        "coverage": 1,
    },
    "areas": {"A": "lat >= 5", "B": "lat < 5"},
    "regions": {"north": ["A"], "south": ["B"]},
    "bootstrap": {"replicates": 0},
    "checks": False,
    "analyses": {"young": {"family": "poisson", "formula": "year", "count": "length < 150"}},
    "catch": {
        "weight": {"mean_kg": 50},
        "by": ["quarter"],
        "official_stocks": {"north": "ATN", "south": "ATS"},
        "post_release_mortality": {"base": 0.25, "worst": 1},
        "estimates": {
            "it": {"method": "nominal_cpue"},
            "delta": {
                "method": "delta_mean",
                "strata": ["area", "quarter"],
                "pool": {"min_sets": 4, "years": 2, "over": "quarter"},
            },
        },
    },
    "length_bins": {"from": 80, "to": 220, "by": 20},
    "paper": {"style": "iccat", "names": {"analyses": {"young": "juvenile"}}},
}
# Each year and area has 12 sets of 1,000 hooks that catch four fish each, and the fleet has ten times their effort.
SETS = pd.DataFrame(
    [(f"{year}/{lat}/{i}", year, lat, 1 + 2 * (i < 9), 1000) for year in YEARS for lat in (10, 0) for i in range(12)],
    columns=["set_id", "year", "lat", "quarter", "hooks"],
)
FISH = pd.DataFrame(
    [
        (row.set_id, fate, sex, length, 1)
        for row in SETS.itertuples()
        for fate, sex, length in zip(
            ["retained", "retained", "retained", "alive"] if row.year < BAN else ["dead", "alive", "alive", "alive"],
            "FFFM",
            [110, 130, 130, 190],
            strict=True,
        )
    ],
    columns=["set_id", "fate", "sex", "length", "catch"],
)
# Before the ban 18 t are kept in each region, and after it 6 t are discarded dead.
OFFICIAL = pd.DataFrame(
    [
        (2010, "ATN", "L", 18),
        (2011, "ATN", "L", 4),
        (2013, "ATN", "DD", 6),
        (2013, "ATN", "DL", 99),
        (2010, "ATS", "L", 18),
    ],
    columns=["year", "stock", "catch_type", "tonnes"],
)


@pytest.fixture(scope="module")
def ban():
    frames = {"sets": SETS, "catches": FISH, "logbook": SETS.drop(columns="set_id").assign(hooks=10_000)}
    db, study = estimate_from_frames(STUDY, frames).db, parse_study(STUDY)
    marts = Marts(study, db)
    marts.build("reporting")
    for name in ("effort_by_region", "effort_by_area", "coverage", "observer_coverage", "vessel_labels"):
        marts.ref(name)
    tables.create_missing(db)
    tables.append(db, "row_counts", pd.DataFrame({"input": "sets", "stage": ["read", "used"], "rows": len(SETS)}))
    tables.write(db, "official_catch", OFFICIAL)
    results = Results(db, study, mask_for(db, study))
    makers = [make for heading in ("The catch", "Length compositions") for make in contents.EXHIBITS[heading]]
    exhibits = [exhibit for make in makers for exhibit in make(results)]
    catalogue = Catalogue(placed([("", exhibit) for exhibit in exhibits], {}, pytest.fail), results.mask)
    text = Writer(results, catalogue, {}, pytest.fail).document("paper")
    text = re.sub(r" \((\[|Tables|Figures).*?\)\)|\\", "", " ".join(text.split()))
    return SimpleNamespace(results=results, text=text, exhibits={exhibit.key: exhibit for exhibit in exhibits})


@pytest.mark.parametrize(
    "sentence",
    [
        "The share of the catch that was retained went from 75% to 0% in 2013.",
        "the northern removals averaged 15.0 t a year and were 10.5 t in 2015; the southern removals",
        "les prélèvements (Nord) ont été en moyenne de 15,0 t par an",
        "In 2010, 75% of the northern catch was retained, 0% discarded dead and 25% released alive; in 2015 the shares "
        "were 0%, 25% and 75%.",
        "Of the sampled catch that was not retained, 20% was dead at the vessel.",
        "averaged 19.5 t a year before 2013 and 10.5 t from then on. They were 10.5 t in 2015, or 24.0 t if 100% die.",
        "The juvenile index counted only fish under 150 cm, which made up 75% of the catch.",
        "the delta-lognormal mean (Pennington, 1983) of the CPUE of the sets in each year, area and quarter.",
        "where a rate had fewer than 4 sets, they were pooled over two years on either side, then every quarter",
        "the northern catch came from quarter 3 (75%), and that of the southern catch from quarter 3",
        "rest on 288 measured fish. The median length was 130 cm. Females were 75% of the fish of known sex.",
        "the estimate of the northern catch less the live releases was 50% higher than the official (Task 1) catch.",
        "a factor of two in 2011, when the estimate is 18 t against an official 4 t.",
        "the southern catch less the live releases was about the same as the official (Task 1) catch. Practice",
        "The logbook was taken to hold all of the fleet's effort.",
    ],
)
def test_a_sentence_equals_the_sums_by_hand(ban, sentence):
    assert sentence in ban.text


def test_a_complete_logbook_is_never_called_unraised(ban):
    assert not re.search("not raised|pas extrapolée|no está extrapolada", ban.text)


def test_the_table_of_removals_adds_up_and_the_official_catch_stands_beside_the_estimate(ban):
    last = [column.cells[-1] for column in ban.exhibits["table.removals.it_north"].columns]
    assert last == ["2015", "0.0", "6.0", "18.0", "10.5", "24.0"]
    reported = next(column for column in ban.exhibits["table.catch.it"].columns if column.heading == "Task 1 (t)")
    assert reported.cells == ["18.0", "4.0", "–", "6.0", "–", "–"]


@pytest.mark.parametrize("key", ["removals", "fate_shares", "lengths.caught_north", "catch_by_region"])
def test_each_figure_of_the_fish_can_be_drawn(ban, key):
    figure = ban.exhibits[f"figure.{key}"]
    assert figure.in_paper and figure.draw(*figure.data).axes[0].has_data()


@pytest.mark.parametrize(
    ("estimate", "reported", "apart"),
    [([10, 10], [10, 5.1], []), ([10, 10], [10, 4.9], [1]), ([10, 0], [10, 3], [1]), ([100, 3], [100, 1], [])],
)
def test_two_catches_are_far_apart_only_beyond_twofold_and_by_an_amount_that_matters(estimate, reported, apart):
    rows = pd.DataFrame({"estimate": estimate, "official": reported})
    assert catch.OfficialComparison(None, rows).apart.index.tolist() == apart


@pytest.mark.parametrize(
    ("line", "stocks"),
    [(5, [("all", "ATN"), ("all", "ATS"), ("north", "ATN"), ("south", "ATS")]), (25, [("all", "ATN"), ("all", "ATS")])],
)
def test_a_region_stands_for_a_stock_only_if_it_has_the_same_grounds(line, stocks):
    study = {
        "inputs": {"sets": "s", "logbook": "l", "task1": "t"},
        "areas": {"A": f"lat >= {line}", "B": f"lat < {line}"},
        "regions": STUDY["regions"],
        "catch": {"coverage_species": ["BET"], "estimates": {"it": {"method": "nominal_cpue"}}},
    }
    study["inputs"]["logbook"] = {"path": "l", "landings": {"BET": "bet"}, "landings_unit": "t"}
    effort = pd.DataFrame({"year": 2010, "lat": [30, 10, 0], "hooks": 1000})
    task1 = pd.DataFrame({"year": [2010], "stock": "ATN", "tonnes": 1, "is_official": True})
    assert Marts(study, sets=effort.assign(catch=1), logbook=effort, task1=task1).rows("region_stocks") == stocks


@pytest.mark.parametrize(
    ("changes", "sentences", "years"),
    [
        ([], [], []),
        (
            [("A", "zeros after catch", 2013, 2015, 0.4, 0), ("all", "records with catch", 2011, 2013, 0.1, 0.5)],
            [
                "In 2011 the share of sets with a catch rose abruptly, from 10% to 50%.",
                "No set in the northern region had a catch in 2013–2015, although 40% had one in the years "
                "just before.",
            ],
            [2011, 2013],
        ),
        (
            [(area, "zeros before catch", 2010, 2011, 0, 0.3) for area in ("A", "B", "all")],
            ["No set had a catch in 2010–2011, although 30% had one in the years just after."],
            [2012],
        ),
    ],
)
def test_each_change_in_reporting_gets_one_sentence(ban, changes, sentences, years):
    rows = pd.DataFrame(changes, columns=["area", "kind", "first_year", "last_year", "share_before", "share_after"])
    db = ban.results.db
    tables.write(db, "reporting_changes", rows.assign(input="sets"))
    results = Results(db, ban.results.study, ban.results.mask)
    lines = Writer(results, Catalogue([], results.mask), {}, pytest.fail).section("results_data").split("\n")
    assert [line for line in lines if " a catch " in line] == sentences and data.reporting_years(results) == years
