"""One model's predicted catch for each row of the logbook."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from catchrate.estimate.catch.cautions import listing, places
from catchrate.estimate.catch.grid import Grid, ratio
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.catch.method import Found, Request, places_among
from catchrate.estimate.chosen import chosen_fit
from catchrate.estimate.samples import read_columns
from catchrate.stats.model import Fit, Predictor
from catchrate.stats.prediction import PredictedCatch
from catchrate.stats.refit import Refit
from catchrate.stats.sample import UNSEEN, Category, Column
from catchrate.study.analyses import Planned
from catchrate.warehouse.sql import identifier

EFFORT = "all hooks"  # with a space, so that it is no column of the user's


def find(request: Request) -> Found:
    grid = request.grid
    planned = next(one for one in request.study.planned if one.name == request.estimate.analysis)
    fit, analysed = chosen_fit(request.db, request.study, planned.name)
    sets, lone = request.used_sets([planned]), _with_one_level(planned, fit)
    logbook = _read_logbook(request, fit, lone)
    prediction = _Prediction(grid, fit, logbook, lone, places_among(sets, analysed))
    observed = np.isin(np.arange(len(grid.years)), grid.rows(fit.sample.year))
    return Found(
        Rates(prediction.rates(fit.predictor), observed, borrowed=prediction.unknown_hooks > 0),
        sets,
        prediction.redo,
        rests_on=(planned, fit.model, logbook),
        analyses=(planned.name,),
        cautions=(*_about_unknown(grid, fit, logbook, lone, prediction), *_about_reach(fit, logbook, lone)),
    )


def _with_one_level(planned: Planned, fit: Fit) -> list[str]:
    """The factors that left the formula because the sets have one level. The fit says nothing of any other level."""
    written = [name for f in planned.analysis.formulas for term in f.terms if not term.random for name in term.columns]
    columns = {name: fit.sample.columns[name] for name in written}
    return [name for name, column in columns.items() if isinstance(column, Category) and len(column.levels) == 1]


def _read_logbook(request: Request, fit: Fit, lone: list[str]) -> dict[str, Column]:
    """Its hooks in the fit's years, added up over the rows that the fit cannot tell apart."""
    at_hand = request.db.table("marts.logbook").columns
    names = [name for name in dict.fromkeys(["year", "area", *fit.model.columns, *lone]) if name in at_hand]
    keys, years = ", ".join(map(identifier, names)), ", ".join(fit.sample.year.levels)
    relation = f"""(
        select {keys}, list_sum(list_sort(list(hooks))) as {identifier(EFFORT)}
        from marts.logbook where year in ({years}) group by {keys}
    )"""
    columns = read_columns(request.db, request.study, [*names, EFFORT], relation)
    # The study is refused if the logbook lacks a fixed term's column, so these are the groups of random effects.
    absent = Category(np.full(len(columns["year"]), UNSEEN), ())
    return dict.fromkeys(fit.model.columns, absent) | columns


class _Prediction:
    def __init__(self, grid: Grid, fit: Fit, logbook: dict[str, Column], lone: list[str], places: np.ndarray) -> None:
        self._fit, self._places, self._shape = fit, places, grid.hooks.shape
        cells, hooks = grid.cells(logbook), np.asarray(logbook[EFFORT])
        seen = np.logical_and.reduce([_seen(fit, logbook, name) for name in lone])
        self._catch = PredictedCatch(fit, logbook, hooks * seen, cells, grid.hooks.size)
        self.known = self._catch.known & seen
        self.known_hooks = grid.total(cells, hooks * self.known)
        self.unknown_hooks = grid.total(cells, hooks * ~self.known)

    def rates(self, predictor: Predictor) -> np.ndarray:
        return ratio(1000 * self._catch(predictor).reshape(self._shape), self.known_hooks)

    @cached_property
    def _refit(self) -> Refit:
        return Refit(self._fit)

    def redo(self, times: np.ndarray) -> np.ndarray:
        times = times[self._places]
        if not (times * self._fit.sample.catch).any():
            return ratio(np.zeros(self._shape), self.known_hooks)
        return self.rates(self._refit(times))


def _about_unknown(
    grid: Grid, fit: Fit, logbook: dict[str, Column], lone: list[str], prediction: _Prediction
) -> Iterator[str]:
    if prediction.known.all():
        return
    causes = []
    for name in dict.fromkeys([*_columns(fit, random=False), *lone]):
        column = logbook[name][~prediction.known]
        if isinstance(column, Category):
            seen = fit.sample.category(name).levels
            causes += [f"{name}[{level}]" for level in column.tidy().levels if level not in seen]
        if (column.codes == UNSEEN if isinstance(column, Category) else np.isnan(column)).any():
            causes.append(f"an empty {name}")
    share = prediction.unknown_hooks.sum() / (prediction.unknown_hooks + prediction.known_hooks).sum()
    yield (
        f"The model cannot predict {100 * share:.3g}% of the logbook's hooks in its years, in "
        f"{places(grid, prediction.unknown_hooks > 0)}. Those rows have "
        f"{listing(causes) if causes else 'a combination of levels'}, for which the model has no estimate. They take "
        "the rate of their year and area, and those totals are marked filled. If that is much, merge levels or drop a "
        "term."
    )


def _about_reach(fit: Fit, logbook: dict[str, Column], lone: list[str]) -> Iterator[str]:
    """Where the model does predict, but from little."""
    hooks = np.asarray(logbook[EFFORT])
    fixed = _columns(fit, random=False)
    for name in dict.fromkeys([*_columns(fit, random=True), "area"]):
        if name not in (*fixed, *lone) and (new := ~_seen(fit, logbook, name)).any():
            yield (
                f"{100 * hooks[new].sum() / hooks.sum():.3g}% of the logbook's hooks have no {name} that an analysed "
                f"set has. They are predicted as for a typical {name}. Check that this suits them."
            )
    for name in fixed:
        values, fitted = logbook[name], fit.sample.columns[name]
        if not isinstance(values, Category) and not isinstance(fitted, Category):
            margin = np.ptp(fitted) / 2
            if (far := (values < fitted.min() - margin) | (values > fitted.max() + margin)).any():
                yield (
                    f"In the logbook, {name} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, but in the "
                    f"analysed sets only from {fitted.min():g} to {fitted.max():g}, so the model extrapolates far for "
                    f"{100 * hooks[far].sum() / hooks.sum():.3g}% of the hooks. Check its unit and its missing codes."
                )


def _seen(fit: Fit, logbook: dict[str, Column], name: str) -> np.ndarray:
    """Which rows have a level of this category that an analysed set has."""
    column = logbook[name]
    assert isinstance(column, Category)
    return column.recoded(fit.sample.category(name).levels).codes != UNSEEN


def _columns(fit: Fit, random: bool) -> list[str]:
    return list(dict.fromkeys(column for term in fit.model.terms if term.random == random for column in term.columns))
