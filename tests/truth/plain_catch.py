"""Each catch by its definition. Of catchrate it uses only a fit, through the plain prediction."""

from itertools import product
from math import exp, prod

import numpy as np
import pandas as pd

from truth import plain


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


def predicted(fit, rows):
    """Each row's catch, or NaN where the model cannot tell."""
    factors = [name for name in fit.model.columns if rows[name].dtype.kind != "f"]
    seen = np.all([rows[name].astype(str).isin(fit.sample.category(name).levels) for name in factors], axis=0)
    return (plain.cpue([fit], rows) * rows["hooks"] / 1000).where(seen)


def modelled(fit, study):
    """By year and area. A row that cannot be predicted in its own year takes its mean over the base years."""
    first, last = study.estimate.get("base_years", {"from": 0, "to": 9999}).values()
    years, rows = sorted(set(study.sets["year"])), study.logbook
    own = predicted(fit, rows).where(rows["year"].isin(years))
    placed = [predicted(fit, placed_in(year, rows, study.sets)) for year in years if first <= year <= last]
    rows = rows.assign(own=own, catch=own.fillna(pd.DataFrame(placed, columns=rows.index).mean()))
    known = rows.dropna(subset="own").assign(catch=own).groupby(["year", "area"])
    by_area = raised({(year, (area,)): ratio(each) for (year, area), each in known}, study, ["area"])
    for (year, area), each in rows.groupby(["year", "area"]):
        if len(known := each.dropna(subset="catch")):
            by_area[year, area] = ratio(known) * each["hooks"].sum() / 1000 / study.coverage[year]
    return by_area


def placed_in(year, rows, sets):
    """The rows in another year, with its value of each column that is constant within the sets' years."""
    moving = sets.columns[sets.groupby(sets["year"].to_numpy()).nunique().max() == 1].drop("catch", errors="ignore")
    return rows.assign(**sets.loc[sets["year"] == year, moving].iloc[0])


def mean_rates(fit, sets):
    """The mean expected CPUE of each area's sets, placed in each year."""
    fits = plain.with_fallbacks(fit)
    return {
        (year, (area,)): plain.cpue(fits, placed_in(year, own, sets)).mean()
        for year, (area, own) in product(set(sets["year"]), sets.groupby("area"))
    }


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


def total_catch(study, fit):
    """By year, with no row where the definitions leave it open. `fit` is that of the study's analysis."""
    estimate, sets, logbook = study.estimate, study.sets, study.logbook
    method, strata = estimate["method"], estimate.get("strata", ["area"])
    if method in ("model", "standardized_cpue") and any(term.latent for term in fit.model.terms):
        return pd.Series(dtype=float)  # tests/catch/test_mean_over_effects.py holds such a mean against quadrature
    if method == "model":
        catch = modelled(fit, study)
    elif method == "standardized_cpue":
        if np.isnan(list((rates := mean_rates(fit, sets)).values())).any():
            return pd.Series(dtype=float)
        catch = raised(rates, study, strata)
    else:
        pool = estimate.get("pool", {"min_sets": 0, "years": 0, "over": []})
        rates = stratified_rates(delta_mean if method == "delta_mean" else ratio, sets, logbook, strata, pool)
        catch = raised(rates, study, strata)
    if estimate.get("keep_observed"):
        seen = sets.assign(expected=predicted(fit, sets)).groupby(["year", "area"])[["catch", "expected"]].sum()
        seen = seen.reindex(catch.index, fill_value=0)
        catch = seen["catch"] + (catch - seen["expected"]).clip(0)
    catch = catch.groupby("year").agg(lambda amounts: amounts.sum(skipna=False))
    if method == "logbook":
        logged = logbook.groupby("year")["catch"].sum() / pd.Series(study.coverage)
        catch = catch.where(catch.index < study.recorded_from, logged)
    return catch
