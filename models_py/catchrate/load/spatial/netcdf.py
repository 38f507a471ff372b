"""One variable of a NetCDF file, on axes of latitude, longitude and time, and the days that its steps stand for."""

import re
import warnings
from calendar import monthrange
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import cftime
import netCDF4
import numpy as np
import pandas as pd

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.readers.formats import InputFile
from catchrate.load.readers.header import matches_in
from catchrate.load.readers.table import as_floats
from catchrate.study.sections.forms import EVERY_COLUMN
from catchrate.words import did_you_mean

MAX_AXIS = 1_000_000
FIRST_DATED_YEAR = 1800  # a climatology is stamped in the year 0 or 1

_AXES = {"lat": "lat(itude)?|degrees?_?n(orth)?", "lon": "lon(gitude)?|degrees?_?e(ast)?"}
_AXES["time"] = r"(valid_)?time|t|month|\w+ since .*"
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Steps:
    """The time steps of one file, in days since 1970."""

    stamps: np.ndarray
    bounds: np.ndarray | None = None  # [step, start and end], where the file gives them
    cyclic: bool = False  # a climatology: the same in every year, and stamped in 1970
    timed: bool = True


@contextmanager
def variable_in(file: InputFile, name: str) -> Iterator["GriddedVariable"]:
    with file.parsing() as content, warnings.catch_warnings(action="ignore"):
        # Given a name, the library would also follow one that looks like an address.
        memory = content.getvalue() if hasattr(content, "getvalue") else None
        with netCDF4.Dataset("grid" if memory else file.path.resolve(), memory=memory) as dataset:
            yield GriddedVariable(dataset, file, name)


class GriddedVariable:
    def __init__(self, dataset: Any, file: InputFile, name: str) -> None:
        self._file, self._dataset, source = file.name, dataset, file.reading
        codes = [*source.missing.get(EVERY_COLUMN, ()), *source.missing.get(name, ())]
        self._codes = np.asarray(pd.to_numeric(codes, errors="coerce"), np.float32)
        self._values = values = self._find(name, source.columns.get(name, (name,)))
        if max(values.shape) > MAX_AXIS:
            raise DataError(f"{file.name} has an axis of over {MAX_AXIS:,} points, the limit. Cut it down.")
        self._coordinates = [self._coordinate_of(dimension) for dimension in values.dimensions]
        self._roles = [_role_of(coordinate) for coordinate in self._coordinates]
        if not self._roles.count("lat") == self._roles.count("lon") == 1 or self._roles.count("time") > 1:
            raise DataError(
                f"{values.name} in {file.name} is on the axes {', '.join(values.dimensions)}, not on one each of "
                "latitude and longitude. Put it on a regular grid, as cdo remapbil does."
            )
        lat, lon = self._axis("lat"), self._axis("lon")
        self.lat, self.lon = np.sort(lat), np.sort(lon)
        self._falling = {role: len(axis) for role, axis in [("lat", lat), ("lon", lon)] if axis[0] > axis[1]}
        self.findings: dict[str, Finding] = {}  # by what they are about, so that a stack of files gives each once
        self._levels = {i: self._level(i, name) for i, role in enumerate(self._roles) if role is None}
        self.steps = self._steps() if "time" in self._roles else self._undimensioned_step()
        if re.fullmatch(r"(deg(rees?)?[ _]?)?k(elvin)?", str(getattr(values, "units", "")).lower()):
            self.findings["units"] = Finding("kelvin", column=name, file=file.name)

    def _find(self, name: str, headers: Sequence[str]) -> Any:
        variables = self._dataset.variables
        offered = [key for key in variables if variables[key].ndim > 1 and not re.search("bo?u?nds", key)]
        for header in headers:
            if found := matches_in(offered, header):
                return variables[offered[found[0]]]
        raise DataError(
            f'{self._file} has no variable "{(*headers, name)[0]}".{did_you_mean(name, offered)} It has '
            f"{', '.join(offered[:40]) or 'none on a grid'}. Name it, as in columns: {{{name}: VARIABLE}}."
        )

    def _coordinate_of(self, dimension: str) -> Any:
        along = [one for one in self._dataset.variables.values() if one.dimensions == (dimension,)]
        return max(along, key=lambda one: (one.name == dimension, bool(_role_of(one))), default=None)

    def _axis(self, role: str) -> np.ndarray:
        axis = np.round(as_floats(self._coordinates[self._roles.index(role)][:]), 5)
        axis = np.unwrap(axis, period=360) if role == "lon" else axis
        steps = np.diff(axis)
        if len(axis) < 2 or not ((steps > 0).all() or (steps < 0).all()) or np.ptp(axis) > 361:
            raise DataError(f"The {role} axis of {self._file} is not two or more degrees in order. Check the file.")
        return axis

    def _level(self, at: int, name: str) -> int:
        """The place of the level nearest 0 on another axis, such as depth."""
        dimension, coordinate = self._values.dimensions[at], self._coordinates[at]
        levels = np.arange(self._values.shape[at]) if coordinate is None else as_floats(coordinate[:])
        nearest = int(np.argmin(np.abs(levels)))
        if len(levels) > 1:
            self.findings[dimension] = Finding(
                "grid_level", column=name, axis=dimension, level=levels[nearest], count=len(levels), file=self._file
            )
        return nearest

    def _steps(self) -> Steps:
        time = self._coordinates[self._roles.index("time")]
        values = as_floats(time[:])
        if " since " not in str(getattr(time, "units", "")):
            if len(values) != 12:
                raise DataError(f'The time of {self._file} has no units such as "days since 1970-01-01". Add them.')
            return Steps(np.array([_day(1970, month, 15) for month in range(1, 13)]), cyclic=True)
        moments = self._moments(time, values)
        if hasattr(time, "climatology") or max(year for year, *_ in moments) < FIRST_DATED_YEAR:
            if len(moments) == 1:
                return Steps(np.zeros(1), timed=False)
            return Steps(np.array([_day(1970, *moment[1:]) for moment in moments]), cyclic=True)
        bounds = self._dataset.variables.get(str(getattr(time, "bounds", f"{time.name}_bnds")))
        edges = None
        if bounds is not None and bounds.shape == (len(values), 2) and np.isfinite(as_floats(bounds[:])).all():
            edges = np.reshape([_day(*one) for one in self._moments(time, as_floats(bounds[:]).ravel())], (-1, 2))
        elif len(values) == 1:
            edges = self._coverage()
        usable = edges is not None and (edges[:, 1] > edges[:, 0]).all()
        return Steps(np.array([_day(*moment) for moment in moments]), edges if usable else None)

    def _undimensioned_step(self) -> Steps:
        """The one step of a file with no time axis. Satellite products give its period only in their attributes."""
        edges = self._coverage()
        if edges is None or edges[0, 1] - edges[0, 0] > 370:
            return Steps(np.zeros(1), timed=False)
        return Steps(edges.mean(axis=1), edges)

    def _coverage(self) -> np.ndarray | None:
        written = [str(getattr(self._dataset, f"time_coverage_{end}", "")) for end in ("start", "end")]
        found = [re.match(r"(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d))?", text) for text in written]
        if not (found[0] and found[1]):
            return None
        start, end = (
            round(_day(int(one[1]), int(one[2]), int(one[3]), int(one[4] or hour) / 24))
            for one, hour in [(found[0], 0), (found[1], 24)]
        )
        return np.array([[start, max(end, start + 1)]], float)

    def _moments(self, time: Any, values: np.ndarray) -> list[tuple[int, int, int, float]]:
        """Each value's year, month, day and part of the day, in the file's own calendar."""
        if months := re.match(r"months since (\d+)-(\d+)", time.units):
            counted = [12 * int(months[1]) + int(months[2]) - 1 + int(np.floor(value)) for value in values]
            return [(count // 12, count % 12 + 1, 15, 0) for count in counted]
        calendar = str(getattr(time, "calendar", "standard")).lower()
        zero = {"has_year_zero": True} if re.search("since 0+-", time.units) else {}
        found = cftime.num2date(values, time.units, calendar, **zero)
        return [(one.year, one.month, one.day, (one.hour + one.minute / 60) / 24) for one in found]

    def read(self, step: int, lat: slice, lon: slice) -> np.ndarray:
        """[lat, lon] at these places of the rising axes. An empty cell is NaN."""
        index: dict[str | None, Any] = {"time": step, "lat": lat, "lon": lon}
        for role, size in self._falling.items():
            index[role] = slice(size - index[role].stop, size - index[role].start)
        places = tuple(self._levels.get(i, index.get(role)) for i, role in enumerate(self._roles))
        cells = as_floats(self._values[places])
        cells = cells if self._roles.index("lat") < self._roles.index("lon") else cells.T
        cells[(np.abs(cells) > 1e19) | np.isin(cells.astype(np.float32), self._codes)] = np.nan
        return cells[:: -1 if "lat" in self._falling else 1, :: -1 if "lon" in self._falling else 1]


def _role_of(coordinate: Any) -> str | None:
    labels = [str(getattr(coordinate, label, "")).lower() for label in ("units", "standard_name", "name")]
    return next((role for label in labels for role, sign in _AXES.items() if re.fullmatch(sign, label)), None)


def _day(year: int, month: int, day: int, part: float = 0) -> float:
    """Days since 1970. A model's 30 February is the last day of that month."""
    return date(year, month, min(day, monthrange(year, month)[1])).toordinal() - _EPOCH + part


def intervals(files: Sequence[Steps], name: str) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The start and the end of each step, by file. Products stamp a mean at its start or in its middle."""
    stamps = np.concatenate([steps.stamps for steps in files])
    if not any(steps.timed for steps in files):
        return [np.array([-1e6])] * len(files), [np.array([1e6])] * len(files)
    if len({(steps.timed, steps.cyclic) for steps in files}) > 1:
        raise DataError(f"{name} and the files stacked with it differ in their kind of time. Stack only one kind.")
    if all(steps.bounds is not None for steps in files):
        starts, ends = np.concatenate([np.asarray(steps.bounds) for steps in files]).T
        # Bounds that end on a month's last day mean to include it.
        whole = (ends % 1 == 0) & (ends - starts >= 27) & (_floor(ends + 1, "M") == ends + 1)
        ends = ends + whole
        if (ends - starts <= 1.01).all():  # a daily analysis, whatever hours it drew on
            starts, ends = _from_stamps(stamps, daily=True)
    else:
        starts, ends = _from_stamps(stamps)
    cuts = np.cumsum([len(steps.stamps) for steps in files])[:-1]
    return np.split(starts, cuts), np.split(ends, cuts)


def _from_stamps(stamps: np.ndarray, daily: bool = False) -> tuple[np.ndarray, np.ndarray]:
    gaps = np.diff(np.unique(stamps))
    usual = 1 if daily or not len(gaps) else float(np.quantile(gaps, 0.25, method="lower"))
    if usual < 1.5:
        return np.floor(stamps), np.floor(stamps) + 1
    if 27.5 <= usual <= 31.5:
        return _floor(stamps, "M"), _floor(_floor(stamps, "M") + 32, "M")
    if 359 <= usual <= 367:
        return _floor(stamps, "Y"), _floor(_floor(stamps, "Y") + 370, "Y")
    if 88 <= usual <= 93 and (_floor(stamps, "M") == np.floor(stamps)).all():  # quarters, stamped at their start
        return np.floor(stamps), _floor(stamps + 95, "M")
    different, which = np.unique(stamps, return_inverse=True)
    reach = np.where(gaps < 1.5 * usual, gaps, usual) / 2
    return (different - np.append(usual / 2, reach))[which], (different + np.append(reach, usual / 2))[which]


def _floor(days: np.ndarray, unit: str) -> np.ndarray:
    """The first day of each day's month or year."""
    return _dates(days).astype(f"datetime64[{unit}]").astype("datetime64[D]").astype(float)


def _dates(days: np.ndarray) -> np.ndarray:
    return np.floor(days).astype(np.int64).astype("datetime64[D]")


def within_year(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same days in 1970, as a climatology is stamped. A whole year is all of it, whenever it starts."""
    known = np.nan_to_num(start)
    months = _dates(known).astype("datetime64[M]").astype(np.int64) % 12
    first = months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    following = _floor(first + 32, "M")
    length = end - start
    moved = np.where(length > 360, 0, np.minimum(first + start - _floor(known, "M"), following - 1))
    return moved, np.where(length > 27, _floor(moved + np.nan_to_num(length) + 5, "M"), moved + length)
