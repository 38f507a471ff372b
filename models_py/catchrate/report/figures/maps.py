"""Maps of effort, catch and CPUE, and of the areas, in the squares that may be shown."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import scipy
from matplotlib.colors import to_rgb

from catchrate.report import numbers
from catchrate.report.exhibits import Figure, pages, years_of
from catchrate.report.figures import basemap, canvas, coastlines
from catchrate.report.privacy.squares import Squares
from catchrate.report.results import Results
from catchrate.study import Study
from catchrate.study.expressions import columns_in
from catchrate.warehouse.database import LOCKED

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
        data = (found.rows, found.size, found.box, _titles(results))
        yield Figure("map", caption, basemap.draw_pooled, data, in_paper=True)


def yearly_maps(results: Results) -> Iterator[Figure]:
    if (found := results.disclosure.squares(by_year=True)).rows.empty:
        return
    for column, title in _titles(results).items():
        caption = f"{title} by year in {found.size:g}° squares.{rule_note(results, found)}"
        if blank := set(results.years) - set(found.rows["year"]):
            caption += f" No square can be shown for {numbers.years(blank)}."
        topic = f"map_{column.replace('nominal', 'cpue')}_by_year"
        yield from by_year(topic, caption, found, found.rows, column, title)


def by_year(
    topic: str, caption: str, shown: Squares, rows: pd.DataFrame, column: str, title: str, **placing: Any
) -> Iterator[Figure]:
    """As many figures as it takes to map a column of `rows` in each year. The keywords are those of `Exhibit`."""
    for years in pages(years_of([rows]), YEARS_IN_A_FIGURE):
        yield Figure(
            topic, caption, basemap.draw_yearly, (rows, shown.size, shown.box, column, title, years), **placing
        )


def rule_note(results: Results, found: Squares) -> str:
    """The sentence that ends the caption of a map of these squares, if any are blank."""
    share = f"{numbers.percent(found.hidden_percent)} of the {results.names.effort.records}"
    return f" Squares with {results.too_few} are blank ({share})." if found.hidden_percent else ""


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
        lon, lat = box.centres(*shape)
        codes = np.where(found.hold(lat[:, None], lon), _areas_by_rule(study, lat, lon), -1)
        caption = f"The areas, over the {found.size:g}° squares that were fished.{rule_note(results, found)}"
    else:
        codes = basemap.raster(found.rows, found.rows["area"].map(study.area_names.index), found.size, box, *shape)
        caption = f"The area of most records in each {found.size:g}° square.{rule_note(results, found)}"
    labels = tuple(results.place(name, "area").removeprefix("Area ") for name in study.area_names)
    if max(map(len, labels)) > max(3, LETTERS_ACROSS * min(1, 0.55 / box.aspect) / math.sqrt(len(labels))):
        caption += f" {'; '.join(f'{number}: {name}' for number, name in enumerate(labels, 1))}."
        labels = tuple(str(number) for number in range(1, len(labels) + 1))
    return Figure("areas", caption, draw_areas, (codes, box, labels), in_paper=True)


def _areas_by_rule(study: Study, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The number of the area at each [latitude, longitude], or -1."""
    lon, lat = np.meshgrid(lon % 360 if study.longitude == 360 else (lon + 180) % 360 - 180, lat)
    grid = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()})
    cases = " ".join(f"when try(({rule})) then {code}" for code, rule in enumerate(study.areas.values()))
    with closing(duckdb.connect(config=LOCKED)) as db:
        db.register("grid", grid)
        codes = db.execute(f"select case {cases} else -1 end::smallint as code from grid").fetchnumpy()["code"]
    return np.asarray(codes).reshape(lat.shape)


def draw_areas(codes: np.ndarray, box: coastlines.Box, names: Sequence[str]) -> canvas.Drawing:
    figure, ax, pixels = basemap.single_map(box, 2.7)
    y, x = (np.arange(count) * held // count for count, held in zip(pixels[::-1], codes.shape, strict=True))
    codes = codes[y][:, x]
    tints = [to_rgb(_TINTS[code % len(_TINTS)]) for code in range(len(names))]
    sea = (255 * np.array([*tints, (1, 1, 1)])).astype(np.uint8)[codes]
    for across, picture in ((codes, sea), (codes.T, sea.swapaxes(0, 1))):  # a line where two areas meet
        picture[2:][(across[2:] != across[:-2]) & (np.minimum(across[2:], across[:-2]) >= 0)] = 40
    basemap.show(figure, ax, coastlines.with_land(sea, box))
    coastlines.frame(ax, box)
    lon, lat = (centres[::6] for centres in box.centres(*pixels))
    at_sea = np.asarray(coastlines.land_of(box, *pixels))[::6, ::6, 3] == 0
    for code, name in enumerate(names):
        room = scipy.ndimage.distance_transform_edt(np.pad((codes[::6, ::6] == code) & at_sea, 1))[1:-1, 1:-1]
        if room.any():
            places = np.argwhere(room >= 0.9 * room.max())
            row, column = places[np.argmin(((places - places.mean(0)) ** 2).sum(1))]
            ax.text(lon[column], lat[row], name, ha="center", va="center", fontsize=9.5)
    return figure
