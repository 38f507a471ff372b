"""One yearly series as two runs gave it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from catchrate.terminal import aligned
from catchrate.words import counted

OUTSIDE = "* outside the old interval"


class YearValue(NamedTuple):
    value: float
    lower: float | None
    upper: float | None


Series = Mapping[int, YearValue]


def same(old: float | None, new: float | None) -> bool:
    """Equal but for rounding, which differs between machines."""
    return old == new or (old is not None and new is not None and math.isclose(old, new, rel_tol=1e-7))


def series_changes(title: str, old: Series, new: Series, trend: bool = False, same_unit: bool = True) -> list[str]:
    """With `trend`, the change is also given with both series scaled to one mean over their common years.

    Series in different units can be compared only so.
    """
    if not old or not new:
        return [f"{title}: only the {'new' if new else 'old'} run has values, {min(old or new)} to {max(old or new)}."]
    if old.keys() == new.keys() and all(same(old[year].value, new[year].value) for year in old):
        intervals = all(all(map(same, old[year], new[year])) for year in old)
        return [] if intervals and same_unit else [f"{title}: the same values, with other intervals or units."]

    common = sorted(old.keys() & new.keys())
    totals = [sum(series[year].value for year in common) for series in (old, new)]
    scale = totals[0] / totals[1] if all(totals) else math.nan
    judged = {year: new[year].value * (1 if same_unit else scale) for year in common}
    testable = [year for year in common if None not in old[year] and not math.isnan(judged[year])]
    outside = [year for year in testable if _is_outside(judged[year], old[year])]

    header = ["year", "old", "old interval", "new", "change", "in trend", ""]
    rows = []
    for year in sorted(old.keys() | new.keys()):
        before, after = old.get(year), new.get(year)
        row = [str(year), *_described(before), _described(after)[0]]
        if before and after:
            row += [_percent(before.value, after.value), _percent(before.value, after.value * scale)]
            rows.append([*row, OUTSIDE if year in outside else ""])
        else:
            rows.append([*row, "", "", "only in the new run" if after else "only in the old run"])
    hidden = ["in trend"] * (not trend) + ["change"] * (not same_unit)
    shown = [column for column, name in enumerate(header) if name not in hidden]
    header, *rows = ([line[column] for column in shown] for line in (header, *rows))
    table = aligned(header, rows, [bool(name) for name in header], indent="  ")
    return [f"{title}: {_finding(outside, testable, same_unit)}", *table.split("\n"), ""]


def _is_outside(value: float, old: YearValue) -> bool:
    assert old.lower is not None and old.upper is not None
    return not (old.lower <= value <= old.upper or same(old.value, value))


def _finding(outside: list[int], testable: list[int], same_unit: bool) -> str:
    if not testable:
        return "changed. The old run has no interval to judge the change by."
    years = f" ({', '.join(map(str, outside))})" if outside else ""
    scaled = "" if same_unit else ", once the new series is scaled to the old one's mean"
    return f"{len(outside)} of {counted(len(testable), 'year')} moved outside the old 95% interval{years}{scaled}."


def _described(point: YearValue | None) -> tuple[str, str]:
    if point is None:
        return "", ""
    if point.lower is None or point.upper is None:
        return _number(point.value), ""
    return _number(point.value), f"{_number(point.lower)} to {_number(point.upper)}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 999.5 or value == 0 else f"{value:#.4g}"


def _percent(old: float, new: float) -> str:
    if math.isnan(new) or (old == 0 and new != 0):
        return ""
    return "0.0%" if same(old, new) else f"{new / old - 1:+.1%}"
