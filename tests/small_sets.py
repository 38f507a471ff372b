"""A small simulated survey for testing statistics on arrays, and short ways to fit it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.estimate.index import analyse
from catchrate.estimate.index.series import nominal_table
from catchrate.estimate.samples import Sets
from catchrate.findings import Finding
from catchrate.stats.design.clusters import with_units
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.terms.formula import parse_formula
from catchrate.stats.uncertainty.bootstrap import QuantityRefit
from catchrate.study.sections.analyses import Analysis, Planned
from catchrate.workers import InProcess

FAMILIES = ["poisson", "nb", "zip", "zinb", "delta_lognormal", "delta_gamma", "tweedie"]


def survey(sets=900, seed=1, rate=2.0, theta=1.5, inflation=0.0):
    """Zero-inflated negative binomial catches. RandomState's stream never changes, so values from R stay right."""
    random = np.random.RandomState(seed)
    frame = pd.DataFrame(
        {
            "year": 2001 + np.arange(sets) % 5,
            "quarter": random.randint(1, 4, sets),
            "area": random.choice(["A", "B", "C"], sets, p=[0.5, 0.3, 0.2]),
            "noise": random.normal(size=sets).round(2),
            "hooks": random.randint(800, 3000, sets),
        }
    )
    frame["depth"] = (random.gamma(9, 12, sets) + 6 * (frame["year"] - 2001)).round()
    mean = rate * frame["hooks"] / 1000 * np.exp(0.5 * (frame["area"] == "B") - 0.15 * (frame["year"] - 2003))
    mean *= np.exp(0.2 * frame["quarter"] - 0.006 * frame["depth"])
    extra_zero = random.uniform(size=sets) < 1 / (1 + np.exp(-inflation + 1 - 0.02 * (frame["depth"] - 120)))
    catch = random.poisson(mean * random.gamma(theta, 1 / theta, sets)).astype(np.int64)  # of 32 bits on Windows
    return frame.assign(catch=catch * ~extra_zero)


def sample_of(frame):
    def column(name):
        if name in ("year", "quarter") or not pd.api.types.is_numeric_dtype(frame[name]):
            return Category.of(frame[name].to_numpy(str))
        return frame[name].to_numpy(float)

    columns = {name: column(name) for name in frame.columns.drop(["catch", "hooks"])}
    return Sample(frame["catch"].to_numpy(float), frame["hooks"].to_numpy(float), columns)


def clustered(sample, cluster):
    """With each level of a column as one sampling unit."""
    return replace(sample, cluster=cluster, units=sample.category(cluster))


def fitted(frame, family, formula, binomial=None, link="logit", dispersion=None, balance=()):
    formulas = parse_formula(formula), parse_formula(binomial or formula)
    return fit_model(
        sample_of(frame), Model(family, *formulas, link, dispersion and parse_formula(dispersion), balance)
    )


def index(frame, family, formula, binomial=None, kind="marginal", weights=None):
    return estimate(index_of(fitted(frame, family, formula, binomial), kind, weights))


def replicates_of(index, draws):
    """A function from a replicate's number to its index."""
    refit = QuantityRefit(index, draws.clusters)
    return lambda number: refit(draws(number))


def fault(name):
    """The sets of a folder of tests/faults."""
    return pd.read_csv(Path(__file__).parent / "faults" / name / "sets.csv")


def analysed(frame, **keys):
    """The result tables of one analysis, given its keys."""
    planned = Planned(name="it", source="it", analysis=Analysis(**keys))
    sample = sample_of(frame)
    sample = with_units(sample, planned.analysis.bootstrap.cluster, sample.columns)
    tables = analyse(planned, Sets(sample, np.arange(len(frame))), nominal_table(sample), "", InProcess())
    if tables["fits"]["status"][0] != "ok":
        raise FitError(Finding.from_json(tables["fits"]["finding"][0]))
    return tables | {"cpue_index": tables["cpue_index"].set_index("year")}
