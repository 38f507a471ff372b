"""Design-based estimators: each stratum's rate comes from its own sets, or from those of its pool."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.effort import AREA, FleetEffort, ratio
from catchrate.estimate.catch.history import among
from catchrate.estimate.catch.level_effects import relative_rates, unsampled
from catchrate.estimate.catch.pools import Pools
from catchrate.estimate.catch.rates import STEP, RateEstimate, Rates, RateSource, units_within
from catchrate.estimate.catch.request import CatchRequest
from catchrate.stats.design.sample import Sample
from catchrate.stats.uncertainty.intervals import FEW_UNITS

MOST_UNSAMPLED = 0.1  # the share of the effort, in levels that no set has, that may take the other levels' rate
MOST_DIRECTIONS = 300  # with more cells, the Wald variance, which is only a floor here, is taken along random ones

Estimator = Callable[[np.ndarray], np.ndarray]  # a pool's rate from its sums, of which the first is above 0 with sets


def find_ratio(request: CatchRequest) -> RateEstimate:
    """Total catch ÷ total effort."""
    return _find(request, lambda sets: [sets.effort, sets.catch], lambda sums: ratio(sums[1], sums[0]))


def find_delta_mean(request: CatchRequest) -> RateEstimate:
    """Pennington's (1983) estimator of the mean of the sets' CPUE."""

    def amounts(sets: Sample) -> list[np.ndarray]:
        cpue = sets.catch / sets.effort
        logs = np.log(np.where(cpue > 0, cpue, 1))
        return [np.ones(len(sets)), cpue, 1.0 * (cpue > 0), logs, logs**2]

    return _find(request, amounts, lambda sums: delta_mean(*sums))


def delta_mean(
    sets: np.ndarray, total: np.ndarray, positive: np.ndarray, logs: np.ndarray, squares: np.ndarray
) -> np.ndarray:
    """From the sums over sets of 1 and of CPUE, and over positive sets of 1, log CPUE and its square."""
    m = np.maximum(positive, 2)
    half_variance = np.where(positive < 2, 0, np.maximum(squares - logs**2 / m, 0) / (m - 1) / 2)
    correction, term, i = np.ones(m.shape), np.ones(m.shape), 0
    while (term > 1e-14 * correction).any():  # Finney's series
        i += 1
        term = term * (m - 1) ** 2 * half_variance / (m * i * (m + 2 * i - 3))
        correction = correction + term
    return ratio(np.where(positive < 2, total, positive * np.exp(logs / m) * correction), sets)


def _find(
    request: CatchRequest, amounts_of: Callable[[Sample], list[np.ndarray]], estimator: Estimator
) -> RateEstimate:
    fleet, sets, strata = request.fleet, request.used_sets(), request.estimate.strata
    sample, groups, observed = sets.sample, fleet.groups(strata), fleet.sets.sum(axis=1) > 0
    cells, amounts = fleet.cells(sample.columns), amounts_of(sample)
    pools = Pools.of(fleet, strata, pool := request.estimate.pool)

    by = [name for name in request.study.catch_by if name not in strata]
    in_finer, base = Pools.of(fleet, (*strata, *by)), among(fleet.years, request.estimate.base_years)
    has_own = in_finer.totals(fleet.sets[None])[0] >= max(FEW_UNITS, pool.min_sets if pool else 0)
    further = [name for name in (*strata, *by) if name != "area"]
    unknown = unsampled(fleet, strata)
    fillable = ~unknown | (fleet.effort[:, unknown].sum() <= MOST_UNSAMPLED * fleet.effort.sum())

    def effort_and_catch(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return fleet.total(cells, weights * sample.effort), fleet.total(cells, weights * sample.catch)

    def rates_of(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """And where they are taken from the effects of a stratum's levels, since it has no sets in the base years."""
        sums = np.array([fleet.total(cells, weights * each) for each in amounts])
        values = estimator(pools.totals(sums))
        if by:
            effort, catch = effort_and_catch(weights)
            relative = relative_rates(fleet, catch, effort, strata, by)
            mix = ratio(*pools.totals(np.array([effort, effort * relative]))[::-1])
            values = values * np.nan_to_num(ratio(relative, mix), nan=1)
            values = np.where(has_own & np.isfinite(own := estimator(in_finer.totals(sums))), own, values)
        values = np.where(observed[:, None], values, np.nan)
        lacking = np.isnan(values) & np.isnan(values[base]).all(axis=0) & fillable
        if not (further and lacking.any()):
            return values, np.zeros(fleet.shape, bool)
        effort, catch = effort_and_catch(weights)
        relative = relative_rates(fleet, catch, effort, AREA, further)
        modelled = relative * ratio(fleet.over_area(catch), fleet.over_area(effort * relative))
        return np.where(lacking, modelled, values), lacking & np.isfinite(modelled)

    def refit(weights: np.ndarray) -> Rates:
        return Rates(rates_of(weights)[0])

    values, modelled = rates_of(np.ones(len(cells)))
    rates = Rates(values)

    def moved(clustered: bool) -> Iterator[Rates]:
        effort, catch = fleet.total(cells, sample.effort), fleet.total(cells, sample.catch)
        pooled = pools.totals(np.array([effort, catch]))
        own, usual = np.nan_to_num(ratio(pooled[1], pooled[0])), np.nan_to_num(ratio(*pooled.sum(axis=1)[::-1]))
        dispersion = _dispersion(sample, cells, own, fleet.unit == "number")
        # A few sets that caught little do not show that the rate is sure. Theirs varies as the stratum's usual rate
        # would, as far as their catch allows: by the rule of three, no catch is consistent with 3 × the dispersion.
        allowed = np.nan_to_num(ratio(pooled[1] + 3 * dispersion, pooled[0]))
        expected = np.where(source.units < FEW_UNITS, np.clip(usual, own, allowed), own)
        relative = np.nan_to_num(ratio(values, own), nan=1) if by else 1
        for step in _independent_steps(np.sqrt(dispersion * expected * effort)):
            yield Rates(values + relative * np.nan_to_num(ratio(pools.totals(np.array([effort, step]))[1], pooled[0])))

    units = units_within(fleet, cells, groups, sample.clusters(request.bootstrap.cluster))
    # Each group's units stand in its first stratum alone, so that a pool counts them once.
    is_first = np.isin(np.arange(len(groups)), np.unique(groups, return_index=True)[1])
    borrowed = (pools.chosen > 0) | modelled | unsampled(fleet, by)
    source = RateSource(observed, pools.totals((units * is_first)[None])[0], strata, borrowed)
    cautions = tuple(_about_modelled(fleet, modelled, strata))
    return RateEstimate(rates, source, sets, refit, moved, (pools,), cautions=cautions, follows=(*strata, *by))


def _dispersion(sample: Sample, cells: np.ndarray, rates: np.ndarray, counts: bool) -> float:
    """The variance of a set's catch ÷ its mean, as in a quasi-Poisson model."""
    expected = rates.ravel()[cells] * sample.effort
    some = expected > 0
    freedom = some.sum() - len(np.unique(cells[some]))
    return max(np.sum((sample.catch - expected)[some] ** 2 / expected[some]) / max(freedom, 1), counts)


def _independent_steps(errors: np.ndarray) -> Iterator[np.ndarray]:
    places = np.flatnonzero(errors)
    if len(places) <= MOST_DIRECTIONS:
        for place in places:
            yield STEP * errors * (np.arange(errors.size) == place).reshape(errors.shape)
    else:
        for signs in np.random.default_rng(0).choice([-1, 1], (MOST_DIRECTIONS, *errors.shape)):
            yield STEP * errors * signs / np.sqrt(MOST_DIRECTIONS)


def _about_modelled(fleet: FleetEffort, cells: np.ndarray, strata: Sequence[str]) -> Iterator[str]:
    if (effort := fleet.effort[:, cells.any(axis=0)].sum()) > 0:
        named = listing(
            list(dict.fromkeys(fleet.label(int(each), strata) for each in np.flatnonzero(cells.any(axis=0))))
        )
        yield (
            f"{effort / fleet.effort.sum():.1%} of the effort is in strata with no sets in the base years: {named}. "
            "Each takes the rate of its year and area, times the effects that its levels have elsewhere."
        )
