"""Sentences in English, French and Spanish, from the phrases of reports/phrases.yml."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import yaml

from catchrate.report import numbers
from catchrate.report.facts.shape import Stretch
from catchrate.report.names import Name, capital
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
