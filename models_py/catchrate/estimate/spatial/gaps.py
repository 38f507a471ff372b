"""The sea that the sets stand for outside their own squares, where those are too small for some of the sets.

One size of square cannot suit a whole fleet. Without this, a ground that is recorded coarsely or fished thinly would
count for only the few small squares that hold its positions.
"""

import numpy as np
import scipy

from catchrate.squares import square_number

SHAPES = ((1, 1), (5, 5), (5, 10), (10, 10), (10, 20), (20, 20))  # of the squares that fleets report by, in degrees
COMMON = 0.2  # the share of squares from which a resolution, or thin fishing, is taken to be a feature of the data
FEWEST_SQUARES = 3  # likewise
THIN_SETS = 5  # a square with fewer is thinly fished, and so is one that was fished in only one year
WIDEST_GAP, MOST_GAP_DEGREES = 6, 10.0  # in the usual distance from a thin square to the next, and in degrees


def surroundings(
    lat: np.ndarray, lon: np.ndarray, year: np.ndarray, square: np.ndarray, centres: np.ndarray, degrees: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Points of a lattice as lat + i lon, the square that stands for each, and the lattice's step in degrees.

    `square` is each set's place in `centres`. Some of the points lie in fished squares.
    """
    step = 0.05 if degrees < 0.5 and np.ptp(lat) * np.ptp(_unwrapped(lon)) < 400 else 0.25
    found = [*_reported_squares(lat, lon, square, degrees, step), _between_thin(year, square, centres, degrees, step)]
    points, owners = (np.concatenate(each) for each in zip(*found, strict=True))
    points, first = np.unique(np.round(points.real + 1j * (points.imag % 360), 6), return_index=True)
    on_globe = np.abs(points.real) < 90
    return points[on_globe], owners[first][on_globe], step


def _reported_squares(
    lat: np.ndarray, lon: np.ndarray, square: np.ndarray, degrees: float, step: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The points of each square that is given by its centre, smallest squares first."""
    places, first, sets = np.unique(np.round(lat + 1j * (lon % 360), 6), return_index=True, return_counts=True)
    is_centre = {shape: _is_centre(places, *shape) for shape in SHAPES}
    # Whole degrees are the centres of large squares only if nearly all of them can be, and not by one stray rounding.
    whole, of_large = (places.real % 0.5 == 0) & (places.imag % 1 == 0), np.any([is_centre[s] for s in SHAPES[2:]], 0)
    has_large = sets[of_large].sum() >= max(0.8 * sets[whole].sum(), 2 * THIN_SETS)
    found = []
    for height, width in SHAPES:
        chosen = is_centre[height, width]
        if width <= degrees or not chosen.any():
            continue
        chosen = chosen & (has_large if width > 5 else _stand_out(places, sets, chosen, width))
        offsets = _lattice(-height / 2, height / 2, -width / 2, width / 2, step)
        found.append((np.add.outer(places[chosen], offsets).ravel(), np.repeat(square[first[chosen]], len(offsets))))
    return found


def _is_centre(places: np.ndarray, height: float, width: float) -> np.ndarray:
    return (places.real % height == height / 2) & (places.imag % width == width / 2)


def _stand_out(places: np.ndarray, sets: np.ndarray, is_centre: np.ndarray, size: float) -> np.ndarray:
    """The centres that have twice the sets of any other place in their square, and so are no finer position."""
    numbers = square_number(places.real, size) + 1j * square_number(places.imag, size)
    squares, square = np.unique(numbers, return_inverse=True)
    rival = np.zeros(len(squares), int)
    np.maximum.at(rival, square[~is_centre], sets[~is_centre])
    stands_out = is_centre & (sets >= 2 * rival[square])
    return is_centre if stands_out.sum() >= max(FEWEST_SQUARES, COMMON * len(squares)) else stands_out


def _between_thin(
    year: np.ndarray, square: np.ndarray, centres: np.ndarray, degrees: float, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """The points in Delaunay's triangles of thin squares, but for long ones, which span water that is not fished."""
    first, last = np.full(len(centres), year.max()), np.full(len(centres), year.min())
    np.minimum.at(first, square, year)
    np.maximum.at(last, square, year)
    thin = (np.bincount(square) < THIN_SETS) | ((first == last) & (len(np.unique(year)) > 2))
    corners = np.column_stack([centres.real, _unwrapped(centres.imag)])
    is_flat = np.linalg.matrix_rank(corners - corners[0], tol=1e-6) < 2
    if degrees >= 5 or is_flat or thin.sum() < max(FEWEST_SQUARES, COMMON * len(centres)):
        return np.empty(0, complex), np.empty(0, int)
    widest = min(WIDEST_GAP * np.median(_distances(corners, first, thin)), MOST_GAP_DEGREES)
    mesh = scipy.spatial.Delaunay(corners)
    triangles = corners[mesh.simplices]
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    is_gap = np.append(thin[mesh.simplices].all(axis=1) & (longest <= widest), False)
    (south, west), (north, east) = corners[thin].min(axis=0), corners[thin].max(axis=0)
    points = _lattice(south, north, west, east, step)
    points = points[is_gap[mesh.find_simplex(np.column_stack([points.real, points.imag]))]]
    nearest = scipy.spatial.KDTree(corners[thin]).query(np.column_stack([points.real, points.imag]))[1]
    return points, np.flatnonzero(thin)[nearest]


def _distances(corners: np.ndarray, first_year: np.ndarray, thin: np.ndarray) -> np.ndarray:
    """From each thin square to the nearest that was first fished in another year, since one trip's lie in a chain."""
    if np.ptp(first_year) == 0:
        return scipy.spatial.KDTree(corners).query(corners[thin], [2])[0]
    years = [first_year == year for year in np.unique(first_year[thin])]
    return np.concatenate([scipy.spatial.KDTree(corners[~own]).query(corners[own & thin])[0] for own in years])


def _lattice(south: float, north: float, west: float, east: float, step: float) -> np.ndarray:
    rows, columns = (np.arange(round(low / step), round(high / step)) for low, high in ((south, north), (west, east)))
    return step * np.add.outer(rows + 0.5, 1j * (columns + 0.5)).ravel()


def _unwrapped(lon: np.ndarray) -> np.ndarray:
    """Longitudes that run on across the date line, or across Greenwich."""
    middle = round(np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum())))
    return (lon - middle + 180) % 360 + middle - 180
