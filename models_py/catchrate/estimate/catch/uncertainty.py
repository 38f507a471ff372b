"""The intervals of a catch estimate's totals, by the rules that an index's intervals follow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from catchrate.estimate.catch.effort import added_up, grouped, ratio
from catchrate.estimate.catch.rates import STEP, RateEstimate
from catchrate.estimate.catch.replicates import ReplicateTotals
from catchrate.estimate.catch.totals import CATCH, UNITS, Amount, Totals
from catchrate.stats.uncertainty.intervals import FEW_UNITS, MANY_UNITS, Intervals, cv_of, intervals_of, se_of
from catchrate.stats.uncertainty.series import SeriesUncertainty, Units

LIMITS = ("lower", "upper", "cv")


@dataclass(frozen=True)
class Estimated:
    """One amount. The arrays are [unit, year, domain]."""

    amount: Amount
    values: np.ndarray
    limits: dict[str, np.ndarray]  # by the names in LIMITS
    method: np.ndarray
    doubted: np.ndarray  # where the bootstrap was off centre or too narrow, and another interval is given


@dataclass(frozen=True)
class Uncertainty:
    totals: Totals
    rate_estimate: RateEstimate
    replicates: ReplicateTotals
    uses_wald: bool
    cluster: str | None

    def estimated(self) -> Iterator[Estimated]:
        totals, replicates = self.totals, self.replicates
        drawn = totals.amounts(replicates.totals, replicates.chances)
        for (amount, (values,)), (_, own) in zip(totals.amounts(totals.estimates[None]), drawn, strict=True):
            numbers, method = np.full((4, *values.shape), np.nan), np.full(values.shape, None)
            if self.uses_wald or len(own):
                se = ratio(np.sqrt(self._wald_variances[amount]), values)
                if not self.uses_wald:
                    se = se_of(se)
                elif len(own):
                    se = np.hypot(se, se_of(ratio(own.std(axis=0, ddof=1), values)))
                for place, years, intervals in self._intervals(amount, values, None if self.uses_wald else own, se):
                    where = (place[0], years, place[1])
                    doubted = intervals.off_centre | intervals.too_narrow
                    numbers[:, *where] = intervals.lower, intervals.upper, intervals.cv, doubted
                    method[where] = intervals.method
            yield Estimated(amount, values, dict(zip(LIMITS, numbers, strict=False)), method, numbers[3] == 1)

    @cached_property
    def units(self) -> np.ndarray:
        """[year, domain]: the sets or clusters that a total is worth, by Kish's rule.

        Two sets that stand for most of the catch are worth about two, however many the other strata have.
        """
        history, members = self.totals.history, self.totals.members
        fleet, source = history.fleet, history.source
        groups = fleet.groups(source.columns)
        size, first = groups.max() + 1, np.unique(groups, return_index=True)[1]
        expected = fleet.effort * (source.units > 0) * np.nan_to_num(history.mean_rates(history.rates.values))
        shares = np.array([grouped(expected * own, groups, size) for own in members.T])
        spread = np.nansum(ratio(np.square(shares), source.units[:, first]), axis=2)
        worth = np.nan_to_num(ratio(np.square(shares.sum(axis=2)), spread)).T.round(6)
        return np.minimum(worth, np.maximum(self._clusters, FEW_UNITS)) if self.cluster else worth

    @property
    def _clusters(self) -> np.ndarray:
        """[year, domain]. A vessel that fished in several strata counts in each, but is one unit of their total."""
        history, sample = self.totals.history, self.rate_estimate.sets.sample
        year, stratum = np.divmod(history.fleet.cells(sample.columns), history.fleet.shape[1])
        clusters, years = sample.clusters(self.cluster), len(history.fleet.years)
        assert clusters is not None
        own = [Units.of(year[its[stratum]], years, clusters[its[stratum]]).counts for its in self.totals.members.T]
        of_pools = [history.source.units[:, its].max(axis=1, initial=0) for its in self.totals.members.T]
        return np.maximum(own, of_pools).T

    @property
    def thin(self) -> np.ndarray:
        """[year, domain]: the totals that cannot show their own variance."""
        history = self.totals.history
        sampled = added_up(history.from_rates * 1.0, self.totals.members) > 0
        return sampled & history.source.observed[:, None] & (self.units > 0) & (self.units < FEW_UNITS)

    @cached_property
    def lacks_years(self) -> np.ndarray:
        """[year, domain]: the totals that take the rate of other years, if no two years show how much it varies."""
        history = self.totals.history
        borrowing = added_up(history.from_mean_rate * 1.0, self.totals.members) > 0
        return borrowing & (history.varying_years.sum() < 2)

    @cached_property
    def lacks_units(self) -> np.ndarray:
        """By domain: whether no year has two clusters to show how much they differ."""
        return bool(self.cluster) & self.thin.any(axis=0) & (self.units.max(axis=0) <= 1)

    @cached_property
    def _wald_variances(self) -> dict[Amount, np.ndarray]:
        """Those that the rates alone give, by the delta method. NaN if the rates' covariance is unknown.

        No total's is below the model's own.
        """
        robust = self._variances(clustered=True)
        if not (self.uses_wald and self.cluster):
            return robust
        return {amount: np.maximum(robust[amount], own) for amount, own in self._variances(clustered=False).items()}

    def _variances(self, clustered: bool) -> dict[Amount, np.ndarray]:
        totals = self.totals
        variances: dict[Amount, np.ndarray] = {}
        for rates in self.rate_estimate.moved(clustered):
            for amount, (slope,) in totals.amounts((totals(rates) - totals.estimates)[None] / STEP):
                variances[amount] = variances.get(amount, 0) + np.square(slope)
        return variances or {amount: values * np.nan for amount, (values,) in totals.amounts(totals.estimates[None])}

    def _intervals(
        self, amount: Amount, values: np.ndarray, drawn: np.ndarray | None, se: np.ndarray
    ) -> Iterator[tuple[tuple[int, int], np.ndarray, Intervals]]:
        """For each unit and domain: those of its observed years, and those of its back-cast years."""
        history = self.totals.history
        observed, wanted = history.source.observed, self._is_uncertain(amount) & (values > 0) & self._can_be_told
        for unit, domain in np.argwhere(wanted.any(axis=1)):
            for years in map(np.flatnonzero, (wanted[unit, :, domain] & kind for kind in (observed, ~observed))):
                if not len(years):
                    continue
                own, errors = values[unit, years, domain], se[unit, years, domain]
                replicates = None if drawn is None else drawn[:, unit, :, domain][:, years]
                if observed[years[0]]:
                    counts = np.where(self.units[years, domain] > 0, self.units[years, domain], MANY_UNITS)
                    units, covariance = (
                        Units(counts, self._all_units, bool(self.cluster)),
                        np.diag(np.nan_to_num(errors) ** 2),
                    )
                    intervals = SeriesUncertainty(own, replicates, covariance, units).absolute
                else:
                    intervals = _back_cast(own, replicates, errors, int(history.varying_years.sum()))
                yield (unit, domain), years, intervals

    @property
    def _can_be_told(self) -> np.ndarray:
        from_rates = added_up(self.totals.history.from_rates * 1.0, self.totals.members) > 0
        return ~self.lacks_years & ~(self.lacks_units & from_rates)

    @cached_property
    def _all_units(self) -> int:
        sample = self.rate_estimate.sets.sample
        return len(sample) if (units := sample.clusters(self.cluster)) is None else len(units.levels)

    def _is_uncertain(self, amount: Amount) -> np.ndarray:
        """[unit, year, domain]. A plain logbook total has no sampling error."""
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
