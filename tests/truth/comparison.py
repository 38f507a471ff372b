"""A random study run through catchrate, and set beside the plain implementation."""

import traceback
import warnings
from dataclasses import dataclass, field, replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from catchrate.errors import DataError
from catchrate.estimate.fits import fit_analysis
from catchrate.estimate.index import analyse
from catchrate.estimate.index import tables as model_tables
from catchrate.estimate.index.series import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.stats.design.clusters import with_units
from catchrate.stats.design.sample import Category, Sample
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.workers import InProcess
from quick_catch import estimate_from_frames
from truth import plain
from truth.plain_catch import total_catch
from truth.random_studies import random_study

REPLICATES = 4
TOLERANCE = 1e-4
AREAS = {"A": "lat < 20", "B": "lat >= 20 and lat < 30", "C": "lat >= 30"}
COVARIATES = dict.fromkeys(["period", "trip", "gear"], "category") | dict.fromkeys(["depth", "sst"], "number")
READ = {"fits", "coefficients", "group_effects", "dropped_terms", "cpue_index", "catch_estimates", "catch_methods"}
GROUP_COLUMNS = ["part", "term", "level", "effect", "std_error", "sets"]


@dataclass
class Verdict:
    study: str
    faults: list[str] = field(default_factory=list)  # disagreements and tracebacks
    refusals: list[str] = field(default_factory=list)  # why catchrate gave no index or no catch
    indices: int = 0  # values that were compared
    catches: int = 0
    open: int = 0  # values that the definitions leave open, and so were not

    def compare(self, what, ours, theirs):
        """Returns how many values were compared."""
        theirs = theirs.reindex(ours.index)
        known = theirs.notna()
        self.open += int((~known).sum())
        if not np.allclose(ours[known], theirs[known], rtol=TOLERANCE, atol=1e-8 * ours.max()):
            self.faults.append(f"The {what} is {ours.round(6).to_dict()}, and plainly {theirs.round(6).to_dict()}")
        return int(known.sum())


def verdict_on(seed):
    study = random_study(seed)
    verdict = Verdict(str(study))
    # A deviance table refits the model for every term, which is most of the cost where there are latent terms.
    deviance = (lambda _: pd.DataFrame()) if seed % 5 and "(1|" in str(study) else model_tables.deviance
    try:
        with warnings.catch_warnings(), patch.object(model_tables, "deviance", deviance):
            warnings.simplefilter("error", RuntimeWarning)  # a user would see it
            _compare(study, verdict)
    except Exception:
        verdict.faults.append(traceback.format_exc())
    return verdict


def keys_of(study, formulas):
    texts = [" + ".join(terms) or "1" for terms in formulas.values()]
    replicates = REPLICATES * (study.intervals == "bootstrap")
    return dict(zip(("formula", "binomial_formula"), texts, strict=False)) | {
        "family": study.family,
        "index": study.kind,
        "area_weights": study.area_weights,
        "intervals": study.intervals,
        "bootstrap": {"replicates": replicates, "seed": study.seed, "cluster": study.cluster},
    }


def as_written(study):
    return {key: value for key, value in keys_of(study, study.formulas).items() if key not in study.unwritten}


def sample_of(sets, cluster):
    columns = {
        name: sets[name].to_numpy() if plain.is_number(sets, name) else Category.of(sets[name].to_numpy(str))
        for name in sets.columns.drop(["catch", "hooks"])
    }
    sample = Sample(sets["catch"].to_numpy(), sets["hooks"].to_numpy(), columns, made_from={"area": frozenset({"lat"})})
    return with_units(sample, cluster, columns)


def _tables_with_catch(study):
    """Through the dbt project's SQL, which a study with no catch is spared."""
    unit = "kg" if (study.logbook["catch"] % 1).any() else "number"
    records = {"covariates": COVARIATES, "catch_unit": unit}
    analysis = as_written(study)
    keys = {
        "inputs": {
            "sets": {"path": "sets.csv", **records},
            "logbook": {"path": "logbook.csv", "catch_recorded_from": study.recorded_from, **records},
            "coverage": "coverage.csv",
        },
        "areas": {area: rule for area, rule in AREAS.items() if area in set(study.sets["area"])},
        "analyses": {"it": analysis},
        "catch": {"estimates": {"it": study.estimate}, "bootstrap": analysis["bootstrap"]},
    }
    logbook = study.logbook.assign(catch=study.logbook["catch"].where(study.logbook["year"] >= study.recorded_from))
    frames = {"sets": study.sets.assign(lon=-150.0), "logbook": logbook.assign(lon=-150.0)}
    frames["coverage"] = pd.DataFrame(study.coverage.items(), columns=["year", "coverage"])
    done = estimate_from_frames(keys, frames)
    written = {name for (name,) in done.db.sql("show tables from results").fetchall()}
    tables = {name: done.db.table(f"results.{name}").df() for name in written & READ}
    column, per = ("number", 1) if unit == "number" else ("tonnes", 1000)
    totals = tables["catch_estimates"].query("region == 'all'").set_index("year")
    return tables | {"catch": per * totals[[column, f"{column}_lower", f"{column}_upper"]].astype(float)}


def _compare(study, verdict):
    sample, model, expected = sample_of(study.sets, study.cluster), None, None
    try:
        tables = _tables_with_catch(study) if study.estimate else None
    except DataError as error:
        verdict.refusals.append(str(error).partition(": ")[2])
        tables = None
    if tables is None:
        planned = Planned(name="it", source="it", analysis=Analysis(**as_written(study)))
        tables = analyse(planned, Sets(sample, np.arange(len(sample))), nominal_table(sample), "", InProcess())
    (row,) = tables["fits"].to_dict("records")
    if len(dropped := tables.get("dropped_terms", ())):  # from a default zero part, which they separated
        zero = [term for term in study.formulas["zero"] if term not in set(dropped["term"])]
        study = replace(study, formulas=study.formulas | {"zero": zero})

    def report(formulas):
        if formulas == study.formulas:
            return _reported(tables["coefficients"], tables.get("group_effects", ()), row)
        fit = fit_analysis(Analysis(**keys_of(study, formulas)), sample)[0]
        return _reported(model_tables.coefficients(fit), model_tables.group_effects(fit), fit.dispersions)

    if row["status"] == "ok" and "s(sst)" in next(iter(study.formulas.values())):  # left to catchrate's own audit
        verdict.open += len(tables["cpue_index"])
        return
    if row["status"] == "ok":
        index = tables["cpue_index"].set_index("year")
        with np.errstate(all="ignore"):
            model = plain.PlainModel(plain.Table.of(study.sets), study.formulas, report)
            expected = plain.index(model, study.kind, study.area_weights)
        verdict.indices = verdict.compare("index", index["standardized"], expected)
        _check_intervals(verdict, index["standardized"], index["lower"], index["upper"])
    else:
        (verdict.faults if "audit failed" in row["message"] else verdict.refusals).append(row["message"])
    if "catch" in tables and len(tables["catch"]):
        catch, lower, upper = (column for _, column in tables["catch"].items())
        with np.errstate(all="ignore"):
            verdict.catches = verdict.compare("catch", catch, total_catch(study, model, expected))
        _check_intervals(verdict, catch, lower, upper)
    elif "catch" in tables and model:
        verdict.refusals += list(tables["catch_methods"]["message"])


def _reported(coefficients, groups, dispersions):
    groups = groups if len(groups) else pd.DataFrame(columns=GROUP_COLUMNS)
    return {
        "coefficients": coefficients,
        "group_effects": groups,
        "sigma": np.nan_to_num(dispersions.get("sigma") or 0),
    }


def _check_intervals(verdict, values, lower, upper):
    if not np.isfinite(values).all() or (lower >= values).any() or (upper <= values).any():
        verdict.faults.append(f"Some interval misses its estimate:\n{pd.concat([lower, values, upper], axis=1)}")
