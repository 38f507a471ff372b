"""What a weighted length composition's fish are raised to: an estimate's catch, or the areas' abundance."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.catch.effort import AREA, FleetEffort, grouped, ratio
from catchrate.estimate.catch.raising import Raising, in_units, read_raising
from catchrate.estimate.catch.totals import Totals
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets
from catchrate.estimate.space import area_sizes
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.study.sections.fish import Composition


@dataclass(frozen=True)
class Population:
    raising: Raising
    number: np.ndarray  # [part, year, stratum]
    fleet: FleetEffort
    sets: Sets

    def numbers(self, drawn: np.ndarray | None = None) -> dict[str | None, np.ndarray]:
        """Of the parts that were measured. To spare a refit, a replicate moves each as its nominal CPUE."""
        change = 1 if drawn is None else np.nan_to_num(ratio(self._nominal(drawn), self._full_nominal), nan=1)
        by_part = zip(self.raising.parts, np.nan_to_num(self.number) * change, strict=True)
        return {part: number for part, number in by_part if part in self.raising.sizes}

    @cached_property
    def borrowed_shares(self) -> np.ndarray:
        """[year, region]: the share of the fish that take the lengths of other years or areas."""
        numbers = self.numbers()
        far = [own * self.raising.sizes[part].is_far.reshape(own.shape) for part, own in numbers.items()]
        return ratio(*(self.fleet.by_region(np.sum(each, axis=0)) for each in (far, list(numbers.values()))))

    def _nominal(self, drawn: np.ndarray) -> np.ndarray:
        sample, (cells, groups) = self.sets.sample, self._cells
        catch, hooks = (
            grouped(self.fleet.total(cells, drawn * each), groups, groups.max() + 1)
            for each in (sample.catch, sample.hooks)
        )
        return ratio(catch, hooks)[:, groups] * self.raising.shares(drawn)

    @cached_property
    def _full_nominal(self) -> np.ndarray:
        return self._nominal(np.ones(len(self.sets.sample)))

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        return self.fleet.cells(self.sets.sample.columns), self.fleet.groups(self.raising.columns)


def population(
    ctx: Context, fits: Fits, composition: Composition, catches: Mapping[str, Totals], fleet: FleetEffort, sets: Sets
) -> Population:
    study, totals = ctx.study, None
    columns: tuple[str, ...] = AREA
    back_cast, base_years = np.zeros(len(fleet.years), bool), None
    if composition.weight_by == "catch":
        assert study.catch
        name = composition.estimate or next(iter(study.catch.estimates))
        if (totals := catches.get(name)) is None:
            raise FitError(f"The catch estimate {name} failed. Mend it first.")
        columns, back_cast, base_years = totals.fish.columns, ~totals.history.source.observed, totals.history.base_years
    # An estimate's own raising will not serve: it numbers the sets in its own order, and the draws here are of `sets`.
    raising = read_raising(ctx.db, study, fleet, sets, columns, back_cast, base_years)
    if not raising.sizes:
        raise FitError(
            "No measured fish has a known fate. Say which fates they stand for, as in catch.measured_fates: [retained] "
            "or [retained, dead, alive]."
        )
    if totals:
        return Population(raising, totals.estimated_parts[:, 0], fleet, sets)
    sizes = study.area_weights_of(composition) or area_sizes(ctx.db, study, "marts.sets")
    if not sizes and len(fleet.areas) > 1:
        raise FitError(
            "Weighting by abundance needs each area's size. Give area_weights, with 1 for areas of one size."
        )
    table = _cpue(ctx, fits, composition).reindex(index=fleet.years, columns=fleet.areas).to_numpy(float)
    by_area = np.nan_to_num(table) * [sizes.get(area, 0) if sizes else 1 for area in fleet.areas]
    abundance = by_area[:, fleet.strata["area"].codes] / fleet.over_area(np.ones(fleet.shape))
    shares, mean_kg = raising.estimates
    return Population(raising, in_units(shares * abundance, fleet.unit, mean_kg)[:, 0], fleet, sets)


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
