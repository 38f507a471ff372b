"""A result table as it may leave the agency, by the rule that its YAML declares under `meta: {share: ...}`.

`Withheld` has decided which totals and years may not be shown. Here that is applied to the rows.
"""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from catchrate.findings import Finding, Reader
from catchrate.report.names import ALL
from catchrate.report.numbers import Z
from catchrate.report.privacy.runs import SharedRuns
from catchrate.report.privacy.squares import Squares
from catchrate.report.privacy.withheld import Withheld
from catchrate.stats.terms.formula import Formula
from catchrate.study import Study
from catchrate.study.columns import FLEET
from catchrate.study.trends import subject_of
from catchrate.warehouse.results import Sharing

WITHHELD = "withheld"  # the column that marks the rows whose values were blanked
_TOTALS = ("sets", "hooks", "catch", "zero_percent", "nominal", "relative_nominal")
_SERIES_KEYS = ("analysis", "by", "level")
_SCALED_BY = {
    "relative_nominal": ("relative_nominal",),
    "relative": ("relative", "relative_lower", "relative_upper"),
}
_COEFFICIENTS = ("estimate", "std_error", "p_value", "robust_std_error", "robust_p_value")


class Disclosure:
    """Applies the tables' rules of sharing. `labelled` are the categories whose levels get labels."""

    def __init__(self, query: Callable[[str], pd.DataFrame], study: Study, labelled: Collection[str] = ()) -> None:
        self._query, self._labelled = query, set(labelled)
        self._fleets = {one.name: one.level for one in study.planned if one.analysis.by == FLEET}
        self.withheld = Withheld(query, study)
        self.runs = SharedRuns(query, study, self.withheld, labelled)

    def apply(self, rows: pd.DataFrame, rule: Sharing) -> pd.DataFrame:
        """The rows that may be shared, with the values that may not made empty."""
        if rows.empty:
            return rows.assign(**{WITHHELD: False}) if rule.by or rule.series == "catch" else rows
        for name, condition in rule.omit.items():
            rows = rows.assign(**{name: rows[name].mask(rows.eval(condition))})
        if rule.combined:
            return rows[~rows["trend"].isin(self.withheld.trends)]
        if "subject" in rows:
            return rows[list(map(self._may_be_told, rows["subject"], map(Finding.from_json, rows["finding"])))]
        if rule.effects:
            terms = _keys(rows[["analysis", "term"]])
            hidden = {key for key in terms if self.withheld.hides_effect(key[0], Formula.named(key[1]).columns)}
            rows = rows[~_among(rows[["analysis", "term"]], hidden)]
        if rule.runs:
            rows = self.runs.shown(rows)
        if "analysis" in rows:
            rows = self._without_thin_analyses(rows, rule)
        if rule.by == "position":
            return self._in_squares(rows)
        if rule.by == "value":
            return self._at_round_values(rows)
        if rule.by == "term":
            return self._shared_coefficients(rows)
        if rule.by is None and rule.series != "catch":
            return rows
        thin, of_series = self._thin_rows(rows, rule), self._of_thin_series(rows, rule)
        shown = self._without_totals_beside(rows, thin) if rule.by == "level" else rows
        amounts = [name for name in rows.select_dtypes("number") if name != "year" and name not in rule.keep]
        shown = _blanked(_blanked(shown, rule.blank or amounts, thin), amounts, of_series)
        shown = _rescaled(shown, rows).assign(**{WITHHELD: thin | of_series})
        return self._without_blank_labels(shown) if rule.by in ("level", "catch_level") else shown

    def withheld_years(self, kind: str, place: str) -> set[int]:
        """The years in which the sets of an area, a region or an analysis may not be described."""
        rows = self.withheld.places.query("withheld and input == 'sets' and kind == @kind and place == @place")
        return set(rows["year"])

    def squares(self, by_year: bool) -> Squares:
        return Squares.of(self._query(f"from reporting.map_squares where by_year = {by_year}"))

    def range_of(self, analysis: str, covariate: str, curve: str = "") -> Any:
        """The `low`, `high` and `step` of the values of a number that may be shown, or None if none may.

        With a `curve`, such as fleet[JPN], they are those of that level. A labelled level has none.
        """
        if curve.partition("[")[0] in self._labelled:
            return None
        rows = self._query("from reporting.covariate_ranges")
        rows = rows[rows["curve"].fillna("") == curve]
        return next(rows[(rows["analysis"] == analysis) & (rows["covariate"] == covariate)].itertuples(), None)

    def _may_be_told(self, subject: str, finding: Finding) -> bool:
        """Whether a warning is for others than the author, and about more than withheld years of an index."""
        if finding.wording.place == "terminal" or subject in self.withheld.analyses:
            return False
        if subject in map(subject_of, self.withheld.trends):
            return False
        hidden = self.withheld.index_years.get(subject)
        return not (hidden and (years := _YearsNamed().of(finding)) and years <= hidden)

    def _without_thin_analyses(self, rows: pd.DataFrame, rule: Sharing) -> pd.DataFrame:
        """The rows without any analysis that has no year left, or whatever would give the others' withheld years."""
        rows = rows[~rows["analysis"].isin(self.withheld.analyses)]
        is_thin = rows["analysis"].isin(self.withheld.index_years).to_numpy()
        rows = _blanked(rows, rule.trends, is_thin)
        rows = _blanked(rows, rule.counts, rows["analysis"].isin(self.withheld.counts).to_numpy())
        if rule.by == "value":  # the years' effects are measured from their mean
            return rows[~(is_thin & (rows["term"] == "year"))]
        if rule.series == "index" and rule.by != "analysis":
            rows = rows[~self._of_thin_series(rows, rule)]
            divisor = rows["analysis"].map(self._shown_means).fillna(1)
            return rows.assign(**{name: rows[name] / divisor for name in ("relative", "base") if name in rows})
        return rows

    @cached_property
    def _shown_means(self) -> pd.Series:
        """What each relative index that has withheld years is divided by, as all on its scale must be."""
        rows = self._query("select analysis, year, relative from results.cpue_index")
        rows = rows[rows["analysis"].isin(self.withheld.index_years)]
        means = rows[~self._of_thin_series(rows, Sharing(series="index"))].groupby("analysis")["relative"].mean()
        return means[means > 0]

    def _of_thin_series(self, rows: pd.DataFrame, rule: Sharing) -> np.ndarray:
        if rule.series == "catch":
            return _among(rows[["estimate", "region", "year"]], self.withheld.catch_years)
        if rule.series == "index":
            hidden = {(name, year) for name, years in self.withheld.index_years.items() for year in years}
            columns = [name for name in ("year", "from_year", "to_year") if name in rows]
            return np.any([_among(rows[["analysis", name]], hidden) for name in columns], axis=0)
        return np.zeros(len(rows), bool)

    def _thin_rows(self, rows: pd.DataFrame, rule: Sharing) -> np.ndarray:
        if rule.by is None:
            return np.zeros(len(rows), bool)
        if rule.by == "step":
            return _among(rows[["step", "year"]], self.withheld.steps)
        if rule.by == "level":
            shown = self._query(
                "select analysis, category, level, year from reporting.level_vessels where not withheld"
            )
            return ~_among(rows[["analysis", "by", "level", "year"]], _keys(shown) - self.withheld.levels_beside)
        if rule.by == "catch_level":
            thin = self._query("select category, level, year from reporting.catch_levels where withheld")
            return _among(rows[["by", "level", "year"]], _keys(thin)) | self._of_too_few(rows)
        if rule.by == "year":
            return self._thin_places(rows.assign(region=ALL), "region", rule)
        return self._thin_places(rows, rule.by, rule)

    def _of_too_few(self, rows: pd.DataFrame) -> np.ndarray:
        """The rows of a labelled level that never has enough vessels, even in a year in which it has no catch."""
        shown = self._query("select distinct category, level from reporting.catch_levels where not withheld")
        return rows["by"].isin(self._labelled).to_numpy() & ~_among(rows[["by", "level"]], _keys(shown))

    def _thin_places(self, rows: pd.DataFrame, kind: str, rule: Sharing) -> np.ndarray:
        thin = self.withheld.places.query("withheld and kind == @kind")
        if "input" in rows:
            return _among(rows[["input", kind, "year"]], _keys(thin[["input", "place", "year"]]))
        thin = thin[thin["input"].isin(rule.of)]
        withheld = _among(rows[[kind, "year"]], _keys(thin[["place", "year"]]))
        if "per" in rows:
            withheld |= _among(rows[["per", "year"]], self.withheld.split_rates)
        if rule.averaged and len(rows):  # a mean over years, less the years that are shown, would give the rest
            withheld |= (rows.eval(rule.averaged) & rows[kind].isin(thin["place"])).to_numpy(bool)
        return withheld

    def _without_totals_beside(self, rows: pd.DataFrame, withheld: np.ndarray) -> pd.DataFrame:
        """The other levels' totals, taken from the year's, would give those of a level or an area that is withheld."""
        keys = rows[["analysis", "by", "year"]]
        areas = self.withheld.places.query("withheld and kind == 'area' and input == 'sets'")
        beside = _among(keys, _keys(keys[withheld])) | ((rows["by"] == "area") & rows["year"].isin(areas["year"]))
        beside |= _among(rows[["analysis", "by", "level", "year"]], self.withheld.level_totals)
        return _blanked(rows, [name for name in _TOTALS if name in rows], beside.to_numpy())

    def _without_blank_labels(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A level's blank rows give the years in which it fished, by which a reader could tell whose label it has."""
        is_blank = rows.groupby(list(rows.filter(["analysis", "estimate", "by", "level"])))[WITHHELD].transform("all")
        return rows[~(is_blank & rows["by"].isin(self._labelled))]

    def _in_squares(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A low CV shows where the fleet went in a year, so it is given only where that year's map shows as much."""
        rows = self._in_own_squares(self.squares(by_year=False).averaged(rows))
        if "cv" not in rows or rows.empty:
            return rows
        yearly, shown = self.squares(by_year=True), pd.Series(False, rows.index)
        for year, own in rows.groupby("year"):
            squares = Squares(yearly.size, yearly.rows[yearly.rows["year"] == year], 0)
            shown[own.index] = squares.hold(own["lat"], own["lon"])
        return rows.assign(cv=rows["cv"].where(shown & ~rows["analysis"].isin(self._fleets)))

    def _in_own_squares(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The grid of one fleet's analysis is where that fleet fished, so it is shown only where its map is."""
        for analysis in self._fleets.keys() & set(rows["analysis"]):
            mapped = self._query("from reporting.fleet_squares where not withheld")
            own = Squares(self.squares(by_year=False).size, mapped[mapped["fleet"] == self._fleets[analysis]], 0)
            rows = rows[(rows["analysis"] != analysis) | own.hold(rows["lat"], rows["lon"])]
        return rows

    def _at_round_values(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each number's curve, interpolated at the values that may be shown.

        Where some levels' own curves are shown, their average is not, since it would give the others'.
        """
        pieces, keys = [rows[:0]], ["analysis", "part", "term"]
        for (analysis, _, term, level), curve in rows.groupby([*keys, rows["curve"].fillna("")], sort=False):
            is_number = curve["value"].notna().any()
            shown = self.range_of(str(analysis), str(term), str(level)) if is_number or level else None
            if not is_number and (shown is not None or not level):
                pieces.append(curve)
            elif shown is not None:
                curve = curve.sort_values("value")
                values = np.arange(round(shown.low / shown.step), round(shown.high / shown.step) + 1) * shown.step
                values = np.array([float(f"{value:.12g}") for value in values])
                values = values[(values >= curve["value"].min()) & (values <= curve["value"].max())]
                numbers = {
                    name: np.interp(values, curve["value"], curve[name]) for name in curve.select_dtypes("float")
                }
                pieces.append(curve.iloc[[0] * len(values)].assign(**numbers | {"value": values}))
        rows = pd.concat(pieces, ignore_index=True)
        return rows[rows["curve"].notna() | (rows.groupby(keys)["curve"].transform("count") == 0)]

    def _shared_coefficients(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The coefficients, with a row from results.effects for every level of a labelled category.

        A coefficient is measured from a reference level, the first by name, which the intercept describes. A reader who
        has the fleet's register knows which vessel that is, and so would know its catch rate and its label.
        """
        pieces, labelled = [rows[:0]], self._labelled
        effects = self._query("from results.effects where level is not null")
        for (analysis, part), own in rows.groupby(["analysis", "part"], sort=False):
            columns = {term: set(Formula.named(term).columns) for term in own["model_term"].dropna().unique()}
            secrets = [*({name} for name in labelled), *self.withheld.terms.get(str(analysis), ())]
            private = [names for names in columns.values() if any(secret <= names for secret in secrets)]
            # A term that a private one contains, the intercept too, is that of the private one's reference level.
            contained = [term for term, names in columns.items() if any(names <= other for other in private)]
            # Only a standard deviation has no term. Any other such row could be private, and make the others so.
            is_vetted = (own["model_term"].notna() | own["term"].str.startswith("sd(")).all()
            blank = own["model_term"].isin(contained).to_numpy() | (not is_vetted)
            own = _blanked(own, _COEFFICIENTS, blank).assign(note=own["note"].mask(blank, WITHHELD))
            pieces.append(own[~own["model_term"].isin([term for term in columns if columns[term] & labelled])])
            levels = effects[(effects["analysis"] == analysis) & (effects["part"] == part)]
            measured = set().union(*private) & labelled - self.withheld.effects(str(analysis))
            if len(levels := levels[levels["term"].isin(measured)]):
                pieces.append(_from_the_mean(levels))
        return pd.concat(pieces, ignore_index=True)


class _YearsNamed(Reader):
    """Finds the years that a finding's sentence names, by the filters through which they pass."""

    def of(self, finding: Finding) -> set[int]:
        self._years: set[int] = set()
        self.sentence(finding)
        return self._years

    def years(self, years: Iterable[int]) -> str:
        self._years.update(map(int, years))
        return ""

    def level(self, level: str, column: str) -> str:
        return self.years([int(level)]) if column == "year" else ""


def _from_the_mean(effects: pd.DataFrame) -> pd.DataFrame:
    return effects[["analysis", "part"]].assign(
        term=effects["term"] + "[" + effects["level"] + "]",
        estimate=effects["effect"],
        robust_std_error=(effects["upper"] - effects["lower"]) / (2 * Z),
        note="from the mean",
        model_term=effects["term"],
    )


def _blanked(rows: pd.DataFrame, columns: Iterable[str], where: np.ndarray) -> pd.DataFrame:
    return rows.assign(**{name: rows[name].mask(where) for name in columns}) if where.any() else rows


def _rescaled(rows: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """A series that has a mean of 1 would give a blanked year away, so it is divided by the mean of those shown."""
    series = [rows[key] for key in _SERIES_KEYS if key in rows]
    for name, columns in _SCALED_BY.items():
        if name in rows and (is_blanked := rows[name].isna() & whole[name].notna()).any():
            means = rows[name].groupby(series, dropna=False).transform("mean")
            divisor = means.where(is_blanked.groupby(series, dropna=False).transform("any") & (means > 0), 1)
            rows = rows.assign(**{column: rows[column] / divisor for column in columns if column in rows})
    return rows


def _keys(rows: pd.DataFrame) -> set[tuple[Any, ...]]:
    return set(rows.itertuples(index=False, name=None))


def _among(rows: pd.DataFrame, known: Collection[tuple[Any, ...]]) -> np.ndarray:
    return np.array([row in known for row in rows.itertuples(index=False, name=None)], bool)
