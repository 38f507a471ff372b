"""The logbook as a model sees it, and how far the model's sets reach into it."""

from collections.abc import Iterator

import numpy as np
import scipy

from catchrate.errors import DataError
from catchrate.estimate.catch.cautions import listing
from catchrate.estimate.catch.effort import STRATUM
from catchrate.estimate.catch.request import CatchRequest
from catchrate.estimate.samples import read_columns
from catchrate.estimate.space import refuse_rows_outside
from catchrate.stats.design.formula import Term
from catchrate.stats.design.sample import UNSEEN, Category, Column, positions
from catchrate.stats.design.sphere import RADIUS_KM, on_sphere
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.summary.fields import fields_in
from catchrate.study.analyses import Planned
from catchrate.warehouse.sql import identifier
from catchrate.words import spans

HOOKS = "all hooks"  # with a space, so that it is no column of the user's
MUCH = 0.05  # of the hooks


class LogbookRows:
    """Its hooks in the fit's years, added up over the rows that the fit cannot tell apart."""

    def __init__(self, request: CatchRequest, planned: Planned, fit: FittedModel) -> None:
        self._sample = sample = fit.sample
        written = _columns([term for formula in planned.analysis.formulas for term in formula.terms], random=False)
        # A factor with one level has left the formula, yet the fit says nothing of any other level.
        lone = [name for name in written if isinstance(c := sample.columns[name], Category) and len(c.levels) == 1]
        self._fixed = list(dict.fromkeys([*_columns(fit.model.terms, random=False), *lone]))
        self._random = _columns(fit.model.terms, random=True)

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
        in_years = f"year in ({', '.join(sample.year.levels)})"
        if fit.design.coding.mesh and request.study.inputs.mesh:
            refuse_rows_outside(request.db, fit.design.coding.mesh, f"(from marts.logbook where {in_years})")
        self._ranges = [each.range_km for part in fit.parts for each in fields_in(part) if each.sd]
        names = [name for name in dict.fromkeys(["year", "area", *self._fixed, *self._random]) if name in at_hand]
        keys = ", ".join(map(identifier, [*names, STRATUM]))
        levels = ", ".join(f"coalesce({identifier(name)}::varchar, '(empty)')" for name in request.fleet.strata)
        strata = f'select stratum as {identifier(STRATUM)}, levels as "~levels" from marts.catch_strata'
        relation = f"""(
            select {keys}, list_sum(list_sort(list(hooks))) as {identifier(HOOKS)}
            from marts.logbook join ({strata}) on "~levels" = [{levels}]
            where {in_years} group by {keys}
        )"""
        read = read_columns(request.db, request.study, [*names, STRATUM, HOOKS], relation)
        self.hooks = np.asarray(read.pop(HOOKS))
        unnamed = Category(np.full(len(self.hooks), UNSEEN), ())
        self.columns = {**dict.fromkeys(self._random, unnamed), **read}
        self.within_levels = np.logical_and.reduce([self._seen(name) for name in lone])

    def faults(self, rows: np.ndarray) -> str:
        """What these rows have that the fit has not."""
        found = []
        for name in self._fixed:
            column = self.columns[name][rows]
            if isinstance(column, Category):
                seen = self._sample.category(name).levels
                found += [f"{name}[{level}]" for level in column.tidy().levels if level not in seen]
            if (column.codes == UNSEEN if isinstance(column, Category) else np.isnan(column)).any():
                found.append(f"an empty {name}")
        return listing(found or ["a combination of levels"])

    def share(self, rows: np.ndarray) -> str:
        return f"{100 * self.hooks[rows].sum() / self.hooks.sum():.3g}% of the logbook's hooks in the model's years"

    def about_reach(self) -> Iterator[str]:
        """Where the model does predict, but from little."""
        yield from self._beyond_the_fields() if self._ranges else ()
        for name in dict.fromkeys([*self._random, "area"]):
            if name not in self._fixed and (new := ~self._seen(name)).any():
                yield (
                    f"{self.share(new)} have no {name} that an analysed set has. They are predicted as for the average "
                    f"{name}. Check that this suits them."
                )
        for name in self._fixed:
            values, fitted = self.columns[name], self._sample.columns[name]
            if isinstance(values, Category) or isinstance(fitted, Category):
                continue
            margin = np.ptp(fitted) / 2
            if (far := (values < fitted.min() - margin) | (values > fitted.max() + margin)).any():
                yield (
                    f"In the logbook, {name} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, but in the "
                    f"analysed sets only from {fitted.min():g} to {fitted.max():g}, so the model extrapolates far for "
                    f"{self.share(far)}. Check its unit and its missing codes."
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
        """The columns of random intercepts whose groups the fit has not seen, for most of the effort."""
        return [name for name in self._random if self.hooks[self._seen(name)].sum() < self.hooks.sum() / 2]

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
