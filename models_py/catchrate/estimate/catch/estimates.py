"""Makes each of the study's catch estimates, and writes their tables."""

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import DataError, FitError
from catchrate.estimate.catch import tables
from catchrate.estimate.catch.cautions import about_history, about_weights, places
from catchrate.estimate.catch.grid import read_grid
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.method import RateEstimate, Request
from catchrate.estimate.catch.methods import METHODS
from catchrate.estimate.catch.replicates import replicates_of
from catchrate.estimate.fits import Fits
from catchrate.warehouse import results
from catchrate.words import spans


def estimate_catch(ctx: Context, fits: Fits) -> None:
    db, study = ctx.db, ctx.study
    if study.catch is None:
        return
    grid, bootstrap = read_grid(db, study), study.catch.bootstrap.over(study.bootstrap)
    if not grid.estimated.any():
        raise DataError(
            f"{study.name}, catch: no year has both logbook effort in an area and a coverage above 0, so no catch can "
            "be estimated. Check that the logbook's years and species are those of task1 or coverage."
        )
    for message in about_weights(study, grid):
        results.warn(db, "estimate", "catch", message)
    for name, estimate in study.catch.estimates.items():
        try:
            outcome = _estimate(ctx, Request(db, study, fits, grid, name, estimate, bootstrap))
        except FitError as error:
            outcome = {"status": "failed", "message": str(error)}
            results.warn(db, "failed", name, f"The catch estimate failed. {error}")
        settings = {"estimate": name, "method": estimate.method, "seed": bootstrap.seed, "cluster": bootstrap.cluster}
        results.append(db, "catch_methods", pd.DataFrame([settings | outcome]))


def _estimate(ctx: Context, request: Request) -> dict[str, object]:
    """Returns the estimate's row of `catch_methods`."""
    found = METHODS[request.estimate.method](request)
    history = History(request.grid, found.rates, request.estimate.base_years)
    _refuse_effort_without_rate(request, found, history)
    replicates = replicates_of(ctx, request, found, history)
    estimates = tables.catch_estimates(history, replicates.totals)
    results.append(ctx.db, "catch_estimates", estimates.assign(estimate=request.name))
    results.append(ctx.db, "area_rates", tables.area_rates(history).assign(estimate=request.name))
    for message in (*found.cautions, *about_history(history), *replicates.cautions):
        results.warn(ctx.db, "estimate", request.name, message)
    return {
        "status": "ok",
        "analyses": ", ".join(found.analyses) or None,
        "base_from": min(history.base_years_with_rates, default=None),
        "base_to": max(history.base_years_with_rates, default=None),
        "replicates": replicates.drawn,
        "failed_replicates": replicates.failed,
    }


def _refuse_effort_without_rate(request: Request, found: RateEstimate, history: History) -> None:
    grid, cells = history.grid, history.without_rate
    if not cells.any():
        return
    has_rate = np.isfinite(found.rates.values[:, cells.any(axis=0)])
    if has_rate.any(axis=0).all():
        years, advice = "base year", f"Widen base_years: there are rates in {spans(grid.years[has_rate.any(axis=1)])}."
    elif found.why_no_rate:
        years, advice = "year", f"{found.why_no_rate} Drop that term, or merge its levels."
    else:
        years, advice = "year", "Merge such an area with one that has sets or, to leave its effort out, remove it."
    raise DataError(
        f"{request.key}: the logbook has effort in {places(grid, cells)}, and no {years} has a catch rate there. "
        f"{advice}"
    )
