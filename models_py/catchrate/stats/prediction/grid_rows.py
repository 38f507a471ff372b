"""The reference rows of a `grid` index: every cell in every year and season, with the model's columns."""

from dataclasses import dataclass, replace

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.design.sample import UNSEEN, Category, Column, Columns, Grid, level_name, numbers_of
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.reference import moving_with

MAX_ROWS = 3_000_000


@dataclass(frozen=True)
class GridRows:
    columns: Columns
    cells: np.ndarray  # each row's row of the grid
    held: dict[str, str | float]  # the columns that have one value throughout
    unplaced: frozenset[str] = frozenset()  # those that only name random groups, whose effects are then 0

    def __len__(self) -> int:
        return len(self.cells)

    def category(self, name: str) -> Category:
        column = self.columns[name]
        assert isinstance(column, Category)
        return column

    def take(self, rows: np.ndarray) -> "GridRows":
        return replace(self, columns={name: each[rows] for name, each in self.columns.items()}, cells=self.cells[rows])

    def adding(self, columns: Columns) -> "GridRows":
        return replace(self, columns={**columns, **self.columns})

    def crossed(self, name: str, levels: tuple[str, ...]) -> "GridRows":
        if len(self) * len(levels) > MAX_ROWS:
            raise FitError(Finding("grid_too_large", cells=len(self) * len(levels), limit=MAX_ROWS))
        rows, codes = np.divmod(np.arange(len(self) * len(levels)), len(levels))
        return self.take(rows).adding({name: Category(codes.astype(np.int32), levels)})


def grid_of(fit: FittedModel) -> Grid:
    if fit.sample.grid is None:
        raise FitError(Finding("no_grid"))
    if not len(fit.sample.grid):
        raise FitError(Finding("empty_grid"))
    return fit.sample.grid


def grid_rows(fit: FittedModel, by: str | None = None) -> GridRows:
    """The reference rows. They have the column `by`, and are in each of its levels if the grid does not give it."""
    grid = grid_of(fit)
    rows = _in_seasons(fit, _in_years(fit, GridRows(grid.columns, np.arange(len(grid)), {})), by)
    if by and by not in rows.columns:
        rows = rows.crossed(by, fit.sample.category(by).levels)
        rows = rows.adding(moving_with(fit, by, rows.category(by).codes))
    _refuse_unknown(fit, rows)
    in_coding = {name for term in fit.design.coding.terms for name in term.columns}
    yearly = moving_with(fit, "year", rows.category("year").codes)
    filled, held, unplaced = dict[str, Column](), {}, set()
    for name in sorted(in_coding - set(rows.columns)):
        own = fit.sample.columns[name]
        if name not in grid.reference and name in yearly:
            filled[name] = yearly[name]
        elif name not in grid.reference and name not in fit.model.required_columns and isinstance(own, Category):
            filled[name] = Category(np.full(len(rows), UNSEEN, np.int32), own.levels)
            unplaced.add(name)
        else:
            filled[name], held[name] = _held(name, own, grid.reference.get(name), len(rows))
    held = {name: value for name, value in held.items() if name in fit.model.columns}
    return replace(rows.adding(filled), held=held, unplaced=frozenset(unplaced))


def _in_years(fit: FittedModel, rows: GridRows) -> GridRows:
    years = fit.sample.year.levels
    if "year" not in rows.columns:
        return rows.crossed("year", years)
    rows = _within(rows, "year", years)
    if lacking := [year for year in years if year not in rows.category("year").tidy().levels]:
        raise FitError(Finding("grid_lacks_years", years=list(map(int, lacking))))
    return rows


def _in_seasons(fit: FittedModel, rows: GridRows, by: str | None) -> GridRows:
    """The rows in each month or quarter that the model needs and that has sets, with equal weight."""
    reference = grid_of(fit).reference
    needed = {by, *(name for term in fit.design.coding.terms for name in term.columns if name not in reference)}
    if "month" in needed and "month" not in rows.columns:
        rows = rows.crossed("month", fit.sample.category("month").levels)
    if "month" in rows.columns:
        quarters = (numbers_of(rows.columns["month"]) + 2) // 3
        if "quarter" in rows.columns:
            rows = rows.take(np.flatnonzero(quarters == numbers_of(rows.columns["quarter"])))
        elif "quarter" in needed:
            rows = rows.adding({"quarter": Category.of(quarters)})
    elif "quarter" in needed and "quarter" not in rows.columns:
        rows = rows.crossed("quarter", fit.sample.category("quarter").levels)
    for name in {"month", "quarter"} & needed:
        rows = _within(rows, name, fit.sample.category(name).levels)
    return rows


def _within(rows: GridRows, name: str, levels: tuple[str, ...]) -> GridRows:
    recoded = rows.category(name).recoded(levels)
    return replace(rows, columns={**rows.columns, name: recoded}).take(np.flatnonzero(recoded.codes != UNSEEN))


def _refuse_unknown(fit: FittedModel, rows: GridRows) -> None:
    factors = {name for term in fit.model.terms for name in (term.factors if term.latent else term.columns)}
    for name in (name for name in fit.model.columns if name in rows.columns):
        column = rows.columns[name]
        empty = column.codes == UNSEEN if isinstance(column, Category) else ~np.isfinite(column)
        if empty.any():
            lat, lon = (numbers_of(rows.columns[axis])[empty][0] for axis in ("lat", "lon"))
            cells = len(np.unique(rows.cells[empty]))
            raise FitError(Finding("empty_grid_column", column=name, cells=cells, lat=lat, lon=lon))
        if isinstance(column, Category) and name in factors:
            unseen = [level for level in column.tidy().levels if level not in fit.sample.category(name).levels]
            if unseen:
                raise FitError(Finding("unfished_grid_level", column=name, level=unseen[0]))


def _held(name: str, own: Column, given: str | float | None, count: int) -> tuple[Column, str | float]:
    """A column that is held at the value given, or else at the sets' mean or commonest level; and that value."""
    if not isinstance(own, Category):
        value = float(own.mean() if given is None else given)
        return np.full(count, value), value
    level = own.levels[np.bincount(own.codes).argmax()] if given is None else level_name(given)
    if level not in own.levels:
        raise FitError(Finding("unknown_reference", column=name, level=level, choices=own.levels[:10]))
    return Category(np.full(count, own.levels.index(level), np.int32), own.levels), level
