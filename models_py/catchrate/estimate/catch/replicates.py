"""The bootstrap of a catch history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.method import RateEstimate, Request
from catchrate.estimate.catch.tables import totals
from catchrate.stats.uncertainty.draws import Draws
from catchrate.stats.uncertainty.intervals import MAX_FAILED_SHARE


@dataclass(frozen=True)
class Replicates:
    totals: np.ndarray  # [replicate, unit, year, region], for those that did not fail
    drawn: int
    cautions: tuple[str, ...] = ()

    @property
    def failed(self) -> int:
        return self.drawn - len(self.totals)


def replicates_of(ctx: Context, request: Request, found: RateEstimate, history: History) -> Replicates:
    shape, settings = totals(history, found.rates.values).shape, request.bootstrap
    if not (settings.replicates and history.from_rates.any()):
        return Replicates(np.empty((0, *shape)), 0)
    label = f"catch {request.name}"
    inputs = [request.estimate, settings, history, found.sets.sample, found.cache_key]
    kept = ctx.cache.tables(label, inputs, lambda: _draw(ctx, request, found, history, label))
    done = kept["totals"]["catch"].to_numpy().reshape(-1, *shape)
    failed, missed = settings.replicates - len(done), kept["areas"].query("missed > 0")
    if failed > MAX_FAILED_SHARE * settings.replicates:
        raise FitError(
            f"{failed:,} of its {settings.replicates:,} bootstrap replicates could not be refitted, which is over "
            f"{MAX_FAILED_SHARE:.0%}. Use a simpler model or larger areas."
        )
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
    return Replicates(done, settings.replicates, tuple(cautions))


def _draw(ctx: Context, request: Request, found: RateEstimate, history: History, label: str) -> dict[str, pd.DataFrame]:
    settings, refit = request.bootstrap, found.refit
    draws = Draws(found.sets.sample, settings.seed, settings.cluster)

    def replicate(number: int) -> tuple[np.ndarray, np.ndarray] | None:
        weights = draws(number)
        try:
            values = refit(weights)
        except FitError:
            return None
        needed = (history.from_rates & history.lacking(values)).any(axis=0)
        return totals(history, values).ravel(), needed & np.isnan(history.mean_rates(values))

    done = [each for each in ctx.workers.map(replicate, range(1, settings.replicates + 1), label) if each]
    missed = sum((areas for _, areas in done), np.zeros(len(history.grid.areas), int))
    return {
        "totals": pd.DataFrame({"catch": np.ravel([catch for catch, _ in done])}),
        "areas": pd.DataFrame({"area": history.grid.areas, "missed": missed}),
    }
