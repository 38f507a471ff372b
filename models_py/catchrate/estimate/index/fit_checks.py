"""A fit's checks in plain words. The first sentence of each is its finding, and any others are advice."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from math import expm1, isnan, nan

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.estimate.index.series import EstimatedIndex
from catchrate.estimate.samples import Sets
from catchrate.estimate.spatial.squares import SetPositions, sea_by_area
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.design.confounding import Confounded
from catchrate.stats.design.formula import Field
from catchrate.stats.design.sample import Category, Columns, Sample, positions
from catchrate.stats.diagnostics import goodness
from catchrate.stats.diagnostics.audit import Audit
from catchrate.stats.diagnostics.convergence import gradient_size, infinite_term, on_infinite_estimate, on_local_maxima
from catchrate.stats.diagnostics.goodness import empty_groups
from catchrate.stats.diagnostics.residuals import Predictive, Residuals, frequencies_of, residuals_of
from catchrate.stats.diagnostics.spatial_pattern import SpatialPattern, real_patterns, spatial_patterns
from catchrate.stats.diagnostics.trends import ResidualTrends, Trend, area_trends, vessel_trends, with_fixed_vessels
from catchrate.stats.fitting.model import FittedModel
from catchrate.words import counted, listed

MOST_GRADIENT = 0.01  # in its standard deviations


@dataclass(frozen=True)
class Check:
    check: str
    passed: bool | None  # None if it does not apply, or could not be made
    message: str
    observed: float = nan
    expected: float = nan


def is_warning(check: str, passed: bool | None) -> bool:
    """A failed check is one. So is `vessels` when it is left open, as the trend then rests on an assumption."""
    return check == "vessels" if passed is None else not passed


def checks_of(
    fit: FittedModel, residuals: Sequence[Residuals], others: Columns, seed: int, cluster: str | None
) -> Iterator[Check]:
    """There are residuals for each component. `others` are columns that the sample lacks, for the same sets."""
    yield from checks_of_maximum(fit)
    yield from checks_of_distribution(fit, residuals, seed)
    yield from checks_of_trends(fit, others, cluster)
    yield from checks_of_areas(fit, others)
    yield from checks_of_reporting(fit, residuals[0].predictive, others)
    yield from checks_of_vessels(fit)


def checks_of_maximum(fit: FittedModel) -> Iterator[Check]:
    size = float(np.max([gradient_size(component) for component in fit.components]))
    if size >= MOST_GRADIENT:
        raise FitError(
            f"The fit did not converge: it stopped where the gradient of the log-likelihood is {size:.2g} standard "
            "deviations from 0. Try fewer terms in formula, or merge levels that have few catches."
        )
    if isnan(size):
        yield Check("converged", None, "The gradient's size is unknown, as the model's information is singular.")
    else:
        amount = f"{size:.1e}" if size >= 1e-9 else "under 1e-09"
        message = f"The fit converged: the gradient of the log-likelihood is {amount} standard deviations from 0."
        yield Check("converged", True, message, size, 0)

    if any(component.likelihood.uninflated for component in fit.components):
        found = fit.components[0].local_maxima
        message = (
            on_local_maxima(fit.components[0]) if found else "The usual starts found one maximum, and none a higher."
        )
        yield Check("maxima", not found, message, len(found) + 1, 1)

    separated = [on_infinite_estimate(part, term) for part in fit.parts if (term := infinite_term(part, True))]
    message = separated[0] if separated else "No number separates the sets with a catch from those without."
    yield Check("separation", not separated, message)


def check_of_audit(fit: FittedModel, audit: Audit | None, index_audited: bool) -> Check:
    """It passes only if both the likelihood and every index were checked. A disagreement has failed the analysis."""
    likelihood = "statsmodels finds the same log-likelihood at these estimates, and a gradient of 0"
    index = "the plain formula gives the same index from the reported coefficients"
    if audit is None:
        done = (
            f"Audited in part: {index}, but" if index_audited else "Not audited: no plain formula gives the index, and"
        )
        return Check("audited", None, f"{done} statsmodels cannot express this model.")
    if index_audited:
        return Check("audited", True, f"{likelihood}, and {index}.", audit.loglik, fit.loglik)
    message = f"Audited in part: {likelihood}, but the reported coefficients alone do not determine the index."
    return Check("audited", None, message, audit.loglik, fit.loglik)


def checks_of_distribution(fit: FittedModel, residuals: Sequence[Residuals], seed: int) -> Iterator[Check]:
    last, rng = fit.components[-1], np.random.default_rng([seed, 1])
    yield _quantile_residuals(residuals[-1].predictive, residuals[-1].columns["quantile"], fit.sample.holds_counts)
    share = len(residuals[-1].rows) / last.sets  # of a very large sample, only a part is tested
    yield _dispersion(residuals[-1].predictive, round(share * (last.parameters - len(last.dispersions))), rng)
    yield _zeros(residuals[0].predictive, rng)


def _quantile_residuals(predictive: Predictive, residuals: np.ndarray, are_counts: bool) -> Check:
    everywhere, caught = goodness.quantile_distances(predictive, residuals)
    found = everywhere if caught.passed and predictive.likelihood.zeros else caught
    subject = "The quantile residuals" + (" of the sets with a catch" if found is caught else "")
    distance = f"the largest gap between the two distributions is {found.value:.3f}"
    if found.passed or not found.by_chance:
        return Check(
            "quantile_residuals",
            True,
            f"{subject} show no departure from normal that matters: {distance}.",
            found.value,
            0,
        )
    advice = "Look at their Q-Q plot, and compare other families by cross-validation."
    if are_counts and not predictive.likelihood.whole_numbers:
        advice = "The catches look like counts, which this family takes for continuous amounts. Try nb or zinb."
    message = (
        f"{subject} are not normal, so the family does not suit the catches: {distance}, where chance "
        f"gives up to {found.by_chance[1]:.3f}. {advice}"
    )
    return Check("quantile_residuals", False, message, found.value, 0)


def _dispersion(predictive: Predictive, coefficients: int, rng: np.random.Generator) -> Check:
    found = goodness.dispersion(predictive, coefficients, rng)
    values = f"Pearson dispersion is {found.value:.2f}, where 1 is expected"
    if found.by_chance:
        values += f" and simulations from the fit give {found.by_chance[0]:.2f} to {found.by_chance[1]:.2f}"
    if found.passed:
        message = f"{values}."
    elif found.value > 1:
        message = (
            f"Catches vary more than the model allows: {values}. Its standard errors and tests are too "
            "confident, and so are Wald intervals that take single sets as units. Look for outliers, or try a wider "
            "family or more terms."
        )
    else:
        message = f"Catches vary less than the model expects: {values}. Try another family."
    return Check("dispersion", found.passed, message, found.value, 1)


def _zeros(predictive: Predictive, rng: np.random.Generator) -> Check:
    found = goodness.zeros(predictive, rng)
    message = f"{found.overall.value:.1%} of the sets caught nothing, and the model expects {found.expected:.1%}"
    if not found.overall.passed:
        message += f". Try a {'zero-inflated or ' * (found.overall.value > found.expected)}delta family."
    elif not found.by_class.passed:
        message += (
            f", but not in the same sets: by tenths of the predicted chance of a zero, it is out by "
            f"{100 * found.by_class.value:.1f} points on average. Try a curve or an interaction, or another family."
        )
    else:
        message += "."
    return Check("zeros", found.overall.passed and found.by_class.passed, message, found.overall.value, found.expected)


def checks_of_trends(fit: FittedModel, others: Columns, cluster: str | None) -> Iterator[Check]:
    sample = fit.sample
    tests = [ResidualTrends(each, sample, sample.clusters(cluster)) for each in fit.components]
    # Where a field models the position, what it leaves is for the test of spatial pattern.
    passed_over = {"hooks", *(("lat", "lon") if fit.model.has_field else ())}
    covariates = {name: column for name, column in {**others, **sample.columns}.items() if name not in passed_over}
    with_hooks = [trend for test in tests for trend in test.with_each({"hooks": sample.hooks})]
    yield _effort_in_presence_alone(fit) or _effort(with_hooks)
    yield _covariates([trend for test in tests for trend in test.with_each(covariates)], covariates)


def _failing(trends: Sequence[Trend]) -> list[Trend]:
    """The worst first."""
    failing = (trend for trend in trends if trend.is_real(len(trends)) and trend.matters)
    return sorted(failing, key=lambda trend: -max(trend.size, trend.shift))


def _effort_in_presence_alone(fit: FittedModel) -> Check | None:
    """Longer sets catch something more often, but less per hook when they do. The one effect offsets the other."""
    if FAMILIES[fit.model.family].binomial_part != "presence":
        return None
    presence, positive = (
        [name for name in formula.columns if _measures_effort(fit.sample, name)]
        for formula in (fit.model.binomial_formula, fit.model.formula)
    )
    if positive or not presence:
        return None
    message = (
        f"{presence[0]} is in the presence part alone, which allows for longer sets catching something more often, "
        f"but not for their lower catch rate when they do. Put {presence[0]} in both parts, or use tweedie."
    )
    return Check("effort", False, message)


def _measures_effort(sample: Sample, name: str) -> bool:
    """Whether a column is made from the effort alone, or is a number that only rises or only falls with it."""
    column = sample.columns[name]
    if isinstance(column, Category):
        return sample.made_from.get(name) == {"hooks"}
    steps = np.diff(column[np.argsort(sample.hooks, kind="stable")])
    return bool(steps.any() and (steps.min() >= 0 or steps.max() <= 0))


def _effort(trends: Sequence[Trend]) -> Check:
    if not trends:
        return Check("effort", None, "Every set has the same effort.")
    if not (failing := _failing(trends)):
        message = "The residuals show no trend with effort that matters."
        return Check("effort", True, message, max(trend.size for trend in trends), 0)
    worst = max(failing, key=lambda trend: trend.part == "presence")
    key = "both parts: to formula, and to any binomial_formula" if worst.part != "count" else "the formula"
    if worst.part == "presence":
        (least, most), expected = worst.observed[[0, -1]], worst.expected[[0, -1]]
        finding = (
            f"The share of sets with a catch goes from {least:.0%} among those with least effort to {most:.0%} among "
            f"those with most, where the model expects {expected[0]:.0%} and {expected[1]:.0%}"
        )
    else:
        ratios = listed(f"{ratio:.2f}" for ratio in worst.observed / worst.expected)
        finding = (
            f"Catch does not follow effort as the model assumes: from the sets with least effort to those with most, "
            f"it is {ratios} times that expected"
        )
    message = (
        f"{finding}. A change in the effort of a set would then pass for a change in the stock. Add "
        f"log_hooks: {{number: ln(hooks)}} under derived, and log_hooks to {key}."
    )
    return Check("effort", False, message, worst.size, 0)


def _covariates(trends: Sequence[Trend], columns: Columns) -> Check:
    if not trends:
        return Check("covariates", None, "There is no covariate with which the residuals could vary.")
    failing: dict[str, Trend] = {}
    for trend in _failing(trends):
        failing.setdefault(trend.column, trend)
    if not failing:
        names = listed(sorted({trend.column for trend in trends}), "or")
        return Check("covariates", True, f"The residuals show no trend that matters with {names}.", 0, 0)
    findings, advice = [], []
    if omitted := sorted((each for each in failing.values() if not each.modelled), key=lambda each: -each.shift):
        findings.append(
            f"the model leaves out {listed(each.column for each in omitted)}, with which its residuals vary, and "
            f"allowing for {omitted[0].column} would change the ratio of two years by up to about "
            f"{expm1(min(omitted[0].shift, 5)):.0%}"
        )
        fixed = " as a fixed term" if isinstance(columns[omitted[0].column], Category) else ""
        advice.append(f"Try {omitted[0].column} in the formula{fixed}, unless it is itself a result of abundance.")
    if curved := [each.column for each in failing.values() if each.modelled]:
        findings.append(
            f"the residuals still vary with {listed(curved)}, in a way that the fitted shape does not follow"
        )
        advice.append(f"Try a more flexible curve, such as s({curved[0]}).")
    finding = "; ".join(findings)
    return Check("covariates", False, " ".join([f"{finding[0].upper()}{finding[1:]}.", *advice]), len(failing), 0)


def checks_of_areas(fit: FittedModel, others: Columns) -> Iterator[Check]:
    """A model with one trend for all areas follows those that have most sets, which may hold little of the stock."""
    sample, columns = fit.sample, {**others, **fit.sample.columns}
    if "area" not in sample.columns or len((areas := sample.category("area")).levels) < 2 or len(sample.years) < 2:
        return
    if fit.model.has_yearly_field or any({"year", "area"} <= set(term.columns) for term in fit.model.terms):
        return
    found, passed = area_trends(fit), Check("area_trends", True, "The areas' trends differ in no way that matters.")
    if not any(map(found.matters, np.eye(len(areas.levels)))):
        yield passed
        return
    sea = (
        sea_by_area(SetPositions(*positions(columns), sample.year.codes, areas))
        if {"lat", "lon"} <= set(columns)
        else {}
    )
    cpue = np.bincount(areas.codes, sample.catch) / np.bincount(areas.codes, sample.hooks)
    stock = cpue * [sea.get(area) or (0 if sea else 1) for area in areas.levels]
    if not stock.any() or not found.matters(weights := stock / stock.sum()):
        yield passed
        return
    change = float(weights @ found.changes)
    message = (
        f"The areas have different trends, and the model follows those with most sets: with the areas weighted "
        f"{'by their sea' if sea else 'equally'}, the index's last year would be about "
        f"{abs(expm1(min(change, 5))):.0%} {'higher' if change > 0 else 'lower'} beside its first. "
        "Write year * area in the formula."
    )
    yield Check("area_trends", False, message, change, 0)


def checks_of_reporting(fit: FittedModel, predictive: Predictive, others: Columns) -> Iterator[Check]:
    """`predictive` is that of the first component, which has every set."""
    columns = {**others, **fit.sample.columns}
    period = next((name for name in ("month", "quarter") if name in columns), "year")
    vessel, time = columns.get("vessel"), columns[period]
    if not isinstance(vessel, Category) or not isinstance(time, Category):
        return
    if (found := empty_groups(predictive, fit.sample.year, vessel, time)) is None:
        yield Check("reporting", None, "There are too few catches or years to tell whether vessels left catches out.")
        return
    message = (
        f"{counted(found.observed, f'vessel-{period}')} had no catch where one was very likely, against "
        f"{found.expected:,.1f} expected"
    )
    if not found.passed:
        message += (
            f", and their share of the sets went from {found.early:.0%} in the first third of the years to "
            f"{found.late:.0%} in the last, which may be a change in reporting and not in the stock. Filter by "
            "reporting rate or see catchrate suggest vessels; if they fished where the species is absent, add a term "
            "that says so"
        )
    yield Check("reporting", found.passed, f"{message}.", found.observed, found.expected)


def checks_of_vessels(fit: FittedModel) -> Iterator[Check]:
    if with_fixed_vessels(fit.model) == fit.model:
        return
    try:
        found = vessel_trends(fit)
    except Confounded:
        message = (
            "The vessels of some years fished in none of the others, so a change of vessels cannot be told from a "
            "change in the stock, and the random effect gives it to the stock. Analyse those periods separately."
        )
        yield Check("vessels", False, message)
        return
    except FitError as error:
        yield Check("vessels", None, f"The model could not be fitted with vessels fixed, to compare its trend. {error}")
        return
    if found:
        random, fixed = expm1(found.random), expm1(found.fixed)
        message = (
            f"The index changes by {random:+z.1%} a year with vessels random, and by {fixed:+z.1%} with them fixed"
        )
        if found.is_open:
            message += (
                ", but the vessels overlap too little in time to tell a change of vessels from a change in the stock. "
                "The random effect assumes that newer vessels are no better. Report the index with vessel fixed too."
            )
        elif found.agree:
            message += ", which is no clear difference."
        else:
            message += (
                ", so the random effect may be taking a change of vessels for a change in the stock. Write vessel in "
                "place of (1|vessel), which assumes nothing about when each vessel fished."
            )
        yield Check("vessels", None if found.is_open else found.agree, message, random, fixed)


def checks_of_space(fit: FittedModel, others: Columns, cluster: str | None) -> Iterator[Check]:
    """`others` are columns that the sample lacks, for the same sets."""
    if not {"lat", "lon"} <= {*others, *fit.sample.columns}:
        return
    if not (patterns := spatial_patterns(fit, others, cluster)):
        yield Check("spatial", None, "The sets lie in too few places to test their residuals for a spatial pattern.")
    elif real := real_patterns(patterns):
        yield Check("spatial", False, f"{_finding(real)} {_advice(fit, real)}", real[0].sd, 0)
    else:
        largest = max(each.sd for each in patterns)
        yield Check("spatial", True, "The residuals show no spatial pattern that matters.", largest, 0)


def _finding(real: Sequence[SpatialPattern]) -> str:
    kinds = {
        (True,): "changes from year to year",
        (False,): "lasts through the years",
        (False, True): "partly lasts and partly changes from year to year",
    }
    kind = kinds[tuple(sorted({each.yearly for each in real}))]
    return (
        f"The residuals have a spatial pattern that {kind}: catch rates "
        f"in {real[0].degrees:g}° squares depart from the model's with a standard deviation of {real[0].sd:.2f} on "
        "the log scale, so a change in where the fleet fishes could pass for a change in the stock."
    )


def _advice(fit: FittedModel, real: Sequence[SpatialPattern]) -> str:
    if not fit.model.has_field:
        return "Try adding field() + field(year) to the formula, and compare the two indices."
    for pattern in real:
        part = next(part for part in fit.parts if part.name == pattern.part).structure
        fields = {term.by for term in part.formula.terms if isinstance(term, Field)}
        if (by := "year" if pattern.yearly else None) not in fields:
            return f"Try adding {Field.of(by)} to {'binomial_formula' if part.part.odds else 'the formula'}."
    return "The mesh may be too coarse to follow it: try more knots."


def diagnose(fit: FittedModel, sets: Sets, audited: Check, index: EstimatedIndex) -> dict[str, pd.DataFrame]:
    seed, delta = index.settings.seed, len(fit.components) > 1
    residuals = [residuals_of(each, sets.sample, seed, influence=delta) for each in fit.components]
    checks = [
        *checks_of(fit, residuals, sets.covariates, seed, index.settings.cluster),
        *checks_of_space(fit, sets.covariates, index.settings.cluster),
        audited,
        _replicates(index),
    ]
    by_part = [
        pd.DataFrame({"part": component.likelihood.parts[0].name, "row_id": sets.row_ids[each.rows], **each.columns})
        for component, each in zip(fit.components, residuals, strict=True)
    ]
    return {
        "fit_checks": pd.DataFrame(map(asdict, checks)).astype({"passed": "boolean"}),
        "residuals": pd.concat(by_part, ignore_index=True),
        "rootogram": pd.DataFrame(asdict(frequencies_of(fit))),
    }


def _replicates(index: EstimatedIndex) -> Check:
    drawn = index.drawn
    if index.replicates is None:
        return Check("replicates", None, "No replicates were drawn, as the intervals are Wald intervals.")
    if not drawn:
        return Check("replicates", None, "No replicates were drawn, so the index has no interval.")
    message = f"All {drawn:,} replicates were fitted."
    if index.failed:
        message = f"{index.failed:,} of {drawn:,} replicates could not be fitted, and the intervals leave them out."
    return Check("replicates", not index.failed, message, index.failed, 0)
