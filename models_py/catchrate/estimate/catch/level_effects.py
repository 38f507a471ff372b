"""How the catch rate differs between the levels of some factors: a Poisson model, by iterative proportional fitting."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catchrate.estimate.catch.effort import AREA, FleetEffort, ratio
from catchrate.estimate.catch.rates import RateEstimate, Rates
from catchrate.estimate.catch.request import CatchRequest
from catchrate.study.cells import cell_columns

MOST_SWEEPS, TOLERANCE = 200, 1e-6


def multipliers(
    catch: np.ndarray, expected: np.ndarray, blocks: np.ndarray, factors: Sequence[np.ndarray], size: int
) -> np.ndarray:
    """[factor, level], where catch ≈ expected × an effect of its block × that of its level of each factor.

    Levels are below `size`. One that the data say nothing of has NaN.
    """
    found, fitted = np.ones((len(factors), size)), expected.astype(float)
    in_blocks, in_levels = np.bincount(blocks, catch), [np.bincount(codes, catch, size) for codes in factors]
    informative = expected * (in_blocks[blocks] > 0)
    for _ in range(MOST_SWEEPS):
        fitted *= np.nan_to_num(ratio(in_blocks, np.bincount(blocks, fitted)))[blocks]
        change = 0.0
        for own, codes, totals in zip(found, factors, in_levels, strict=True):
            step = np.nan_to_num(ratio(totals, np.bincount(codes, fitted, size)), nan=1)
            own *= step
            fitted *= step[codes]
            change = max(change, np.abs(step - 1).max())
        if change < TOLERANCE:
            break
    return np.where([np.bincount(codes, informative, size) > 0 for codes in factors], found, np.nan)


def relative_rates(
    fleet: FleetEffort, catch: np.ndarray, expected: np.ndarray, within: Sequence[str], columns: Sequence[str]
) -> np.ndarray:
    """For each stratum, the effect of its levels of `columns`, in its own area if that has sets of them.

    `catch` and `expected` are the sets', by year and stratum. They are compared within each year and the levels of
    `within`. A level that no set has takes the mean effect of the fleet's effort.
    """
    year, stratum = np.nonzero(expected)
    size, effort = fleet.shape[1], fleet.logged_effort.sum(axis=0)
    relative = np.ones(size)
    if not len(year):
        return relative
    blocks, catch, expected = year * size + fleet.groups(within)[stratum], catch[year, stratum], expected[year, stratum]
    for beside in [(), ("area",)] if len(fleet.areas) > 1 else [()]:
        factors = [fleet.groups([*beside, name]) for name in columns]
        found = multipliers(catch, expected * relative[stratum], blocks, [each[stratum] for each in factors], size)
        for own, codes in zip(found, factors, strict=True):
            seen = np.isfinite(effects := own[codes])
            usual = np.average(effects[seen], weights=effort[seen]) if effort[seen].any() and not beside else 1
            relative *= np.where(seen, effects, usual)
    return relative


def with_split(request: CatchRequest, found: RateEstimate) -> RateEstimate:
    """Where the catch has cells that the method does not tell apart, the sets' relative rates share it among them."""
    fleet, sample = request.fleet, found.sets.sample
    columns = [name for name in cell_columns(request.study, request.estimate) if name not in ("area", *found.follows)]
    if not columns:
        return found
    cells, expected = fleet.cells(sample.columns), found.fitted
    if expected is None:
        expected = np.nan_to_num(found.rates.values).ravel()[cells] * sample.effort
    catch = sample.catch * (expected > 0)

    def split(rates: Rates, weights: np.ndarray | None) -> Rates:
        if weights is None:
            return replace(rates, split=in_full)
        drawn = fleet.total(cells, weights * catch), fleet.total(cells, weights * expected)
        return replace(rates, split=relative_rates(fleet, *drawn, AREA, columns))

    in_full = relative_rates(fleet, fleet.total(cells, catch), fleet.total(cells, expected), AREA, columns)
    return found.changed(split)


def unsampled(fleet: FleetEffort, columns: Sequence[str]) -> np.ndarray:
    """Which strata have a level of one of these columns that no set has."""
    found = np.zeros(fleet.shape[1], bool)
    for codes in (fleet.strata[name].codes for name in columns):
        found |= np.bincount(codes, fleet.sets.sum(axis=0))[codes] == 0
    return found
