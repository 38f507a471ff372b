"""The bootstrap of a catch estimate's totals, and their intervals, by the rules that an index's intervals follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from catchrate.context import Context
from catchrate.errors import DataError
from catchrate.estimate.catch.data import EstimateData
from catchrate.estimate.catch.effort import FleetEffort, added_up, ratio
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.rates import STEP, RateEstimate, Rates
from catchrate.estimate.catch.totals import CATCH, UNITS, Amount, Totals
from catchrate.findings import Finding
from catchrate.stats.design.sample import Sample
from catchrate.stats.uncertainty.bootstrap import Draw, Draws, bootstrap
from catchrate.stats.uncertainty.intervals import FEW_UNITS, MANY_UNITS, Intervals, cv_of, intervals_of, se_of
from catchrate.stats.uncertainty.series import SeriesUncertainty, Units

MAX_VALUES = 200_000_000  # of all replicates together
BESIDE_WALD = 1000  # replicates, with no refit, of what a Wald interval takes from outside the model
MORTALITY, HISTORY, RARE = 1, 2, 3  # streams of random numbers


@dataclass(frozen=True)
class ReplicateTotals:
    totals: np.ndarray  # a stack of totals, for the replicates that did not fail
    chances: np.ndarray  # for each, the quantile of its post-release mortality
    drawn: int

    @property
    def failed(self) -> int:
        return self.drawn - len(self.totals)


def replicates_of(ctx: Context, data: EstimateData, rate_estimate: RateEstimate, totals: Totals) -> ReplicateTotals:
    """Draw the totals. With Wald intervals the rates are held, so that only the other sources of variation show."""
    history, fish, shape = totals.history, totals.fish, totals.estimates.shape
    others_vary = fish.fates or fish.draws_weights or data.estimate.keep_observed or history.from_mean_rate.any()
    count = BESIDE_WALD if data.uses_wald else data.bootstrap.replicates
    if not (count and (others_vary or (history.from_rates.any() and not data.uses_wald))):
        return ReplicateTotals(np.empty((0, *shape)), np.empty(0), 0)
    if count * (size := totals.estimates.size) > MAX_VALUES:
        raise DataError(Finding("too_many_catch_values", key=data.key, replicates=count, totals=size, limit=MAX_VALUES))
    sample, refit = rate_estimate.sets.sample, None if data.uses_wald else rate_estimate.refit
    label, rare = f"catch {data.name}", list(_rare_strata(data, sample, history))

    def statistic(draw: Draw) -> np.ndarray:
        """The totals, and then the chance."""
        rates = refit(draw.weights) if refit else history.rates
        if rare:
            rates = _with_rare_strata(rates, history, rare, draw.generator(RARE))
        values = totals(rates, draw.weights, draw.generator(HISTORY))
        return np.concatenate([values.ravel(), draw.generator(MORTALITY).random(1)])

    def drawn() -> dict[str, pd.DataFrame]:
        terms = [term for one in data.analyses for formula in one.analysis.formulas for term in formula.terms]
        draws = Draws(sample, data.bootstrap.seed, terms if refit else ())
        done = bootstrap(statistic, size + 1, draws, count, partial(ctx.workers.map, label=label))
        return {"replicates": pd.DataFrame({"value": done.values.ravel()})}

    key = [data.estimate, data.bootstrap, data.uses_wald, totals, sample, rate_estimate.cache_key]
    values = ctx.cache.tables(label, key, drawn)["replicates"]["value"].to_numpy().reshape(-1, size + 1)
    return ReplicateTotals(values[:, :size].reshape(-1, *shape), values[:, size], count)


def _rare_strata(data: EstimateData, sample: Sample, history: History) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each grouping of the strata by which rates differ, the log-scale sd that draws cannot show in each group.

    A rate from n units has a variance of v ÷ n, of which draws show only (n − 1) ÷ n, and so none of a single unit's.
    Thin years are widened later, but a stratum that is thin in all its years passes its error on to the other years.
    """
    fleet, source = history.fleet, history.source
    year, stratum = np.divmod(fleet.cells(sample.columns), fleet.shape[1])
    groups = fleet.groups(source.columns)
    counts = [(groups, source.units[history.base].sum(axis=0)[fleet.representatives(source.columns)])]
    modelled = data.analyses[0].analysis.columns if data.estimate.method == "model" else ()
    for name in sorted(set(modelled) & set(fleet.strata) - set(source.columns)):
        groups = fleet.groups([name])
        counts.append((groups, Units.of(groups[stratum], groups.max() + 1, sample.units).counts))
    for groups, count in counts:
        if (is_rare := (count > 0) & (count < FEW_UNITS)).any():
            cv = _cv_of_a_unit(sample, year * fleet.shape[1] + groups[stratum], fleet)
            yield groups, se_of(cv * is_rare / np.maximum(count, 1))


def _cv_of_a_unit(sample: Sample, cells: np.ndarray, fleet: FleetEffort) -> float:
    """The CV of a unit's catch in a cell, about that cell's rate, pooled over the cells that have several units."""
    pairs, pair = np.unique(sample.unit_codes * fleet.effort.size + cells, return_inverse=True)
    cell, catch, effort = pairs % fleet.effort.size, np.bincount(pair, sample.catch), np.bincount(pair, sample.effort)
    count, expected = np.bincount(cell)[cell], effort * ratio(np.bincount(cell, catch), np.bincount(cell, effort))[cell]
    squares = np.square(catch - expected) * count / np.maximum(count - 1, 1)
    total = np.square(expected[count > 1]).sum()
    return float(np.sqrt(squares.sum() / total)) if total else 0.0


def _with_rare_strata(
    rates: Rates, history: History, rare: Sequence[tuple[np.ndarray, np.ndarray]], rng: np.random.Generator
) -> Rates:
    """The rates times log-normal errors of mean 1. A stratum that the draw missed starts from its full-data rates."""
    errors = np.exp(sum((sd * rng.standard_normal(len(sd)) - sd**2 / 2)[groups] for groups, sd in rare))
    local = None if rates.local is None else rates.local * errors
    return replace(rates, values=history.completed(rates.values) * errors, local=local)


@dataclass(frozen=True)
class AmountEstimate:
    """One amount with its intervals. The arrays are [unit, year, domain]."""

    amount: Amount
    values: np.ndarray
    limits: dict[str, np.ndarray]  # lower, upper and cv
    method: np.ndarray
    is_replaced: np.ndarray  # where the bootstrap was off centre or too narrow, and another interval is given


@dataclass(frozen=True)
class Uncertainty:
    totals: Totals
    rate_estimate: RateEstimate
    replicates: ReplicateTotals
    uses_wald: bool

    @property
    def cluster(self) -> str | None:
        """What the sampling units are, or None for single sets."""
        return self.rate_estimate.sets.sample.cluster

    def amounts(self) -> Iterator[AmountEstimate]:
        """The catch, and then each of its fates, the discards and each scenario's removals."""
        totals, replicates = self.totals, self.replicates
        drawn = totals.amounts(replicates.totals, replicates.chances)
        for (amount, (values,)), (_, own) in zip(totals.amounts(totals.estimates[None]), drawn, strict=True):
            lower, upper, cv = np.full((3, *values.shape), np.nan)
            method, is_replaced = np.full(values.shape, None), np.full(values.shape, False)
            if self.uses_wald or len(own):
                se = ratio(np.sqrt(self._wald_variances[amount]), values)
                if not self.uses_wald:
                    se = se_of(se)
                elif len(own):
                    se = np.hypot(se, se_of(ratio(own.std(axis=0, ddof=1), values)))
                for where, intervals in self._intervals(amount, values, None if self.uses_wald else own, se):
                    lower[where], upper[where], cv[where] = intervals.lower, intervals.upper, intervals.cv
                    method[where], is_replaced[where] = intervals.method, intervals.off_centre | intervals.too_narrow
            yield AmountEstimate(amount, values, {"lower": lower, "upper": upper, "cv": cv}, method, is_replaced)

    @cached_property
    def units(self) -> np.ndarray:
        """[year, domain]: the effective number of sets or clusters behind each total."""
        history, fleet, sample = self.totals.history, self.totals.fleet, self.rate_estimate.sets.sample
        expected = fleet.effort * np.nan_to_num(history.mean_rates(history.rates.values))
        year, stratum = np.divmod(fleet.cells(sample.columns), fleet.shape[1])
        by_domain = []
        for strata in self.totals.domains.values():
            units = np.nan_to_num(history.effective_units(expected * strata)).round(6)
            if sample.units is not None:  # a vessel in several strata is one unit of their total
                distinct = Units.of(year[strata[stratum]], len(fleet.years), sample.units[strata[stratum]]).counts
                in_pools = history.source.units[:, strata].max(axis=1, initial=FEW_UNITS)
                units = np.minimum(units, np.maximum(distinct, in_pools))
            by_domain.append(units)
        return np.transpose(by_domain)

    @cached_property
    def _from_rates(self) -> np.ndarray:
        """[year, domain]: the totals that have a rate × effort in them."""
        return self.totals.history.from_rates @ self.totals.members

    @property
    def thin(self) -> np.ndarray:
        """[year, domain]: the totals that cannot show their own variance."""
        observed = self.totals.history.source.observed[:, None]
        return self._from_rates & observed & (self.units > 0) & (self.units < FEW_UNITS)

    @cached_property
    def lacks_years(self) -> np.ndarray:
        """[year, domain]: the totals that take the rate of other years, if no two years show how much it varies."""
        history = self.totals.history
        return (history.from_mean_rate @ self.totals.members) & (history.varying_years.sum() < 2)

    @cached_property
    def lacks_units(self) -> np.ndarray:
        """By domain: whether no year has two clusters to show how much they differ."""
        return bool(self.cluster) & self.thin.any(axis=0) & (self.units.max(axis=0) <= 1)

    @cached_property
    def _wald_variances(self) -> dict[Amount, np.ndarray]:
        """The variances that the rates alone give, by the delta method, or NaN if their covariance is unknown.

        No total's is below the model's own.
        """
        robust = self._variances(clustered=True)
        if not (self.uses_wald and self.cluster):
            return robust
        return {amount: np.maximum(robust[amount], own) for amount, own in self._variances(clustered=False).items()}

    def _variances(self, clustered: bool) -> dict[Amount, np.ndarray]:
        totals = self.totals
        variances: dict[Amount, np.ndarray] = {}
        for rates in self.rate_estimate.perturbed(clustered):
            for amount, (slope,) in totals.amounts((totals(rates) - totals.estimates)[None] / STEP):
                variances[amount] = variances.get(amount, 0) + np.square(slope)
        return variances or {amount: values * np.nan for amount, (values,) in totals.amounts(totals.estimates[None])}

    def _intervals(
        self, amount: Amount, values: np.ndarray, drawn: np.ndarray | None, se: np.ndarray
    ) -> Iterator[tuple[tuple[int, np.ndarray, int], Intervals]]:
        """For each unit and domain, the intervals of its observed years, and those of its back-cast years."""
        history, sample = self.totals.history, self.rate_estimate.sets.sample
        observed, all_units = history.source.observed, len(sample if sample.units is None else sample.units.levels)
        is_estimable = ~self.lacks_years & ~(self.lacks_units & self._from_rates)
        wanted = self._is_uncertain(amount) & (values > 0) & is_estimable
        for unit, domain in np.argwhere(wanted.any(axis=1)):
            for is_observed in (True, False):
                if not len(years := np.flatnonzero(wanted[unit, :, domain] & (observed == is_observed))):
                    continue
                own, errors = values[unit, years, domain], se[unit, years, domain]
                replicates = None if drawn is None else drawn[:, unit, :, domain][:, years]
                if is_observed:
                    counts = np.where(self.units[years, domain] > 0, self.units[years, domain], MANY_UNITS)
                    units = Units(counts, all_units, bool(self.cluster))
                    covariance = np.diag(np.nan_to_num(errors) ** 2)
                    intervals = SeriesUncertainty(own, replicates, covariance, units).absolute
                else:
                    intervals = _back_cast(own, replicates, errors, int(history.varying_years.sum()))
                yield (unit, years, domain), intervals

    def _is_uncertain(self, amount: Amount) -> np.ndarray:
        """[unit, year, domain]: the totals that have a sampling error, as a plain logbook total has not."""
        history, fish = self.totals.history, self.totals.fish
        held = [part for part, is_held in zip(fish.parts, self.totals.is_logged, strict=True) if is_held]
        as_logged = len(held) == len(fish.parts) if amount.quantity == CATCH else held == [amount.quantity]
        sampled = history.from_rates | (not as_logged)
        is_converted = [(unit == "number") != (history.fleet.logged_unit == "number") for unit in UNITS.values()]
        cells = np.array([sampled | (converted and fish.draws_weights) for converted in is_converted])
        return added_up(cells * history.fleet.effort, self.totals.members) > 0


def _back_cast(values: np.ndarray, replicates: np.ndarray | None, se: np.ndarray, years: int) -> Intervals:
    """The variation between years rests on few years, so the limits take Student's t.

    An assessment sees only the CV, which is therefore that of a log-normal with the same limits.
    """
    intervals = intervals_of(values, replicates, se, se, max(years - 1, 2))
    return replace(intervals, cv=cv_of(np.log(intervals.upper / values) / ndtri(0.975)))
