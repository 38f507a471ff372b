"""Bias of the trend, and how often the 95% interval holds the truth, on simulated fleets with a known index.

    python benchmarks/validate.py                              everything, as in docs/reliability.md
    python benchmarks/validate.py --fleets 20 --only steady    a quick look

Fleet K has seed K, so the figures are the same on any number of cores. The exit status is 1 if, for the steady
fleet at full size, some family's intervals hold the truth less than 93% or more than 97% of the time.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from catchrate.workers.threads import start_blas_with_one_thread

start_blas_with_one_thread()

import numpy as np  # noqa: E402

from catchrate.errors import FitError  # noqa: E402
from catchrate.estimate.index_tables import bootstrapped, index_columns  # noqa: E402
from catchrate.progress import Progress  # noqa: E402
from catchrate.simulate import Ground, Simulation, simulate  # noqa: E402
from catchrate.stats.checks.series import Series  # noqa: E402
from catchrate.stats.formula import parse_formula  # noqa: E402
from catchrate.stats.indices import index_of  # noqa: E402
from catchrate.stats.model import Model, fit_model  # noqa: E402
from catchrate.stats.sample import Category, Sample  # noqa: E402
from catchrate.study.analyses import Bootstrap  # noqa: E402
from catchrate.workers import InProcess  # noqa: E402
from catchrate.workers.local import LocalWorkers  # noqa: E402

FAMILIES = ("nb", "zinb", "delta_lognormal")
TRUE_TERMS = "year + quarter + gear + lat"
TARGET = (0.93, 0.97)


@dataclass(frozen=True)
class Scenario:
    changes: dict[str, object]  # to the simulator's default fleet
    formula: str = TRUE_TERMS
    cluster: str = "trip"
    fleets: int = 40
    replicates: int = 200
    by_family: dict[str, dict[str, object]] = field(default_factory=dict)


TURNOVER = {"turnover": 1, "vessel_sd": 0.5}
SCENARIOS = {
    "steady": Scenario({}, fleets=500, replicates=300),
    "drift": Scenario({"drift": 1, "lat_effect": 0.05}),
    "gear": Scenario({"grounds": (Ground(deep=(0.1, 0.9)),)}),
    "gear_ignored": Scenario({"grounds": (Ground(deep=(0.1, 0.9)),)}, "year + quarter + lat"),
    "trips_alike": Scenario({"trip_sd": 0.5}),
    "turnover": Scenario(TURNOVER, f"{TRUE_TERMS} + vessel", "vessel"),
    "turnover_ignored": Scenario(TURNOVER, cluster="vessel"),
    "rare": Scenario({"rate": 0.03}, by_family={"delta_lognormal": {"zeros": 0.93}}),
    "under_reporting": Scenario({"under_reporting": 7}, cluster="vessel"),
}


@dataclass(frozen=True)
class Outcome:
    """Of one fleet. Each array has a value for draws of sets and one for draws of clusters, NaN if that failed."""

    nominal_bias: float
    bias: float
    held: np.ndarray  # share of the years
    width: np.ndarray


def sample_of(simulation: Simulation) -> Sample:
    sets = simulation.sets
    columns = {name: Category.of(sets[name].astype(str)) for name in ("year", "quarter", "gear", "vessel", "trip")}
    return Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns | {"lat": sets["lat"].values})


def outcome_of(scenario: Scenario, family: str, replicates: int, seed: int) -> Outcome:
    simulation = simulate(seed=seed, family=family, **scenario.changes | scenario.by_family.get(family, {}))
    sample, formula = sample_of(simulation), parse_formula(scenario.formula)
    years, truth = simulation.relative.index.to_numpy(), simulation.relative.to_numpy()
    nominal = Series(years, sample.by_year(sample.catch) / sample.by_year(sample.hooks))
    true_trend, trend, held, width = Series(years, truth).trend, np.nan, np.full(2, np.nan), np.full(2, np.nan)
    try:
        index = index_of(fit_model(sample, Model(family, formula, formula)))
    except FitError:
        return Outcome(nominal.trend - true_trend, np.nan, held, width)
    for way, cluster in enumerate((None, scenario.cluster)):
        try:
            series = bootstrapped(index, Bootstrap(replicates=replicates, seed=seed, cluster=cluster), InProcess(), "")
        except FitError:
            continue
        columns, trend = index_columns(series), Series(years, series.index).trend
        lower, upper = columns["relative_lower"], columns["relative_upper"]
        held[way] = np.mean((lower <= truth) & (truth <= upper))  # a year with no interval is a miss
        width[way] = np.nanmedian(upper - lower)
    return Outcome(nominal.trend - true_trend, trend - true_trend, held, width)


def mean_and_error(values: np.ndarray, sign: str = "") -> str:
    """In percent. Fleets are independent, and the years of one fleet are not, so the error is taken over fleets."""
    values = 100 * values[~np.isnan(values)]
    if len(values) < 2:
        return "–"
    return f"{values.mean():{sign}z.1f} ± {values.std(ddof=1) / np.sqrt(len(values)):.1f}"


def cells(outcomes: list[Outcome]) -> Iterator[str]:
    held, width = np.array([each.held for each in outcomes]), np.array([each.width for each in outcomes])
    yield str(len(outcomes))
    yield mean_and_error(np.array([each.nominal_bias for each in outcomes]), "+")
    yield mean_and_error(np.array([each.bias for each in outcomes]), "+")
    yield from map(mean_and_error, held.T)
    yield " / ".join(f"{np.nanmedian(way):.2f}" if np.isfinite(way).any() else "–" for way in width.T)
    yield " / ".join(str(failed) for failed in np.isnan(held).sum(axis=0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=SCENARIOS, help="these scenarios")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--fleets", type=int, help="in each row, in place of the scenario's own number")
    parser.add_argument("--replicates", type=int, help="in each bootstrap, in place of the scenario's own number")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options, missed = parser.parse_args(), []
    print("Bias is in percentage points of the trend a year, and coverage in percent, each ± its standard error.\n")
    print("| Fleet | Family | Fleets | Bias, nominal | Bias, index | Held, sets | Held, clusters | Width | Failed |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|", flush=True)
    with closing(LocalWorkers(options.jobs, Progress())) as workers:
        for name, family in ((name, family) for name in options.only for family in options.families):
            scenario = SCENARIOS[name]
            task = partial(outcome_of, scenario, family, options.replicates or scenario.replicates)
            outcomes = list(workers.map(task, range(1, (options.fleets or scenario.fleets) + 1), name))
            print(f"| {' | '.join([name, family, *cells(outcomes)])} |", flush=True)
            held = np.nanmean([each.held for each in outcomes], axis=0)
            if (
                name == "steady"
                and len(outcomes) >= scenario.fleets
                and not all(TARGET[0] <= x <= TARGET[1] for x in held)
            ):
                missed.append(family)
    if missed:
        print(f"\nMISSED: on the steady fleet, coverage is outside 93 to 97% for {', '.join(missed)}.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
