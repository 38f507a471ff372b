"""What changed since the previous paper: in the data, the method, the index and the catch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts import series
from catchrate.report.facts.shape import exceeds_uncertainty
from catchrate.report.names import KINDS, METHODS, capital
from catchrate.report.previous import Previous
from catchrate.report.results import Fit, Results
from catchrate.stats.catalogue import FAMILIES
from catchrate.stats.design.formula import parse_formula
from catchrate.study import Study
from catchrate.words import listed

UNCHANGED = 0.0005  # a relative difference that no table would show
_REFERENCE = ("area_weights", "reference", "knots", "grid_degrees", "calibrate")
_SETTINGS = {  # of the study, which are only said to have changed
    "effort_adjustments": "the adjustments of effort",
    "areas": "the areas",
    "regions": "the regions",
    "derived": "the definitions of the variables",
}


def changes(results: Results, previous: Previous) -> dict[str, list[str]]:
    method = [*_settings(results, previous.study), *_models(results, previous), *_estimators(results, previous)]
    return {
        "Data": list(_data(results, previous)) or ["The yearly totals of effort and catch are unchanged."],
        "Method": method or ["The method is unchanged."],
        "Index": [sentence for fit in series.headline_fits(results) for sentence in _index(results, fit, previous)],
        "Catch": list(_catch(results, previous)),
    }


def _data(results: Results, previous: Previous) -> Iterator[str]:
    names = results.names
    for source, what in (("sets", f"the {names.effort.records} used"), ("logbook", "the logbook")):
        now = results.table("effort_by_region", input=source, region="all").set_index("year")
        then = previous.effort[previous.effort["input"] == source].set_index("year")
        if len(added := now.index.difference(then.index)):
            sets = now["sets"][added].sum(skipna=False)
            count = f" ({names.records(sets)})" if source == "sets" and numbers.known(sets) else ""
            yield f"{capital(what)} now {'include' if source == 'sets' else 'includes'} {numbers.years(added)}{count}."
        if len(dropped := then.index.difference(now.index)):
            yield f"{capital(what)} no longer {'include' if source == 'sets' else 'includes'} {numbers.years(dropped)}."
        common = now.dropna(subset="hooks").index.intersection(then.index)
        before, after = (each.loc[common, ["sets", "hooks", "catch"]].astype(float).fillna(0) for each in (then, now))
        if len(revised := common[~np.isclose(before, after, rtol=1e-9).all(axis=1)]):
            totals = [
                f"{word} was {_against(after[column][revised].sum(), before[column][revised].sum())}"
                for column, word in (("hooks", "effort"), ("catch", "catch"))
                if before[column][revised].sum()
            ]
            period = "that year" if len(revised) == 1 else "those years"
            yield f"In {what}, the totals of {numbers.years(revised)} were revised: over {period}, {listed(totals)}."


def _counted(items: list[str], one: str, several: str) -> str:
    return f"{capital(numbers.in_words(len(items)))} {one if len(items) == 1 else several}"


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
    if _weights(study) != _weights(earlier):
        changed.append("the calculation of mean weight")
    if study.catch and earlier.catch and set(study.coverage_species) != set(earlier.coverage_species):
        changed.append("the species that measure coverage")
    if changed:
        yield f"There were changes to {listed(changed)}."


def _weights(study: Study) -> Any:
    return study.catch and study.catch.weight


def _models(results: Results, previous: Previous) -> Iterator[str]:
    names, earlier = results.names, {one.name: one.analysis for one in previous.study.planned}
    matched = {previous.analysis_for(one.name, results.study) for one in results.study.planned}
    if gone := [name for name in previous.fits["analysis"] if name not in matched]:
        yield f"{_counted(gone, 'earlier index is', 'earlier indices are')} no longer given."
    for fit in results.fits:
        index = names.analysis(fit.name).the("index")
        if (name := previous.analysis_for(fit.name, results.study)) is None:
            yield f"{capital(index)} is new."
            continue
        row = next(previous.fits[previous.fits["analysis"] == name].itertuples())
        now, then, found = fit.planned.analysis, earlier[name], []
        if row.family != fit.row.family:
            found.append(f"the model is {fit.family.title} instead of {FAMILIES[row.family].title}")
        found += _terms(results, fit, row)
        kind = getattr(row, "index_kind", then.index)  # the study's default may have been another then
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
        now, then = map(parse_formula, texts)
        for terms, verb in (
            (now.without(*then.terms).terms, "added to"),
            (then.without(*now.terms).terms, "removed from"),
        ):
            if terms:
                named = listed(map(results.names.term, terms))
                yield f"{named} {'was' if len(terms) == 1 else 'were'} {verb} the {fit.part(part)}"


def _earlier_estimate(results: Results, previous: Previous) -> str | None:
    """That which the previous assessment files held."""
    made = set(previous.catches["estimate"])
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
    """The rows of the previous index that a fit continues. None, if there is no such index."""
    previous = results.previous
    if previous is None or (name := previous.analysis_for(fit.name, results.study)) is None:
        return pd.DataFrame(columns=["year", "standardized", "lower", "upper"])
    hidden = results.disclosure.withheld.index_years.get(fit.name, ())
    return previous.index[(previous.index["analysis"] == name) & ~previous.index["year"].isin(hidden)]


def _index(results: Results, fit: Fit, previous: Previous) -> Iterator[str]:
    then, now = previous_index(results, fit).set_index("year"), fit.index.set_index("year")["standardized"].dropna()
    common = now.index.intersection(then.index)
    if len(common) < 2 or not (now[common].sum() and then["standardized"][common].sum()):
        return
    index, old = results.names.analysis(fit.name).the("index"), then.loc[common]
    scaled = now[common] * old["standardized"].sum() / now[common].sum()
    ratios = (scaled / old["standardized"])[old["standardized"] > 0]
    year, start = (ratios - 1).abs().idxmax(), f"Over {numbers.span(common)}, and scaled to the same mean, {index}"
    if abs(ratios[year] - 1) < UNCHANGED:
        yield f"{start} is unchanged."
    else:
        yield f"{start} differs most from the previous one in {year}, where it is {numbers.compared(ratios[year])}."
        if len(judged := old[old["upper"] > old["lower"]]):
            outside = judged.index[~scaled[judged.index].between(judged["lower"], judged["upper"])]
            where = f"outside the previous 95% interval in {numbers.years(outside)}"
            yield f"It lies {where if len(outside) else 'within the previous 95% interval in every year that had one'}."
    if len(later := now[now.index > common.max()]) and now[common.max()] > 0:
        first, last = common.max(), later.index[-1]
        cvs = series.index(results, fit).rows.set_index("year")["cv"]
        verdict = {True: ", which exceeds its uncertainty", False: ", which is within its uncertainty", None: ""}
        beyond = exceeds_uncertainty(now[first], now[last], cvs[first], cvs[last])
        yield f"Compared with {first}, it is {_against(now[last], now[first])} in {last}{verdict[beyond]}."


def _catch(results: Results, previous: Previous) -> Iterator[str]:
    name, earlier = series.main_estimate(results), _earlier_estimate(results, previous)
    if name and not earlier:
        yield "The previous analysis gave no catch."
    for region, course in series.catches(results, name).items() if name and earlier else ():
        rows = previous.catches[(previous.catches["estimate"] == earlier) & (previous.catches["region"] == region)]
        then = rows.set_index("year")["tonnes" if course.unit == "t" else "number"].dropna()
        now, subject = course.rows.set_index("year")["value"], course.name.the("catch")
        common = now.index.intersection(then.index)
        if not then[common].sum():
            yield f"{capital(subject)} cannot be compared with a previous one."
        elif np.allclose(now[common], then[common], rtol=UNCHANGED):
            yield f"Over {numbers.span(common)}, {subject} is unchanged."
        else:
            year = (now[common] - then[common]).abs().idxmax()
            before, after = course.rounded([then[year], now[year]])
            yield (
                f"Summed over {numbers.span(common)}, {subject} is {_against(now[common].sum(), then[common].sum())}; "
                f"the largest revision is in {year}, from {before} to {after} {course.unit}."
            )
