"""`suggest vessels`: those whose joint trend follows a survey, and that show no runs of unreported catch."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.assist.suggest import Suggestion, sets, survey
from catchrate.assist.suggest.vessel_figures import Strip, catch_figures, trend_figure
from catchrate.errors import CatchrateError, DataError, FitError
from catchrate.estimate.samples import read_sets
from catchrate.report import numbers
from catchrate.report.exhibits import Table, number_column, text_column
from catchrate.stats.design.sample import Sample
from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.suggest.runs import Runs, zero_runs
from catchrate.stats.suggest.vessels import LEAST_VESSELS, Choice, choose, distance, presence
from catchrate.stats.terms import YEAR, Term
from catchrate.stats.terms.formula import Formula, parse_formula
from catchrate.study import Study, parse_study
from catchrate.study.expressions import columns_in, has_window, shown
from catchrate.study.sections.rows import Filter
from catchrate.warehouse.database import columns_at_hand
from catchrate.warehouse.sql import literal
from catchrate.words import counted, listed

LEAST_YEARS = 3
KEPT, RUNS, TREND, OUTSIDE = "kept", "out: runs of zeros", "out: trend", "out: not in the window"


@dataclass(frozen=True)
class Vessels:
    series: str | None
    where: str | None
    trend_only: bool
    analysis: str | None
    name = "vessels"

    def needs(self, study: Study, data_folder: Path) -> Study:
        """Without the filters that list vessels, since the choice is being made again."""
        self._window(study)
        self._key(study)
        data = survey.with_series(study, self.series)
        data["filters"] = [one.model_dump() for one in study.filters if not _lists_vessels(one)]
        data.pop("checks", None)  # they may name those filters
        return parse_study(data, study.name)

    def answer(self, db: DuckDBPyConnection, study: Study, needed: Study) -> Suggestion:
        sets.require(db, ["vessel"], "Vessels are chosen by name")
        series = survey.series_name(study, self.series)
        reference = survey.read_survey(db, series)
        terms = self._terms(db, study)
        columns = ["vessel", *Formula.of(terms).columns]
        window = f"({self._window(study)}) and year in ({', '.join(map(str, reference.years))})"
        fit = _fit(self._compared_sets(db, study, window, columns, reference), terms)
        years, names = fit.sample.years, fit.sample.category("vessel").levels
        target = reference.at(years)

        catches, runs = _by_set(db, study, columns, terms)
        marked = sorted((name for name in names if runs[name].unlikely), key=lambda name: -runs[name].longest)
        choice = choose(fit, target, [] if self.trend_only else [names.index(name) for name in marked])
        verdicts = dict.fromkeys(runs, OUTSIDE) | dict.fromkeys(names, KEPT)
        verdicts |= {names[v]: RUNS for v in choice.suspects} | {names[v]: TREND for v in choice.removed}
        kept = [name for name in names if verdicts[name] == KEPT]
        rule = f"vessel in ({', '.join(map(literal, kept))})"

        trends = {"All vessels": estimate(index_of(fit))}
        rows = np.flatnonzero(np.isin(names, kept)[fit.sample.category("vessel").codes])
        trends["Kept vessels"] = estimate(index_of(_fit(fit.sample.take(rows), fit.model.formula.terms)))
        before, after = (100 * distance(trend, target) for trend in trends.values())
        scaled = {"Survey": target.index} | trends
        scaled = {name: values / values.mean() for name, values in scaled.items()}
        lists = [f'"{one.name}"' for one in study.filters if _lists_vessels(one)]
        evidence: list[str | Table] = [
            f"{len(names):,} vessels against the series {series}, in {numbers.years(years)}: {len(fit.sample):,} sets"
            + (f" where {self._window(study)}." if self.where else ". Give the survey's months and waters by --where.")
            + f" Model: delta_lognormal, {fit.model.formula}.",
            *[f"Set aside, since they list vessels: the filters {listed(lists)}."] * bool(lists),
            _vessel_table(fit, choice, verdicts, catches, runs),
            _trend_table(years, scaled),
            f"{len(kept):,} of {len(verdicts):,} vessels are kept. The yearly gap from the survey (root mean square of "
            f"the log ratio) is {before:.1f}% with all vessels and {after:.1f}% with those kept.",
            *reference.notes(years),
            *_cautions(db, choice, verdicts, runs, rule),
        ]
        strips = [Strip(name, verdict, *catches[name], runs[name].unlikely) for name, verdict in verdicts.items()]
        name = sets.unused("vessels that follow the survey", (one.name for one in needed.filters), " ")
        if lists:
            name = sets.unused("suggested vessels", (one.name for one in study.filters), " ")
        advice = "Add this to the end of the study's filters" + f", in place of {listed(lists)}" * bool(lists)
        figures = [trend_figure(years, scaled), *catch_figures(strips)]
        return Suggestion(evidence, figures, advice + ".", {"filters": [{"name": name, "keep": rule}]})

    def _window(self, study: Study) -> str:
        return "true" if self.where is None else sets.condition(study, self.where)

    def _key(self, study: Study) -> str | None:
        given = study.inputs.series.get(survey.series_name(study, self.series))
        name = self.analysis or (given and given.analysis)
        return sets.analysis_named(study, name) if name else next(iter(study.analyses), None)

    def _terms(self, db: DuckDBPyConnection, study: Study) -> list[Term]:
        """The main effects of the analysis. Interactions ask too much of a narrow window."""
        if key := self._key(study):
            formula = study.analyses[key].formulas[0]
        else:
            formula = parse_formula("area" + " + quarter" * ("quarter" in columns_at_hand(db)))
        variables = (variable for term in formula.fixed_terms for variable in term.variables)
        return list(Formula.of([YEAR, *(Term((variable,)) for variable in variables)]).terms)

    def _compared_sets(
        self, db: DuckDBPyConnection, study: Study, window: str, columns: Sequence[str], reference: survey.Survey
    ) -> Sample:
        sets.count_of(db, self._window(study))  # refuses a --where that cannot be worked out for some set
        rows = f"""(from marts.sets where {window} and {sets.filled(columns)}
                    qualify max(catch) over (partition by year) > 0)"""
        years, vessels = db.execute(f"select count(distinct year), count(distinct vessel) from {rows}").fetchall()[0]
        inside = f" where {shown(self.where)}" if self.where else ""
        if years < LEAST_YEARS:
            raise DataError(
                f"The series covers {numbers.years(reference.years)}, and the used sets{inside} have a catch in "
                f"{years} of those years. A trend needs {LEAST_YEARS}. Widen --where, or name another series."
            )
        if vessels <= LEAST_VESSELS:
            raise CatchrateError(
                f"The used sets{inside} in the survey's years are of {counted(vessels, 'vessel')}, and "
                f"{LEAST_VESSELS} are always kept, so there is nothing to choose. Widen --where or the filters."
            )
        return read_sets(db, study, columns, rows).sample


def _lists_vessels(rule: Filter) -> bool:
    return columns_in(rule.keep) == {"vessel"} and not has_window(rule.keep)


def _fit(sample: Sample, terms: Sequence[Term]) -> FittedModel:
    """With the terms that vary among these sets, or with year alone if the sets cannot support them."""
    formula = Formula.of(term for term in terms if term == YEAR or len(sample.category(term.columns[0]).levels) > 1)
    with suppress(FitError):
        return fit_model(sample, Model("delta_lognormal", formula, formula))
    return fit_model(sample, Model("delta_lognormal", Formula((YEAR,)), Formula((YEAR,))))


def _by_set(
    db: DuckDBPyConnection, study: Study, columns: Sequence[str], terms: Sequence[Term]
) -> tuple[dict[str, tuple[np.ndarray, np.ndarray]], dict[str, Runs]]:
    """Each vessel's catches and their years, in order of time and in all years; and its runs of zeros."""
    dated = "date" in columns_at_hand(db)
    # Within a day the file's order stands. Without dates it may be by catch, so no run is tested.
    order = f"year, month, {'date, ' * dated}row_id"
    rows = f"""(select *, row_number() over (order by {order}) as "in time",
                    {"(date is not null)::int" if dated else 0} as "is dated"
                from marts.sets where {sets.filled(columns)})"""
    sample = read_sets(db, study, [*columns, "in time", "is dated"], rows).sample
    # With an effect of its own, a vessel that logs nothing would be expected to.
    chance = presence(_fit(sample, [term for term in terms if term.columns != ("vessel",)]))
    chance *= np.asarray(sample.columns["is dated"])
    vessel, years = sample.category("vessel"), sample.years[sample.year.codes]
    by_vessel = np.lexsort((np.asarray(sample.columns["in time"]), vessel.codes))
    own = np.split(by_vessel, np.cumsum(np.bincount(vessel.codes))[:-1])
    runs = zero_runs(*(values[by_vessel] for values in (vessel.codes, sample.year.codes, sample.catch > 0, chance)))
    catches = {name: (sample.catch[rows], years[rows]) for name, rows in zip(vessel.levels, own, strict=True)}
    return catches, dict(zip(vessel.levels, runs, strict=True))


def _vessel_table(
    fit: FittedModel,
    choice: Choice,
    verdicts: dict[str, str],
    catches: dict[str, tuple[np.ndarray, np.ndarray]],
    runs: dict[str, Runs],
) -> Table:
    vessel = fit.sample.category("vessel")
    inside = dict(zip(vessel.levels, np.bincount(vessel.codes), strict=True))
    drift = dict(zip(vessel.levels, 100 * choice.drift, strict=True))
    columns = [
        text_column("vessel", verdicts),
        number_column("sets", [len(catches[name][0]) for name in verdicts], numbers.whole),
        number_column("in window", [inside.get(name, 0) for name in verdicts], numbers.whole),
        number_column("zero %", [100 * np.mean(catches[name][0] == 0) for name in verdicts], numbers.whole),
        number_column("longest run", [runs[name].longest for name in verdicts], numbers.whole),
        number_column("unlikely runs", [len(runs[name].unlikely) for name in verdicts], numbers.whole),
        number_column("drift %", [round(drift.get(name, np.nan), 1) for name in verdicts], numbers.fixed(1)),
        text_column("verdict", verdicts.values()),
    ]
    caption = "A run is of sets with no catch. Drift is the vessel's own trend less the survey's, for each year."
    return Table("vessels", caption, columns)


def _trend_table(years: np.ndarray, scaled: dict[str, np.ndarray]) -> Table:
    columns = [number_column(name.lower(), values, numbers.fixed(2)) for name, values in scaled.items()]
    return Table("trend", "Each series over its mean.", [text_column("year", years), *columns])


def _cautions(
    db: DuckDBPyConnection, choice: Choice, verdicts: dict[str, str], runs: dict[str, Runs], rule: str
) -> Iterator[str]:
    if not choice.follows:
        yield "Even the kept vessels depart from the survey by more than chance. Check that the window is the survey's."
    elif choice.removed:
        yield "The vessels were chosen to follow the survey, so their agreement with it is no evidence for either."
    else:
        yield "No vessel is left out for its trend: chance explains the gap that is left."
    if doubtful := [name for name, verdict in verdicts.items() if verdict == KEPT and runs[name].unlikely]:
        yield f"Kept, though they have unlikely runs of zeros: {listed(doubtful)}. Look at their catch by set."
    if "date" not in columns_at_hand(db):
        yield "The sets have no dates, so runs of zeros were not tested, and the figure keeps the file's order."
    unnamed = sets.count_of(db, "vessel is null")
    yield (
        f"The filter keeps {sets.count_of(db, rule):,} of {sets.count_of(db):,} sets, and no vessel that joins later."
        + f" It removes the {unnamed:,} that name no vessel." * bool(unnamed)
    )
    emptied = db.execute(f"select year from marts.sets group by year having bool_or({rule}) is not true").fetchall()
    if emptied:
        yield f"It leaves no sets in {numbers.years(year for (year,) in emptied)}, so there will be no index then."
