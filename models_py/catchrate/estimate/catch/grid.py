"""The fleet's effort by year and area, on which every catch method works."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.stats.design.sample import Category, Columns
from catchrate.study import Study
from catchrate.study.inputs import KILOGRAMS


@dataclass(frozen=True)
class FleetEffort:
    """A matrix has a row for each year and a column for each area. NaN is unknown."""

    years: np.ndarray  # those of the logbook or the sets
    areas: tuple[str, ...]
    regions: Mapping[str, tuple[str, ...]]  # with "all"
    hooks: np.ndarray  # in the logbook
    effort: np.ndarray  # raised, in thousands of hooks; 0 throughout a year that has no coverage
    logged: np.ndarray  # the logbook's own catch, in logged_unit
    sampled: np.ndarray  # whether there are used sets
    weight_kg: np.ndarray  # of a fish, by year
    unit: str  # of the sets' catch, and so of every rate
    logged_unit: str

    @property
    def estimated(self) -> np.ndarray:
        """Which years get an estimate."""
        return self.effort.sum(axis=1) > 0

    def rows(self, year: Category) -> np.ndarray:
        """Each level's row."""
        return np.searchsorted(self.years, [int(level) for level in year.levels])

    def cells(self, columns: Columns) -> np.ndarray:
        """Each set's place in a flattened matrix."""
        year, area = columns["year"], columns["area"]
        assert isinstance(year, Category) and isinstance(area, Category)
        return self.rows(year)[year.codes] * len(self.areas) + area.recoded(self.areas).codes

    def total(self, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(cells, values, self.hooks.size).reshape(self.hooks.shape)

    @cached_property
    def members(self) -> list[np.ndarray]:
        """Which areas each region has."""
        return [np.isin(self.areas, areas) for areas in self.regions.values()]

    def by_region(self, matrix: np.ndarray) -> np.ndarray:
        """Add up the areas, to give a column for each region."""
        return np.stack([matrix[:, members].sum(axis=1) for members in self.members], axis=1)

    def factor(self, unit: str, wanted: str) -> np.ndarray:
        """What turns each year's catch into another unit, as a column."""
        if unit == wanted:
            return np.ones((len(self.years), 1))
        kg = {name: np.full(len(self.years), size) for name, size in KILOGRAMS.items()} | {"number": self.weight_kg}
        return ratio(kg[unit], kg[wanted])[:, None]


def read_grid(db: DuckDBPyConnection, study: Study) -> FleetEffort:
    cells = db.sql(
        """
        select year, area, hooks, raised_effort, logged_catch, sets
        from marts.raised_effort
        full join (select year, area, count(*)::double as sets from marts.sets group by all) using (year, area)
        """
    ).df()
    years = np.unique(cells["year"].to_numpy(int))

    def matrix(column: str) -> np.ndarray:
        table = cells.pivot(index="year", columns="area", values=column)
        return table.reindex(index=years, columns=study.area_names).to_numpy(float)

    hooks, logged = np.nan_to_num(matrix("hooks")), matrix("logged_catch")
    recorded = np.isfinite(logged).any(axis=1, keepdims=True)
    weights = db.sql("select year, weight_kg from marts.mean_weights").df().set_index("year")["weight_kg"]
    return FleetEffort(
        years=years,
        areas=study.area_names,
        regions={**study.regions, "all": study.area_names},
        hooks=hooks,
        effort=np.nan_to_num(matrix("raised_effort")),
        logged=np.where(recorded & (hooks == 0), 0, logged),
        sampled=matrix("sets") > 0,
        weight_kg=weights.reindex(years).to_numpy(float),
        unit=study.catch_unit,
        logged_unit=study.logbook_catch_unit,
    )


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Unknown where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)
