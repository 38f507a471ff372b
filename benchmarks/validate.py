"""Bias, and how often the 95% intervals hold the truth, on simulated fleets whose stock and catch are known.

    python benchmarks/validate.py                          everything, as in docs/reliability.md
    python benchmarks/validate.py --only nb --fleets 20    a quick look at some scenarios or groups

Every fleet has a seed of its own, so the figures are the same on any number of cores. The exit status is 1 if a whole
run misses a target.
"""

import argparse
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from catchrate.workers.helper import start_blas_with_one_thread

start_blas_with_one_thread()
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np  # noqa: E402
from validate_outcomes import (  # noqa: E402
    KINDS,
    Outcome,
    Scenario,
    errors,
    shortfalls,
    shortfalls_of_right_models,
    values_of,
    warned,
)
from validate_scenarios import GROUPS  # noqa: E402

from catchrate.errors import FitError  # noqa: E402

SCENARIOS = {name: scenario for scenarios in GROUPS.values() for name, scenario in scenarios.items()}
REPLICATES = 200
HEADER = """\
| Scenario | Fleets | Bias | Bootstrap | Wald | Own Wald | Failed a test | Warned of the cause | Refused | Missed |
|---|--:|--:|--:|--:|--:|--:|--:|--:|---|"""


def outcome_of(name: str, replicates: int, number: int) -> dict[str, Outcome]:
    """By the name of its row."""
    try:
        found = SCENARIOS[name].trial(zlib.crc32(name.encode()) % 10_000 * 100_000 + number, replicates)
    except FitError:
        return {}
    return {name: found} if isinstance(found, Outcome) else {f"{name}: {key}": each for key, each in found.items()}


def outcomes_of(
    name: str, options: argparse.Namespace, mapper: Callable[..., Iterator[dict[str, Outcome]]]
) -> dict[str, list[Outcome]]:
    scenario = SCENARIOS[name]
    fleets = options.fleets or scenario.fleets * options.times
    bootstrapped = -(-fleets * scenario.bootstrapped // scenario.fleets)
    replicates = [options.replicates * (number < bootstrapped) for number in range(fleets)]
    found = list(mapper(partial(outcome_of, name), replicates, range(fleets)))
    return {row: [each.get(row, Outcome(refused=True)) for each in found] for row in max(found, key=len) or [name]}


def mean_and_error(values: np.ndarray, sign: str = "") -> str:
    """In percent. Fleets are independent, and the years of one fleet are not, so the error is taken over fleets."""
    if len(values) < 2:
        return ""
    return f"{100 * values.mean():{sign}z.1f} ± {100 * values.std(ddof=1) / np.sqrt(len(values)):.1f}"


def print_row(name: str, scenario: Scenario | None, outcomes: Sequence[Outcome], missed: Sequence[str]) -> None:
    failing = values_of(outcomes, "failed_a_test")
    commonest = Counter(name for each in outcomes for name in each.failed_checks or ()).most_common(1)
    cells = [
        f"`{name}`" if scenario else name,
        f"{len(outcomes)} / {len(values_of(outcomes, 'bootstrap'))}",
        mean_and_error(values_of(outcomes, "bias"), "+"),
        *(mean_and_error(values_of(outcomes, kind)) for kind in KINDS),
        f"{failing.mean():.0%}" + "".join(f" `{name}`" for name, _ in commonest) if len(failing) else "",
        f"{warned(scenario, outcomes):.0%}" if scenario and scenario.cause else "",
        str(sum(each.refused for each in outcomes) or ""),
        ", ".join(missed),
    ]
    if len(values_of(outcomes, "error")):
        cells[2] += "; error {:.1%}, and {:.1%} without fields".format(*errors(outcomes))
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=[*GROUPS, *SCENARIOS], metavar="NAME", help="groups or scenarios")
    parser.add_argument("--fleets", type=int, help="in each scenario, in place of its own number")
    parser.add_argument("--times", type=int, default=1, help="multiplies every scenario's number of fleets")
    parser.add_argument("--replicates", type=int, default=REPLICATES, help="in each bootstrap")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options, missed = parser.parse_args(), []
    print("Fleets are all / those with a bootstrap. Bias is in points of the trend a year, or in percent of the catch.")
    with nullcontext() if options.jobs == 1 else ProcessPoolExecutor(options.jobs) as pool:
        for group, scenarios in GROUPS.items():
            names = [name for name in scenarios if not options.only or {name, group} & set(options.only)]
            pooled: list[Outcome] = []
            for name in names:
                if not pooled:
                    print(f"\n{group}\n\n{HEADER}", flush=True)
                for row, outcomes in outcomes_of(name, options, pool.map if pool else map).items():
                    pooled += outcomes
                    missed += (own := shortfalls(group, scenarios[name], outcomes))
                    print_row(row, scenarios[name], outcomes, own)
            if group == "right" and len(names) > 1:
                missed += (own := shortfalls_of_right_models(pooled))
                print_row("All", None, pooled, own)
    return int(bool(missed) and not options.only and not options.fleets)


if __name__ == "__main__":
    sys.exit(main())
