"""Times spatio-temporal indices on one core, beside sdmTMB if R has it. Needs Linux or macOS.

    python benchmarks/fields.py [iid] [ar1] [stage] [million]

The exit status is 1 if a target is missed. Without sdmTMB, only those of memory and growth can be.
"""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from scale import target

SETS, KNOTS, YEARS = 82_618, 300, 18
RECORDED = 540.0  # seconds that sdmTMB 0.7.4 took for the iid model of such a fleet, on a busy machine
GB = (1 if sys.platform == "darwin" else 1024) / 1e9  # of a unit of ru_maxrss
STUDY = """\
title: A moving stock
species: {{name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}}
simulated: true
inputs:
  sets: {{path: sets.csv, covariates: {{gear: category}}}}
analyses:
  stock: {{family: nb, formula: year + gear + field() + field(year), knots: {knots}}}
checks: false
"""


def apart(work: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, since a child starts with its parent's peak memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()


def write_sets(folder: Path, sets: int, years: int) -> None:
    from catchrate.simulate.moving import MovingFleet, MovingStock

    folder.mkdir()
    fleet = MovingFleet(sets, range(2023 - years, 2023), lat=(0, 45), lon=(140, 230), vessels=120, rate=0.4)
    MovingStock(fleet).sets.drop(columns=["trip", "moon"]).to_csv(folder / "sets.csv", index=False)


def fit_and_index(folder: Path, process: str) -> tuple[float, float]:
    """Processor seconds and peak GB. It leaves the knots and the cells in the folder, for the peer."""
    import pandas as pd

    from catchrate.estimate.fits import fit_analysis
    from catchrate.estimate.index.series import estimate_index
    from catchrate.estimate.spatial import with_defaults
    from catchrate.stats.design.sample import Category, Sample
    from catchrate.study.sections.analyses import Analysis
    from catchrate.workers import InProcess

    formula = f"year + gear + field() + field(year, {process})"
    for every, knots in [(100, 30), (1, KNOTS)]:  # the first loads the kernels
        sets, analysis = pd.read_csv(folder / "sets.csv")[::every], Analysis(family="nb", formula=formula, knots=knots)
        columns: dict[str, Any] = {name: Category.of(sets[name].to_numpy(str)) for name in ("year", "gear")}
        columns |= {name: sets[name].to_numpy() for name in ("lat", "lon")}
        began = time.process_time()
        sample = with_defaults(Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns), analysis)
        index = estimate_index(fit_analysis(analysis, sample)[0], analysis, InProcess(), process)
        assert (index.yearly.absolute.cv > 0).all()
        seconds = time.process_time() - began
    assert sample.mesh and sample.grid
    pd.DataFrame({"lat": sample.mesh.lat, "lon": sample.mesh.lon}).to_csv(folder / "knots.csv")
    pd.DataFrame({**sample.grid.columns, "area": sample.grid.area_km2}).to_csv(folder / "cells.csv")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * GB


def run_until(folder: Path, stage: str, knots: int) -> tuple[float, float]:
    """Processor seconds and peak GB of a clean run."""
    (folder / "study.yml").write_text(STUDY.format(knots=knots), encoding="utf-8")
    command = [sys.executable, "-m", "catchrate", "run", folder / "study.yml", "--out", folder / stage, "--jobs", "1"]
    with (folder / "log.txt").open("wb") as log:
        _, status, usage = os.wait4(subprocess.Popen([*command, "--until", stage], stdout=log, stderr=log).pid, 0)
    if status:
        sys.exit((folder / "log.txt").read_text(encoding="utf-8") + f"The run in {folder} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * GB


@cache
def has_peer() -> bool:
    found = bool(shutil.which("Rscript"))
    found = found and not subprocess.run(["Rscript", "-e", "library(sdmTMB)"], capture_output=True).returncode
    if not found:
        print(f"sdmTMB is not installed. Ratios are to the {RECORDED:g} s that its iid model once took elsewhere.")
    return found


@cache
def peer_seconds(folder: Path, process: str) -> float:
    if not (folder / "knots.csv").exists():
        apart(fit_and_index, folder, process)
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(folder), process]
    return float(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split()[-1])


def beside_peer(what: str, ours: float, folder: Path, process: str, least: float) -> bool:
    theirs = peer_seconds(folder, process) if has_peer() else RECORDED
    verdict = "not judged" if not has_peer() else "met" if theirs / ours >= least else "MISSED"
    print(f"{what}: {ours:.1f} s; sdmTMB: {theirs:.0f} s; ratio {theirs / ours:.0f} (target {least:g}: {verdict})")
    return verdict != "MISSED"


def measure(name: str, folder: Path) -> list[bool]:
    if name == "million":
        runs = []
        for sets in (100_000, 1_000_000):
            apart(write_sets, folder / str(sets), sets, 30)
            runs.append(run_until(folder / str(sets), "estimate", 600))
            print(f"{sets:,} sets, 600 knots, 30 years, from the file to the tables: {runs[-1][0]:.0f} s")
        return [target("Ten times the sets take this many times as long", runs[1][0] / runs[0][0], 10)] + [
            target("Peak GB with a million sets", runs[1][1], 4)
        ]
    if not (folder := folder / "fleet").exists():
        apart(write_sets, folder, SETS, YEARS)
    if name == "stage":
        seconds = run_until(folder, "estimate", KNOTS)[0] - run_until(folder, "transform", KNOTS)[0]
        return [beside_peer("The estimate stage", seconds, folder, "iid", 25)]
    seconds, peak = apart(fit_and_index, folder, name)
    what = f"Fit, corrected index and intervals, {name}"
    return [beside_peer(what, seconds, folder, name, 75 if name == "iid" else 40), target("Its peak GB", peak, 1)]


def main() -> int:
    names = ["iid", "ar1", "stage", "million"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME")
    if unknown := set(asked := parser.parse_args().names) - set(names):
        parser.error(f"{min(unknown)} is not one of {', '.join(names)}")
    with tempfile.TemporaryDirectory() as scratch:
        met = [each for name in asked or names for each in measure(name, Path(scratch))]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
