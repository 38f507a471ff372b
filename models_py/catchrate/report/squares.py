"""The squares of latitude and longitude that enough vessels fished. Nothing is mapped outside them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catchrate.report.figures.chart import Box, land_of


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

    def hold(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """Whether each position lies in one of the squares, however its longitude is written."""
        west = self.rows["x"].min() * self.size if len(self.rows) else 0.0
        x = np.floor(((np.asarray(lon, float) - west + 1e-9) % 360 + west) / self.size)
        y = np.floor(np.asarray(lat, float) / self.size + 1e-9)
        return np.isin(x + 1j * y, self.rows["x"].to_numpy() + 1j * self.rows["y"].to_numpy())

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
