"""Numbering the tables and figures, and referring to them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import ascii_uppercase

from catchrate.report.exhibits import Exhibit, Table
from catchrate.report.markdown import Markdown
from catchrate.report.privacy import Mask
from catchrate.words import listed, runs

MAIN = "main"


@dataclass(frozen=True)
class Entry:
    exhibit: Exhibit
    place: str  # MAIN, or an appendix's title
    letter: str
    position: int
    name: str  # unique, even where file names ignore case

    @property
    def number(self) -> str:
        return f"{self.letter}{self.position}"

    @property
    def label(self) -> str:
        return f"{self.exhibit.kind.title()} {self.number}"

    @property
    def anchor(self) -> Markdown:
        return Markdown(f"{self.exhibit.kind}-{self.name}")

    @property
    def image(self) -> Markdown:
        return Markdown(f"figures/{self.name}.png")


class Catalogue:
    def __init__(self, places: Mapping[str, Iterable[Exhibit]], mask: Mask) -> None:
        self.entries: list[Entry] = []
        self.appendices: dict[str, str] = {}  # title: letter
        positions: Counter[tuple[str, str]] = Counter()
        names: Counter[tuple[str, str]] = Counter()
        for place, exhibits in places.items():
            for exhibit in exhibits:
                if isinstance(exhibit, Table) and exhibit.is_empty:
                    continue
                if place != MAIN:
                    self.appendices.setdefault(place, ascii_uppercase[len(self.appendices)])
                name = exhibit.name if mask(exhibit.subject) == exhibit.subject else exhibit.topic
                positions[place, exhibit.kind] += 1
                names[exhibit.kind, name.lower()] += 1
                if (copy := names[exhibit.kind, name.lower()]) > 1:
                    name = f"{name}-{copy}"
                letter = self.appendices.get(place, "")
                self.entries.append(Entry(exhibit, place, letter, positions[place, exhibit.kind], name))

    @property
    def sections(self) -> list[tuple[str, str, list[Entry]]]:
        """Each heading, its anchor and its entries, tables before figures."""

        def within(place: str, *kinds: str) -> list[Entry]:
            return [e for kind in kinds for e in self.entries if e.place == place and e.exhibit.kind == kind]

        main = [(f"{kind.title()}s", f"{kind}s", within(MAIN, kind)) for kind in ("table", "figure")]
        return [section for section in main if section[2]] + [
            (f"Appendix {letter}. {place}", f"appendix-{letter}", within(place, "table", "figure"))
            for place, letter in self.appendices.items()
        ]

    def refer(self, kind: str, *topics: str, of: str | None = None) -> Markdown:
        """Links such as "Figures 3–5 and B1", or nothing if the paper has no such exhibit."""
        entries = [
            entry
            for entry in self.entries
            if entry.exhibit.kind == kind and entry.exhibit.topic in topics and of in (None, entry.exhibit.subject)
        ]
        if len(entries) <= 1:
            return Markdown("".join(_link(entry.label, entry) for entry in entries))
        pieces = []
        for letter in dict.fromkeys(entry.letter for entry in entries):
            here = {entry.position: entry for entry in entries if entry.letter == letter}
            for run in runs(here):
                links = [_link(here[position].number, here[position]) for position in run]
                pieces += [f"{links[0]}–{links[-1]}"] if len(run) > 2 else links
        return Markdown(f"{kind.title()}s\N{NO-BREAK SPACE}{listed(pieces)}")

    def appendix(self, title: str) -> Markdown:
        letter = self.appendices.get(title)
        return Markdown(f"[Appendix {letter}](#appendix-{letter})" if letter else "")


def _link(text: str, entry: Entry) -> str:
    return f"[{text}](#{entry.anchor})"
