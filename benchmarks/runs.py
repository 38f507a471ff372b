"""Times whole runs and reruns beside the first release, by the clock on two cores.

    python benchmarks/runs.py [--release DIR] [--replicates N] [NAME ...]

The release is taken from git's history, and runs with this environment's libraries. The exit status is 1 if a target
is missed.
"""

import argparse
import compileall
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from fleet_study import STUDY, TERMS

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "d038719"
ROUNDS = 3


@dataclass(frozen=True)
class Time:
    clock: float
    processor: float
    finished: bool = True

    def __str__(self) -> str:
        return (
            f"{self.clock:.1f} s ({self.processor:.1f} of processor)" if self.finished else f"over {self.clock:.0f} s"
        )


@dataclass(frozen=True)
class Version:
    source: Path
    folder: Path  # of its studies
    options: tuple[str, ...]

    def command(self, *arguments: object, limit: float | None = None) -> Time:
        environment = os.environ | {"PYTHONPATH": str(self.source / "models_py")}
        command = [sys.executable, "-m", "catchrate", *map(str, arguments)]
        start, used = time.perf_counter(), _processor_seconds()
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            try:
                said = process.communicate(timeout=limit)[1]
            except subprocess.TimeoutExpired:
                clock = time.perf_counter() - start
                process.send_signal(signal.SIGINT)
                process.communicate()
                return Time(clock, 0, finished=False)
        if process.returncode:
            sys.exit(said.decode())
        return Time(time.perf_counter() - start, _processor_seconds() - used)

    def run(self, name: str, *options: str, limit: float | None = None) -> Time:
        return self.command("run", self.folder / name / "study.yml", "--jobs", 2, *self.options, *options, limit=limit)

    def compile_kernels(self, name: str) -> None:
        """That is done once for each installation, so it is not timed."""
        self.run(name, "--replicates", "2", "--until", "estimate", "--out", str(self.folder / "warm"))


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def verdict(what: str, ours: Time, theirs: Time, target: float) -> bool:
    ratio = theirs.clock / ours.clock
    shown = (
        f"{'' if theirs.finished else 'over '}{ratio:.1f} (target {target}: {'met' if ratio >= target else 'MISSED'})"
    )
    print(f"{what}: {ours}; the release: {theirs}; ratio {shown}", flush=True)
    return ratio >= target


def replaced(old: str, new: str) -> Callable[[Path], None]:
    def change(folder: Path) -> None:
        text = (folder / "study.yml").read_text(encoding="utf-8")
        if old not in text:
            sys.exit(f"The quickstart no longer has {old!r}.")
        (folder / "study.yml").write_text(text.replace(old, new), encoding="utf-8")

    return change


def write_discussion(folder: Path) -> None:
    (folder / "text").mkdir(exist_ok=True)
    (folder / "text" / "discussion.md").write_text("The index falls.\n", encoding="utf-8")


def same_example(name: str, ours: Version, release: Version) -> None:
    """Both are given the study and the data as the release writes them."""
    for version in (ours, release):
        shutil.rmtree(version.folder / name, ignore_errors=True)
        release.command("example", name, version.folder / name)
        version.compile_kernels(name)


def quickstart(ours: Version, release: Version) -> Iterator[bool]:
    """A shared machine's speed drifts, so the two take turns, and the round with the median ratio counts."""
    steps: list[tuple[str, Callable[[Path], None] | None, int]] = [
        ("The quickstart", None, 2),
        ("Again, with nothing changed", None, 10),
        ("Again, with a term dropped", replaced("year + quarter + ", "year + "), 3),
        ("Again, with a filter", replaced("\nareas:", "\nfilters: [{name: deep, keep: hpb >= 10}]\nareas:"), 3),
        ("Again, with new text", write_discussion, 3),
    ]
    times: dict[str, list[tuple[Time, Time]]] = {what: [] for what, _, _ in steps}
    for _ in range(ROUNDS):
        same_example("quickstart", ours, release)
        for what, change, _ in steps:
            for version in (ours, release) if change else ():
                change(version.folder / "quickstart")
            times[what].append((ours.run("quickstart"), release.run("quickstart")))
    for what, _, target in steps:
        yield verdict(what, *sorted(times[what], key=lambda pair: pair[1].clock / pair[0].clock)[ROUNDS // 2], target)


def pacific_mako_2022(ours: Version, release: Version) -> Iterator[bool]:
    """The release can take over an hour for all 10,000 replicates. With fewer, the fixed costs lower the ratio."""
    name, target = "pacific_mako_2022", 4
    options = () if ours.options else ("--replicates", "1000")
    same_example(name, ours, release)
    own = ours.run(name, *options)
    yield verdict(name, own, release.run(name, *options, limit=1.5 * target * own.clock), target)


def fleet(ours: Version, _: Version) -> Iterator[bool]:
    """Where the time goes in the run that speed.py sets beside pscl. It has no target of its own."""
    from fleet_data import records

    folder = ours.folder / "fleet"
    folder.mkdir(parents=True)
    records(None).to_csv(folder / "sets.csv", index=False)
    analysis = f"  zinb: {{family: zinb, formula: {TERMS}, bootstrap: {{replicates: 10000}}}}\n"
    (folder / "study.yml").write_text(STUDY + analysis, encoding="utf-8")
    ours.compile_kernels("fleet")
    whole = ours.run("fleet")
    seconds = json.loads((folder / "output" / "run.json").read_bytes())["seconds"]
    stages = ", ".join(f"{stage} {taken:.1f}" for stage, taken in seconds.items())
    print(f"The fleet: {whole}; {stages}; {1 - seconds['estimate'] / whole.clock:.0%} of it is outside estimate")
    yield True


COMPARISONS = {each.__name__: each for each in (quickstart, pacific_mako_2022, fleet)}


def exported_release() -> Path:
    """It stays in build/, since its compiled kernels are kept under its path."""
    folder = ROOT / "build" / "release"
    if not (folder / "models_py").is_dir():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            sys.exit(f"git does not have commit {RELEASE}. Fetch the whole history, or give --release DIR.")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(COMPARISONS)}; by default all")
    parser.add_argument("--release", type=Path, help=f"a checkout of commit {RELEASE}")
    parser.add_argument("--replicates", help="in place of each study's own number")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(COMPARISONS):
        parser.error(f"there is no comparison {', '.join(unknown)}")
    options = ("--replicates", arguments.replicates) if arguments.replicates else ()
    with tempfile.TemporaryDirectory() as folder:
        ours = Version(ROOT, Path(folder, "ours"), options)
        release = Version((arguments.release or exported_release()).resolve(), Path(folder, "release"), options)
        for version in (ours, release):
            compileall.compile_dir(version.source / "models_py", quiet=1)  # as pip does when it installs
        met = [each for name in arguments.names or COMPARISONS for each in COMPARISONS[name](ours, release)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
