"""What changed since the previous paper: in the data, the method, the index and the catch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from catchrate.compare import Previous, SeriesChange, changed_totals, yearly_series, yearly_totals
from catchrate.report import numbers
from catchrate.report.facts import series
from catchrate.report.facts.series import exceeds_uncertainty
from catchrate.report.names import KINDS, METHODS
from catchrate.report.results import Fit, Results
from catchrate.stats import FAMILIES
from catchrate.stats.terms.formula import Formula
from catchrate.study import Study
from catchrate.words import capital, in_words, listed

UNCHANGED = 0.0005  # a relative difference that no table would show
_REFERENCE = ("area_weights", "reference", "knots", "grid_degrees", "calibrate")
_SETTINGS = {  # of the study, which are only said to have changed
    "effort_adjustments": "the adjustments of effort",
    "areas": "the areas",
    "regions": "the regions",
    "derived": "the definitions of the variables",
}


def changes(results: Results, previous: Previous) -> dict[str, list[str]]:
    """The sentences under each heading of the paper's section."""
    method = [*_settings(results, previous.study), *_models(results, previous), *_estimators(results, previous)]
    return {
        "Data": list(_data(results, previous)) or ["The yearly totals of effort and catch are unchanged."],
        "Method": method or ["The method is unchanged."],
        "Index": [sentence for fit in series.headline_fits(results) for sentence in _index(results, fit)],
        "Catch": list(_catch(results, previous)),
    }


def _data(results: Results, previous: Previous) -> Iterator[str]:
    names = results.names
    inputs = [("sets", f"the {names.effort.records} used", "include"), ("logbook", "the logbook", "includes")]
    for source, what, include in inputs:
        then = previous.tables.totals(source)
        now = yearly_totals(results.table("effort_by_region", input=source, region="all"))
        if len(added := now.index.difference(then.index)):
            sets = now["sets"][added].sum(skipna=False)
            count = f" ({names.records(sets)})" if source == "sets" and numbers.known(sets) else ""
            yield f"{capital(what)} now {include} {numbers.years(added)}{count}."
        if len(dropped := then.index.difference(now.index)):
            yield f"{capital(what)} no longer {include} {numbers.years(dropped)}."
        common = now.dropna(subset="hooks").index.intersection(then.index)  # so not the years that are withheld
        before, after = changed_totals(then.loc[common], now.loc[common])
        if len(before):
            totals = [
                f"{word} was {_against(after[column].sum(), before[column].sum())}"
                for column, word in (("hooks", "effort"), ("catch", "catch"))
                if before[column].sum()
            ]
            years, period = numbers.years(before.index), "that year" if len(before) == 1 else "those years"
            yield f"In {what}, the totals of {years} were revised: over {period}, {listed(totals)}."


def _counted(items: list[str], one: str, several: str) -> str:
    return f"{capital(in_words(len(items)))} {one if len(items) == 1 else several}"


def _against(now: float, then: float) -> str:
    return "all but unchanged" if abs(now / then - 1) < UNCHANGED else numbers.compared(now / then)


def _settings(results: Results, earlier: Study) -> Iterator[str]:
    study = results.study
    now, then = ({rule.name: rule.keep for rule in each.filters} for each in (study, earlier))
    if added := [f"“{name}”" for name in now if name not in then]:
        yield f"{'A filter was' if len(added) == 1 else 'Filters were'} added ({listed(added)})."
    if removed := [name for name in then if name not in now]:  # their names may be those of vessels now unknown
        yield f"{_counted(removed, 'filter was', 'filters were')} removed."
    changed = [f"the filter “{name}”" for name in now if then.get(name, now[name]) != now[name]]
    changed += [words for key, words in _SETTINGS.items() if getattr(study, key) != getattr(earlier, key)]
    if study.weight != earlier.weight:
        changed.append("the calculation of mean weight")
    if study.catch and earlier.catch and set(study.coverage_species) != set(earlier.coverage_species):
        changed.append("the species that measure coverage")
    if changed:
        yield f"There were changes to {listed(changed)}."


def _models(results: Results, previous: Previous) -> Iterator[str]:
    names, earlier = results.names, {one.name: one.analysis for one in previous.study.planned}
    matched = {previous.analysis_for(one.name, results.study) for one in results.study.planned}
    if gone := [name for name in previous.fits if name not in matched]:
        yield f"{_counted(gone, 'earlier index is', 'earlier indices are')} no longer given."
    for fit in results.fits:
        index = names.analysis(fit.name).the("index")
        if (name := previous.analysis_for(fit.name, results.study)) is None:
            yield f"{capital(index)} is new."
            continue
        now, then, row, found = fit.planned.analysis, earlier[name], previous.fits[name], []
        if row.family != fit.row.family:
            found.append(f"the model is {fit.family.title} instead of {FAMILIES[row.family].title}")
        found += _terms(results, fit, row)
        kind = row.index_kind if pd.notna(row.index_kind) else then.index  # the default may have been another then
        if fit.kind != kind:
            found.append(f"the index is the {KINDS[fit.kind]} instead of the {KINDS[kind]}")
        if (now.where, now.count) != (then.where, then.count):
            found.append("the choice of data was changed")
        if fit.kind == kind and any(getattr(now, key) != getattr(then, key) for key in _REFERENCE):
            found.append("the weights or reference values were changed")
        if (now.bootstrap.cluster, now.intervals) != (then.bootstrap.cluster, then.intervals):
            found.append("the intervals are calculated differently")
        if found:
            yield f"For {index}, {'; '.join(found)}." if len(results.fits) > 1 else f"{capital('; '.join(found))}."


def _terms(results: Results, fit: Fit, row: Any) -> Iterator[str]:
    parts = [(fit.family.part, fit.row.formula, row.formula)]
    if fit.family.binomial_part and isinstance(row.binomial_formula, str):
        parts.append((fit.family.binomial_part, fit.row.binomial_formula, row.binomial_formula))
    for part, *texts in parts:
        now, then = map(Formula.named, texts)
        for terms, verb in (
            (now.without(*then.terms).terms, "added to"),
            (then.without(*now.terms).terms, "removed from"),
        ):
            if terms:
                named = listed(map(results.names.term, terms))
                yield f"{named} {'was' if len(terms) == 1 else 'were'} {verb} the {fit.part(part)}"


def _earlier_estimate(results: Results, previous: Previous) -> str | None:
    """The estimate that the previous assessment files held."""
    made = set(previous.tables.catches["estimate"])
    written = [previous.study.assessment.estimate, *(previous.study.catch.estimates if previous.study.catch else ())]
    return next((name for name in written if name in made), None)


def _estimators(results: Results, previous: Previous) -> Iterator[str]:
    name, earlier = series.main_estimate(results), _earlier_estimate(results, previous)
    if name and earlier and results.study.catch and previous.study.catch:
        now, then = results.study.catch.estimates[name], previous.study.catch.estimates[earlier]
        if now.method != then.method:
            yield f"The catch is estimated by the {METHODS[now.method]} method, not the {METHODS[then.method]} one."
        elif now.base_years != then.base_years:
            yield "The base years of the back-cast were changed."
        elif now.model_dump(exclude={"analysis", "analyses"}) != then.model_dump(exclude={"analysis", "analyses"}):
            yield "The settings of the catch estimate were changed."


def previous_index(results: Results, fit: Fit) -> pd.DataFrame:
    """The previous index that a fit continues, without the years that are now withheld. Empty if there is none."""
    if (previous := results.previous) is None:
        return pd.DataFrame()
    series = previous.tables.index(previous.analysis_for(fit.name, results.study))
    return series.drop(index=list(results.disclosure.withheld.index_years.get(fit.name, ())), errors="ignore")


def _index(results: Results, fit: Fit) -> Iterator[str]:
    then, now = previous_index(results, fit), yearly_series(fit.index, "standardized")
    change = SeriesChange(then.assign(upper=then["upper"].where(then["upper"] > then["lower"])), now)
    if len(change.years) < 2 or change.scaled.isna().all():
        return
    index = results.names.analysis(fit.name).the("index")
    ratios = (change.scaled / change.old["value"])[change.old["value"] > 0]
    year, start = (
        (ratios - 1).abs().idxmax(),
        f"Over {numbers.span(change.years)}, and scaled to the same mean, {index}",
    )
    if abs(ratios[year] - 1) < UNCHANGED:
        yield f"{start} is unchanged."
    else:
        yield f"{start} differs most from the previous one in {year}, where it is {numbers.compared(ratios[year])}."
        if (outside := change.outside(scaled=True)).any():
            yield f"It lies outside the previous 95% interval in {numbers.years(outside.index[outside])}."
        elif len(outside):
            yield "It lies within the previous 95% interval in every year that had one."
    values, first, last = now["value"], change.years.max(), now.index.max()
    if last > first and values[first] > 0:
        cvs = series.index(results, fit).rows.set_index("year")["cv"]
        verdict = {True: ", which exceeds its uncertainty", False: ", which is within its uncertainty", None: ""}
        beyond = exceeds_uncertainty(values[first], values[last], cvs[first], cvs[last])
        yield f"Compared with {first}, it is {_against(values[last], values[first])} in {last}{verdict[beyond]}."


def _catch(results: Results, previous: Previous) -> Iterator[str]:
    name, earlier = series.main_estimate(results), _earlier_estimate(results, previous)
    if name and not earlier:
        yield "The previous analysis gave no catch."
    if not (name and earlier):
        return
    for region, catch in series.catches(results, name).items():
        old = previous.tables.catch(earlier, region, "tonnes" if catch.unit == "t" else "number")
        change, subject = SeriesChange(old, catch.rows.set_index("year")), catch.name.the("catch")
        then, now = change.old["value"], change.new["value"]
        if not then.sum():
            yield f"{capital(subject)} cannot be compared with a previous one."
        elif np.allclose(now, then, rtol=UNCHANGED):
            yield f"Over {numbers.span(change.years)}, {subject} is unchanged."
        else:
            year = (now - then).abs().idxmax()
            before, after = catch.rounded([then[year], now[year]])
            yield (
                f"Summed over {numbers.span(change.years)}, {subject} is {_against(now.sum(), then.sum())}; the "
                f"largest revision is in {year}, from {before} to {after} {catch.unit}."
            )
