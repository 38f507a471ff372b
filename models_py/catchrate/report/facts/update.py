"""The run beside the one that `paper.previous` names: its totals, its indices and its catch."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from catchrate.compare import Previous, SeriesChange, changed_totals, yearly_series, yearly_totals
from catchrate.report import numbers
from catchrate.report.facts import series
from catchrate.report.results import ALL, Fit, Results

UNCHANGED = 0.0005  # a relative difference that no table would show


class TotalsChange(NamedTuple):
    """How an input's yearly sets, effort and catch changed."""

    added: pd.DataFrame  # the totals of the new years
    dropped: pd.Index  # the years that are gone
    before: pd.DataFrame  # the totals of the years that were revised
    after: pd.DataFrame
    withheld: pd.Index  # the years of both runs that either does not show


def totals_change(results: Results, previous: Previous, source: str) -> TotalsChange:
    then = previous.tables.totals(source)
    now = yearly_totals(results.table("effort_by_region", input=source, region=ALL))
    shown = now.dropna(subset="hooks").index.intersection(then.dropna(subset="hooks").index)
    before, after = changed_totals(then.loc[shown], now.loc[shown])
    withheld = now.index.intersection(then.index).difference(shown)
    return TotalsChange(now[~now.index.isin(then.index)], then.index.difference(now.index), before, after, withheld)


def against(now: float, then: float) -> str:
    """A value beside its earlier one, such as "12% lower"."""
    return "all but unchanged" if abs(now / then - 1) < UNCHANGED else numbers.compared(now / then)


def previous_index(results: Results, fit: Fit) -> pd.DataFrame:
    """The previous index that a fit continues, without the years that are now withheld. Empty if there is none."""
    if (previous := results.previous) is None:
        return pd.DataFrame()
    rows = previous.tables.index(previous.analysis_for(fit.name, results.study))
    return rows.drop(index=list(results.disclosure.withheld.index_years.get(fit.name, ())), errors="ignore")


def index_changes(results: Results) -> Iterator[tuple[Fit, SeriesChange]]:
    """Each of the paper's indices that has two years or more in common with a previous one."""
    for fit in series.headline_fits(results):
        then = previous_index(results, fit)
        then = then.assign(upper=then["upper"].where(then["upper"] > then["lower"]))  # an interval has some width
        change = SeriesChange(then, yearly_series(fit.index, "standardized"))
        if len(change.years) > 1 and change.scaled.notna().any():
            yield fit, change


def catch_changes(results: Results, estimate: str) -> Iterator[tuple[series.TimeSeries, SeriesChange]]:
    """An estimate's catch of each stock, beside that of the previous assessment files."""
    previous = results.previous
    assert previous and previous.estimate
    for region, catch in series.catches(results, estimate).items():
        then = previous.tables.catch(previous.estimate, region, "tonnes" if catch.unit == "t" else "number")
        yield catch, SeriesChange(then, catch.rows.set_index("year"))
