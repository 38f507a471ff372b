"""The sets in squares of latitude and longitude, less the squares that too few vessels fished."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.figures.chart import Box, land_of
from catchrate.report.results import Results

SIZES = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0)
MOST_ACROSS = 48
SHOWN_SHARE = 0.8  # squares are made larger until this share of the sets can be shown
_PLACED = "from marts.sets where lat is not null and lon is not null"


@dataclass(frozen=True)
class Cells:
    size: float
    rows: pd.DataFrame  # x and y (the south-west corner, in cells), hooks, catch, cpue, area, and year if by year
    hidden_percent: float  # of the sets with a position
    rule: str  # for a caption

    @cached_property
    def box(self) -> Box:
        """Around the cells that are shown, so that it gives away no other; wider if that brings a coast into view."""
        boxes = [self._with_margin(share) for share in (0.08, 0.2, 0.35)]
        return next((box for box in boxes if np.asarray(land_of(box, 60, 40))[..., 3].mean() > 3), boxes[0])

    def _with_margin(self, share: float) -> Box:
        west, east = self.rows["x"].min() * self.size, (self.rows["x"].max() + 1) * self.size
        south, north = self.rows["y"].min() * self.size, (self.rows["y"].max() + 1) * self.size
        margin = max(self.size, share * max(east - west, north - south))
        across = min(margin + max(0, 0.7 * (north - south) - (east - west)) / 2, max(0, 360 - east + west) / 2)
        up = margin + max(0, 0.2 * (east - west) - (north - south)) / 2
        return Box(west - across, east + across, max(south - up, -90), min(north + up, 90))


def cells(results: Results, by_year: bool) -> Cells:
    west, span = _window(results)
    given = results.study.paper.cell_degrees
    finest = max(span / MOST_ACROSS, _spacing(results))
    sizes = [given] if given else [size for size in SIZES if min(finest, 5) <= size * 1.001]
    for size in sizes[:3]:
        found = _cells(results, size, west, by_year)
        if found.hidden_percent <= 100 * (1 - SHOWN_SHARE):
            break
    return found


def _cells(results: Results, size: float, west: float, by_year: bool) -> Cells:
    """Where no vessel is named, a square of fewer rows than min_vessels is blank, as it would show single sets."""
    least, named = results.study.paper.min_vessels, "vessel" in results.set_columns
    rows = results.query(
        f"""select floor((((lon - $1) % 360 + 360) % 360 + $1) / $2 + 1e-9)::integer as x,
                   floor(lat / $2 + 1e-9)::integer as y, {"year," * by_year}
                   count(*) as sets, {"count(distinct vessel)" if named else "count(*)"} as vessels,
                   sum(hooks::double) as hooks, sum(catch::double) as catch, mode(area) as area
            {_PLACED} group by all order by all""",
        west,
        size,
    )
    shown = rows[rows["vessels"] >= least].drop(columns="vessels")
    hidden = 100 * (1 - shown["sets"].sum() / rows["sets"].sum())
    rule = f"Squares with fewer than {least} {'vessels' if named else 'records'} are blank"
    rule = f" {rule} ({numbers.percent(hidden)} of the sets)." * bool(hidden)
    rule += " The data name no vessels, so squares with few vessels could not be blanked." * (not named and least > 1)
    return Cells(size, shown.assign(cpue=1000 * shown["catch"] / shown["hooks"]), hidden, rule)


def _window(results: Results) -> tuple[float, float]:
    """Where the map starts (past the widest band of longitude with no sets), and the span of nearly all sets."""
    bands = results.query(f"select distinct (floor(lon / 10)::integer + 36) % 36 as band {_PLACED} order by 1")
    starts = 10.0 * bands["band"].to_numpy()
    west = float(starts[np.argmax(np.diff(starts, prepend=starts[-1] - 360))])
    if len(starts) == 36:
        west = 0.0 if results.study.longitude == 360 else 180.0
    spans = results.query(
        f"""select greatest(quantile_disc(x, 0.995) - quantile_disc(x, 0.005),
                            quantile_disc(lat, 0.995) - quantile_disc(lat, 0.005)) as span
            from (select ((lon - ?) % 360 + 360) % 360 as x, lat {_PLACED})""",
        west,
    )
    return west, float(spans["span"][0])


def _spacing(results: Results) -> float:
    """The usual step between latitudes, which is large where the data come in squares."""
    latitudes = results.query(f"select distinct lat {_PLACED} limit 400")["lat"].to_numpy()
    return float(np.median(np.diff(np.sort(latitudes)))) if 1 < len(latitudes) < 400 else 0.0
