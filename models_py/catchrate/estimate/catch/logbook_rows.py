"""The logbook as a model sees it, and how far the model's sets reach into it."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.effort import STRATUM, ratio
from catchrate.estimate.catch.left_out import LITTLE, recorded
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.samples import read_columns
from catchrate.estimate.space import refuse_rows_outside
from catchrate.stats.design.formula import Field, Term
from catchrate.stats.design.mesh import OUTSIDE
from catchrate.stats.design.sample import UNSEEN, Category, Column, numbers_of, positions
from catchrate.stats.design.sphere import RADIUS_KM, on_sphere
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.reference import moving_with
from catchrate.stats.summary.fields import fields_in
from catchrate.study.sections.analyses import Planned
from catchrate.warehouse.sql import identifier
from catchrate.words import spans

HOOKS = "all hooks"  # with a space, so that it is no column of the user's
MUCH = 0.05  # of the hooks
SEVERAL_SETS = 1.8  # a row's mean effort ÷ a set's, from which the rows must add up several


def read_logbook(request: CatchRequest, names: Sequence[str]) -> tuple[dict[str, Column], np.ndarray]:
    """The year, the stratum and these columns of the logbook's distinct rows, and the hooks of each."""
    names = list(dict.fromkeys(["year", *names, STRATUM]))
    keys = ", ".join(map(identifier, names))
    levels = ", ".join(f"coalesce({identifier(name)}::varchar, '(empty)')" for name in request.fleet.strata)
    strata = f'select stratum as {identifier(STRATUM)}, levels as "~levels" from marts.catch_strata'
    relation = f"""(
        select {keys}, list_sum(list_sort(list(hooks))) as {identifier(HOOKS)}
        from marts.logbook join ({strata}) on "~levels" = [{levels}]
        group by {keys}
    )"""
    read = read_columns(request.db, request.study, [*names, HOOKS], relation)
    hooks = np.asarray(read.pop(HOOKS))
    return read, hooks


class LogbookRows:
    """Its hooks, added up over the rows that the fit cannot tell apart."""

    def __init__(self, request: CatchRequest, planned: Planned, fit: FittedModel) -> None:
        self._sample = sample = fit.sample
        written = _columns([term for formula in planned.analysis.formulas for term in formula.terms], random=False)
        # A factor with one level has left the formula, yet the fit says nothing of any other level.
        lone = [name for name in written if isinstance(c := sample.columns[name], Category) and len(c.levels) == 1]
        self._fixed = list(dict.fromkeys([*_columns(fit.model.terms, random=False), *lone]))
        self._random, self._yearly = _columns(fit.model.terms, random=True), set(moving_with(fit, "year"))

        at_hand = request.db.table("marts.logbook").columns
        if lacking := [name for name in self._fixed if name not in at_hand]:
            raise DataError(
                f"{request.key}: model predicts each row of the logbook, whose files have no {listing(lacking)}. "
                f"Name it under inputs.logbook.columns, or take it out of the formula of {planned.name}."
            )
        if not request.fleet.logged_effort[request.fleet.rows(sample.year)].any():
            raise DataError(
                f"{request.key}: the logbook has no effort in {spans(map(int, sample.year.levels))}, the years of "
                f"{planned.name}, so the model has nothing to predict. Add those years, or use method: nominal_cpue."
            )
        self._refuse_effort_as_covariate(request, planned)
        mesh = fit.design.coding.mesh
        if mesh and request.study.inputs.mesh:
            in_years = f"(from marts.logbook where year in ({', '.join(sample.year.levels)}))"
            refuse_rows_outside(request.db, mesh, in_years)
        self._ranges = [each.range_km for part in fit.parts for each in fields_in(part) if each.sd]
        names = [name for name in ("area", *self._fixed, *self._random) if name in at_hand]
        read, self.hooks = read_logbook(request, names)
        self.columns = {**dict.fromkeys(self._random, Category(np.full(len(self.hooks), UNSEEN), ())), **read}
        self.in_years = self._seen("year")

        of_fields = {"lat", "lon"} - set(_columns([t for t in fit.model.terms if not isinstance(t, Field)], False))
        numbers = [name for name in self._fixed if not isinstance(sample.columns[name], Category)]
        self._far = {name: self._far_outside(request, planned, name) for name in numbers if name not in of_fields}
        if mesh:
            self._far["position"] = mesh.locate(*positions(self.columns))[0] == OUTSIDE
        seen = [self._seen(name) for name in lone if name != "year"]
        self.in_reach = np.all([self.hooks >= 0, *seen, *(~far for far in self._far.values())], axis=0)

    def _refuse_effort_as_covariate(self, request: CatchRequest, planned: Planned) -> None:
        """A ratio of effort to another column, such as hooks per basket, may be the same in a row as in its sets."""
        made_from = request.study.made_from
        if not (names := [name for name in self._fixed if recorded(made_from, name) == {"hooks"}]):
            return
        [(of_set, largest)] = request.db.sql(
            "select avg(recorded_hooks), max(recorded_hooks) from marts.sets"
        ).fetchall()
        [(of_row, in_larger)] = request.db.execute(
            """select avg(hooks), sum(if(hooks > ?, hooks, 0)) / sum(hooks)
            from (select sum(hooks) as hooks from marts.logbook group by row_id)""",
            [SEVERAL_SETS * largest],
        ).fetchall()
        if of_row > SEVERAL_SETS * of_set or in_larger > LITTLE:
            raise DataError(
                f"{request.key}: the formula of {planned.name} has {listing(names)}, which is about the effort of one "
                f"set, but rows of the logbook add up several: they have a mean effort of {of_row:,.0f}, and the sets "
                f"of {of_set:,.0f}. Name an analysis whose formula does without it, or give a logbook of single sets."
            )

    def _far_outside(self, request: CatchRequest, planned: Planned, name: str) -> np.ndarray:
        """The rows that are over half the sets' range beyond it. More than a few are refused."""
        values, fitted = numbers_of(self.columns[name]), numbers_of(self._sample.columns[name])
        if name in self._yearly:  # a row that is placed in another year takes that year's
            values = np.where(self.in_years, values, np.nan)
        beyond = np.maximum(fitted.min() - values, values - fitted.max())
        far, year = beyond > np.ptp(fitted) / 2, request.fleet.cells(self.columns) // request.fleet.shape[1]
        shares = ratio(np.bincount(year, self.hooks * far), np.bincount(year, self.hooks))
        # A number in a smaller unit may lie near the range, and yet wholly outside it.
        is_apart = self.hooks[beyond > 0].sum() > (1 - MUCH) * self.hooks[np.isfinite(values)].sum()
        if (shares > LITTLE).any() or is_apart:
            years = request.fleet.years[np.unique(year[beyond > 0]) if is_apart else np.flatnonzero(shares > LITTLE)]
            raise DataError(
                f"{request.key}: in the logbook, {name} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, but "
                f"in the analysed sets only from {fitted.min():g} to {fitted.max():g}, so the model cannot predict the "
                f"effort of {spans(years)}. Correct its unit, or list its codes under inputs.logbook.missing. If the "
                f"values are true, take {name} out of the formula of {planned.name}, or cut it into classes."
            )
        return far

    def taken(self, rows: np.ndarray) -> dict[str, Column]:
        return {name: column[rows] for name, column in self.columns.items()}

    def faults(self, rows: np.ndarray) -> str:
        """What these rows have that the fit has not."""
        found = [f"a {name} far from every set's" for name, far in self._far.items() if far[rows].any()]
        for name in self._fixed:
            column = self.columns[name][rows & self.in_years if name in self._yearly else rows]
            if isinstance(column, Category):
                seen = self._sample.category(name).levels
                found += [f"{name}[{level}]" for level in column.tidy().levels if level not in seen]
            if (column.codes == UNSEEN if isinstance(column, Category) else np.isnan(column)).any():
                found.append(f"an empty {name}")
        return listing(found or ["a combination of levels"])

    def share(self, rows: np.ndarray) -> str:
        return f"{100 * self.hooks[rows].sum() / self.hooks.sum():.3g}% of the logbook's hooks"

    def about_reach(self) -> Iterator[str]:
        """Where the model does predict, but from little."""
        yield from self._beyond_the_fields() if self._ranges else ()
        if "area" not in self._fixed and (new := ~self._seen("area")).any():
            yield (
                f"{self.share(new)} are in an area that has no analysed set. They are predicted from the other areas. "
                "Check that this suits them."
            )

    def _beyond_the_fields(self) -> Iterator[str]:
        sets, rows = (on_sphere(*positions(columns)) for columns in (self._sample.columns, self.columns))
        placed, far = np.isfinite(rows[:, 0]), np.zeros(len(rows), bool)
        far[placed] = scipy.spatial.KDTree(sets).query(rows[placed])[0] * RADIUS_KM > min(self._ranges)
        if self.hooks[far].sum() > MUCH * self.hooks.sum():
            yield (
                f"{self.share(far)} lie further from every analysed set than the range of the fields, "
                f"{min(self._ranges):,.0f} km. They are predicted as for an average place. Check that this suits them."
            )

    @property
    def unseen_groups(self) -> list[str]:
        """The columns of random intercepts whose groups the fit has not seen, for most of its years' effort."""
        hooks = self.hooks * self.in_years
        return [name for name in self._random if hooks[self._seen(name)].sum() < hooks.sum() / 2]

    def as_logged(self) -> dict[str, Column]:
        """The analysed sets' columns as they stand among these rows, which may name none of their groups."""
        unnamed = Category(np.full(len(self._sample), UNSEEN), ())
        return {**self._sample.columns, **{name: unnamed for name in self._random if not self._seen(name).any()}}

    def _seen(self, name: str) -> np.ndarray:
        """Which rows have a level of this category that an analysed set has."""
        column = self.columns[name]
        assert isinstance(column, Category)
        return column.recoded(self._sample.category(name).levels).codes != UNSEEN


def _columns(terms: list[Term], random: bool) -> list[str]:
    return list(dict.fromkeys(column for term in terms if term.random == random for column in term.columns))
