"""A result table as it may leave the agency, by the rule that its YAML declares under `meta: {share: ...}`.

The warehouse has decided what is withheld, in the schema `reporting`. Here that is applied to the rows.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from catchrate.report.squares import Squares
from catchrate.warehouse.results import Sharing

WITHHELD = "withheld"  # the column that marks the rows whose values were blanked
_TOTALS = ("sets", "hooks", "catch", "zero_percent", "nominal", "relative_nominal")
_LISTED = {  # the rules whose withheld rows the warehouse lists: their keys, and the list
    "step": (["step", "year"], "select step, year from reporting.stage_vessels where withheld"),
    "catch_level": (["by", "level", "year"], "select category, level, year from reporting.catch_levels where withheld"),
}


class Disclosure:
    def __init__(self, query: Callable[[str], pd.DataFrame]) -> None:
        self._query = query

    def apply(self, rows: pd.DataFrame, rule: Sharing) -> pd.DataFrame:
        for name, condition in rule.omit.items():
            rows = rows.assign(**{name: rows[name].mask(rows.eval(condition))})
        if rule.by is None:
            return rows
        if rows.empty:
            return rows.assign(**{WITHHELD: False})
        if rule.by == "position":
            return self.squares(by_year=False).averaged(rows)
        if rule.by == "value":
            return self._at_round_values(rows)
        if rule.by == "level":
            withheld = self._thin_levels(rows)
            rows = self._without_totals_beside(rows, withheld)
        elif rule.by in _LISTED:
            keys, sql = _LISTED[rule.by]
            withheld = _among(rows[keys], self._query(sql))
        else:
            withheld = self._thin_places(rows, rule)
        amounts = [name for name in rows.select_dtypes("number") if name != "year" and name not in rule.keep]
        blanked = {name: rows[name].mask(withheld) for name in rule.blank or amounts if withheld.any()}
        return rows.assign(**blanked, **{WITHHELD: withheld})

    @cached_property
    def places(self) -> pd.DataFrame:
        return self._query("from reporting.place_vessels")

    def withheld_years(self, kind: str, place: str) -> set[int]:
        """The years in which the sets of an area, a region or an analysis may not be described."""
        rows = self.places.query("withheld and input == 'sets'")
        return set(rows["year"][(rows["kind"] == kind) & (rows["place"] == place)])

    def squares(self, by_year: bool) -> Squares:
        return Squares.of(self._query(f"from reporting.map_squares where by_year = {by_year}"))

    def range_of(self, analysis: str, covariate: str) -> Any:
        """The `low`, `high` and `step` of the values of a number that may be shown, or None if none may."""
        return self._ranges.get((analysis, covariate))

    @cached_property
    def _ranges(self) -> dict[tuple[str, str], Any]:
        return {
            (row.analysis, row.covariate): row for row in self._query("from reporting.covariate_ranges").itertuples()
        }

    def _thin_places(self, rows: pd.DataFrame, rule: Sharing) -> np.ndarray:
        thin = self.places[self.places["withheld"] & (self.places["kind"] == rule.by)]
        if "input" in rows:
            return _among(rows[["input", rule.by, "year"]], thin[["input", "place", "year"]])
        thin = thin[thin["input"].isin(rule.of)]
        withheld = _among(rows[[rule.by, "year"]], thin[["place", "year"]])
        if rule.averaged and len(rows):  # a mean over years, less the years that are shown, would give the rest
            withheld |= (rows.eval(rule.averaged) & rows[rule.by].isin(thin["place"])).to_numpy(bool)
        return withheld

    def _thin_levels(self, rows: pd.DataFrame) -> np.ndarray:
        shown = self._query("select analysis, category, level, year from reporting.level_vessels where not withheld")
        return ~_among(rows[["analysis", "by", "level", "year"]], shown)

    def _without_totals_beside(self, rows: pd.DataFrame, withheld: np.ndarray) -> pd.DataFrame:
        """The other levels' totals, taken from the year's, would give those of a level or an area that is withheld."""
        keys = rows[["analysis", "by", "year"]]
        areas = self.places.query("withheld and kind == 'area' and input == 'sets'")
        beside = _among(keys, keys[withheld]) | ((rows["by"] == "area") & rows["year"].isin(areas["year"]))
        return rows.assign(**{name: rows[name].mask(beside) for name in _TOTALS if name in rows})

    def _at_round_values(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each number's curve, interpolated at the values that may be shown."""
        pieces = [rows[:0]]
        for (analysis, _, term), curve in rows.groupby(["analysis", "part", "term"], sort=False):
            if curve["value"].isna().all():
                pieces.append(curve)
            elif (shown := self.range_of(analysis, str(term))) is not None:
                curve = curve.sort_values("value")
                values = np.arange(round(shown.low / shown.step), round(shown.high / shown.step) + 1) * shown.step
                values = np.array([float(f"{value:.12g}") for value in values])
                values = values[(values >= curve["value"].min()) & (values <= curve["value"].max())]
                numbers = {
                    name: np.interp(values, curve["value"], curve[name]) for name in curve.select_dtypes("float")
                }
                pieces.append(curve.iloc[[0] * len(values)].assign(**numbers | {"value": values}))
        return pd.concat(pieces, ignore_index=True)


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    known = set(others.itertuples(index=False, name=None))
    return np.array([row in known for row in rows.itertuples(index=False, name=None)], bool)
