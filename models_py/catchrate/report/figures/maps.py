"""Maps of effort, catch and CPUE, and of the areas."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure as Drawing
from scipy.ndimage import distance_transform_edt

from catchrate.report import numbers
from catchrate.report.exhibits import Figure
from catchrate.report.figures import canvas, chart
from catchrate.report.results import Results
from catchrate.report.squares import Squares
from catchrate.study import Study
from catchrate.study.expressions import columns_in
from catchrate.warehouse.database import LOCKED

CLASSES = 6
TALLEST = 8.4  # inches, so that a caption fits on the page
YEARS_IN_A_FIGURE = 36
AREA_PIXELS = 700
LETTERS_ACROSS = 36  # areas whose names need more room are numbered instead
_TINTS = ("#9CC9E6", "#F6C98A", "#A5DBC6", "#E8BFD8", "#F5EE9E", "#D3E6F5", "#EFAF8C", "#C9C3E6")


def pooled_maps(results: Results) -> Iterator[Figure]:
    if len((found := results.disclosure.squares(by_year=False)).rows):
        caption = (
            f"Effort, catch and nominal CPUE of {results.study.species.name} in {found.size:g}° squares, "
            f"{numbers.span(results.years)}.{rule_note(results, found)}"
        )
        if len(results.study.areas) > 1:
            yield _area_map(results, found)
        yield Figure(
            "map",
            caption,
            draw_pooled,
            (found.rows, found.size, found.box, list(_titles(results).values())),
            in_paper=True,
        )


def yearly_maps(results: Results) -> Iterator[Figure]:
    if (found := results.disclosure.squares(by_year=True)).rows.empty:
        return
    years = sorted(set(found.rows["year"].tolist()))
    for column, title in _titles(results).items():
        caption = f"{title} by year in {found.size:g}° squares.{rule_note(results, found)}"
        if blank := set(results.years) - set(years):
            caption += f" No square can be shown for {numbers.years(blank)}."
        for start in range(0, len(years), YEARS_IN_A_FIGURE):
            data = (found.rows, found.size, found.box, column, title, years[start : start + YEARS_IN_A_FIGURE])
            yield Figure(f"map_{column.replace('nominal', 'cpue')}_by_year", caption, draw_yearly, data)


def rule_note(results: Results, found: Squares) -> str:
    """To end the caption of any map that shows only these squares with."""
    least, named = results.study.paper.min_vessels, results.totals.vessels > 0
    rule = f"Squares with fewer than {least} {'vessels' if named else 'records'} are blank"
    rule = f" {rule} ({numbers.percent(found.hidden_percent)} of the {results.names.effort.records})." * bool(
        found.hidden_percent
    )
    return rule + " The data name no vessels, so squares with few vessels could not be blanked." * (
        not named and least > 1
    )


def _titles(results: Results) -> dict[str, str]:
    return {
        "hooks": results.names.effort.heading,
        "catch": f"Catch ({results.names.unit(results.catch_unit)})",
        "nominal": f"CPUE ({results.cpue_unit})",
    }


def _area_map(results: Results, found: Squares) -> Figure:
    study, box = results.study, found.box
    width = int(min(AREA_PIXELS, AREA_PIXELS / box.aspect))
    shape = width, max(int(width * box.aspect), 2)
    if all(columns_in(rule) <= {"lat", "lon"} for rule in study.areas.values()):
        lon, lat = np.meshgrid(*box.centres(*shape))
        codes = np.where(found.hold(lat, lon), _areas_by_rule(study, lat, lon), -1)
        caption = f"The areas, over the {found.size:g}° squares that were fished.{rule_note(results, found)}"
    else:
        codes = _raster(found.rows, found.rows["area"].map(study.area_names.index), found.size, box, *shape)
        caption = f"The area of most records in each {found.size:g}° square.{rule_note(results, found)}"
    labels = tuple(results.place(name, "area").removeprefix("Area ") for name in study.area_names)
    if max(map(len, labels)) > max(3, LETTERS_ACROSS * min(1, 0.55 / box.aspect) / math.sqrt(len(labels))):
        caption += f" {'; '.join(f'{number}: {name}' for number, name in enumerate(labels, 1))}."
        labels = tuple(str(number) for number in range(1, len(labels) + 1))
    return Figure("areas", caption, draw_areas, (codes, box, labels), in_paper=True)


def _areas_by_rule(study: Study, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    grid = pd.DataFrame(
        {"lon": (lon % 360 if study.longitude == 360 else (lon + 180) % 360 - 180).ravel(), "lat": lat.ravel()}
    )
    cases = " ".join(f"when try(({rule})) then {code}" for code, rule in enumerate(study.areas.values()))
    with closing(duckdb.connect(config=LOCKED)) as db:
        db.register("grid", grid)
        codes = db.execute(f"select case {cases} else -1 end::smallint as code from grid").fetchnumpy()["code"]
    return np.asarray(codes).reshape(lat.shape)


def _raster(rows: pd.DataFrame, codes: Any, size: float, box: chart.Box, width: int, height: int) -> np.ndarray:
    """The code of each pixel's cell, or -1."""
    x, y = (np.floor(centres / size).astype(int) for centres in box.centres(width, height))
    grid = np.full((y.max() - y.min() + 1, x.max() - x.min() + 1), -1, np.int16)
    inside = (rows["x"].between(x.min(), x.max()) & rows["y"].between(y.min(), y.max())).to_numpy()
    grid[rows["y"][inside] - y.min(), rows["x"][inside] - x.min()] = np.asarray(codes)[inside]
    return grid[y - y.min()][:, x - x.min()]


class _Scale:
    """Classes of about equal numbers of cells, with round limits, from light to dark. Zero is a class of its own."""

    def __init__(self, values: pd.Series) -> None:
        positive = values[values > 0]
        cuts = positive.quantile(np.arange(1, CLASSES) / CLASSES) if len(positive) else []
        self.limits = [0.0, *sorted({float(f"{cut:.2g}") for cut in cuts})]
        self.has_zero = len(positive) < len(values)
        ramp = colormaps["YlGnBu"](np.linspace(0.22, 0.95, len(self.limits)))[:, :3]
        self.colours = np.vstack([to_rgb("#FBF3D5"), ramp, (1, 1, 1)])  # the last is for code -1

    def picture(self, rows: pd.DataFrame, column: str, size: float, box: chart.Box, shape: Sequence[int]) -> np.ndarray:
        codes = _raster(rows, np.searchsorted(self.limits, rows[column]), size, box, *shape)
        return chart.with_land((255 * self.colours).astype(np.uint8)[codes], box)

    def key(self, ax: Axes) -> None:
        steps = np.arange(0 if self.has_zero else 1, len(self.limits) + 1)
        canvas.bars(ax, steps - 1, steps, 0, 1, self.colours[steps])
        labels = [canvas.Short()(limit) for limit in self.limits[1:]]
        ax.set_xticks([-0.5] * self.has_zero + list(range(1, len(self.limits))), ["0"] * self.has_zero + labels)
        ax.set(yticks=[], xlim=(steps[0] - 1, steps[-1]), ylim=(0, 1))
        ax.tick_params(length=0, pad=2, labelsize=6.5)
        ax.spines[:].set_visible(True)


def _axes(figure: Drawing, left: float, bottom: float, width: float, height: float) -> Axes:
    """Placed in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def draw_pooled(rows: pd.DataFrame, size: float, box: chart.Box, titles: Sequence[str]) -> Any:
    columns = 1 if box.aspect < 0.62 else 2 if box.aspect < 1.5 else 3
    down = math.ceil(3 / columns)
    width = min(canvas.WIDTH / columns - 0.6, (min(TALLEST / down, 3.4) - 0.8) / box.aspect)
    height = width * box.aspect
    figure = Drawing((canvas.WIDTH, down * (height + 0.8)), canvas.DPI)
    for position, (column, title) in enumerate(zip(("hooks", "catch", "nominal"), titles, strict=True)):
        left = (position % columns + 0.5) * canvas.WIDTH / columns - width / 2 + 0.18
        bottom = (down - 1 - position // columns) * (height + 0.8) + 0.55
        ax, scale = _axes(figure, left, bottom, width, height), _Scale(rows[column])
        _show(figure, ax, scale.picture(rows, column, size, box, _pixels(width, height)))
        chart.frame(ax, box)
        ax.set_title(title)
        key = min(width, 3.0)
        scale.key(_axes(figure, left + (width - key) / 2, bottom - 0.35, key, 0.09))
    return figure


def draw_yearly(rows: pd.DataFrame, size: float, box: chart.Box, column: str, title: str, years: Sequence[int]) -> Any:
    """The years are tiles of one panel, which is several times quicker than a panel for each."""
    gap, above, room = 0.06, 0.17, canvas.WIDTH - 0.6

    def width_of(columns: int) -> float:
        return min(1.9, room / columns - gap, ((TALLEST - 0.75) / math.ceil(len(years) / columns) - above) / box.aspect)

    columns = max(range(min(8, len(years)), 0, -1), key=width_of)
    down, width = math.ceil(len(years) / columns), width_of(columns)
    height = width * box.aspect
    across, up = columns * (width + gap), down * (height + above)
    figure = Drawing((canvas.WIDTH, up + 0.75), canvas.DPI)
    ax, scale = _axes(figure, 0.5 + (room - across) / 2, 0.72, across, up), _Scale(rows[column])
    sheet = np.full((*_pixels(up + 0.02, across + 0.02), 3), 255, np.uint8)
    for position, year in enumerate(years):
        x, y = position % columns * (width + gap), position // columns * (height + above) + above
        tile = scale.picture(rows[rows["year"] == year], column, size, box, _pixels(width, height)).copy()
        tile[[0, -1]] = tile[:, [0, -1]] = chart.SHORE
        left, top = _pixels(x, y)
        sheet[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
        ax.text(x, y - 0.03, str(year), fontsize=7.5)
    _show(figure, ax, sheet)
    lon = {(tick - box.west) / (box.east - box.west): text for tick, text in chart.longitudes(box, 1.5 * width).items()}
    lon = {share: text for share, text in lon.items() if 0.16 < share * width < width - 0.16}
    lat = {
        (box.north - tick) / (box.north - box.south): text for tick, text in chart.latitudes(box, 1.6 * height).items()
    }
    filled = (len(years) - 1) % columns + 1  # tiles in the last row
    ax.set_xticks([i * (width + gap) + share * width for i in range(filled) for share in lon], [*lon.values()] * filled)
    ax.set_yticks(
        [i * (height + above) + above + share * height for i in range(down) for share in lat], [*lat.values()] * down
    )
    ax.set(xlim=(0, across), ylim=(up, 0))
    ax.tick_params(labelsize=6, length=1.5)
    ax.spines[:].set_visible(False)
    key = _axes(figure, (canvas.WIDTH - 3) / 2, 0.34, 3, 0.09)
    scale.key(key)
    key.set_xlabel(title)
    return figure


def draw_areas(codes: np.ndarray, box: chart.Box, names: Sequence[str]) -> Any:
    width = min(canvas.WIDTH - 0.7, 3.2 / box.aspect)
    height = width * box.aspect
    figure = Drawing((canvas.WIDTH, height + 0.4), canvas.DPI)
    ax = _axes(figure, (canvas.WIDTH - width) / 2 + 0.15, 0.28, width, height)
    pixels = _pixels(width, height)
    y, x = (np.arange(count) * held // count for count, held in zip(pixels[::-1], codes.shape, strict=True))
    codes = codes[y][:, x]
    tints = [to_rgb(_TINTS[code % len(_TINTS)]) for code in range(len(names))]
    sea = (255 * np.array([*tints, (1, 1, 1)])).astype(np.uint8)[codes]
    for across, picture in ((codes, sea), (codes.T, sea.swapaxes(0, 1))):  # a line where two areas meet
        picture[2:][(across[2:] != across[:-2]) & (np.minimum(across[2:], across[:-2]) >= 0)] = 40
    _show(figure, ax, chart.with_land(sea, box))
    chart.frame(ax, box)
    lon, lat = (centres[::6] for centres in box.centres(*pixels))
    at_sea = np.asarray(chart.land_of(box, *pixels))[::6, ::6, 3] == 0
    for code, name in enumerate(names):
        room = distance_transform_edt(np.pad((codes[::6, ::6] == code) & at_sea, 1))[1:-1, 1:-1]
        if room.any():
            places = np.argwhere(room >= 0.9 * room.max())
            row, column = places[np.argmin(((places - places.mean(0)) ** 2).sum(1))]
            ax.text(lon[column], lat[row], name, ha="center", va="center", fontsize=9.5)
    return figure


def _pixels(*inches: float) -> list[int]:
    return [round(length * canvas.DPI) for length in inches]


def _show(figure: Drawing, ax: Axes, picture: np.ndarray) -> None:
    """Pixel for pixel, behind the panel's frame and text. `imshow` would resample it."""
    top = round(ax.bbox.y1)
    figure.figimage(picture, round(ax.bbox.x0), top - picture.shape[0], origin="upper", zorder=-1)
    ax.set_facecolor("none")
