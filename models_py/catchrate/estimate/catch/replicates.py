"""The bootstrap of a catch estimate's totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import DataError
from catchrate.estimate.catch.effort import FleetEffort, ratio
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.rates import RateEstimate, Rates
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.totals import Totals
from catchrate.stats.design.sample import Sample
from catchrate.stats.uncertainty.bootstrap import Draw, bootstrap
from catchrate.stats.uncertainty.draws import Draws
from catchrate.stats.uncertainty.intervals import FEW_UNITS, se_of

MAX_VALUES = 200_000_000  # of all replicates together
BESIDE_WALD = 1000  # replicates, with no refit, of what a Wald interval takes from outside the model
MORTALITY, HISTORY, RARE = 1, 2, 3  # streams of random numbers


@dataclass(frozen=True)
class ReplicateTotals:
    totals: np.ndarray  # a stack of totals, for the replicates that did not fail
    chances: np.ndarray  # for each, the quantile of its post-release mortality
    drawn: int
    cautions: tuple[str, ...] = ()

    @property
    def failed(self) -> int:
        return self.drawn - len(self.totals)


def replicates_of(ctx: Context, request: CatchRequest, rate_estimate: RateEstimate, totals: Totals) -> ReplicateTotals:
    """With Wald intervals the rates are held, and the replicates show only the other sources of variation."""
    history, shape, settings = totals.history, totals.estimates.shape, request.bootstrap
    varies = bool(totals.fish.fates or totals.fish.draws_weights or history.source.kept or history.from_mean_rate.any())
    count = BESIDE_WALD * varies if request.uses_wald else settings.replicates * (varies or history.from_rates.any())
    if not count:
        return ReplicateTotals(np.empty((0, *shape)), np.empty(0), 0)
    if count * totals.estimates.size > MAX_VALUES:
        raise DataError(
            f"{request.key}: {count:,} replicates of {totals.estimates.size:,} totals are above the limit of "
            f"{MAX_VALUES:,} values. Draw fewer replicates, or name fewer regions or columns under catch.by."
        )
    label = f"catch {request.name}"
    inputs = [request.estimate, settings, request.uses_wald, totals, rate_estimate.sets.sample, rate_estimate.cache_key]
    kept = ctx.cache.tables(label, inputs, lambda: _draw(ctx, request, rate_estimate, totals, int(count), label))
    done, chances = kept["totals"]["total"].to_numpy().reshape(-1, *shape), kept["chances"]["chance"].to_numpy()
    cautions = []
    if failed := count - len(done):
        cautions.append(
            f"{failed:,} of {count:,} bootstrap replicates could not be refitted, and the intervals "
            "leave them out. A simpler model is refitted more surely."
        )
    return ReplicateTotals(done, chances, int(count), tuple(cautions))


def _draw(
    ctx: Context, request: CatchRequest, rate_estimate: RateEstimate, totals: Totals, count: int, label: str
) -> dict[str, pd.DataFrame]:
    settings, history, size = request.bootstrap, totals.history, totals.estimates.size
    refit = None if request.uses_wald else rate_estimate.refit
    rare = list(_rare_strata(request, rate_estimate.sets.sample, history))

    def statistic(draw: Draw) -> np.ndarray:
        """The totals, and then the chance."""
        rates = refit(draw.weights) if refit else history.rates
        if rare:
            rates = _with_rare_strata(rates, history, rare, draw.generator(RARE))
        values = totals(rates, draw.weights, draw.generator(HISTORY))
        return np.concatenate([values.ravel(), draw.generator(MORTALITY).random(1)])

    terms = [term for one in request.analyses for formula in one.analysis.formulas for term in formula.terms]
    draws = Draws(rate_estimate.sets.sample, settings.seed, settings.cluster, terms if refit else ())
    mapper = partial(ctx.workers.map, label=label)
    done = bootstrap(statistic, size + 1, draws, count, mapper).values
    return {
        "totals": pd.DataFrame({"total": done[:, :size].ravel()}),
        "chances": pd.DataFrame({"chance": done[:, size]}),
    }


def _rare_strata(request: CatchRequest, sample: Sample, history: History) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each grouping of the strata by which rates differ, the log-scale sd that draws cannot show in each group.

    A rate from n units has a variance of v ÷ n, of which draws show only (n − 1) ÷ n, and so none of a single unit's.
    Thin years are widened later, but a stratum that is thin in all its years passes its error on to the other years.
    """
    fleet, source = history.fleet, history.source
    year, stratum = np.divmod(fleet.cells(sample.columns), fleet.shape[1])
    units = np.arange(len(sample)) if sample.units is None else sample.units.codes.astype(np.int64)
    groups = fleet.groups(source.columns)
    counts = [(groups, source.units[history.base].sum(axis=0)[np.unique(groups, return_index=True)[1]])]
    modelled = request.analyses[0].analysis.columns if request.estimate.method == "model" else ()
    for name in sorted(set(modelled) & set(fleet.strata) - set(source.columns)):
        size = (groups := fleet.groups([name])).max() + 1
        counts.append((groups, np.bincount(np.unique(units * size + groups[stratum]) % size, minlength=size)))
    for groups, count in counts:
        if (is_rare := (count > 0) & (count < FEW_UNITS)).any():
            cv = _cv_of_a_unit(sample, units, year * fleet.shape[1] + groups[stratum], fleet)
            yield groups, se_of(cv * is_rare / np.maximum(count, 1))


def _cv_of_a_unit(sample: Sample, units: np.ndarray, cells: np.ndarray, fleet: FleetEffort) -> float:
    """Of a unit's catch in a cell, about that cell's rate, pooled over the cells that have several units."""
    pairs, pair = np.unique(units * fleet.effort.size + cells, return_inverse=True)
    cell, catch, effort = pairs % fleet.effort.size, np.bincount(pair, sample.catch), np.bincount(pair, sample.effort)
    count, expected = np.bincount(cell)[cell], effort * ratio(np.bincount(cell, catch), np.bincount(cell, effort))[cell]
    squares = np.square(catch - expected) * count / np.maximum(count - 1, 1)
    total = np.square(expected[count > 1]).sum()
    return float(np.sqrt(squares.sum() / total)) if total else 0.0


def _with_rare_strata(
    rates: Rates, history: History, rare: Sequence[tuple[np.ndarray, np.ndarray]], rng: np.random.Generator
) -> Rates:
    """Times log-normal errors of mean 1. A stratum that the draw missed altogether starts from its full-data rates."""
    errors = np.exp(sum((sd * rng.standard_normal(len(sd)) - sd**2 / 2)[groups] for groups, sd in rare))
    missed = np.isnan(history.mean_rates(rates.values)) & np.isnan(rates.values)
    values = np.where(missed, history.rates.values, rates.values)
    return replace(rates, values=values * errors, local=None if rates.local is None else rates.local * errors)
