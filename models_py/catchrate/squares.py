"""Positions on the globe: the rule that puts one in its square, for arrays and for SQL, and their unit vectors.

Rows and columns are numbered from the equator and from Greenwich. A position on an edge is in the square to its north
or east, but for the North Pole, which has none. dbt_project/macros/positions.sql states the same rule for dbt's models.
"""

import numpy as np
from numpy.typing import ArrayLike

DECIMALS = 9  # 0.3 / 0.1 is a little under 3 in binary, and rounding puts it back on the edge
NORTHMOST = 89.999999
RADIUS_KM = 6371.0


def square_number(coordinate: ArrayLike, degrees: float) -> np.ndarray:
    """The number of the square that holds each coordinate along one axis, as a float, so that NaN stays NaN."""
    return np.floor(np.round(np.asarray(coordinate, float) / degrees, DECIMALS))


def square_row(lat: ArrayLike, degrees: float, origin: float = 0) -> np.ndarray:
    """The row of each latitude. Row 0 starts at the latitude `origin`."""
    return square_number(np.minimum(lat, NORTHMOST) - origin, degrees)


def square_column(lon: ArrayLike, degrees: float, west: float = -180) -> np.ndarray:
    """The column of each longitude, however it is written, on a map that runs eastward from `west`."""
    return square_number(np.round(np.asarray(lon, float) - west, DECIMALS) % 360 + west, degrees)


def square_centres(lat: ArrayLike, lon: ArrayLike, degrees: float, west: float = -180) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of the centre of each position's square."""
    row, column = square_row(lat, degrees), square_column(lon, degrees, west)
    return np.round((row + 0.5) * degrees, DECIMALS), np.round((column + 0.5) * degrees, DECIMALS)


def is_on_edge(coordinate: ArrayLike, degrees: float) -> np.ndarray:
    """Whether each coordinate lies on the line between two squares."""
    return np.round(np.asarray(coordinate, float) / degrees, DECIMALS) % 1 == 0


def row_sql(lat: str, degrees: float) -> str:
    """`square_row` of an SQL expression."""
    return _number_sql(f"if({lat} > {NORTHMOST}, {NORTHMOST}, {lat})", degrees)


def column_sql(lon: str, degrees: float, west: float = -180) -> str:
    """`square_column` of an SQL expression. SQL's remainder keeps a negative sign, so it is taken twice."""
    start = f"'{west}'::double"
    return _number_sql(f"((round({lon} - {start}, {DECIMALS}) % 360 + 360) % 360 + {start})", degrees)


def _number_sql(coordinate: str, degrees: float) -> str:
    return f"floor(round({coordinate} / '{degrees}'::double, {DECIMALS}))"


def on_sphere(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """[position, axis]: the positions as unit vectors, which know no date line."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def lat_and_lon(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The latitudes and longitudes to which these vectors point, with longitudes from -180 to 180."""
    x, y, z = vectors.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
