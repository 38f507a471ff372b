"""Which of the checks' runs, and which of their years, may be shown.

A run that keeps too few vessels in a year gives their catch rate. One that leaves out or alters the sets of too few,
and says which, gives theirs by its difference from the index.
"""

from collections.abc import Callable, Collection
from functools import cached_property

import pandas as pd

from catchrate.report.privacy.withheld import Withheld
from catchrate.stats.departures import Departures
from catchrate.study import Study

RUN = ["analysis", "check", "position"]


class SharedRuns:
    """Applies that rule to results.check_runs and results.check_series. `labelled` categories can identify a vessel."""

    def __init__(
        self, query: Callable[[str], pd.DataFrame], study: Study, withheld: Withheld, labelled: Collection[str]
    ) -> None:
        self._query, self._withheld, self._aliases = query, withheld, study.checks.aliases(labelled)

    def shown(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Rows of either table. A run that loses some years is compared with the index again over the others."""
        rows = rows[~_keys(rows).isin(self.hidden)]
        for key, kept in self._thinned.items():
            if "year" in rows:
                rows = rows[~_keys(rows).isin([key]) | rows["year"].isin(kept.years)]
            if (own := _keys(rows).isin([key])).any():
                for name, values in (kept.series if "year" in rows else kept.summary).items():
                    rows.loc[own, name] = values
        names = rows["run"].mask(rows["check"] == "sensitivity", rows["run"].replace(self._aliases))
        names = names.mask(rows["check"] == "leave_out_vessels", "vessel")  # its rank would tell whose label it has
        counts = dict.fromkeys(rows.columns.intersection(["vessels", "changed_vessels"]), float("nan"))
        return rows.assign(run=names, **counts)

    @cached_property
    def hidden(self) -> set[tuple[str, str, int]]:
        """The analysis, check and position of each run that may not be shown at all."""
        runs = self._query(f"from results.check_runs where changed_vessels < {self._withheld.least_in_a_run}")
        return {*_keys(runs), *(key for key, kept in self._thinned.items() if not kept.can_be_compared)}

    @cached_property
    def _thinned(self) -> dict[tuple[str, str, int], Departures]:
        """What is left of each run that has thin years. Those that the index withholds are among them."""
        rows, of_index = self._query("from results.check_series"), self._withheld.index_years
        rows = rows[~rows["analysis"].isin(self._withheld.analyses)]
        withheld = [(name, year) for name, years in of_index.items() for year in years]
        is_thin = rows["vessels"] < self._withheld.least_in_a_run
        is_thin |= pd.MultiIndex.from_frame(rows[["analysis", "year"]]).isin(withheld)
        found = {}
        for key in _keys(rows[is_thin]).unique():
            kept = rows[_keys(rows).isin([key]) & ~is_thin]
            found[key] = Departures.of(*(kept[name].to_numpy() for name in ("year", "relative", "base")))
        return found


def _keys(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[RUN])
