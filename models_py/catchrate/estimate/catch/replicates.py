"""The bootstrap of a catch estimate's totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import DataError
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.totals import Totals
from catchrate.stats.uncertainty.bootstrap import Draw, bootstrap
from catchrate.stats.uncertainty.draws import Draws

MAX_VALUES = 200_000_000  # of all replicates together
BESIDE_WALD = 1000  # replicates, with no refit, of what a Wald interval takes from outside the model
MORTALITY, HISTORY = 1, 2  # streams of random numbers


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
    varies = bool(totals.fish.fates or totals.fish.sizes or history.source.kept or history.from_mean_rate.any())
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

    def statistic(draw: Draw) -> np.ndarray:
        """The totals, and then the chance."""
        rates = refit(draw.weights) if refit else history.rates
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
