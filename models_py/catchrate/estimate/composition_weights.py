"""The weights by which a length composition combines its areas: their catch, or their abundance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.catch.effort import FleetEffort, ratio, read_effort
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.study.fish import Composition
from catchrate.study.inputs import KILOGRAMS


@dataclass(frozen=True)
class AreaWeights:
    """[year, area], with one more area, of weight 0, for the fish of no known area. None counts the fish."""

    values: np.ndarray | None = None
    nominal: Callable[[np.ndarray], np.ndarray] | None = None  # a draw's nominal CPUE ÷ that of the full data
    cautions: tuple[str, ...] = ()

    def in_replicate(self, drawn: np.ndarray) -> np.ndarray | None:
        """Each weight moves as its area's nominal CPUE does, which spares a refit."""
        return self.values if self.values is None or self.nominal is None else self.values * self.nominal(drawn)


def area_weights(
    ctx: Context, fits: Fits, composition: Composition, years: np.ndarray, sets: Sets | None
) -> AreaWeights:
    if composition.weight_by == "none":
        return AreaWeights()
    study, fleet, cautions = ctx.study, read_effort(ctx.db, ctx.study), []
    if composition.weight_by == "catch":
        table = _catch(ctx, fleet, composition)
    else:
        sizes = study.area_weights_of(composition)
        if sizes is None and len(fleet.areas) > 1:
            cautions.append("The areas are taken to be of one size, in weighting by abundance. Give area_weights.")
        table = _cpue(ctx, fits, composition).reindex(index=fleet.years, columns=fleet.areas)
        # An area without sets has no fish either. Its mean CPUE serves only to say how much was not sampled.
        table = table.fillna(table.mean()) * [1 if sizes is None else sizes.get(area, 0) for area in fleet.areas]
    values = table.reindex(index=years, columns=[*fleet.areas, None]).fillna(0).to_numpy(float)
    return AreaWeights(values, _nominal_change(fleet, sets, years) if sets else None, tuple(cautions))


def _catch(ctx: Context, fleet: FleetEffort, composition: Composition) -> pd.DataFrame:
    """In number, since a composition is of fish; in the catch's own unit where there is no mean weight."""
    assert ctx.study.catch
    name = composition.estimate or next(iter(ctx.study.catch.estimates))
    rows = ctx.db.execute("select year, area, catch, unit from results.area_rates where estimate = ?", [name]).df()
    if rows.empty:
        raise FitError(f"The catch estimate {name} failed. Mend it first.")
    rows["kg"] = rows["catch"] * rows["unit"].map(KILOGRAMS)  # empty where the catch is in number
    catch, kg = (
        rows.pivot(index="year", columns="area", values=name).reindex(index=fleet.years, columns=fleet.areas)
        for name in ("catch", "kg")
    )
    shares = np.where(fleet.effort > 0, fleet.effort, 1e-12)
    weight_kg = fleet.by_area(shares * fleet.weight_kg) / np.maximum(fleet.by_area(shares), 1e-300)
    has_weights = np.isfinite(weight_kg).all(axis=1, keepdims=True)
    return (kg / np.where(has_weights, weight_kg, np.nan)).fillna(catch)


def _cpue(ctx: Context, fits: Fits, composition: Composition) -> pd.DataFrame:
    """By year and area."""
    planned = [one for one in ctx.study.planned if one.source == composition.analysis]
    if not planned:
        query = "select year, area, sum(catch) / sum(hooks) as cpue from marts.strata group by all"
        return ctx.db.sql(query).df().pivot(index="year", columns="area", values="cpue")
    tables = []
    for one in planned:
        fit, _ = fits.fit_of(one)
        index = index_of(fit, one.analysis.index, one.analysis.area_weights, None if one.areas else "area")
        areas = list(fit.sample.category("area").levels)
        tables.append(pd.DataFrame(estimate(index).reshape(len(areas), -1).T, fit.sample.years, areas))
    return pd.concat(tables, axis=1)


def _nominal_change(fleet: FleetEffort, sets: Sets, years: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    sample, cells, rows = sets.sample, fleet.cells(sets.sample.columns), np.searchsorted(fleet.years, years)

    def nominal(drawn: np.ndarray) -> np.ndarray:
        catch, hooks = (fleet.by_area(fleet.total(cells, drawn * each))[rows] for each in (sample.catch, sample.hooks))
        return np.pad(ratio(catch, hooks), [(0, 0), (0, 1)])

    full = nominal(np.ones(len(cells)))
    return lambda drawn: np.nan_to_num(ratio(nominal(drawn), full), nan=1)
