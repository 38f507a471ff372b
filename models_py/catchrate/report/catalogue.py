"""Placing the tables and figures in the paper or the supplement, numbering them, and referring to them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from catchrate.findings import Finding
from catchrate.report.exhibits import Exhibit, Table, Written
from catchrate.report.text.markdown import Markdown
from catchrate.study.sections.outputs import ExhibitChoice, Place
from catchrate.words import listed, nearest, runs


@dataclass
class Entry:
    """An exhibit in the place that the author, or else its maker, chose for it. The catalogue then numbers it."""

    exhibit: Exhibit
    heading: str  # of its section in the supplement
    place: Place
    caption: str | None = None  # the author's
    position: int = 0
    name: str = ""  # of its anchor and files. It is unique, even where file names ignore case
    files: dict[str, bytes] = field(default_factory=dict)  # a figure's, by their suffixes
    markdown: Markdown | None = None  # the whole of an exhibit that is moved out of the author's text

    @property
    def in_paper(self) -> bool:
        return self.place == "paper"

    @property
    def number(self) -> str:
        return f"{'' if self.in_paper else 'S'}{self.position}"

    @property
    def label(self) -> str:
        return f"{self.exhibit.kind.title()} {self.number}"

    @property
    def anchor(self) -> Markdown:
        return Markdown(f"{self.exhibit.kind}-{self.name}")

    @property
    def image(self) -> Markdown:
        return Markdown(f"figures/{self.name}.png")


def placed(
    sections: Iterable[tuple[str, Exhibit]], choices: Mapping[str, ExhibitChoice], warn: Callable[[Finding], None]
) -> list[Entry]:
    """Each exhibit with the author's choices applied. A choice for one subject overrides one for the whole topic."""
    found = [
        Entry(exhibit, heading, "paper" if exhibit.in_paper else "supplement")
        for heading, exhibit in sections
        if not (isinstance(exhibit, Table) and exhibit.is_empty)
    ]
    for key, choice in sorted(choices.items(), key=lambda item: item[0].count(".")):
        chosen = _chosen_by(key, found, choice)
        if not chosen and not (choice.query or choice.model):
            warn(Finding("unknown_exhibit", key=key, nearest=nearest(key, [each.exhibit.key for each in found])))
        for entry in chosen:
            entry.place, entry.caption = choice.place or entry.place, choice.caption or entry.caption
    return found


def _chosen_by(key: str, entries: Sequence[Entry], choice: ExhibitChoice) -> list[Entry]:
    """The entries with this very key, or else of its topic. To omit a topic omits all of it."""
    exact = [entry for entry in entries if entry.exhibit.key == key]
    topic = [entry for entry in entries if f"{entry.exhibit.kind}.{entry.exhibit.topic}" == key]
    return (topic or exact) if choice.place == "omit" else (exact or topic)


class Catalogue:
    """The numbered exhibits. `mask` tells which names would show a vessel, and so cannot name a file."""

    def __init__(self, entries: Sequence[Entry], mask: Callable[[str], str]) -> None:
        self.entries = [entry for entry in entries if entry.place != "omit"]
        self.omitted = [entry.exhibit for entry in entries if entry.place == "omit"]
        positions: Counter[tuple[str, str]] = Counter()
        names: Counter[tuple[str, str]] = Counter()
        for entry in self.entries:
            exhibit = entry.exhibit
            name = exhibit.name if mask(exhibit.subject) == exhibit.subject else exhibit.topic
            name = name if mask(exhibit.topic) == exhibit.topic else "own"
            positions[entry.place, exhibit.kind] += 1
            names[exhibit.kind, name.lower()] += 1
            entry.position, copy = positions[entry.place, exhibit.kind], names[exhibit.kind, name.lower()]
            entry.name = name if copy == 1 else f"{name}-{copy}"

    def at_the_end(self, kind: str) -> list[Entry]:
        """The paper's tables or figures that follow its text."""
        return [
            entry
            for entry in self.entries
            if entry.in_paper and entry.exhibit.kind == kind and not isinstance(entry.exhibit, Written)
        ]

    @property
    def supplement(self) -> list[tuple[str, list[Entry]]]:
        """Each heading and its entries."""
        entries = [entry for entry in self.entries if not entry.in_paper]
        return [(heading, list(members)) for heading, members in groupby(entries, lambda entry: entry.heading)]

    def refer(
        self,
        kind: str,
        *topics: str,
        of: str | Sequence[str] | None = None,
        details: bool = False,
        in_paper: bool = False,
    ) -> Markdown:
        """Links such as "Figures 3–5 and S1", or nothing if there is no such exhibit.

        An exhibit that subjects share stands for their own ones, unless those `details` are asked for. With
        `in_paper`, the supplement's are cited only if the paper has none.
        """
        subjects = {of} if isinstance(of, str) else set(of or ())
        entries = [
            entry
            for entry in self.entries
            if entry.exhibit.kind == kind
            and entry.exhibit.topic in topics
            and (of is None or subjects & {entry.exhibit.subject, *entry.exhibit.covers, *entry.exhibit.also})
        ]
        shared = {(entry.exhibit.topic, subject) for entry in entries for subject in entry.exhibit.covers}

        def is_detail(exhibit: Exhibit) -> bool:
            return not exhibit.covers and (exhibit.topic, exhibit.subject) in shared

        entries = [entry for entry in entries if is_detail(entry.exhibit) == details]
        return self.links([entry for entry in entries if entry.in_paper and in_paper] or entries)

    @staticmethod
    def links(entries: Sequence[Entry]) -> Markdown:
        kinds = [[entry for entry in entries if entry.exhibit.kind == kind] for kind in ("table", "figure")]
        return Markdown("; ".join(_links(each) for each in kinds if each))


def _links(entries: Sequence[Entry]) -> str:
    if len(entries) == 1:
        return _link(entries[0].label, entries[0])
    pieces = []
    for in_paper in (True, False):
        here = {entry.position: entry for entry in entries if entry.in_paper == in_paper}
        for run in runs(here):
            links = [_link(here[position].number, here[position]) for position in run]
            pieces += [f"{links[0]}–{links[-1]}"] if len(run) > 2 else links
    return f"{entries[0].exhibit.kind.title()}s\N{NO-BREAK SPACE}{listed(pieces)}"


def _link(text: str, entry: Entry) -> str:
    return f"[{text}](#{entry.anchor})"
