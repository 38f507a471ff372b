"""The bootstrap of a catch history."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.method import RateEstimate, Request
from catchrate.estimate.catch.tables import totals
from catchrate.stats.uncertainty.bootstrap import Draw, bootstrap
from catchrate.stats.uncertainty.draws import Draws


@dataclass(frozen=True)
class ReplicateTotals:
    totals: np.ndarray  # [replicate, unit, year, region], for those that did not fail
    drawn: int
    cautions: tuple[str, ...] = ()

    @property
    def failed(self) -> int:
        return self.drawn - len(self.totals)


def replicates_of(ctx: Context, request: Request, found: RateEstimate, history: History) -> ReplicateTotals:
    shape, settings = totals(history, found.rates.values).shape, request.bootstrap
    if not (settings.replicates and history.from_rates.any()):
        return ReplicateTotals(np.empty((0, *shape)), 0)
    label = f"catch {request.name}"
    inputs = [request.estimate, settings, history, found.sets.sample, found.cache_key]
    kept = ctx.cache.tables(label, inputs, lambda: _draw(ctx, request, found, history, label))
    done = kept["totals"]["catch"].to_numpy().reshape(-1, *shape)
    failed, missed = settings.replicates - len(done), kept["areas"].query("missed > 0")
    cautions = []
    if failed:
        cautions.append(
            f"{failed:,} of {settings.replicates:,} bootstrap replicates could not be refitted, and the intervals "
            "leave them out. A simpler model is refitted more surely."
        )
    if len(missed):
        named = listing([f"area {area} ({count:,} replicates)" for area, count in missed.itertuples(index=False)])
        cautions.append(
            f"Some draws had no set of the base years in {named}. The full-data mean rate stood in, so the intervals "
            "are too narrow. Merge areas, or widen base_years."
        )
    return ReplicateTotals(done, settings.replicates, tuple(cautions))


def _draw(ctx: Context, request: Request, found: RateEstimate, history: History, label: str) -> dict[str, pd.DataFrame]:
    settings, refit = request.bootstrap, found.refit
    draws = Draws(found.sets.sample, settings.seed, settings.cluster)

    size, areas = totals(history, found.rates.values).size, history.grid.areas

    def statistic(draw: Draw) -> np.ndarray:
        """The totals, then whether each area needed a mean rate that the draw lacks."""
        values = refit(draw.weights)
        needed = (history.from_rates & history.lacking(values)).any(axis=0)
        return np.append(totals(history, values), needed & np.isnan(history.mean_rates(values)))

    done = bootstrap(statistic, size + len(areas), draws, settings.replicates, partial(ctx.workers.map, label=label))
    return {
        "totals": pd.DataFrame({"catch": done.values[:, :size].ravel()}),
        "areas": pd.DataFrame({"area": areas, "missed": done.values[:, size:].sum(axis=0).astype(int)}),
    }
