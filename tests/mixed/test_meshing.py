"""The mesh and the grid that are made where none is given."""

import numpy as np
import pytest
from pytest import approx

from catchrate.estimate.spatial.squares import sea_in, square_size
from catchrate.findings import Finding
from catchrate.stats.design.mesh import OUTSIDE, make_mesh

U, V = np.random.default_rng(1).uniform(size=(2, 3000))
GROUNDS = {
    "across the date line": (10 + 30 * U, (330 + 70 * V) % 360 - 180),
    "a narrow shelf": (45 + 8 * U, -124 - 9 * U + 0.3 * V),
    "squares of 5°": (-42.5 + 5 * (9 * U // 1), -47.5 + 5 * (12 * V // 1)),
    "round the pole": (-89 + 30 * U, 360 * V),
    "the globe": (np.degrees(np.arcsin(2 * U - 1)), 360 * V - 180),
    "one stray set": (np.append(20 + U, -20), np.append(120 + V, -120)),
    "one place": (0 * U + 10, 0 * V + 20),
}


@pytest.mark.parametrize("knots", [60, None])
@pytest.mark.parametrize("grounds", GROUNDS)
def test_mesh_has_sound_triangles_and_a_margin(grounds, knots):
    lat, lon = GROUNDS[grounds]
    mesh = make_mesh((lat, lon), knots)
    triangles = mesh.locate(lat, lon)[0]
    edges, uses = np.unique(np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_counts=True)
    assert OUTSIDE not in triangles and not np.isin(mesh.triangles[triangles], edges[uses == 1]).any()
    assert (mesh.areas / mesh.spacings**2).min() > 0.2 * np.sqrt(3) / 4
    assert knots or 200 < len(mesh) <= (375 if grounds == "one stray set" else 250) or grounds == "one place"


def test_mesh_depends_on_neither_the_order_of_sets_nor_how_longitudes_are_written():
    lat, lon = GROUNDS["across the date line"]
    one, other = make_mesh((lat, lon)), make_mesh((np.append(lat[::-1], lat[:9]), np.append(lon[::-1], lon[:9]) % 360))
    assert np.array_equal(one.triangles, other.triangles) and one.knots == approx(other.knots)


def test_stray_set_leaves_the_mesh_as_fine_at_the_others():
    lat, lon = GROUNDS["one stray set"]
    with_it, without = (make_mesh((lat[:end], lon[:end])) for end in (None, -1))
    spacings = [np.median(mesh.spacings[mesh.locate(lat[:-1], lon[:-1])[0]]) for mesh in (with_it, without)]
    assert spacings[0] == approx(spacings[1])


def test_no_knot_gives_away_a_position():
    lat, lon = GROUNDS["one stray set"]
    assert not np.isin(np.round(make_mesh((lat, lon)).lat, 6), np.round(lat, 6)).any()


def test_sets_in_one_place_and_a_logbook_all_round_the_globe_need_few_knots():
    mesh = make_mesh(GROUNDS["one place"], None, GROUNDS["the globe"])
    assert OUTSIDE not in mesh.locate(*GROUNDS["the globe"])[0] and len(mesh) < 400


def test_other_positions_are_covered_without_coarsening_the_mesh_at_the_sets():
    sets, others = GROUNDS["a narrow shelf"], GROUNDS["across the date line"]
    alone, both = make_mesh(sets), make_mesh(sets, None, (np.append(others[0], np.nan), np.append(others[1], 0)))
    assert OUTSIDE not in both.locate(*others)[0] and len(both) <= 1.5 * 250
    assert both.spacings[both.locate(*sets)[0]] == approx(alone.spacings[alone.locate(*sets)[0]], rel=0.3)
    assert np.array_equal(make_mesh(sets, None, sets).knots, alone.knots)


@pytest.mark.parametrize(
    ("grounds", "sets", "degrees"),
    [("across the date line", 3000, 5), ("squares of 5°", 3000, 5), ("a narrow shelf", 3000, 0.25), ("one place", 9, 5)]
    + [("a narrow shelf", 300, 1)],
)
def test_size_of_squares_suits_the_grounds(grounds, sets, degrees):
    assert square_size(*(axis[:sets] for axis in GROUNDS[grounds]), years=10) == degrees


@pytest.mark.parametrize("degrees", [1, 5])
def test_squares_are_weighted_by_their_sea(degrees):
    """In the open Pacific, written both ways; astride the straight coast of Chile near 70.3°W; in the Sahara."""
    lat, lon = np.array([2.5, 2.5, -22.5, 22.5]), np.array([-147.5, 212.5, -70.3, 12.5])
    km2, [dry] = sea_in(lat + 1j * lon, degrees)
    whole = (111.195 * degrees) ** 2 * np.cos(np.radians(lat[:3]))
    assert km2[:2] == approx(whole[:2], rel=1e-3) and km2[2] == approx(whole[2] / 2, rel=0.1)
    assert km2[3] == 0 and dry == Finding("squares_on_land", count=1, total=4, degrees=degrees, lat=22.5, lon=12.5)


def test_squares_that_are_all_on_land_keep_their_whole_areas():
    km2, [dry] = sea_in(np.array([22.5 + 12.5j]), 5)
    assert (
        km2 == approx([285_490], rel=1e-3)
        and dry.code == "squares_on_land"
        and dry.values["count"] == dry.values["total"]
    )
