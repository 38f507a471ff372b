"""Naming a column that the files have and the study does not read, if leaving it out biases an index or a catch."""

import numpy as np
import pandas as pd
import scipy

from catchrate.findings import Finding
from catchrate.load.cleaning.unread import cell_texts, group_numbers, numbers_in
from catchrate.load.stacks import Stack
from catchrate.stats.fitting.proportional import fit_proportionally
from catchrate.vocabulary import as_name, bare, mentions, mentions_a_species

MOST_LEVELS = 30
LEAST_SETS = 50
SIGNIFICANCE = 0.001
MATERIAL = 1.05  # the least bias of a catch that is named. An index must be bent by its square

_READ = ("year", "month", "quarter", "lat", "lon", "vessel", "trip", "set_id", "hooks", "catch")


def warn_of_omitted_factors(sets: Stack, catches: Stack | None, logbook: Stack | None) -> None:
    """Warn of each unread factor of the catch rate whose mix differs between the sets and the logbook, or by year."""
    study = sets.study
    raises = study.catch and any(estimate.method != "logbook" for estimate in study.catch.estimates.values())
    logbook = logbook if raises else None
    unread, declared = _unread_headers(sets), _factors(sets)
    unread_in_logbook, in_logbook = (_unread_headers(logbook), _factors(logbook)) if logbook else ({}, {})
    # A column that both read is judged with the estimate.
    shared = (unread.keys() & (unread_in_logbook | in_logbook)) | (declared.keys() & unread_in_logbook)
    wanted = shared | (unread.keys() if study.analyses else set())
    if not wanted:
        return
    rows = _rows(sets, wanted & unread.keys(), [*_READ, *declared.values()])
    if catches:
        caught = sets.db.sql(f"select set_id, sum(catch) as catch from {catches.table} where in_study group by 1").df()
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
        found = {"column": name, "file": sets.names, "ratio": effects.max() / effects.min()}
        found |= {"covariate": as_name(name) or "NAME", "needs_header": bare(as_name(name)) != header}
        observed = _with_effects(rows, column, effects)
        if logbook and header in shared:
            logged = in_logbook.get(header, f"@{header}")
            fleet = _rows(logbook, {header}, ["year", "hooks", logged])
            fished = _with_effects(fleet, logged, effects) if logged in fleet else observed
            bias = np.log(_mean_effect(observed) / _mean_effect(fished))
            if max(abs(bias.mean()), bias.abs().mean() / 2) > np.log(MATERIAL):
                lacking = [kind for kind, read in [("sets", declared), ("logbook", in_logbook)] if header not in read]
                logbook.warn(Finding("unread_factor", bias=np.expm1(bias.abs().mean()), inputs=lacking, **found))
        if study.analyses and header in unread and _bends(observed):
            sets.warn(Finding("unread_factor", bias=None, inputs=["sets"], **found))


def _factors(stack: Stack) -> dict[str, str]:
    """Our names for the categories that the study declares, by their bare headers."""
    names = [name for name, kind in stack.given.all_covariates.items() if kind == "category"]
    return {bare(header): name for part in stack.parts for name in names for header in part.headers(name)[:1]}


def _unread_headers(stack: Stack) -> dict[str, str]:
    """The unread headers that may describe the fishing, and not what it caught, by their bare form."""
    headers = [header for part in stack.parts if not part.source.layout for header in part.unread.values()]
    return {bare(one): one for one in headers if not mentions(one, "outcome") and not mentions_a_species(one)}


def _rows(stack: Stack, headers: set[str], names: list[str]) -> pd.DataFrame:
    """The valid rows, with the cells under each of these headers as the column @header."""
    frames = []
    for part in stack.parts:
        rows = stack.values(part, names, "in_study and unreadable is null and hooks > 0 and year > 0")
        places = {bare(header): at for at, header in part.unread.items() if bare(header) in headers}
        cells = cell_texts(part.table, places.values(), MOST_LEVELS).reindex(rows.index)
        frames.append(rows.assign(**{f"@{header}": cells[at] for header, at in places.items() if at in cells}))
    return pd.concat(frames, ignore_index=True)


def _levels(cells: pd.Series) -> pd.Series:
    """The cells without their case and spaces, so that spellings of one level agree."""
    codes, spellings = pd.factorize(cells)
    folded = [str(one).lower().replace(" ", "").removesuffix(".0") for one in spellings]
    return pd.Series(np.array([*folded, None], dtype=object)[codes], cells.index)


def _is_known(rows: pd.DataFrame, column: str, known: list[str]) -> bool:
    """Whether a column only repeats a column that is read, or tells whether anything was caught."""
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
    catch, hooks = units[["catch", "hooks"]].to_numpy(float).T
    (codes, levels), (blocks, years) = pd.factorize(units["level"], sort=True), pd.factorize(units["year"])
    fit = fit_proportionally(catch, hooks, blocks, [codes], len(levels))
    used, caught, tested = fit.fitted > 0, catch > 0, len(levels) - 1
    left = used.sum() - len(years) - tested
    if left < 10:
        return None
    dispersion = ((catch - fit.fitted)[used] ** 2 / fit.fitted[used]).sum() / left
    deviance = 2 * (catch[caught] * np.log(fit.fitted[caught] / fit.null[caught])).sum()
    if not scipy.special.fdtrc(tested, left, deviance / tested / max(dispersion, 1e-9)) < SIGNIFICANCE:
        return None
    effects = pd.Series(np.nan_to_num(fit.effects[0]), levels)
    return effects.clip(lower=effects.max() / 100)


def _with_effects(rows: pd.DataFrame, column: str, effects: pd.Series) -> pd.DataFrame:
    """The rows whose level has an effect, with that as a column."""
    return rows.assign(effect=_levels(rows[column]).map(effects).astype(float)).dropna(subset="effect")


def _mean_effect(rows: pd.DataFrame) -> pd.Series:
    """The mean of the levels' effects in each year, weighted by effort."""
    return (rows["effect"] * rows["hooks"]).groupby(rows["year"]).sum() / rows.groupby("year")["hooks"].sum()


def _bends(rows: pd.DataFrame) -> bool:
    """Whether the years' mean effects differ materially, and by more than drawing their sets at random would give."""
    means, by_year = _mean_effect(rows), [effects for _, effects in rows.groupby("year")["effect"]]
    return means.max() > MATERIAL**2 * means.min() and scipy.stats.f_oneway(*by_year).pvalue < SIGNIFICANCE
