"""The days that each time step of a grid stands for. Products stamp a mean at its start or in its middle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catchrate.errors import DataError

_COMMON_YEAR = np.datetime64("1970", "Y")


@dataclass(frozen=True)
class Steps:
    """One file's, in days since 1970."""

    stamps: np.ndarray
    bounds: np.ndarray | None = None  # [step, start and end], where the file gives them
    cyclic: bool = False  # a climatology: the same in every year, and stamped in 1970
    timed: bool = True


def intervals(files: Sequence[Steps], names: Sequence[str]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The start and the end of each step, by file."""
    stamps = np.concatenate([steps.stamps for steps in files])
    if not any(steps.timed for steps in files):
        return [np.array([-1e6])] * len(files), [np.array([1e6])] * len(files)
    if len({(steps.timed, steps.cyclic) for steps in files}) > 1:
        raise DataError(f"{names[0]} and the files stacked with it differ in their kind of time. Stack only one kind.")
    if all(steps.bounds is not None for steps in files):
        starts, ends = np.concatenate([np.asarray(steps.bounds) for steps in files]).T
        # Bounds that end on a month's last day mean to include it.
        whole = (ends % 1 == 0) & (ends - starts >= 27) & (_floor(ends + 1, "M") == ends + 1)
        starts, ends = starts, ends + whole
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
    whole = np.floor(days).astype(np.int64).astype("datetime64[D]")
    return whole.astype(f"datetime64[{unit}]").astype("datetime64[D]").astype(float)


def within_year(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same days in 1970, as a climatology is stamped. A whole year is all of it, whenever it starts."""
    known = np.nan_to_num(start)
    months = np.floor(known).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
    first = (_COMMON_YEAR + months.astype("timedelta64[M]")).astype("datetime64[D]").astype(float)
    following = _floor(first + 32, "M")
    length = end - start
    moved = np.where(length > 360, 0, np.minimum(first + start - _floor(known, "M"), following - 1))
    return moved, np.where(length > 27, _floor(moved + np.nan_to_num(length) + 5, "M"), moved + length)
