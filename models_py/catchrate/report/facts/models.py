"""What the paper says of the models: their terms, the records and fish that they take, and their intervals."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from catchrate.report import numbers
from catchrate.report.names import short_comparisons
from catchrate.report.results import Fit, Results
from catchrate.stats import VESSEL_MONTH, VESSEL_YEAR
from catchrate.stats.terms import Term
from catchrate.stats.terms.formula import parse_formula
from catchrate.stats.uncertainty.intervals import BOOTSTRAP_CV, MANY_UNITS, PERCENTILE, POOLED_CV, WALD
from catchrate.study.sections.analyses import Analysis
from catchrate.words import in_words, listed


def full_terms(results: Results) -> list[Term]:
    """Every term that any analysis began with."""
    formulas = [formula for analysis in results.study.analyses.values() for formula in analysis.formulas]
    return list(dict.fromkeys(term for formula in formulas for term in formula.terms))


def specifications(results: Results) -> list[tuple[Analysis, list[str]]]:
    """Each distinct model, and the analyses that are run with it."""
    found: dict[Any, tuple[Analysis, list[str]]] = {}
    for one in results.study.planned:
        model = one.analysis
        key = model.family, *map(str, model.formulas), model.select != "none", model.compare
        found.setdefault(key, (model, []))[1].append(one.name)
    return list(found.values())


def indices(results: Results, analyses: list[str]) -> str:
    """Some analyses' indices in a sentence, such as "the northern and southern indices"."""
    names = [results.names.analysis(name) for name in analyses]
    if len(names) == len(results.study.planned) > 1 and (len(names) > 2 or any(name.after for name in names)):
        return "both indices" if len(names) == 2 else f"all {in_words(len(names))} indices"
    if len(names) > 1 and all(name.before and not name.after for name in names):
        return f"the {listed(name.before for name in names)} indices"
    if len(names) > 1 and all(name.after.startswith("in area ") and not name.before for name in names):
        return f"the indices of areas {listed(name.after.removeprefix('in area ') for name in names)}"
    return listed(name.the("index") for name in names)


def restrictions(results: Results) -> Iterator[str]:
    """A sentence for each analysis that takes only some of the sets, unless its name says so already."""
    names = results.names
    for key, analysis in results.study.analyses.items():
        if not analysis.where or {each.column for each in short_comparisons(analysis.where)} == {"area"}:
            continue
        members = [one.name for one in results.study.planned if one.source == key]
        phrase = names.condition(analysis.where) if results.mask.expression(analysis.where) == analysis.where else ""
        if not phrase or phrase not in names.analysis(members[0]).after:
            taken = f"the {names.effort.records} {phrase}" if phrase else f"a subset of the {names.effort.records}"
            yield f"Only {taken} entered {indices(results, members)}."


def has_empty_cells(results: Results) -> bool:
    """Whether a final model has an interaction of factors, of which some combination may lack data."""
    texts = results.table("fits", status="ok")[["formula", "binomial_formula"]].stack().dropna()
    terms = [term for text in texts for term in parse_formula(text).terms]
    return any(term.is_interaction and len(set(term.columns) & results.study.categories) > 1 for term in terms)


def chosen_terms(results: Results, fit: Fit) -> str:
    """What selection kept, such as "year and area in the count part, and every term in the zero-inflation part"."""
    parts, kept = (fit.family.part, fit.family.binomial_part), {}
    texts = fit.row.formula, fit.row.binomial_formula
    for part, full, text in zip(parts, fit.planned.analysis.formulas, texts, strict=True):
        if part:
            chosen = parse_formula(text)
            lost = full.without(*chosen.terms)
            if len(lost.terms) >= len(chosen.terms):
                kept[fit.part(part)] = f"only {results.names.term(chosen)}"
            else:
                kept[fit.part(part)] = f"all but {results.names.term(lost)}" if lost.terms else "every term"
    first, *others = kept.values()
    if set(others) <= {first}:
        return f"{first} in both parts" if others else first
    return ", and ".join(f"{terms} in the {part}" for part, terms in kept.items())


def selections(results: Results) -> dict[tuple[str, str, float], list[str]]:
    """The analyses that share each method of selection, criterion and least share of deviance."""
    found: dict[tuple[str, str, float], list[str]] = {}
    for one in results.study.planned:
        if (model := one.analysis).select != "none":
            found.setdefault((model.select, model.criterion, model.min_deviance), []).append(one.name)
    return found


class CountedFish(NamedTuple):
    """The part of the catch that an analysis with `count` indexes."""

    analyses: list[str]
    fish: str  # such as "females of at least 150 cm". Nothing, if the condition is not a simple one
    share: float  # of the catch
    undecided: float  # the share of the catch that lacked what the condition needs
    imputed: bool


def counted_fish(results: Results) -> Iterator[CountedFish]:
    """One record for each analysis with `count`, as the study writes it."""
    for key, analysis in results.study.analyses.items():
        members = [fit.name for fit in results.fits if fit.planned.source == key]
        if not (analysis.count and members):
            continue
        rows = results.query("from results.counted_fish where list_contains(?, analysis)", members)
        fish, counted, undecided = rows[["fish", "counted", "undecided"]].sum()
        imputed = analysis.undecided == "impute"
        decided = fish if imputed else fish - undecided
        is_open = results.mask.expression(analysis.count) == analysis.count
        words = results.names.fish(analysis.count) if is_open else ""
        yield CountedFish(members, words, counted / (decided or 1), undecided / (fish or 1), imputed)


class IntervalMethod(NamedTuple):
    """How an index's intervals were got. One with no intervals is neither Wald's nor has replicates."""

    wald: bool
    replicates: int
    cluster: str | None


def _interval_method(fit: Fit) -> IntervalMethod:
    if not fit.has_intervals:
        return IntervalMethod(False, 0, None)
    replicates = int(fit.row.replicates) if numbers.known(fit.row.replicates) else 0
    cluster = fit.row.cluster if numbers.known(fit.row.cluster) else None
    return IntervalMethod(fit.planned.analysis.uses_wald, replicates, cluster)


def interval_methods(results: Results) -> dict[IntervalMethod, list[str]]:
    """The analyses that share each method."""
    found = defaultdict(list)
    for fit in results.fits:
        found[_interval_method(fit)].append(fit.name)
    return found


def substitute_intervals(results: Results) -> dict[str, dict[str, list[int]]]:
    """For each kind of interval that stood in for the one asked for, its years in each index or relative index."""
    found: dict[str, dict[str, list[int]]] = defaultdict(dict)
    for fit in results.fits:
        asked, rows = WALD if fit.planned.analysis.uses_wald else PERCENTILE, fit.index
        for kind in (POOLED_CV, WALD, BOOTSTRAP_CV):
            years = rows["year"][(rows["interval"] == kind) | (rows["relative_interval"] == kind)].tolist()
            if years and kind != asked:
                found[kind][fit.name] = years
    return found


def has_percentiles(results: Results) -> bool:
    return any((fit.index["interval"] == PERCENTILE).any() for fit in results.fits)


def expanded_for(results: Results) -> str:
    """Such as "fewer than 30 trips", if some interval was expanded for so few sampling units. Otherwise nothing."""
    units = [sampling_units(results, _interval_method(fit).cluster) for fit in results.fits if fit.row.expanded]
    return f"fewer than {MANY_UNITS} {' or '.join(dict.fromkeys(units))}" if units else ""


def sampling_units(results: Results, cluster: str | None) -> str:
    """What intervals take as independent, such as "trips" or "sets"."""
    if cluster is None:
        return results.names.effort.records
    name = cluster if cluster in (VESSEL_YEAR, VESSEL_MONTH) else results.names.variable(cluster)
    is_countable = name in (VESSEL_YEAR, VESSEL_MONTH, "trip", "vessel", "cruise", "station")
    return f"{name}s" if is_countable else f"groups by {name}"


def intervals_in_brief(results: Results, fit: Fit) -> str:
    """How an index's intervals were got, for the cell of a table."""
    if not fit.has_intervals:
        return "Not estimated"
    wald, replicates, cluster = _interval_method(fit)
    units = sampling_units(results, cluster)
    if wald:
        return f"Wald, clustered by {units}" if cluster else "Wald"
    years = [year for own in substitute_intervals(results).values() for year in own.get(fit.name, ())]
    text = f"Bootstrap of {'whole ' if cluster else ''}{units}, {replicates:,} replicates"
    return f"{text}; log-normal in {numbers.years(years)}" if years else text
