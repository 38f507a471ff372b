"""Makes each of the study's catch estimates, and writes their tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.context import Context
from catchrate.errors import DataError, FitError, StudyError
from catchrate.estimate.catch import tables
from catchrate.estimate.catch.cautions import about_history, places
from catchrate.estimate.catch.effort import read_effort
from catchrate.estimate.catch.fish_cautions import about_fish
from catchrate.estimate.catch.fish_omitted import about_omitted_for_fish
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.interval_cautions import about_intervals
from catchrate.estimate.catch.methods import find_rates
from catchrate.estimate.catch.raised_tables import raised_fish
from catchrate.estimate.catch.raising import read_raising
from catchrate.estimate.catch.rates import RateEstimate
from catchrate.estimate.catch.replicates import replicates_of
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.catch.totals import Totals
from catchrate.estimate.catch.uncertainty import Uncertainty
from catchrate.estimate.fits import Fits
from catchrate.estimate.samples import Sets
from catchrate.study.cells import cell_columns
from catchrate.warehouse import results
from catchrate.words import spans


def estimate_catch(ctx: Context, fits: Fits) -> dict[str, Totals]:
    """Returns the totals of those that did not fail."""
    db, study = ctx.db, ctx.study
    if study.catch is None:
        return {}
    fleet = read_effort(db, study)
    if not fleet.estimated.any():
        raise DataError(
            f"{study.name}, catch: no year has both logbook effort in an area and a coverage above 0, so no catch can "
            "be estimated. Check that the logbook's years and species are those of task1 or coverage."
        )
    made = {}
    for name, estimate in study.catch.estimates.items():
        request = CatchRequest(db, study, fits, fleet, name, estimate)
        try:
            made[name], outcome = _estimate(ctx, request)
        except FitError as error:
            outcome = {"status": "failed", "message": str(error)}
            results.warn(db, "failed", name, f"The catch estimate failed. {error}")
        bootstrap = request.bootstrap
        settings = {"estimate": name, "method": estimate.method, "seed": bootstrap.seed, "cluster": bootstrap.cluster}
        results.append(db, "catch_methods", pd.DataFrame([settings | outcome]))
    return made


def _estimate(ctx: Context, request: CatchRequest) -> tuple[Totals, dict[str, object]]:
    """With the estimate's row of `catch_methods`."""
    rate_estimate = find_rates(request)
    history = History(request.fleet, rate_estimate.rates, rate_estimate.source, request.estimate.base_years)
    _refuse_effort_without_rate(request, rate_estimate, history)
    totals = _totals(request, history, rate_estimate.sets)
    history = totals.history
    replicates = replicates_of(ctx, request, rate_estimate, totals)
    uncertainty = Uncertainty(totals, rate_estimate, replicates, request.uses_wald, request.bootstrap.cluster)
    amounts = list(uncertainty.estimated())
    traces = {"area_rates": tables.area_rates(history), "raised_fish": raised_fish(totals, request.study.length_bins)}
    for name, table in (tables.amount_tables(totals, amounts) | traces).items():
        results.append(ctx.db, name, table.assign(estimate=request.name))
    cautions = [
        *rate_estimate.cautions,
        *about_history(request, history),
        *about_fish(request, totals),
        *about_omitted_for_fish(request, totals, rate_estimate.sets),
        *replicates.cautions,
    ]
    for message in (*cautions, *about_intervals(request, uncertainty, amounts[0])):
        results.warn(ctx.db, "estimate", request.name, message)
    return totals, {
        "status": "ok",
        "analyses": ", ".join(rate_estimate.analyses) or None,
        "base_from": min(history.base_years_with_rates, default=None),
        "base_to": max(history.base_years_with_rates, default=None),
        "intervals": "wald" if request.uses_wald else "bootstrap",
        "replicates": 0 if request.uses_wald else replicates.drawn,
        "failed_replicates": replicates.failed,
    }


def _totals(request: CatchRequest, history: History, sets: Sets) -> Totals:
    study, estimate = request.study, request.estimate
    assert study.catch
    if estimate.method == "logbook" and study.inputs.fates and not study.catch.logged_fates:
        raise StudyError(
            f"{request.key}: the logbook's catch may be the fish that were kept, or all that were caught. Say which "
            "fates it holds, under catch, as in logged_fates: [retained] or [retained, dead, alive]."
        )
    columns, back_cast = cell_columns(study, estimate), ~history.source.observed
    raising = read_raising(request.db, study, history.fleet, sets, columns, back_cast, estimate.base_years)
    totals = Totals(history, raising, study.catch_by, study.scenarios, study.catch.logged_fates)
    return replace(totals, history=replace(history, fleet=replace(history.fleet, weight_kg=totals.logged_weight_kg)))


def _refuse_effort_without_rate(request: CatchRequest, rate_estimate: RateEstimate, history: History) -> None:
    fleet, cells, columns = history.fleet, history.without_rate, request.estimate.strata
    if not cells.any():
        return
    has_rate = np.isfinite(rate_estimate.rates.values[:, cells.any(axis=0)])
    if has_rate.any(axis=0).all():
        years, advice = "base year", f"Widen base_years: there are rates in {spans(fleet.years[has_rate.any(axis=1)])}."
        if np.any(history.base[:, None] & history.source.unreported):
            advice += " If their zeros are true, say unreported: none."
    elif np.any(cells & history.source.unreported) and not has_rate.any():
        years, advice = "year", "Its catch is taken as unreported: if its zeros are true, say unreported: none."
    elif rate_estimate.why_no_rate:
        years, advice = "year", f"{rate_estimate.why_no_rate} Drop that term, or merge its levels."
    elif columns != ("area",):
        years, advice = (
            "year",
            f"Pool such strata, as in pool: {{min_sets: 5, over: [{columns[-1]}]}}, or merge levels.",
        )
    else:
        years, advice = "year", "Merge such an area with one that has sets or, to leave its effort out, remove it."
    raise DataError(
        f"{request.key}: the logbook has effort in {places(fleet, cells, columns)}, and no {years} has a catch rate "
        f"there. {advice}"
    )
