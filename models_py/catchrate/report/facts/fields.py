"""What the paper says of spatial fields, of the grid, and of where the stock lies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.results import Fit, Results
from catchrate.squares import RADIUS_KM, lat_and_lon, on_sphere

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
FEWEST_YEARS = 6  # for a comparison of the first and last thirds
LEAST_AREA_CHANGE = 0.1
LEAST_SHIFT = 0.05  # of the side of a square as large as the area occupied
LEAST_SHARE_CHANGE = 0.1


def with_fields(results: Results) -> list[Fit]:
    names = set(results.table("fields")["analysis"])
    return [fit for fit in results.fits if fit.name in names]


def between(values: pd.Series, digits: int = 9) -> str:
    """The range of some values, such as "250" or "180 to 250"."""
    return " to ".join(dict.fromkeys(f"{float(f'{value:.{digits}g}'):,.0f}" for value in (values.min(), values.max())))


def grids(results: Results, analyses: list[str]) -> pd.DataFrame:
    """The number of cells and the area of each of these analyses' grids."""
    return results.query(
        """select count(*) / count(distinct year) as cells, sum(area_km2) / count(distinct year) as area
           from results.grid_cpue where list_contains(?, analysis) group by analysis""",
        analyses,
    )


def held_values(results: Results, analyses: list[str]) -> Iterator[str]:
    """Each variable that the grid lacks, as in "gear at its commonest level". No vessel or mean is given away."""
    rows, names = results.query("from results.grid_reference where list_contains(?, analysis)", analyses), results.names
    for column, own in rows.groupby("column", sort=False):
        row, is_level = own.iloc[0], own["level"].notna().all()
        alike = len(own.drop_duplicates(["level", "value"])) == 1 and column not in results.mask.labels
        if is_level and alike:
            value = f"“{row['level']}”"
        elif alike and own["is_given"].all():
            value = numbers.exact(row["value"])
        elif own["is_given"].any():
            value = "a reference value"
        else:
            value = "its commonest level" if is_level else "its mean"
        yield f"{names.variable(str(column))} at {value}"


def movement(rows: pd.DataFrame) -> str:
    """A sentence that sets the last third of the years beside the first, from rows of results.distribution.

    A change counts if the two thirds do not overlap in it, and it is not slight.
    """
    rows = rows.dropna(subset="centre_lat")
    if len(rows) < FEWEST_YEARS:
        return ""
    third = len(rows) // 3
    early, late = rows[:third], rows[-third:]
    before, after = (on_sphere(each["centre_lat"].to_numpy(), each["centre_lon"].to_numpy()) for each in (early, late))
    step, area = after.mean(axis=0) - before.mean(axis=0), "area_occupied_km2"
    distance, ratio = RADIUS_KM * np.linalg.norm(step), late[area].mean() / early[area].mean()
    centre, occupied = "showed no clear shift", "showed no clear change"
    if _apart(before @ step, after @ step) and distance > LEAST_SHIFT * np.sqrt(rows[area].mean()):
        centre = f"moved about {float(f'{distance:.2g}'):,.0f} km to the {_direction(before.mean(axis=0), step)}"
    if _apart(early[area], late[area]) and abs(np.log(ratio)) > LEAST_AREA_CHANGE:
        occupied = f"{'grew' if ratio > 1 else 'shrank'} by {numbers.rough_percent(abs(ratio - 1))}"
    return (
        f"From {numbers.span(early['year'])} to {numbers.span(late['year'])}, the predicted centre of gravity "
        f"{centre}, and the area occupied {occupied}"
    )


def _apart(one: Any, other: Any) -> bool:
    return bool(one.max() < other.min() or other.max() < one.min())


def _direction(place: np.ndarray, step: np.ndarray) -> str:
    (lat, new_lat), (lon, new_lon) = lat_and_lon(np.array([place, place + step]))
    east = ((new_lon - lon + 180) % 360 - 180) * np.cos(np.radians((lat + new_lat) / 2))
    return COMPASS[round(np.arctan2(east, new_lat - lat) / (np.pi / 4)) % len(COMPASS)]


def share_fished(rows: pd.DataFrame) -> str:
    """A sentence on the share of the grid that was fished, from rows of results.distribution."""
    shares = rows.set_index("year")["sampled_share"].dropna()
    if shares.empty:
        return ""
    low, high = (f"{share:.0%}" for share in (shares.min(), shares.max()))
    if shares.max() - shares.min() < LEAST_SHARE_CHANGE:
        return f"The cells fished in a year made up {low if low == high else f'{low} to {high}'} of the grid's area."
    return (
        f"The share of the grid's area that was fished was highest in {shares.idxmax()}, at {high}, and lowest in "
        f"{shares.idxmin()}, at {low}."
    )
