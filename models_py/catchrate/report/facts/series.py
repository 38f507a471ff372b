"""How each index and each catch history ran, with values rounded as the tables round them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from catchrate.report import numbers
from catchrate.report.facts.shape import Stretch, stretches
from catchrate.report.language import Language
from catchrate.report.names import Name
from catchrate.report.results import ALL, Fit, Results

MEASURES = {"number": "Number", "tonnes": "Tonnes"}
SILENT_YEARS = 2  # so many zeros at an end of a series are a lack of records, and no part of its shape
LEAST_IN_COMMON = 5  # years, for a correlation to be worth giving


class Point(NamedTuple):
    year: int
    value: str
    interval: str  # such as " (95% interval 1.2–1.9)", or nothing


@dataclass(frozen=True)
class Course:
    name: Name
    unit: str
    rows: pd.DataFrame  # year, value, lower, upper, cv; a catch's basis and is_reconstructed. No value is empty
    rounded: numbers.Formatter

    @cached_property
    def described(self) -> pd.DataFrame:
        """Without a run of zeros at either end."""
        caught = np.flatnonzero(self.rows["value"] > 0)
        if not len(caught):
            return self.rows
        after = len(self.rows) - 1 - caught[-1]
        return self.rows.iloc[
            caught[0] * (caught[0] >= SILENT_YEARS) : len(self.rows) - after * (after >= SILENT_YEARS)
        ]

    @property
    def sampled(self) -> "Course | None":
        """A catch without its back-cast and unreported years, whose course is only that of the effort."""
        rows = self.rows[~self.rows["is_reconstructed"]]
        return replace(self, rows=rows) if len(rows) else None

    @property
    def silent(self) -> list[int]:
        return sorted(set(self.rows["year"]) - set(self.described["year"]))

    @cached_property
    def stretches(self) -> list[Stretch]:
        return stretches(self.described["year"], self.described["value"], self.described["cv"])

    @property
    def shape(self) -> str:
        return Language().shape(self.stretches)

    @property
    def certainty(self) -> str:
        """A sentence on the rises and falls that exceed the uncertainty. `shape` marks those that do not."""
        moves = [stretch for stretch in self.stretches if stretch.kind in ("rose", "fell")]
        if not (clear := [stretch for stretch in moves if stretch.beyond]):
            return ""
        if len(clear) == len(moves) > 1:
            return f"{'Both' if len(moves) == 2 else 'All'} of these changes exceed its uncertainty."
        named = [
            f"the {'rise' if each.kind == 'rose' else 'fall'}" + f" to {each.last}" * (len(moves) > 1) for each in clear
        ]
        return f"T{Language().listed(named)[1:]} exceed{'s' * (len(clear) == 1)} its uncertainty."

    @property
    def last(self) -> Point:
        return self._point(self.described.iloc[-1])

    @property
    def highest(self) -> Point:
        return self._point(self.described.iloc[self.described["value"].argmax()])

    @property
    def lowest(self) -> Point:
        return self._point(self.described.iloc[self.described["value"].argmin()])

    @property
    def varies(self) -> bool:
        return self.highest.value != self.lowest.value

    @property
    def zeros(self) -> list[int]:
        """The years without catch among those described."""
        return self.described["year"][self.described["value"] == 0].tolist()

    @property
    def mean(self) -> str:
        return self.rounded([self.described["value"].mean()])[0]

    def _point(self, row: pd.Series) -> Point:
        value, low, high = self.rounded(row[["value", "lower", "upper"]])
        has_interval = numbers.known(row["lower"]) and row["upper"] > row["lower"]
        return Point(int(row["year"]), value, f" (95% interval {low}–{high})" * bool(has_interval))


def headline_fits(results: Results) -> list[Fit]:
    """Those of the paper itself. Areas' own indices go to the supplement, if others cover every area."""
    wide = [fit for fit in results.fits if fit.planned.analysis.by != "area"]
    whole = any(not fit.planned.analysis.where for fit in wide)
    return wide if whole else results.fits


def index(results: Results, fit: Fit) -> Course:
    rows = fit.index.dropna(subset="standardized")
    # The scale that all years share cancels in a ratio of two, so the relative CV is the one to judge changes by.
    cv = rows["relative_cv"] / np.sqrt(1 - 1 / max(len(rows), 2))
    frame = rows[["year", "lower", "upper"]].assign(value=rows["standardized"], cv=cv)
    names = results.names
    return Course(names.analysis(fit.name), names.unit(fit.unit), frame, numbers.like(rows["standardized"]))


def other_series(results: Results, fit: Fit) -> Iterator[tuple[str, list[int], float]]:
    """Each series that the study sets beside an index: its name, the years in common, and the correlation over them."""
    for name, given in results.study.inputs.series.items():
        if given.analysis in (None, fit.name, fit.planned.source):
            other = results.table("earlier_series", series=name).groupby("year")["index"].mean()
            both = pd.DataFrame({"other": other, "own": fit.index.set_index("year")["standardized"]}).dropna()
            if len(both) >= LEAST_IN_COMMON and both.nunique().min() > 1:
                yield results.names.run(name), both.index.tolist(), both["own"].corr(both["other"])


def stocks(results: Results) -> list[str]:
    """The regions whose catch the paper gives. They are added up only if the author asks."""
    regions = list(results.study.regions)
    return regions if len(regions) > 1 and not results.study.paper.add_regions else [ALL, *regions]


def main_estimate(results: Results) -> str | None:
    """That of the assessment files."""
    chosen = results.study.assessment.estimate
    return chosen if chosen in results.estimates else next(iter(results.estimates), None)


def measures(rows: pd.DataFrame) -> dict[str, str]:
    """Number, tonnes or both: those that an estimate has."""
    return {measure: heading for measure, heading in MEASURES.items() if rows[measure].notna().any()}


def main_measure(rows: pd.DataFrame) -> str:
    """Tonnes, unless more years have a number."""
    return "number" if rows["number"].count() > rows["tonnes"].count() else "tonnes"


def rounding(measure: str, rows: pd.DataFrame) -> numbers.Formatter:
    if measure == "number":
        return numbers.whole
    return numbers.fixed(1) if 1 <= rows[measure][rows[measure] > 0].median() < 10 else numbers.like(rows[measure])


def catches(results: Results, estimate: str) -> dict[str, Course]:
    """For each stock."""
    return amounts(results, "catch_estimates", estimate=estimate)


def amounts(results: Results, table: str, **where: object) -> dict[str, Course]:
    """For each stock, from the rows of a table that has the amounts of `catch_estimates`."""
    found = {}
    for region in stocks(results):
        rows = results.table(table, region=region, **where)
        measure = main_measure(rows)
        columns = {measure: "value"} | {f"{measure}_{part}": part for part in ("lower", "upper", "cv")}
        if len(frame := rows[["year", "basis", *columns]].rename(columns=columns).dropna(subset="value")):
            unreported = (frame["basis"] == "filled") & frame["year"].isin(unreported_years(results, region))
            frame = frame.assign(is_reconstructed=(frame["basis"] == "backcast") | unreported)
            unit = "t" if measure == "tonnes" else "fish"
            found[region] = Course(results.names.region(region), unit, frame, rounding(measure, rows))
    return found


def unreported_years(results: Results, region: str) -> list[int]:
    """Those in which the catch of any area of a region was not reported."""
    areas = list(results.study.regions.get(region, results.study.area_names))
    query = "select distinct year from marts.unreported where list_contains(?, area) order by year"
    return results.query(query, areas)["year"].tolist()


def filled_as_unreported(courses: dict[str, Course]) -> list[int]:
    rows = pd.concat(course.rows for course in courses.values())
    return sorted(set(rows["year"][rows["is_reconstructed"] & (rows["basis"] == "filled")]))


def withheld_years(results: Results, estimate: str) -> list[int]:
    """Those in which the catch of some stock is withheld."""
    hidden = results.disclosure.withheld.catch_years
    return sorted({year for name, region, year in hidden if name == estimate and region in stocks(results)})


def years_by_basis(results: Results, estimate: str, basis: str) -> list[int]:
    return results.table("catch_estimates", estimate=estimate, region=ALL, basis=basis)["year"].tolist()


def against_main(results: Results, estimate: str) -> list[tuple[Name, float]]:
    """For each stock, an estimate's total over the main one's, in the years that both have."""
    main, found = catches(results, str(main_estimate(results))), []
    for region, course in catches(results, estimate).items():
        if region in main and main[region].unit == course.unit:
            both = course.rows.merge(main[region].rows, on="year")
            if both["value_y"].sum() > 0:
                found.append((course.name, both["value_x"].sum() / both["value_y"].sum()))
    return found


def compared_with_main(results: Results, estimate: str) -> str:
    """Such as "was 4% higher for the northern catch and 2% lower for the southern catch"."""
    found = against_main(results, estimate)
    if all(abs(ratio - 1) < 0.005 for _, ratio in found):
        return "was all but the same"
    phrases = [numbers.compared(ratio) + f" for {name.the('catch')}" * (len(found) > 1) for name, ratio in found]
    return f"was {Language().listed(phrases)}"
