"""One rule puts a position in its square: in arrays, in Python's SQL and in dbt's."""

from fractions import Fraction
from math import floor

import duckdb
import numpy as np
import pandas as pd
import pytest
from jinja2 import Environment

from catchrate.resources import bundled
from catchrate.squares import column_sql, is_on_edge, row_sql, square_centres, square_column, square_row

MACROS = Environment().from_string((bundled("dbt_project") / "macros/positions.sql").read_text(encoding="utf-8")).module
# Every twentieth of a degree, so every edge, both poles, and the date line and Greenwich in both spellings.
LON = [Fraction(step, 20) for step in range(-3600, 7201)]
LAT = [Fraction(step % 3601 - 1800, 20) for step in range(len(LON))]


@pytest.mark.parametrize("west", ["-180", "0", "130.1"])
@pytest.mark.parametrize("degrees", ["0.05", "0.1", "0.25", "0.3", "1", "5", "7", "20"])
def test_each_form_of_the_rule_agrees_with_exact_arithmetic(degrees, west):
    side, start = Fraction(degrees), Fraction(west)
    rows = [floor(min(lat, 90 - side / 1000) / side) for lat in LAT]
    columns = [floor(((lon - start) % 360 + start) / side) for lon in LON]
    expected = np.array([[*rows, np.nan], [*columns, np.nan]])
    positions = pd.DataFrame({"lat": [*LAT, np.nan], "lon": [*LON, np.nan]}, dtype=float)
    degrees, west = float(degrees), float(west)

    in_arrays = square_row(positions["lat"], degrees), square_column(positions["lon"], degrees, west)
    np.testing.assert_array_equal(in_arrays, expected)
    for row, column in [
        (row_sql("lat", degrees), column_sql("lon", degrees, west)),
        (MACROS.square_row(degrees), MACROS.square_column(degrees, west)),
    ]:
        np.testing.assert_array_equal(duckdb.from_df(positions).select(f"{row}, {column}").df().T, expected)


def test_a_position_on_an_edge_is_in_the_square_to_its_north_east():
    lat, lon = square_centres([0.3, -0.3, 90], [180, -0.1, 359.9], 0.1)
    assert lat.tolist() == [0.35, -0.25, 89.95] and lon.tolist() == [-179.95, -0.05, -0.05]
    assert is_on_edge([0.3, 0.35], 0.1).tolist() == [True, False]


def test_rows_may_be_counted_from_the_south_pole():
    assert square_row([-90, -10.1, -10, 90], 20, origin=-90).tolist() == [0, 3, 4, 8]
