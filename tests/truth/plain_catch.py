"""Each catch by its definition. It imports nothing from catchrate."""

from itertools import product
from math import exp, prod

import numpy as np
import pandas as pd

from truth.plain import Table, columns_of, is_number, is_random


def ratio(sets):
    return 1000 * sets["catch"].sum() / sets["hooks"].sum()


def delta_mean(sets):
    cpue = (1000 * sets["catch"] / sets["hooks"]).to_numpy()
    logs = np.log(cpue[cpue > 0])
    if (m := len(logs)) < 2:
        return cpue.mean()
    factors = [(m - 1) ** 2 * logs.var(ddof=1) / 2 / (m * i * (m + 2 * i - 3)) for i in range(1, 60)]
    return m / len(cpue) * exp(logs.mean()) * sum(prod(factors[:j]) for j in range(60))


def stratified_rates(estimator, sets, logbook, strata, pool):
    """By year and stratum, in the years with sets. A stratum of few sets takes the first pool that has enough."""
    rates, columns = {}, {name: sets[name].to_numpy() for name in ("year", *strata)}
    for year, levels in product(set(sets["year"]), set(logbook[strata].itertuples(index=False, name=None))):
        steps = [(0, [])] + [(pool["years"], pool["over"][:count]) for count in range(len(pool["over"]) + 1)]
        for reach, ignored in steps:
            alike = [columns[name] == level for name, level in zip(strata, levels, strict=True) if name not in ignored]
            chosen = np.all([np.abs(columns["year"] - year) <= reach, *alike], axis=0)
            if chosen.sum() >= pool["min_sets"]:
                break
        rates[year, levels] = estimator(sets[chosen]) if chosen.any() else np.nan
    return rates


def predicted(model, rows):
    """Each row's catch, or NaN where the model cannot tell. Groups that it never saw are integrated out."""
    table = Table.of(rows)
    fixed = {name for part in model.parts for term in part.terms if not is_random(term) for name in columns_of(term)}
    seen = [np.isin(table.columns[name], model.sets.columns[name]) for name in fixed if not is_number(rows, name)]
    known = np.all(seen, axis=0) & model.determined(table)
    return (model.own_cpue(table, unseen_too=True) * rows["hooks"] / 1000).where(known)


def model_rates(model, logbook):
    known = logbook.assign(catch=predicted(model, logbook)).dropna(subset="catch")
    return {(year, (area,)): ratio(rows) for (year, area), rows in known.groupby(["year", "area"])}


def raised(rates, study, strata):
    """By year and stratum. One with no rate takes the stratum's mean over the base years."""
    first, last = study.estimate.get("base_years", {"from": 0, "to": 9999}).values()
    catch = {}
    for (year, *levels), hooks in study.logbook.groupby(["year", *strata])["hooks"].sum().items():
        own = pd.Series({y: rate for (y, its), rate in rates.items() if its == tuple(levels)}, dtype=float).dropna()
        mean = own[(first <= own.index) & (own.index <= last)].mean()
        rate = mean if study.estimate["method"] == "logbook" else own.get(year, mean)
        catch[year, *levels] = rate * hooks / 1000 / study.coverage[year]
    return pd.Series(catch).rename_axis(["year", *strata])


def total_catch(study, model, index):
    """By year. `model` and `index` are the plain ones of the study's analysis."""
    estimate, sets, logbook = study.estimate, study.sets, study.logbook
    method, strata = estimate["method"], estimate.get("strata", ["area"])
    if method == "model":
        rates = model_rates(model, logbook)
    elif method == "standardized_cpue":
        if index.isna().any():  # the definitions leave it open
            return index * np.nan
        rates = {(year, (area,)): rate for year, rate in index.items() for area in estimate["analyses"]}
    else:
        pool = estimate.get("pool", {"min_sets": 0, "years": 0, "over": []})
        rates = stratified_rates(delta_mean if method == "delta_mean" else ratio, sets, logbook, strata, pool)
    catch = raised(rates, study, strata)
    if estimate.get("keep_observed"):
        seen = sets.assign(expected=predicted(model, sets)).groupby(["year", "area"])[["catch", "expected"]].sum()
        seen = seen.reindex(catch.index, fill_value=0)
        catch = seen["catch"] + (catch - seen["expected"]).clip(0)
    catch = catch.groupby("year").agg(lambda amounts: amounts.sum(skipna=False))
    if method == "logbook":
        logged = logbook.groupby("year")["catch"].sum() / pd.Series(study.coverage)
        catch = catch.where(catch.index < study.recorded_from, logged)
    return catch
