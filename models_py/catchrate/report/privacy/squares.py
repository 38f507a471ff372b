"""The squares of latitude and longitude that enough vessels fished. Nothing is mapped outside them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from catchrate.report.figures.coastlines import Box, land_of
from catchrate.squares import square_column, square_row


@dataclass(frozen=True)
class Squares:
    size: float  # in degrees
    rows: pd.DataFrame  # those of reporting.map_squares that may be shown
    hidden_percent: float  # of the sets with a position

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        if rows.empty:
            return cls(1.0, rows, 0.0)
        hidden = 100 * rows["sets"][rows["withheld"]].sum() / rows["sets"].sum()
        return cls(float(rows["degrees"].iloc[0]), rows[~rows["withheld"]], hidden)

    @property
    def west(self) -> float:
        return float(self.rows["x"].min() * self.size) if len(self.rows) else 0.0

    def places(self, lat: ArrayLike, lon: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The `x` and `y` of each position's square, however its longitude is written."""
        return square_column(lon, self.size, self.west).astype(int), square_row(lat, self.size).astype(int)

    def hold(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """Whether each position lies in one of the squares."""
        x, y = self.places(lat, lon)
        rows = math.ceil(180 / self.size) + 2  # from pole to pole
        return np.isin(x * rows + y, self.rows["x"].to_numpy(int) * rows + self.rows["y"].to_numpy(int))

    def averaged(self, cells: pd.DataFrame) -> pd.DataFrame:
        """A grid's cells as these squares, for each analysis and year, since a small cell can give away a single set.

        A square has the mean, by area, of the cells whose centres it holds. One that holds none but lies in a larger
        cell has that cell's values, and no area.
        """
        keys, pieces = ["analysis", "year"], []
        values = list(cells.columns.drop([*keys, "lat", "lon", "area_km2"]))
        for _, own in cells.groupby("analysis", sort=False) if len(self.rows) else ():
            pairs = self._pairs(own[["lat", "lon"]].drop_duplicates())
            own = own.merge(pairs).assign(
                **{f"_{name}": lambda rows, name=name: rows[name] * rows["area_km2"] for name in values}
            )
            groups = own.groupby([*keys, "y", "x"])
            sums = groups[["area_km2", *(f"_{name}" for name in values)]].sum(skipna=False)
            means = {name: sums[f"_{name}"] / sums["area_km2"] for name in values}
            pieces.append(
                pd.DataFrame({"area_km2": sums["area_km2"].where(groups["within"].all()), **means}).reset_index()
            )
        if not pieces:
            return cells[:0]
        rows = pd.concat(pieces, ignore_index=True)
        lat, lon = ((rows[axis] + 0.5) * self.size for axis in "yx")
        lon = lon % 360 if cells["lon"].max() > 180 else (lon + 180) % 360 - 180
        return rows.assign(lat=lat.round(6), lon=lon.round(6))[cells.columns]

    def _pairs(self, centres: pd.DataFrame) -> pd.DataFrame:
        """Each square, beside each cell that counts in it, and whether that cell's centre is `within` it."""
        squares, (x, y) = self.rows[["x", "y"]], self.places(centres["lat"], centres["lon"])
        within = centres.assign(x=x, y=y, within=True).merge(squares)
        # Cells may be centred a little to the west of all the squares.
        west = (self.rows["x"].mean() + 0.5) * self.size - 180
        tree = scipy.spatial.KDTree(np.c_[(centres["lon"] - west) % 360 + west, centres["lat"]])
        side = np.median(tree.query(tree.data, [2], p=np.inf)[0]) if len(centres) > 1 else 0
        others = squares.merge(within[["x", "y"]].drop_duplicates(), how="left", indicator=True)
        others = others[others.pop("_merge") == "left_only"]
        distance, nearest = tree.query((others.to_numpy(float) + 0.5) * self.size, p=np.inf)
        around = centres.iloc[nearest].assign(x=others["x"].to_numpy(), y=others["y"].to_numpy(), within=False)
        return pd.concat([within, around[distance <= side / 2 + 1e-9]])

    @cached_property
    def box(self) -> Box:
        """Around the squares that are shown, so that it gives away no other; wider if that brings a coast into view."""
        boxes = [self._with_margin(share) for share in (0.08, 0.2, 0.35)]
        return next((box for box in boxes if np.asarray(land_of(box, 60, 40))[..., 3].mean() > 3), boxes[0])

    def _with_margin(self, share: float) -> Box:
        west, east = self.rows["x"].min() * self.size, (self.rows["x"].max() + 1) * self.size
        south, north = self.rows["y"].min() * self.size, (self.rows["y"].max() + 1) * self.size
        margin = max(self.size, share * max(east - west, north - south))
        across = min(margin + max(0, 0.7 * (north - south) - (east - west)) / 2, max(0, 360 - east + west) / 2)
        up = margin + max(0, 0.2 * (east - west) - (north - south)) / 2
        return Box(west - across, east + across, max(south - up, -90), min(north + up, 90))
