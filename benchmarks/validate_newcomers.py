"""What a newcomer would run, on fisheries simulated fish by fish. Every published series is set beside the truth.

    python benchmarks/validate_newcomers.py                           everything, as in docs/reliability.md
    python benchmarks/validate_newcomers.py --only draft --fleets 5   a quick look at some kinds of study

Every fleet has a seed of its own. The exit status is 1 if a whole run misses a target.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from catchrate.workers.helper import start_blas_with_one_thread

start_blas_with_one_thread()
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import pandas as pd  # noqa: E402

from truth.newcomers import Newcomer  # noqa: E402
from truth.targets import BACKCAST, OBSERVED, Scorecard, figure, summary, trial_of  # noqa: E402

FLEETS = {"draft": 30, "random": 120, "random_terms": 24, "fields": 16, "omission": 30}
REPLICATES = 200


def print_table(title: str, header: str, rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, as docs/reliability.md has it."""
    lines = [f"| {' | '.join(row)} |" for row in rows]
    if lines:
        print(f"\n{title}\n\n| {header} |\n|---|{'--:|' * header.count('|')}", *lines, sep="\n")


def by_period(scores: pd.DataFrame, key: str) -> Iterable[list[str]]:
    rows = summary(scores, key, "period")
    for name, own in rows.groupby(key):
        periods = own.droplevel(key).reindex([OBSERVED, BACKCAST])
        figures = [figure(row, column) for _, row in periods.iterrows() for column in ("bias", "held")]
        yield [name, f"{own['fleets'].max():.0f}", *figures]


def told_of(rows: pd.DataFrame) -> Iterable[list[str]]:
    for keys, row in rows.iterrows():
        name = keys if isinstance(keys, str) else "{1} without {0}".format(*keys)
        yield [name, f"{row['fleets']:.0f}", figure(row, "bias"), f"{row['told']:.0%}"]


def print_scorecard(scorecard: Scorecard) -> None:
    header = "Fleets | Bias | Held | Back-cast: bias | Held"
    for key in ("series", "study", "part"):
        print_table(f"By {key}", f"{key.capitalize()} | {header}", by_period(scorecard.sound, key))
    print_table("Biased by their nature", "Catch | Fleets | Bias | With its caveat", told_of(scorecard.apart))
    print_table("A column is omitted", "Study | Fleets | Bias | Told of it", told_of(scorecard.omissions))
    print(f"\n{sum(scorecard.refused)} of {len(scorecard.refused)} studies with nothing wrong were refused.")
    for kind, count in Counter(each.refusals[0] for each in scorecard.trials if each.refusals).most_common():
        print(f"{count:6}  {kind}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=FLEETS, help="kinds of study")
    parser.add_argument("--fleets", type=int, help="of each kind, in place of its own number")
    parser.add_argument("--replicates", type=int, default=REPLICATES, help="in each bootstrap")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options = parser.parse_args()
    newcomers = [
        Newcomer(kind, 6000 * place + number)
        for place, (kind, fleets) in enumerate(FLEETS.items())
        for number in range(options.fleets or fleets)
        if kind in (options.only or FLEETS)
    ]
    with nullcontext() if options.jobs == 1 else ProcessPoolExecutor(options.jobs) as pool:
        trials = (pool.map if pool else map)(partial(trial_of, replicates=options.replicates), newcomers)
        scorecard = Scorecard(list(trials))
    print_scorecard(scorecard)
    missed = scorecard.misses()
    print("\nMissed:" if missed else "\nNo target is missed.", *missed, sep="\n  ")
    return int(bool(missed) and not options.only and not options.fleets)


if __name__ == "__main__":
    sys.exit(main())
