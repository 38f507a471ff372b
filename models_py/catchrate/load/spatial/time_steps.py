"""The days that each time step of NetCDF files stands for, in days since 1970.

cftime turns a time axis into dates, in any of CF's calendars. Whether a stamp stands for a day, a month or a season of
every year is often said only by the steps beside it, so that is decided here for all the files of a look-up together.
"""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import cftime
import numpy as np

from catchrate.errors import DataError
from catchrate.load.readers.table import as_floats

FIRST_DATED_YEAR = 1800  # a climatology is stamped in the year 0 or 1
ALWAYS = 1e6  # days before and after 1970, between which lies a step that has no time
YEAR, MONTH = 365, 32  # days, at the least and at the most

_EPOCH = date(1970, 1, 1).toordinal()
_LEAP_YEAR = 1972  # in which an undated climatology is put


@dataclass(frozen=True)
class Steps:
    """What one file says of its time steps."""

    stamps: np.ndarray  # empty if it has no time coordinate
    bounds: np.ndarray | None = None  # [step, start and end]
    coverage: tuple[float, float] | None = None  # by its global attributes, which tools leave as they were
    cyclic: bool = False  # a climatology: the same in every year


@dataclass(frozen=True)
class Periods:
    """The days that the steps stand for. Those of a climatology are in 1970, or reach into the years beside it."""

    edges: list[np.ndarray]  # for each file, [step, start and end]
    cyclic: bool = False
    timed: bool = True


def steps_of(dataset: Any, variable: Any, time: Any, file: str) -> Steps:
    """The steps of a variable, whose coordinate of time may be None."""
    coverage = _coverage(dataset)
    if time is None:
        return Steps(np.zeros(0), coverage=coverage)
    values = np.atleast_1d(as_floats(time[:]))
    if " since " not in str(getattr(time, "units", "")):
        return Steps(_numbered_steps(time.name.lower(), values, file), cyclic=True)
    moments = _moments(time, values)
    if max(year for year, *_ in moments) < FIRST_DATED_YEAR:
        return Steps(np.array([_day(_LEAP_YEAR, *moment[1:]) for moment in moments]), cyclic=True)
    stamps = np.array([_day(*moment) for moment in moments])
    by_cdo = _cdo_climatology(dataset) if np.ptp(stamps) <= YEAR else None
    if by_cdo == "seas":  # December to February and so on, each stamped in its last month
        return Steps(np.array([_day(1970, month % 12 // 3 * 3 + 1, 15) for _, month, *_ in moments]), cyclic=True)
    if by_cdo or hasattr(time, "climatology") or "over years" in str(getattr(variable, "cell_methods", "")):
        return Steps(stamps, cyclic=True)
    return Steps(stamps, _bounds(dataset, time, len(values)), coverage)


def _cdo_climatology(dataset: Any) -> str | None:
    """The steps, "day", "mon" or "seas", of a climatology that cdo made. Only the file's history may say so."""
    history = str(getattr(dataset, "history", ""))
    found = re.search(r"\by(day|mon|seas)(mean|avg)\b", history)
    # That of a series of anomalies names the climatology that was taken from it.
    return found[1] if found and not re.search(r"(?:\by(?:day|mon|seas)|[ -])(?:sub|div)\b", history) else None


def _numbered_steps(name: str, values: np.ndarray, file: str) -> np.ndarray:
    """The stamps of a climatology whose axis only numbers the months or the days of the year."""
    if name == "dayofyear":
        return _day(_LEAP_YEAR if values.max() > YEAR else 1970, 1, 1) + values - 1
    are_months = np.isin(values, range(1, 13)).all() and (name == "month" or len(values) == 12)
    # Twelve steps may be numbered from 0, or by their days. Larger numbers are dates, such as 201507, or years.
    if not are_months and not (len(values) == 12 and 0 <= values[0] < MONTH and values[-1] <= YEAR):
        raise DataError(f'The time of {file} has no units such as "days since 1970-01-01". Add them, as cdo -r does.')
    return np.array([_day(1970, int(month), 15) for month in (values if are_months else range(1, 13))])


def _bounds(dataset: Any, time: Any, steps: int) -> np.ndarray | None:
    variable = dataset.variables.get(str(getattr(time, "bounds", f"{time.name}_bnds")))
    if variable is None or variable.size != 2 * steps or not np.isfinite(values := as_floats(variable[:])).all():
        return None
    edges = np.reshape([_day(*moment) for moment in _moments(time, values.ravel())], (-1, 2))
    return edges if (edges[:, 1] > edges[:, 0]).all() else None


def _coverage(dataset: Any) -> tuple[float, float] | None:
    """The period in a file's attributes, to the nearest days. An end with no hour includes its day."""
    written = [str(getattr(dataset, f"time_coverage_{end}", "")) for end in ("start", "end")]
    found = [re.match(r"(?!0000)(\d{4})-?(0[1-9]|1[0-2])-?(?!00)(\d\d)(?:[T ](\d\d))?", text) for text in written]
    if not (found[0] and found[1]):
        return None
    start, end = (
        round(_day(int(one[1]), int(one[2]), int(one[3]), int(one[4] or hour) / 24))
        for one, hour in [(found[0], 0), (found[1], 24)]
    )
    return start, max(end, start + 1)


def _moments(time: Any, values: np.ndarray) -> list[tuple[int, int, int, float]]:
    """Each value's year, month, day and part of the day, in the file's own calendar."""
    # cftime takes no years, and months only in years of 360 days.
    if since := re.match(r"(?i)(month|year)s? since (\d+)-(\d+)", time.units):
        months = np.round(values * (12 if since[1].lower() == "year" else 1), 4)
        counted = [divmod(12 * int(since[2]) + int(since[3]) - 1 + month, 12) for month in months]
        return [(int(year), int(month) + 1, 1 + int(month % 1 * 30), 0) for year, month in counted]
    calendar = str(getattr(time, "calendar", "standard")).lower()
    zero = {"has_year_zero": True} if re.search("since 0+-", time.units) else {}
    found = cftime.num2date(values, time.units, calendar, **zero)
    return [(one.year, one.month, one.day, (one.hour + one.minute / 60) / 24) for one in found]


def _day(year: int, month: int, day: int, part: float = 0) -> float:
    """Days since 1970. A model's 30 February is late on the last day of that month."""
    last = monthrange(year, month)[1]
    return date(year, month, min(day, last)).toordinal() - _EPOCH + part + 0.01 * max(0, day - last)


def periods_of(files: Sequence[Steps], names: Sequence[str], places: np.ndarray) -> Periods:
    """The period of each step. `places` says of each two files whether their grids overlap."""
    files = _with_coverage(files)
    if len({(len(steps.stamps) > 0, steps.cyclic) for steps in files}) > 1:
        raise DataError(f"{names[0]} and the files stacked with it differ in their kind of time. Stack only one kind.")
    cyclic = files[0].cyclic or _are_seasons_of_many_years(files)
    if cyclic:
        files = [Steps(_time_of_year(steps.stamps)) for steps in files]
    different = np.unique(np.concatenate([steps.stamps for steps in files]))
    if len(different) <= cyclic:  # no time at all, or the mean of many whole years
        files = [Steps(np.zeros(max(1, len(steps.stamps)))) for steps in files]
        periods = Periods([np.tile([-ALWAYS, ALWAYS], (len(steps.stamps), 1)) for steps in files], timed=False)
    else:
        periods = Periods(_edges(files, different), cyclic)
    _refuse_overlaps(files, periods, names, places)
    return periods


def _with_coverage(files: Sequence[Steps]) -> list[Steps]:
    """The files' steps with what can be believed of their attributes, which never overrule a stamp."""
    spans = np.array(sorted({steps.coverage for steps in files if steps.coverage})).reshape(-1, 2)
    stamps = {tuple(steps.stamps) for steps in files if steps.coverage}
    # Files that were split from one all keep its period. ERDDAP gives the stamp itself as the start and the end.
    are_apart = len(spans) >= len(stamps) and (spans[1:, 0] >= spans[:-1, 1] - 1).all()
    settled = []
    for steps in files:
        start, end = steps.coverage or (0, 0)
        if steps.coverage and not len(steps.stamps):  # satellite products give their period only there
            if end - start <= YEAR + 5:
                steps = Steps(np.array([(start + end) / 2]), np.array([[start, end]], float))
            elif len(spans) > 1:  # one season of many years, which starts and ends as the period does
                first, last = _time_of_year(np.array([start, end]))
                steps = Steps(np.array([first + (last - first) % YEAR / 2]), cyclic=True)
        elif len(steps.stamps) == 1 and steps.bounds is None and are_apart and end - start > 1:
            is_whole_months = (_floor(np.array([start, end]), "M") == [start, end]).all()
            if start - 1 <= steps.stamps[0] <= end and (end - start <= MONTH or is_whole_months):
                steps = replace(steps, bounds=np.array([[start, end]], float))
        settled.append(steps)
    return settled


def _are_seasons_of_many_years(files: Sequence[Steps]) -> bool:
    """Whether the stamps lie in one year and their bounds all span the same years, as after cdo's ymonmean."""
    if any(steps.bounds is None for steps in files):
        return False
    starts, ends = np.concatenate([np.asarray(steps.bounds) for steps in files]).T
    stamps = np.concatenate([steps.stamps for steps in files])
    are_running_means = np.abs((starts + ends) / 2 - stamps).max() < MONTH and (ends - starts).max() < YEAR + 2
    are_long = (ends - starts >= YEAR).mean() > 0.9
    return bool(are_long and 0 < np.ptp(stamps) < YEAR + 1 and starts.max() < ends.min() + 1 and not are_running_means)


def _time_of_year(days: np.ndarray) -> np.ndarray:
    """The same days in 1970."""
    return np.array([_day(1970, day.month, day.day) for day in _dates(days).tolist()]) + days % 1


def _edges(files: Sequence[Steps], stamps: np.ndarray) -> list[np.ndarray]:
    """Each file's steps by its bounds, or else by the spacing of the stamps: its own, if the files differ in that."""
    spacings = [_spacing(np.unique(steps.stamps)) for steps in files if len(steps.stamps) > 2]
    are_mixed = bool(spacings) and max(spacings) > 1.5 * max(1, min(spacings))
    pooled, found = _from_stamps(stamps), []
    for steps in files:
        if steps.bounds is None:
            own = np.unique(steps.stamps) if are_mixed and len(steps.stamps) > 2 else stamps
            found.append((pooled if own is stamps else _from_stamps(own))[np.searchsorted(own, steps.stamps)])
        elif (np.diff(steps.bounds) <= 1.01).all():  # a daily analysis, whatever hours it drew on
            found.append(np.floor(steps.stamps)[:, None] + [0, 1])
        else:
            starts, ends = steps.bounds.T
            # Bounds that end on a month's last day mean to include it.
            whole = (ends % 1 == 0) & (ends - starts >= 27) & (_floor(ends + 1, "M") == ends + 1)
            edges = np.column_stack([starts, ends + whole])
            # cdo bounds a mean of months that had no bounds by the stamps of the first and the last.
            if len(edges) > 1 and _are_mid_month(edges) and (np.abs(starts[1:] - ends[:-1] - 30) <= 2).all():
                edges = _floor(edges + np.array([0, 20]), "M")
            found.append(edges)
    return found


def _are_mid_month(days: np.ndarray) -> bool:
    return bool((np.abs(days - _floor(days, "M") - 15) <= 2).all())


def _spacing(stamps: np.ndarray) -> float:
    return float(np.quantile(np.diff(stamps), 0.25, method="lower")) if len(stamps) > 1 else 1


def _from_stamps(stamps: np.ndarray) -> np.ndarray:
    """[step, start and end] for rising stamps. Products stamp a mean at its start or in its middle."""
    usual, month = _spacing(stamps), _floor(stamps, "M")
    if usual < 1.5:
        starts, ends = np.floor(stamps), np.floor(stamps) + 1
    elif 27.5 <= usual <= 31.5:
        starts, ends = month, _floor(month + MONTH, "M")
    elif 359 <= usual <= 367:
        starts, ends = _floor(stamps, "Y"), _floor(_floor(stamps, "Y") + 370, "Y")
    elif 88 <= usual <= 93 and (month == np.floor(stamps)).all():  # quarters, stamped at their start
        starts, ends = month, _floor(stamps + 95, "M")
    elif 88 <= usual <= 93 and _are_mid_month(stamps):  # or in their middle
        starts, ends = _floor(month - 1, "M"), _floor(month + 2 * MONTH, "M")
    else:
        gaps = np.diff(stamps)
        reach = np.where(gaps < 1.5 * usual, gaps, usual) / 2
        starts, ends = stamps - np.append(usual / 2, reach), stamps + np.append(reach, usual / 2)
    return np.column_stack([starts, ends])


def _refuse_overlaps(files: Sequence[Steps], periods: Periods, names: Sequence[str], places: np.ndarray) -> None:
    """Refuse two steps that would be averaged for one day and place, unless they are different hours of that day."""
    owners = np.repeat(np.arange(len(files)), [len(steps.stamps) for steps in files])
    stamps, edges = np.concatenate([steps.stamps for steps in files]), np.concatenate(periods.edges)
    order = np.argsort(edges[:, 0], kind="stable")
    owners, stamps, (starts, ends) = owners[order], stamps[order], edges[order].T
    for i, stop in enumerate(np.searchsorted(starts, ends)):
        later = np.arange(i + 1, stop)
        shared = np.minimum(ends[later], ends[i]) - starts[later]
        # Products of several days may share the hours at their ends.
        is_within = (ends[later] - starts[later] <= 1) != (ends[i] - starts[i] <= 1)
        clashes = later[((shared > 1) | is_within | (stamps[later] == stamps[i])) & places[owners[i], owners[later]]]
        if len(clashes):
            raise _overlap(periods, names[owners[i]], names[owners[clashes[0]]], starts[clashes[0]])


def _overlap(periods: Periods, one: str, other: str, start: float) -> DataError:
    if not periods.timed:
        return DataError(
            f"{one} and {other} cover the same places, and no time tells them apart. Name one of them under path, or "
            "give each a time axis, as cdo settaxis does."
        )
    day = _dates(np.array(start)).item()
    steps = f"Two time steps of {one}" if one == other else f"Time steps of {one} and {other}"
    return DataError(
        f"{steps} overlap on {day.day} {day:%B}{'' if periods.cyclic else f' {day.year}'}, so a row would get the mean "
        "of both. Keep one step for each day: narrow the look-up's path, or cut the files down, as cdo seldate does."
    )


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
