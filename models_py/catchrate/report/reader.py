"""Findings as the paper words them: in its own names, and with no advice, file, line or vessel."""

from collections.abc import Iterable

from catchrate.findings import Finding, InputRows, Reader
from catchrate.report import numbers
from catchrate.report.names import Names
from catchrate.words import capital


class PaperReader(Reader):
    """Words findings for someone outside the agency, who has seen neither the study nor its files."""

    def __init__(self, names: Names) -> None:
        super().__init__(names.effort)
        self._names = names

    def sentence(self, finding: Finding) -> str:
        """Nothing, for a finding that is only for the author."""
        wording = finding.wording
        return "" if wording.place == "terminal" else self._printed(wording.paper or wording.finding, finding)

    def brief(self, finding: Finding) -> str:
        """The sentence without its figures, if the catalogue has one."""
        return self._printed(finding.wording.brief, finding) or self.sentence(finding)

    def advice(self, finding: Finding) -> str:
        return ""

    def _printed(self, template: str, finding: Finding) -> str:
        return self._names.mask(capital(self._filled(template, finding)))

    def variable(self, column: str) -> str:
        return self._names.variable(column)

    def term(self, term: str) -> str:
        return self._names.term(term)

    def level(self, level: str, column: str) -> str:
        """A sentence may give a level's years, by which a reader could tell whose label it has. So it gives none."""
        if column in self._names.mask.labels:
            return f"one {self.variable(column)}"
        return str(level) if column == "year" else self._names.level(column, str(level))

    def units(self, cluster: str | None) -> str:
        return self._names.units(cluster)

    def areas(self, keys: Iterable[str]) -> str:
        return self._names.areas(keys)

    def region(self, key: str) -> str:
        return self._names.region(key).called("region")

    def input(self, name: str) -> str:
        return self._names.input(name) if name == "task1" else f"the {self._names.input(name)}"

    def analysis(self, key: str) -> str:
        return self._names.analysis(key).the("index")

    def estimate(self, key: str) -> str:
        return self._names.estimate(key).the("estimate")

    def series(self, key: str) -> str:
        return f"“{self._names.series(key)}”"

    def run(self, key: str) -> str:
        return f"“{self._names.run(key)}”"

    def years(self, years: Iterable[int]) -> str:
        return numbers.years(years)

    def number(self, value: float, digits: int = 3) -> str:
        return super().number(value, digits).replace("-", "−")

    def fixed(self, value: float, decimals: int) -> str:
        return super().fixed(value, decimals).replace("-", "−")

    def rows(self, rows: InputRows, noun: str = "record", plural: str | None = None) -> str:
        return self.counted(rows["count"], noun, plural)

    def file(self, name: str) -> str:
        return "one file"
