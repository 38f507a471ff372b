"""Times the quickstart, its reruns and five species on its records by the clock, on two cores.

    python benchmarks/runs.py [--beside DIR]

DIR is another checkout, such as `git worktree add DIR COMMIT` makes. It runs its own quickstart with this environment's
libraries, and the exit status is 1 if this checkout takes over 1.3 times as long for any run.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

import pandas as pd
from numpy.random import default_rng

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 3
MOST_TIMES_AS_LONG = 1.3
SPECIES = ["SMA", "BSH", "POR", "FAL", "BTH"]


def catchrate(checkout: Path, *arguments: object) -> float:
    """The seconds that a command takes."""
    command = [sys.executable, "-m", "catchrate", *map(str, arguments)]
    began = perf_counter()
    ended = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(checkout / "models_py")}, capture_output=True)
    if ended.returncode:
        sys.exit(ended.stderr.decode())
    return perf_counter() - began


def edit(study: Path, old: str, new: str) -> None:
    text = study.read_text(encoding="utf-8")
    if old not in text:
        sys.exit(f"The quickstart no longer has {old!r}.")
    study.write_text(text.replace(old, new), encoding="utf-8")


def timed_runs(checkout: Path, folder: Path) -> Iterator[tuple[str, float]]:
    """The name and the seconds of the first run of a new quickstart, and then of each rerun."""
    shutil.rmtree(folder, ignore_errors=True)
    catchrate(checkout, "example", "quickstart", folder)
    study = folder / "study.yml"
    run = (checkout, "run", study, "--jobs", 2)
    yield "The quickstart", catchrate(*run)
    yield "Again, with nothing changed", catchrate(*run)
    edit(study, "gear + lat", "gear + lat + hpb")
    yield "Again, with a term added", catchrate(*run)
    edit(study, "year + quarter + ", "year + ")
    yield "Again, without a factor by which the catch is raised", catchrate(*run)
    edit(study, "\nareas:", "\nfilters: [{name: long, keep: hooks >= 1900}]\nareas:")
    yield "Again, with a filter", catchrate(*run)
    (folder / "text").mkdir(exist_ok=True)
    (folder / "text" / "discussion.md").write_text("The index falls.\n", encoding="utf-8")
    yield "Again, with new text", catchrate(*run)
    edit(study, "lat + hpb", "s(lat) + (1|vessel)")
    yield "Again, with a smooth and random vessels, which the catch uses too", catchrate(*run)


def write_five_species(folder: Path) -> Path:
    """The quickstart with five species, each of which has a random share of the mako's catch and of its lengths."""
    shutil.rmtree(folder, ignore_errors=True)
    catchrate(ROOT, "example", "quickstart", folder)
    sets, lengths, rng = pd.read_csv(folder / "observer.csv"), pd.read_csv(folder / "lengths.csv"), default_rng(1)
    catch = sets.pop("catch")
    sets.assign(**{code: rng.binomial(catch, 0.9) for code in SPECIES}).to_csv(folder / "observer.csv", index=False)
    lengths.assign(species=rng.choice(SPECIES, len(lengths))).to_csv(folder / "lengths.csv", index=False)
    edit(folder / "study.yml", "{name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}", str(SPECIES))
    return folder / "study.yml"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--beside", type=Path, metavar="DIR", help="another checkout to compare with")
    beside = parser.parse_args().beside
    checkouts = [ROOT, beside.resolve()] if beside else [ROOT]
    rounds: dict[Path, list[dict[str, float]]] = {checkout: [] for checkout in checkouts}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "quickstart")
        for checkout in checkouts:  # Python's modules and the kernels are compiled once for each installation
            compileall.compile_dir(checkout / "models_py", quiet=1)
            next(timed_runs(checkout, folder))
        for _ in range(ROUNDS):  # a shared machine's speed drifts, so the checkouts take turns
            for checkout in checkouts:
                rounds[checkout].append(dict(timed_runs(checkout, folder)))
        five = median(catchrate(ROOT, "run", write_five_species(folder), "--jobs", 2) for _ in range(ROUNDS))

    worst = 0.0
    for name in rounds[ROOT][0]:
        ours, *others = (median(each[name] for each in rounds[checkout]) for checkout in checkouts)
        print(f"{name}: {ours:.2f} s", *(f"beside {other:.2f} s, a ratio of {ours / other:.2f}" for other in others))
        worst = max([worst, *(ours / other for other in others)])
    one = median(each["The quickstart"] for each in rounds[ROOT])
    print(f"Five species: {five:.2f} s, which is {five / (len(SPECIES) * one):.0%} of five quickstarts")
    return 1 if worst > MOST_TIMES_AS_LONG else 0


if __name__ == "__main__":
    sys.exit(main())
