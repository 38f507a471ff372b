"""Sentences in English, French and Spanish, from the phrases of reports/phrases.yml."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import yaml

from catchrate.report import numbers
from catchrate.report.facts import checks, data, fish, series
from catchrate.report.facts import data as reporting
from catchrate.report.facts.series import Stretch
from catchrate.report.names import METHODS, Name, capital
from catchrate.report.results import Results
from catchrate.report.text.markdown import Markdown, escape
from catchrate.resources import bundled
from catchrate.words import runs

TIMES_FROM = 2  # a rise of this ratio or more is given as a multiple


@cache
def _phrases() -> dict[str, Any]:
    text = (bundled("reports") / "phrases.yml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


class Language:
    def __init__(self, code: str = "en", translations: Mapping[str, str] | None = None) -> None:
        self.code, self._phrases = code, _phrases()[code]
        words = self._phrases["words"] | dict(translations or {})
        self._words = {english.casefold(): own for english, own in words.items()}

    def say(self, phrase: str, **values: object) -> str:
        return self._phrases[phrase].format(**values)

    def sentence(self, phrase: str, **values: object) -> str:
        return capital(self.say(phrase, **values))

    def whole(self, name: str) -> str:
        """A name, translated only if all of it is known."""
        return self._words.get(name.casefold(), name)

    def piecewise(self, label: str) -> str:
        """A label, with each word or phrase that is known translated."""
        known = "|".join(map(re.escape, sorted(self._words, key=len, reverse=True)))
        return re.sub(rf"(?i)(?<!\w)(?:{known or '(?!)'})(?!\w)", lambda match: self.whole(match[0]), label)

    def subject(self, noun: str, name: Name) -> str:
        """Such as "the northern index" or "l’indice (Nord)"."""
        if self.code == "en":
            return name.the(noun)
        named = name.before or name.after
        return self.say("named", noun=self.say(noun), label=self.piecewise(name.label)) if named else self.say(noun)

    def number(self, english: str) -> str:
        return english.translate(str.maketrans(",.", self._phrases["digits"]))

    def percent(self, value: float) -> str:
        """To the nearest whole one, though never rounded to none or all."""
        decimals = 1 if 0 < value < 0.5 or 99.5 <= value < 100 else 0
        shown = ">99.9" if 99.95 <= value < 100 else numbers.fixed(decimals)([value])[0]
        return self.say("percent", value=self.number(shown))

    def listed(self, items: Iterable[str]) -> str:
        *others, last = list(items) or [""]
        return f"{', '.join(others)} {self.say('and')} {last}" if others else last

    def years(self, years: Iterable[int]) -> str:
        return self.listed(numbers.span(run) for run in runs(years))

    def shape(self, stretches: Sequence[Stretch]) -> str:
        """Such as "fell by 40% from 2005 to 2010, and then was stable until 2020"."""
        *others, last = [self._stretch(stretch, not position) for position, stretch in enumerate(stretches)]
        return f"{', '.join(others)}, {self.say('then', last=last)}" if others else last

    def _stretch(self, stretch: Stretch, is_first: bool) -> str:
        moved = stretch.kind in ("rose", "fell")
        span = "next_year" if stretch.last - stretch.first == 1 else "next_span" if moved else "until"
        when = self.say("first_span" if is_first else span, first=stretch.first, last=stretch.last)
        if not moved:
            return self.say(stretch.kind, when=when)
        if not (stretch.start and stretch.end):
            return self.say("fell_to_zero" if stretch.start else "rose_from_zero", when=when)
        ratio, how = stretch.end / stretch.start, "" if stretch.steady else self.say("unevenly")
        if ratio >= TIMES_FROM:
            text = self.say("rose_times", times=self.number(numbers.times(ratio)), when=when, how=how)
        else:
            text = self.say(stretch.kind, change=self.percent(100 * abs(ratio - 1)), when=when, how=how)
        return self.say("within", change=text) if stretch.beyond is False else text


_SPECIES = "\0"  # stands for the name until the rest is escaped, since part of it is in italics


def summary(results: Results, code: str) -> Markdown:
    language, species = language_of(results, code), results.study.species
    name: str = escape(results.mask(language.whole(species.name)))
    if species.scientific and species.scientific.strip():
        name += f" (*{escape(results.mask(species.scientific.strip()))}*)"
    text = " ".join([_opening(results, language), *_indices(results, language), *_catches(results, language)])
    return Markdown(name.join(escape(results.mask(piece)) for piece in text.split(_SPECIES)))


def language_of(results: Results, code: str) -> Language:
    given = {str(key): words for key, words in results.study.paper.translations.items()}
    return Language(code, given.get(code))


def _opening(results: Results, language: Language) -> str:
    names, totals = results.names, results.totals
    count, noun = names.records(totals.sets).split(" ")
    fleet = names.fleet
    if language.code != "en":
        fleet = language.whole(names.unflagged_fleet) + f" ({language.whole(names.flag)})" * bool(names.flag)
    return language.sentence(
        "opening",
        species=_SPECIES,
        fleet=fleet,
        source=language.whole(names.source),
        years=numbers.span(results.years),
        records=f"{language.number(count)} {language.whole(noun)}",
        zeros=language.percent(totals.zero_percent),
    )


def _indices(results: Results, language: Language) -> Iterator[str]:
    fits = series.headline_fits(results)
    if families := list(dict.fromkeys(language.whole(fit.family.title) for fit in fits)):
        yield language.sentence("model" if len(families) == 1 else "models", families=language.listed(families))
        if {fit.name for fit in fits} <= set(results.table("fields")["analysis"]):
            yield language.sentence("fields")
    for fit in fits:
        course = series.index(results, fit)
        subject = language.subject("index", course.name)
        if course.stretches:
            yield language.sentence("course", subject=subject, shape=language.shape(course.stretches))
        else:
            yield language.sentence("one_year", subject=subject, year=course.last.year)
        if course.silent:
            yield language.sentence("silent", subject=subject, years=language.years(course.silent))
    if changed := reporting.years(results):
        region = reporting.region(results)
        where = (
            f" ({language.piecewise(region.label)})" if region and language.code != "en" else reporting.where(results)
        )
        yield language.sentence("reporting", years=language.years(changed) + where)
    if any(checks.verdict(results, fit).failed for fit in fits):
        yield language.sentence("poor_fit")


def _catches(results: Results, language: Language) -> Iterator[str]:
    if not (estimate := series.main_estimate(results)):
        return
    courses, earlier = series.catches(results, estimate), series.years_by_basis(results, estimate, "backcast")
    withheld = series.withheld_years(results, estimate)
    if not (years := {*withheld, *(year for course in courses.values() for year in course.rows["year"])}):
        return
    (method,) = results.table("catch_methods", estimate=estimate)["method"]
    yield language.sentence(
        "back_cast" if earlier else "estimated",
        years=numbers.span(years),
        method=language.whole(METHODS.get(method, method)),
        earlier=language.years(earlier),
    )
    if not data.is_raised(results):
        yield language.sentence("not_raised")
    if courses and (unreported := series.filled_as_unreported(courses)):
        yield language.sentence("unreported", years=language.years(unreported))
    if withheld:
        yield language.sentence("withheld", years=language.years(withheld))
    for course in courses.values():
        if sampled := course.sampled:
            yield capital(_over(_catch(sampled, max(years), language), sampled, years, language))
    yield from _fates(results, language, years)


def _over(text: str, course: series.Course, years: set[int], language: Language) -> str:
    """With the years that it is of, unless they are all those of the estimate."""
    if set(course.rows["year"]) == years:
        return text
    return language.say("over", years=language.years(course.rows["year"]), text=text)


def _fates(results: Results, language: Language, years: set[int]) -> Iterator[str]:
    if change := fish.change_in_retention(results):
        year, before, after = change
        yield language.sentence(
            "retention", year=year, before=language.percent(100 * before), after=language.percent(100 * after)
        )
    study, scenarios = results.study, fish.scenarios(results)
    is_chosen = study.assessment.scenario or (study.catch and study.catch.post_release_mortality)
    for scenario in list(scenarios)[:1] if is_chosen else scenarios:  # or else both bounds
        sampled = filter(None, (course.sampled for course in fish.removals(results, scenario).values()))
        if stocks := [_over(_removed(course, language), course, years, language) for course in sampled]:
            share = language.say("percent", value=language.number(scenarios[scenario].removesuffix("%")))
            yield language.sentence("if_released_die", share=share, stocks=language.say("semicolon").join(stocks))


def _removed(course: series.Course, language: Language) -> str:
    return language.say(
        "removed",
        subject=language.subject("removals", course.name),
        mean=_amount(course.mean, course, language),
        latest=_amount(course.last.value, course, language),
        year=course.last.year,
    )


def _amount(value: str, course: series.Course, language: Language) -> str:
    return f"{language.number(value)}\N{NO-BREAK SPACE}{language.whole(course.unit)}"


def _catch(course: series.Course, last_year: int, language: Language) -> str:
    amount = partial(_amount, course=course, language=language)
    if max(course.silent, default=0) > course.last.year:
        phrase = "no_record"
    else:
        phrase = "constant" if not course.varies else "peaked_last" if course.highest.year == last_year else "peaked"
    return language.say(
        phrase,
        subject=language.subject("catch", course.name),
        mean=amount(course.mean),
        highest=amount(course.highest.value),
        peak=course.highest.year,
        latest=amount(course.last.value),
        year=course.last.year,
        until=course.last.year,
        years=language.years(course.described["year"]),
    )
