"""A random study run through catchrate, and set beside the plain implementation."""

import traceback
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from catchrate.estimate import model_tables
from catchrate.estimate.analyses import analyse
from catchrate.estimate.fits import fit_analysis
from catchrate.estimate.index_tables import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.stats.design.sample import Category, Sample
from catchrate.study.analyses import Analysis, Planned
from catchrate.workers import InProcess
from truth import plain
from truth.random_studies import random_study

REPLICATES = 4
TOLERANCE = 1e-4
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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)  # a user would see it
            _compare(study, verdict)
    except Exception:
        verdict.faults.append(traceback.format_exc())
    return verdict


def analysis_of(study, formulas):
    texts = [" + ".join(terms) or "1" for terms in formulas.values()]
    replicates = REPLICATES * (study.intervals == "bootstrap")
    return Analysis(
        family=study.family,
        **dict(zip(("formula", "binomial_formula"), texts, strict=False)),
        index=study.kind,
        area_weights=study.area_weights,
        intervals=study.intervals,
        bootstrap={"replicates": replicates, "seed": study.seed, "cluster": study.cluster},
    )


def columns_of(frame):
    return {
        name: frame[name].to_numpy() if plain.is_number(frame, name) else Category.of(frame[name].to_numpy(str))
        for name in frame.columns.drop(["catch", "hooks"])
    }


def _compare(study, verdict):
    catch, hooks = (study.sets[name].to_numpy() for name in ("catch", "hooks"))
    sample = Sample(catch, hooks, columns_of(study.sets), made_from={"area": frozenset({"lat"})})
    planned = Planned(name="it", source="it", analysis=analysis_of(study, study.formulas))
    tables = analyse(planned, Sets(sample, np.arange(len(sample))), nominal_table(sample), "", InProcess())
    (row,) = tables["fits"].to_dict("records")
    if row["status"] != "ok":
        (verdict.faults if "audit failed" in row["message"] else verdict.refusals).append(row["message"])
        return

    def report(formulas):
        if formulas == study.formulas:
            return _reported(tables["coefficients"], tables["group_effects"], row)
        fit = fit_analysis(analysis_of(study, formulas), sample)[0]
        return _reported(model_tables.coefficients(fit), model_tables.group_effects(fit), fit.dispersions)

    index = tables["cpue_index"].set_index("year")
    with np.errstate(all="ignore"):
        model = plain.PlainModel(plain.Table.of(study.sets), study.formulas, report)
        expected = plain.index(model, study.kind, study.area_weights)
    verdict.indices = verdict.compare("index", index["standardized"], expected)
    _check_intervals(verdict, index["standardized"], index["lower"], index["upper"])


def _reported(coefficients, groups, dispersions):
    groups = groups if len(groups) else pd.DataFrame(columns=GROUP_COLUMNS)
    return {"coefficients": coefficients, "group_effects": groups, "sigma": dispersions.get("sigma", 0)}


def _check_intervals(verdict, values, lower, upper):
    if not np.isfinite(values).all() or (lower >= values).any() or (upper <= values).any():
        verdict.faults.append(f"Some interval misses its estimate:\n{pd.concat([lower, values, upper], axis=1)}")
