"""Residuals, the rootogram, and a fit's checks in plain words."""

from dataclasses import asdict, dataclass
from math import nan

import pandas as pd

from catchrate.estimate.index_tables import Series
from catchrate.estimate.samples import Sets
from catchrate.stats.diagnostics.audit import Audit
from catchrate.stats.diagnostics.frequencies import Frequencies, frequencies_of
from catchrate.stats.diagnostics.residuals import residuals_of
from catchrate.stats.fitting.model import FittedModel

USUAL_DISPERSION = (0.5, 1.5)
ZEROS_GAP = 0.02  # a share of the sets. A smaller gap passes, however many sets make it certain


@dataclass(frozen=True)
class Check:
    check: str
    passed: bool | None
    message: str
    observed: float = nan
    expected: float = nan


def diagnose(fit: FittedModel, sets: Sets, audit: Audit | None, series: Series) -> dict[str, pd.DataFrame]:
    delta = len(fit.components) > 1
    residuals = [residuals_of(each, sets.sample, series.settings.seed, influence=delta) for each in fit.components]
    frequencies = frequencies_of(fit)
    checks = [
        Check("converged", True, "The fit converged to a maximum of the likelihood."),
        _audited(fit, audit),
        _dispersion(fit, residuals[-1].dispersion),
        _zeros(frequencies, delta),
        _replicates(series),
    ]
    by_part = [
        pd.DataFrame({"part": component.likelihood.parts[0].name, "row_id": sets.row_ids[each.rows], **each.columns})
        for component, each in zip(fit.components, residuals, strict=True)
    ]
    return {
        "fit_checks": pd.DataFrame(map(asdict, checks)).astype({"passed": "boolean"}),
        "residuals": pd.concat(by_part, ignore_index=True),
        "rootogram": pd.DataFrame(asdict(frequencies)).drop(columns="zeros_sd"),
    }


def _audited(fit: FittedModel, audit: Audit | None) -> Check:
    if audit is None:
        return Check("audited", None, "Not audited: statsmodels cannot express this model.")
    message = "statsmodels finds the same log-likelihood at these estimates, and a gradient of 0."
    return Check("audited", True, message, audit.loglik, fit.loglik)


def _dispersion(fit: FittedModel, value: float) -> Check:
    if fit.components[-1].likelihood.least_squares:
        return Check("dispersion", None, "The spread of log CPUE is estimated from the residuals, so it is no test.")
    message = f"Pearson dispersion is {value:.2f}, where 1 is expected."
    if value > USUAL_DISPERSION[1]:
        message += (
            " Catches vary more than the model allows, so its standard errors and tests are too confident; the "
            "bootstrap does not rely on them. Look for outliers, or try a wider family or more terms."
        )
    elif value < USUAL_DISPERSION[0]:
        message += " Catches vary less than the model expects. Try another family."
    return Check("dispersion", bool(USUAL_DISPERSION[0] <= value <= USUAL_DISPERSION[1]), message, value, 1)


def _zeros(frequencies: Frequencies, delta: bool) -> Check:
    sets = frequencies.observed.sum()
    observed, expected = frequencies.observed[0] / sets, frequencies.expected[0] / sets
    message = f"{observed:.1%} of the sets caught nothing, and the model expects {expected:.1%}."
    if delta:
        return Check("zeros", None, f"{message} A delta model matches this by construction.", observed, expected)
    passed = bool(abs(observed - expected) <= max(ZEROS_GAP, 3 * frequencies.zeros_sd / sets))
    advice = " Try a zero-inflated or delta family." if observed > expected else " Try a delta family."
    return Check("zeros", passed, message if passed else message + advice, observed, expected)


def _replicates(series: Series) -> Check:
    drawn = series.settings.replicates
    if not drawn:
        return Check("replicates", None, "No replicates were drawn, so the index has no interval.")
    message = f"All {drawn:,} replicates were fitted."
    if series.failed:
        message = f"{series.failed:,} of {drawn:,} replicates could not be fitted, and the intervals leave them out."
    return Check("replicates", not series.failed, message, series.failed, 0)
