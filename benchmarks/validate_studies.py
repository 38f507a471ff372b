"""Random studies, each set beside the plain implementation in tests/truth.

    python benchmarks/validate_studies.py                           2,000 of them
    python benchmarks/validate_studies.py --first 731 --studies 1   one that showed a fault

The exit status is 1 if any disagrees or ends in a traceback.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

from catchrate.workers.helper import start_blas_with_one_thread

start_blas_with_one_thread()
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from truth.comparison import verdict_on  # noqa: E402


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--jobs", type=int, help="processes; the default is one for each core")
    options, totals, refusals = parser.parse_args(), Counter[str](), Counter[str]()
    seeds = range(options.first, options.first + options.studies)
    with nullcontext() if options.jobs == 1 else ProcessPoolExecutor(options.jobs) as pool:
        for verdict in (pool.map if pool else map)(verdict_on, seeds):
            if verdict.faults:
                print(verdict.study, *verdict.faults, "", sep="\n", flush=True)
            totals.update(indices=verdict.indices, catches=verdict.catches, open=verdict.open)
            totals.update(faulty=bool(verdict.faults), refused=bool(verdict.refusals))
            refusals.update(verdict.refusals)
    print(
        f"{len(seeds):,} random studies: {totals['faulty']:,} with a disagreement or a traceback. "
        f"{totals['indices']:,} values of an index and {totals['catches']:,} of a catch were compared, and the "
        f"definitions left {totals['open']:,} open. {totals['refused']:,} studies were refused in whole or part:"
    )
    for kind, count in refusals.most_common():
        print(f"{count:6}  {kind}")
    return int(totals["faulty"] > 0)


if __name__ == "__main__":
    sys.exit(main())
