"""Makes each of the study's catch estimates, and writes their tables."""

from functools import cache, partial

import pandas as pd

from catchrate.context import Context
from catchrate.errors import FitError, StudyError
from catchrate.estimate.catch import findings, tables
from catchrate.estimate.catch.data import EstimateData, read_logbook
from catchrate.estimate.catch.effort import read_effort
from catchrate.estimate.catch.excluded_sets import check_filters
from catchrate.estimate.catch.history import History
from catchrate.estimate.catch.methods import find_rates
from catchrate.estimate.catch.omitted_columns import omitted_from_fish, omitted_from_rates
from catchrate.estimate.catch.raising import read_raising
from catchrate.estimate.catch.totals import Totals
from catchrate.estimate.catch.uncertainty import Uncertainty, replicates_of
from catchrate.estimate.fits import Fits
from catchrate.findings import Finding
from catchrate.warehouse import results
from catchrate.warehouse.records import author_of


def estimate_catch(ctx: Context, fits: Fits) -> dict[str, Totals]:
    """Write the tables of every estimate. Returns the totals of those that did not fail, by name."""
    db, study = ctx.db, ctx.study
    if study.catch is None:
        return {}
    fleet, author = read_effort(db, study), author_of(db, study)
    made, logbook_by = {}, cache(partial(read_logbook, db, study))
    for name, estimate in study.catch.estimates.items():
        data = EstimateData(db, study, fits, fleet, logbook_by, name, estimate)
        try:
            made[name], outcome, found = _estimate(ctx, data)
            stage = "estimate"
        except FitError as error:
            outcome = {"status": "failed", "finding": error.finding.json, "cluster": data.used_sets().sample.cluster}
            stage, found = "failed", [error.finding]
        row = {"estimate": name, "method": estimate.method, "seed": data.bootstrap.seed}
        results.append(db, "catch_methods", pd.DataFrame([row | outcome]), author)
        for finding in found:
            results.warn(db, stage, name, finding, author)
    return made


def _estimate(ctx: Context, data: EstimateData) -> tuple[Totals, dict[str, object], list[Finding]]:
    """Write one estimate's tables. Returns its totals, its row of `catch_methods` and its findings."""
    rates = find_rates(data)
    history, found = History(data.fleet, rates.rates, rates.source, data.estimate.base_years), list(rates.findings)
    findings.refuse_effort_without_rate(data, history, rates.why_no_rate)
    if history.from_rates.any():
        findings.refuse_far_below_logged(data, history)
        found += check_filters(data)
        if not data.estimate.index:  # that has a caveat of its own, and a level that the sets' mix does not explain
            found += omitted_from_rates(data, rates, history)

    study, estimate = data.study, data.estimate
    if estimate.method == "logbook" and data.lacks_logged_fates:
        raise StudyError(Finding("logged_fates_unknown", key=data.key))
    raising = read_raising(data.db, study, data.fleet, rates.sets, study.cell_columns(estimate), history)
    totals = Totals(history, raising, study.catch_by, study.scenarios, data.catch.logged_fates)
    replicates = replicates_of(ctx, data, rates, totals)
    uncertainty = Uncertainty(totals, rates, replicates, data.uses_wald)
    amounts = list(uncertainty.amounts())
    for name, table in tables.estimate_tables(totals, amounts, study.length_bins).items():
        results.append(ctx.db, name, table.assign(estimate=data.name))

    found += findings.of_history(data, totals, uncertainty.cluster)
    found += findings.of_fish(study, totals)
    found += omitted_from_fish(data, totals, rates.sets)
    found += findings.of_intervals(uncertainty, amounts[0])
    outcome = {
        "status": "ok",
        "cluster": uncertainty.cluster,
        "analyses": ", ".join(rates.analyses) or None,
        "base_from": min(history.base_years_with_rates, default=None),
        "base_to": max(history.base_years_with_rates, default=None),
        "intervals": "wald" if data.uses_wald else "bootstrap",
        "replicates": 0 if data.uses_wald else replicates.drawn,
        "failed_replicates": replicates.failed,
    }
    return totals, outcome, found
