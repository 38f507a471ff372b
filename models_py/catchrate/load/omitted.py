"""Naming a column that the files have and the study does not read, if leaving it out biases an index or a catch."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy
from duckdb import DuckDBPyConnection

from catchrate.load.readers.header import bare, words_of
from catchrate.load.stacks import Stack
from catchrate.load.taxa import names_a_species
from catchrate.load.unread import cells_of, group_numbers, numbers_in, rows_of, unread_columns
from catchrate.study import Study

MOST_LEVELS = 30
LEAST_SETS = 50
SIGNIFICANCE = 0.001
MATERIAL = 1.05  # the least bias of a catch that is named. An index must be bent by its square

_OUTCOME = (
    r"catch|caught|cpue|\b(kg|t|weight|wt|count|n|number|kept|retained|dead|alive|fate|sex|length|species)\b"
    r"|discard|release"
)
_READ = ("year", "month", "quarter", "lat", "lon", "vessel", "trip", "set_id", "hooks", "catch")


def warn_of_omitted_columns(
    db: DuckDBPyConnection, study: Study, sets: Stack, catches: Stack | None, logbook: Stack | None
) -> None:
    raises = study.catch and any(estimate.method != "logbook" for estimate in study.catch.estimates.values())
    logbook = logbook if raises else None
    unread, declared = _unread_headers(sets), _factors(sets)
    unread_in_logbook, in_logbook = (_unread_headers(logbook), _factors(logbook)) if logbook else ({}, {})
    # A column that both read is judged with the estimate.
    shared = (unread.keys() & (unread_in_logbook | in_logbook)) | (declared.keys() & unread_in_logbook)
    wanted = shared | (unread.keys() if study.analyses else set())
    if not wanted:
        return
    rows = _rows(db, sets, wanted & unread.keys(), [*_READ, *declared.values()])
    if catches:
        caught = db.sql(f"select set_id, sum(catch) as catch from {catches.table} where in_study group by 1").df()
        rows["catch"] = rows["set_id"].map(caught.set_index("set_id")["catch"]).fillna(0)
    rows = rows[rows["catch"] >= 0]
    known = [name for name in ("month", *declared.values()) if name in rows]
    for header in sorted(wanted):
        column = declared.get(header, f"@{header}")
        if column not in rows or (header in unread and _is_known(rows, column, known)):
            continue
        if (effects := _effects(rows, column)) is None:
            continue
        name = unread.get(header) or column
        found = f"{name} in {sets.names} changes the catch rate {effects.max() / effects.min():.1f}-fold"
        ours = re.sub(r"\W+", "_", name.lower()).strip("_") or "NAME"
        keys = f"covariates: {{{ours}: category}}" + (
            "" if bare(ours) == header else f" and columns: {{{ours}: HEADER}}"
        )
        observed = _mean_effect(rows, column, effects)
        if logbook and header in shared:
            logged = in_logbook.get(header, f"@{header}")
            fleet = _rows(db, logbook, {header}, ["year", "hooks", logged])
            bias = np.log(observed / _mean_effect(fleet, logged, effects)) if logged in fleet else observed * 0
            if max(abs(bias.mean()), bias.abs().mean() / 2) > np.log(MATERIAL):
                logbook.warn(
                    f"{found}, and the sets do not cover its levels as the fleet fishes them, so the catch may be "
                    f"{np.expm1(bias.abs().mean()):.0%} off in a usual year. Give both the sets and the logbook "
                    f"{keys}, and add it to the estimate's strata or model."
                )
        if study.analyses and header in unread and _bends(rows, column, effects, observed):
            sets.warn(
                f"{found}, and its shares shift over the years, which an index will show as a change in abundance. "
                f"Give {sets.key} {keys}, and add it to the formula."
            )


def _factors(stack: Stack) -> dict[str, str]:
    """Our names for the categories that the study declares, by their bare headers."""
    return {
        bare(part.table.header[field.columns[0]]): name
        for part in stack.parts
        for name, field in part.plan.fields.items()
        if stack.given.all_covariates.get(name) == "category"
    }


def _unread_headers(stack: Stack) -> dict[str, str]:
    """Those that may describe the fishing, and not what it caught, by their bare form."""
    headers = [header for part in stack.parts if not part.source.layout for header in unread_columns(part).values()]
    return {
        bare(header): header
        for header in headers
        if not re.search(_OUTCOME, words_of(header).replace("target species", "")) and not names_a_species(header)
    }


def _rows(db: DuckDBPyConnection, stack: Stack, headers: set[str], names: list[str]) -> pd.DataFrame:
    """The valid rows, with the cells under each of these headers as the column @header."""

    def parts() -> Iterator[pd.DataFrame]:
        for i, part in enumerate(stack.parts):
            rows = rows_of(db, stack, i, names, "in_study and unreadable is null and hooks > 0 and year > 0")
            places = {bare(header): at for at, header in unread_columns(part).items() if bare(header) in headers}
            cells = cells_of(part, places.values(), MOST_LEVELS).reindex(rows.index)
            yield rows.assign(**{f"@{header}": cells[at] for header, at in places.items() if at in cells})

    return pd.concat(parts(), ignore_index=True)


def _levels(cells: pd.Series) -> pd.Series:
    codes, spellings = pd.factorize(cells)
    folded = [str(one).lower().replace(" ", "").removesuffix(".0") for one in spellings]
    return pd.Series(np.array([*folded, None], dtype=object)[codes], cells.index)


def _is_known(rows: pd.DataFrame, column: str, known: list[str]) -> bool:
    """Whether it only repeats a column that is read, or tells whether anything was caught."""
    levels = _levels(rows[column])
    caught = (rows["catch"] > 0).groupby(levels).mean()
    if numbers_in(rows[column]) is not None and (caught == 1).mean() >= 0.5 and caught.min() < 1:
        return True
    few = [name for name in known if rows[name].nunique() <= MOST_LEVELS]
    return any((levels.groupby(rows[name]).nunique() <= 1).all() for name in few)


def _effects(rows: pd.DataFrame, column: str) -> pd.Series | None:
    """Each level's catch rate within years, by quasi-Poisson, if they differ by more than trips or vessels do."""
    rows = rows.assign(level=_levels(rows[column])).dropna(subset="level")
    if len(rows) < LEAST_SETS or not 2 <= rows["level"].nunique() <= MOST_LEVELS or not rows["catch"].any():
        return None
    unit = [name for name in ("vessel", "trip" if "trip" in rows else "month") if name in rows]
    number = group_numbers(rows[unit]) if {"vessel", "trip"} & set(unit) else np.arange(len(rows))
    units = rows.assign(unit=number).groupby(["year", "level", "unit"], as_index=False)[["hooks", "catch"]].sum()
    catch, years, levels = units["catch"], units["year"], units["level"]

    def scaled(expected: pd.Series, by: pd.Series) -> pd.Series:
        return (catch.groupby(by).transform("sum") / expected.groupby(by).transform("sum")).fillna(0)

    null = fitted = units["hooks"] * scaled(units["hooks"], years)
    effect = pd.Series(1.0, units.index)
    for _ in range(20):  # iterative proportional fitting
        step = scaled(fitted, levels)
        effect, fitted = effect * step, fitted * step
        fitted = fitted * scaled(fitted, years)
    used, tested = fitted > 0, levels.nunique() - 1
    left = used.sum() - years.nunique() - tested
    if left < 10:
        return None
    dispersion = ((catch - fitted)[used] ** 2 / fitted[used]).sum() / left
    deviance = 2 * (catch * np.log(fitted[catch > 0] / null[catch > 0])).sum()
    if not scipy.special.fdtrc(tested, left, deviance / tested / max(dispersion, 1e-9)) < SIGNIFICANCE:
        return None
    effects = effect.groupby(levels).first()
    return effects.clip(lower=effects.max() / 100)


def _mean_effect(rows: pd.DataFrame, column: str, effects: pd.Series) -> pd.Series:
    """For each year, weighted by effort."""
    effect = _levels(rows[column]).map(effects).astype(float)
    return (effect * rows["hooks"]).groupby(rows["year"]).sum() / rows["hooks"].where(effect.notna()).groupby(
        rows["year"]
    ).sum()


def _bends(rows: pd.DataFrame, column: str, effects: pd.Series, means: pd.Series) -> bool:
    """Whether the years' mean effects differ materially, and by more than drawing their sets at random would give."""
    effect = _levels(rows[column]).map(effects).astype(float)
    by_year = effect.groupby(rows["year"])
    between = (by_year.count() * (by_year.mean() - effect.mean()) ** 2).sum()
    years, left = by_year.ngroups - 1, effect.count() - by_year.ngroups
    if years < 1 or not means.max() > MATERIAL**2 * means.min():
        return False
    within = max(effect.var() * (effect.count() - 1) - between, 1e-12)
    return bool(scipy.special.fdtrc(years, left, between / years / (within / left)) < SIGNIFICANCE)
