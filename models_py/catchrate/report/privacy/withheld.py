"""Which totals and which years of a series may not be shown, by the rule of `paper.min_vessels`."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scipy

from catchrate.report.names import ALL
from catchrate.report.privacy.remainders import thin_remainders
from catchrate.study import Study
from catchrate.study.columns import FLEET
from catchrate.study.trends import analyses_in

MOST_UNIONS = 500  # sets of too few vessels that are tried. With more, a total is withheld untried
BESIDE, REVISED = "withheld_beside", "withheld_revised"  # the tables of `reporting` that beside.py writes
_ZERO = 1e-8

Key = TypeVar("Key")


class Withheld:
    """What is withheld, from the schema `reporting`'s counts of vessels, differencing, and what the study allows."""

    def __init__(self, query: Callable[[str], pd.DataFrame], study: Study) -> None:
        self._query, self._study, self._least = query, study, study.paper.min_vessels

    @cached_property
    def places(self) -> pd.DataFrame:
        """The rows of reporting.place_vessels, with those that differencing would reveal withheld too."""
        rows = self._counted
        keys = rows[["input", "kind", "place", "year"]].itertuples(index=False, name=None)
        return rows.assign(withheld=rows["withheld"] | np.array([key in self._by_differencing for key in keys], bool))

    @cached_property
    def steps(self) -> set[tuple[int, int]]:
        """The step and year of each stage of filtering that is withheld."""
        counted = self._query("select step, year from reporting.stage_vessels where withheld")
        return {*counted.itertuples(index=False, name=None), *self._differenced("step")}

    @cached_property
    def level_totals(self) -> set[tuple[str, str, str, int]]:
        """The analysis, category, level and year of each stratum that has enough vessels, but would reveal others."""
        return set(self._differenced("level"))

    @cached_property
    def counts(self) -> set[str]:
        """The analyses whose number of sets, less the years that are shown, would give that of a year that is not."""
        rows = self.places.query("withheld and names_vessels and kind == 'analysis'")
        return set(rows["place"])

    @cached_property
    def index_years(self) -> dict[str, set[int]]:
        """For each analysis that has any, the years in which its index would give too few vessels' catch rate."""
        rows = self._thin_series[self._thin_series["kind"] == "analysis"]
        # A catch that is a sum of indices times effort, less the other areas' parts, would give a thin area's index.
        estimates = self._study.catch.estimates.values() if self._study.catch else ()
        standardized = [each for each in estimates if each.method == "standardized_cpue"]
        raised = [one.name for each in standardized for one in self._study.analyses_of(each)]
        rows = rows[(rows["vessels"] < self._least) | rows["place"].isin(raised)]
        return {str(name): set(own["year"]) for name, own in rows.groupby("place")}

    @cached_property
    def analyses(self) -> set[str]:
        """The analyses that have no year left."""
        years = self._counted[self._counted["kind"] == "analysis"]["place"].value_counts()
        return {name for name, hidden in self.index_years.items() if len(hidden) == years[name]}

    @cached_property
    def trends(self) -> set[str]:
        """The trends that rest on a withheld year of an index, which the other years and series would give away."""
        return {name for name in self._study.trends if self.index_years.keys() & analyses_in(self._study, name)}

    def effects(self, analysis: str) -> set[str]:
        """The categories whose effects are withheld: the fleet, if the analysis has too few vessels of one.

        Its years mark such a fleet whatever its label, and the others' effects would give its own, as they sum to 0.
        """
        return {FLEET} if analysis in self._with_a_small_fleet else set()

    def hides_effect(self, analysis: str, columns: Iterable[str]) -> bool:
        return not self.effects(analysis).isdisjoint(columns)

    @cached_property
    def _with_a_small_fleet(self) -> set[str]:
        if not self.least_in_a_run or not self._has("analysis_fleets"):
            return set()
        return set(self._query("from reporting.analysis_fleets where withheld")["analysis"])

    @cached_property
    def levels_beside(self) -> set[tuple[str, str, str, int]]:
        """An index is a weighted sum of its levels' series. So where one is thin, the smallest other is withheld."""
        keys, rows = ["analysis", "category", "year"], self._levels_of_series
        beside = rows[rows.groupby(keys)["withheld"].transform("any") & ~rows["withheld"]]
        smallest = beside.sort_values(["vessels", "level"]).drop_duplicates(keys)
        return set(smallest[["analysis", "category", "level", "year"]].itertuples(index=False, name=None))

    @cached_property
    def terms(self) -> dict[str, list[set[str]]]:
        """For each analysis, the variables that together give a withheld year's, stratum's or fleet's catch rate."""
        areas = self._thin_series.query("input == 'sets' and kind == 'area'")
        thin = self._levels_of_series[self._levels_of_series["withheld"]]
        found = {}
        for one in self._study.planned:
            categories = set(thin["category"][thin["analysis"] == one.name]) & set(one.analysis.index_by)
            if areas["place"].isin(one.areas or self._study.area_names).any():
                categories.add("area")
            found[one.name] = [{"year"}] if one.name in self.index_years else [{"year", name} for name in categories]
            found[one.name] += [{name} for name in self.effects(one.name)]
        return found

    @cached_property
    def _levels_of_series(self) -> pd.DataFrame:
        """The rows of reporting.level_vessels, or none if thin series may be shown."""
        if self._has("level_vessels") and self.names_vessels and not self._study.paper.share.thin_series:
            return self._query("from reporting.level_vessels")
        return pd.DataFrame(columns=["analysis", "category", "level", "year", "vessels"]).assign(withheld=False)

    @cached_property
    def names_vessels(self) -> bool:
        return bool(self._counted.query("input == 'sets'")["names_vessels"].any())

    @cached_property
    def catch_years(self) -> set[tuple[str, str, int]]:
        """The estimate, region and year of each catch that would give the effort, catch or rate of too few vessels."""
        if self._study.paper.share.thin_series or not self._study.catch:
            return set()
        thin = self._thin_series[self._thin_series["kind"] == "region"]
        splits = thin_remainders(self._query, self._study, False)
        revised = {key[2:] for key in self.revised if key[:2] == ("logbook", "region")}
        if thin.empty and not splits and not revised:
            return set()
        rows = self._query(
            # A spliced history's year is withheld as its source's is. Task 1 is published already.
            """select catch.estimate, source, region, year, basis, method, base_from, base_to
            from results.catch_estimates as catch join results.catch_methods as made on made.estimate = source
            where method <> 'official'"""
        )
        sources = rows.merge(thin, left_on="region", right_on="place", suffixes=("", "_thin"))
        is_logged = (sources["method"] == "logbook") & (sources["basis"] == "observed")
        own = (sources["year"] == sources["year_thin"]) & ((sources["input"] == "logbook") | ~is_logged)
        # A back-cast year has the mean rate of the base years, which less the others' would give a thin one's.
        is_base = sources["year_thin"].between(sources["base_from"], sources["base_to"])
        hidden = sources[own | (is_base & (sources["basis"] == "backcast"))]
        logged = rows.query("method == 'logbook' and basis == 'observed'")  # a total of the logbook, times a constant
        is_revised = pd.MultiIndex.from_frame(logged[["region", "year"]]).isin(revised)
        is_split = pd.MultiIndex.from_frame(rows[["source", "year"]]).isin(splits)
        hidden = pd.concat([hidden, rows[is_split], logged[is_revised]])
        return set(hidden[["estimate", "region", "year"]].itertuples(index=False, name=None))

    @cached_property
    def split_rates(self) -> set[tuple[str | None, int]]:
        """The raised column and the year of each split whose areas would give the sharks of too few vessels."""
        estimates = self._study.catch.estimates if self._study.catch else {}
        thin = thin_remainders(self._query, self._study, True) | thin_remainders(self._query, self._study, False)
        return {(estimates[name].raise_by, year) for name, year in thin}

    @cached_property
    def whole_fleet(self) -> bool:
        """Whether no year has enough vessels. The paper is then written in full, and is not for sharing."""
        rows = self._counted.query("names_vessels and kind == 'region' and place == @ALL")
        return bool((rows.groupby("input")["vessels"].max() < self._least).any())

    @cached_property
    def least_in_a_run(self) -> int:
        """The fewest vessels that a check's run may rest on in a year, or single out. It is 0 if there is no rule."""
        has_rule = self.names_vessels and not (self._study.paper.share.thin_series or self.whole_fleet)
        return self._least if has_rule and self._least > 1 else 0

    @cached_property
    def _counted(self) -> pd.DataFrame:
        return self._query("from reporting.place_vessels")

    @cached_property
    def _thin_series(self) -> pd.DataFrame:
        rows = self._counted.query("withheld and names_vessels")
        return rows[:0] if self._study.paper.share.thin_series else rows

    def _differenced(self, kind: str) -> Iterator[tuple]:
        return (key[2:] for key in self._by_differencing if key[1] == kind)

    @cached_property
    def _by_differencing(self) -> set[tuple]:
        """The totals that would reveal others. Each is an input, a kind of total, what names it, and its year."""
        if self._least == 1 or not self.names_vessels or not self._has("set_groups"):  # an early release lacks it
            return set()
        found: set[tuple] = set()
        for year, groups in self._query("from reporting.set_groups").groupby("year"):
            vessels = [frozenset(own) for own in groups["vessels"]]
            if len(frozenset().union(*vessels)) >= self._least:
                found |= {(*key, year) for key in revealing(self._totals(groups, year), vessels, self._least)}
        return found | self.beside | self.revised

    @cached_property
    def beside(self) -> set[tuple]:
        """The totals that would reveal others beside those of another study, if beside.py has found any."""
        return self._stored(BESIDE)

    @cached_property
    def revised(self) -> set[tuple]:
        """The same, beside those of an earlier paper."""
        return self._stored(REVISED)

    def _stored(self, table: str) -> set[tuple]:
        if not self.names_vessels or not self._has(table):
            return set()
        return {tuple(json.loads(total)) for total in self._query(f"from reporting.{table}")["total"]}

    def _has(self, table: str) -> bool:
        return not self._query(f"from duckdb_tables() where schema_name = 'reporting' and table_name = '{table}'").empty

    def shown_totals(self, groups: pd.DataFrame, year: Any) -> dict[tuple, np.ndarray]:
        """Which of these groups of sets are in each of a year's totals that are shown."""
        totals = self._totals(groups, year)
        return {key: members for key, members in totals.items() if (*key, year) not in self._by_differencing}

    def _totals(self, groups: pd.DataFrame, year: Any) -> dict[tuple, np.ndarray]:
        """The same for those that have enough vessels, in order of priority."""
        places, steps, levels = (rows[rows["year"] == year] for rows in self._with_enough_vessels)
        if places.empty:
            return {}
        totals = dict(self._totals_of_places(groups, places))
        for step in steps["step"] if self._study.filters else ():
            totals["sets", "step", step] = (groups["filters_passed"] >= step).to_numpy()
        return totals | dict(self._totals_of_levels(groups, levels) if self.strata else ())

    @cached_property
    def _with_enough_vessels(self) -> tuple[pd.DataFrame, ...]:
        steps, levels = (
            self._query(f"from reporting.{table} where not withheld {order}")
            if self._has(table)
            else pd.DataFrame(columns=["analysis", "category", "level", "step", "year"])
            for table, order in [("stage_vessels", "order by step desc"), ("level_vessels", "")]
        )
        return self._counted[~self._counted["withheld"]], steps, levels

    def _totals_of_places(self, groups: pd.DataFrame, places: pd.DataFrame) -> Iterator[tuple[tuple, np.ndarray]]:
        """The totals by priority: the logbook's, for the catch; regions, areas, then analyses; the larger first."""
        order = places["kind"].map({"region": 0, "area": 1, "analysis": 2})
        places = places.assign(order=order, is_part=places["place"] != ALL)
        regions = {**self._study.regions, ALL: self._study.area_names}
        ordered = places.sort_values(["input", "order", "is_part", "vessels"], ascending=[True, True, True, False])
        for source, kind, place in ordered[["input", "kind", "place"]].itertuples(index=False):
            if kind == "analysis":
                yield (source, kind, place), np.array([place in names for names in groups["analyses"]])
            else:
                areas = groups["logbook_area" if source == "logbook" else "area"]
                yield (source, kind, place), areas.isin(regions[place] if kind == "region" else [place]).to_numpy()

    def _totals_of_levels(self, groups: pd.DataFrame, levels: pd.DataFrame) -> Iterator[tuple[tuple, np.ndarray]]:
        asked = {one.name: one.analysis.index_by for one in self._study.planned}
        for analysis, category, level in levels[["analysis", "category", "level"]].itertuples(index=False):
            if category in asked.get(analysis, ()):
                place = self.strata.index(category)
                pairs = zip(groups["analyses"], groups["levels"], strict=True)
                members = np.array([analysis in names and own[place] == level for names, own in pairs])
                yield ("sets", "level", analysis, category, level), members

    @cached_property
    def strata(self) -> list[str]:
        """The categories of `index_by`, in the order of the `levels` of reporting.set_groups."""
        return sorted({name for one in self._study.planned for name in one.analysis.index_by})


def revealing(totals: Mapping[Key, np.ndarray], vessels: Sequence[frozenset[str]], least: int) -> list[Key]:
    """The totals to withhold against differencing. Each is shown if it is safe beside the earlier ones that are.

    A year's sets fall into groups that no published total tells apart, so each total is a vector of 0s and 1s over the
    groups. What a reader can work out is the span of the vectors that are shown. It must hold no vector that is 0
    outside the groups of fewer than `least` vessels. `vessels` are those of each group, or any `least` of them.
    """
    if not totals or not _reveals(np.array(list(totals.values()), float), vessels, least):
        return []
    shown, withheld = np.empty((0, len(vessels))), []  # an orthonormal basis
    for key, total in totals.items():
        new = total - shown.T @ (shown @ total)
        if (size := np.linalg.norm(new)) > _ZERO:
            if _reveals(wider := np.vstack([shown, new / size]), vessels, least):
                withheld.append(key)
            else:
                shown = wider
    return withheld


def _reveals(totals: np.ndarray, vessels: Sequence[frozenset[str]], least: int) -> bool:
    totals, vessels = _merged(totals, vessels)
    thin = np.array([len(own) < least for own in vessels])
    if not thin.any() or not len(within := _within(totals, thin)):
        return False
    unions = _small_unions(set(compress(vessels, abs(within).max(axis=0) > _ZERO)), least)
    return len(unions) > MOST_UNIONS or any(
        len(_within(within, np.array([own <= union for own in vessels]))) for union in unions
    )


def _merged(totals: np.ndarray, vessels: Sequence[frozenset[str]]) -> tuple[np.ndarray, list[frozenset[str]]]:
    """The totals and the vessels, with one group in place of any that these totals do not tell apart."""
    _, first, place = np.unique(totals.round(10), return_index=True, return_inverse=True, axis=1)
    merged: list[set[str]] = [set() for _ in first]
    for i, own in zip(place.ravel(), vessels, strict=True):
        merged[i] |= own
    return totals[:, first], list(map(frozenset, merged))


def _within(totals: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Rows that span the sums and differences of the totals which are 0 outside these groups."""
    left, sizes, _ = scipy.linalg.svd(totals * ~groups, full_matrices=len(totals) > len(groups))
    found = left[:, (sizes > _ZERO).sum() :].T @ totals
    return found[np.linalg.norm(found, axis=1) > _ZERO]


def _small_unions(vessels: set[frozenset[str]], least: int) -> set[frozenset[str]]:
    """The unions of these sets of vessels that have fewer than `least`."""
    unions: set[frozenset[str]] = {frozenset()}
    for own in vessels:
        if len(unions) <= MOST_UNIONS:
            unions |= {union | own for union in unions if len(union | own) < least}
    return unions
