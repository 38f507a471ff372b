"""Bias of the trend, and how often the 95% interval holds the truth, on simulated fleets with a known index.

    python benchmarks/validate.py                              everything, as in docs/reliability.md
    python benchmarks/validate.py --fleets 20 --only steady    a quick look

Every fleet has a seed of its own, so the figures are the same on any number of cores. The exit status is 1 if, over
500 or more fleets whose model is right, the intervals hold the truth less than 93% or more than 97% of the time.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from catchrate.workers.threads import start_blas_with_one_thread

start_blas_with_one_thread()

import numpy as np  # noqa: E402

from catchrate.errors import FitError  # noqa: E402
from catchrate.estimate.index_tables import index_columns  # noqa: E402
from catchrate.estimate.indices import estimate_index  # noqa: E402
from catchrate.progress import Progress  # noqa: E402
from catchrate.simulate import Fleet, Ground, Simulation, simulate  # noqa: E402
from catchrate.stats.design.formula import parse_formula  # noqa: E402
from catchrate.stats.design.sample import Category, Sample  # noqa: E402
from catchrate.stats.diagnostics.series import Series  # noqa: E402
from catchrate.stats.fitting.model import Model, fit_model  # noqa: E402
from catchrate.stats.prediction.indices import estimate, index_of  # noqa: E402
from catchrate.study.analyses import Analysis, Bootstrap  # noqa: E402
from catchrate.workers import InProcess  # noqa: E402
from catchrate.workers.local import LocalWorkers  # noqa: E402

FAMILIES = ("nb", "zinb", "delta_lognormal")
FLEET = Fleet(rate=2)  # 2,000 sets in 10 years, by 20 vessels on trips of 10 sets
TRUE_TERMS = "year + quarter + gear + lat"
TARGET, ENOUGH_FLEETS = (0.93, 0.97), 500


@dataclass(frozen=True)
class Scenario:
    changes: dict[str, object]  # to FLEET
    formula: str = TRUE_TERMS
    cluster: str = "trip"
    right: bool = False  # the model is the true one, with ample catches
    by_family: dict[str, dict[str, object]] = field(default_factory=dict)

    @property
    def replicates(self) -> int:
        """Coverage near 95% needs many; a gross fault shows with few."""
        return 500 if self.right else 200

    def fleets(self, family: str) -> int:
        """Fewer for the families that take longer."""
        return ((100, 22, 45) if self.right else (30, 12, 20))[FAMILIES.index(family)]


DEEPER, TURNOVER = {"grounds": (Ground(deep=(0.1, 0.9)),)}, {"turnover": 1, "vessel_sd": 0.5}
SCENARIOS = {
    "gear_ignored": Scenario(DEEPER, "year + quarter + lat"),
    "trips_alike": Scenario({"trip_sd": 0.5}),
    "turnover": Scenario(TURNOVER, f"{TRUE_TERMS} + vessel", "vessel"),
    "turnover_ignored": Scenario(TURNOVER, cluster="vessel"),
    "under_reporting": Scenario({"under_reporting": 7}, cluster="vessel"),
    "steady": Scenario({}, right=True),
    "drift": Scenario({"drift": 1, "lat_effect": 0.05}, right=True),
    "gear": Scenario(DEEPER, right=True),
    "rare": Scenario({"rate": 0.03}, by_family={"delta_lognormal": {"zeros": 0.93}}),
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
    simulation = simulate(FLEET, seed, family=family, **scenario.changes | scenario.by_family.get(family, {}))
    sample, formula = sample_of(simulation), parse_formula(scenario.formula)
    years, truth = simulation.relative.index.to_numpy(), simulation.relative.to_numpy()
    nominal = Series(years, sample.by_year(sample.catch) / sample.by_year(sample.hooks))
    true_trend, held, width = Series(years, truth).trend, np.full(2, np.nan), np.full(2, np.nan)
    # A zero-inflation part with a coefficient for each vessel seldom has a finite maximum.
    binomial = formula.without(*parse_formula("vessel").terms) if family == "zinb" else formula
    try:
        index = index_of(fit_model(sample, Model(family, formula, binomial)))
    except FitError:
        return Outcome(nominal.trend - true_trend, np.nan, held, width)
    for way, cluster in enumerate((None, scenario.cluster)):
        try:
            settings = Bootstrap(replicates=replicates, seed=seed, cluster=cluster)
            analysis = Analysis(family=family, formula=scenario.formula, bootstrap=settings)
            series = estimate_index(index.fits[0], analysis, InProcess(), "").yearly
        except FitError:
            continue
        columns = index_columns(series)
        lower, upper = columns["relative_lower"], columns["relative_upper"]
        held[way] = np.mean((lower <= truth) & (truth <= upper))  # a year with no interval is a miss
        width[way] = np.nanmedian(upper - lower)
    return Outcome(nominal.trend - true_trend, Series(years, estimate(index)).trend - true_trend, held, width)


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


def print_row(name: str, family: str, outcomes: list[Outcome]) -> None:
    print(f"| {' | '.join([name, family, *cells(outcomes)])} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=SCENARIOS, help="these scenarios")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--fleets", type=int, help="in each row, in place of the scenario's own number")
    parser.add_argument("--replicates", type=int, help="in each bootstrap, in place of the scenario's own number")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options = parser.parse_args()
    right: dict[str, list[Outcome]] = {family: [] for family in options.families}
    print("Bias is in percentage points of the trend a year, and coverage in percent, each ± its standard error.\n")
    print("| Fleet | Family | Fleets | Bias, nominal | Bias, index | Held, sets | Held, clusters | Width | Failed |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|", flush=True)
    with closing(LocalWorkers(options.jobs, Progress())) as workers:
        for row, (name, family) in enumerate(product(SCENARIOS, FAMILIES)):
            if name in options.only and family in options.families:
                scenario, first = SCENARIOS[name], row * 100_000
                task = partial(outcome_of, scenario, family, options.replicates or scenario.replicates)
                outcomes = list(
                    workers.map(task, range(first, first + (options.fleets or scenario.fleets(family))), name)
                )
                print_row(name, family, outcomes)
                right[family] += outcomes * scenario.right
    pooled = [outcome for outcomes in right.values() for outcome in outcomes]
    for family, outcomes in (right | {"all": pooled}).items() if pooled else ():
        print_row("right models", family, outcomes)
    if len(pooled) < ENOUGH_FLEETS:
        return 0
    met = all(TARGET[0] <= held <= TARGET[1] for held in np.nanmean([each.held for each in pooled], axis=0))
    print(f"\nCoverage of 93 to 97% where the model is right: {'met' if met else 'MISSED'}.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
