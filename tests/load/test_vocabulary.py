"""The one vocabulary by which headers, fates and species are known."""

import ast
import re
from pathlib import Path

import pytest

import catchrate
from catchrate.resources import read_yaml
from catchrate.vocabulary import fate_in, header_rank, species_key, taxon_in, without_fate

PACKAGE = Path(catchrate.__file__).parent
VOCABULARY = read_yaml(PACKAGE / "vocabulary.yml")


def names_given_to(*functions):
    """The names that the source writes out in calls of these functions."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in functions:
                yield from (argument.value for argument in node.args if isinstance(argument, ast.Constant))


def test_each_header_and_topic_that_the_source_asks_for_is_there():
    headers, topics = set(names_given_to("is_header", "may_be_header")), set(names_given_to("mentions", "is_called"))
    assert "species" in headers <= VOCABULARY["headers"].keys()
    assert "hooks" in topics <= VOCABULARY["topics"].keys()


def test_no_pattern_fits_every_header():
    assert [name for name in VOCABULARY["headers"] if header_rank("qzq", name) is not None] == []
    assert [name for name, patterns in VOCABULARY["topics"].items() if re.search("|".join(patterns), "qzq")] == []


@pytest.mark.parametrize(
    ("header", "name", "rank"),
    [
        ("Espèce", "species", 0),
        ("SP_CODE", "species", 0),
        ("Species Number", "species", 1),  # it may be a count, so a run does not choose rows by it unasked
        ("Target species", "species", None),
        ("船名", "vessel", 0),
        ("IMO_number", "vessel_alias", 0),
        ("Vessel length", "vessel", None),
        ("Lat Min", "lat", None),
        ("Lat Min", "lat_minutes", 0),
        ("Frequency", "count", 0),
        ("N", "count", 1),
    ],
)
def test_a_header_is_sure_likely_or_of_something_else(header, name, rank):
    assert header_rank(header, name) == rank


@pytest.mark.parametrize(
    ("header", "total", "fate"),
    [
        ("Mako released alive", "Mako (total)", "alive"),
        ("SMA_RET", "sma", "retained"),
        ("水鯊丟棄", "水鯊", "discarded"),
    ],
)
def test_the_column_of_one_fate_belongs_with_its_species_total(header, total, fate):
    assert (fate_in(header), without_fate(header)) == (fate, without_fate(total))


def test_a_loose_name_finds_a_column_but_does_not_settle_a_species():
    assert (species_key("Halibut (kg)"), taxon_in("halibut")) == ("HAP", None)
