"""Times catchrate beside R and statsmodels, on the same sets in the same run.

    python benchmarks/speed.py [--sets FILE] [NAME ...]

Fits and replicates are timed in CPU seconds on one core, and the whole run by the clock on two. The exit status is 1
if a target is missed.
"""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from fleet_data import prepared, records, sample_of
from fleet_study import STUDY, TERMS

from catchrate.stats.design.formula import parse_formula
from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.fitting.selection import select
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.uncertainty.draws import Draws
from catchrate.stats.uncertainty.refitted import QuantityRefit

T = TypeVar("T")


@dataclass(frozen=True)
class Result:
    what: str
    ours: float  # seconds
    peer: str
    theirs: float
    target: float | None = None  # times faster
    sound: bool = True
    note: str = ""

    @property
    def met(self) -> bool:
        return self.sound and (self.target is None or self.theirs / self.ours >= self.target)

    def __str__(self) -> str:
        goal = "" if self.target is None else f" (target {self.target:,.4g}: {'met' if self.met else 'MISSED'})"
        ours = f"{self.ours * 1000:.2f} ms" if self.ours < 1 else f"{self.ours:.1f} s"
        ratio = self.theirs / self.ours
        return f"{self.what}: {ours}; {self.peer}: {self.theirs:.3g} s; ratio {ratio:,.1f}{goal}. {self.note}"


def cpu_seconds(work: Callable[[], T], rounds: int = 3) -> tuple[float, T]:
    """The median of some rounds, after one that loads the kernels."""
    result, seconds = work(), []
    for _ in range(rounds):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), result


class Bench:
    def __init__(self, path: Path | None, folder: Path) -> None:
        self.folder, self.records = folder, records(path)
        self.sets = prepared(self.records)
        self.sample = sample_of(self.sets)
        self.draws = Draws(self.sample, seed=1)
        self.sets.assign(times=self.draws(1)).to_csv(folder / "prepared.csv", index=False)
        self.r = cache(self._r)

    def _r(self, job: str) -> list[float]:
        command = ["Rscript", Path(__file__).with_name("peers.R"), self.folder / "prepared.csv", job]
        return [float(word) for word in subprocess.run(command, check=True, capture_output=True).stdout.split()]

    def fit(self, family: str, more_terms: str = "") -> FittedModel:
        return fit_model(self.sample, Model(family, parse_formula(TERMS + more_terms), parse_formula(TERMS)))

    def replicate_seconds(self, fit: FittedModel, count: int = 200) -> float:
        """With its draw and its index."""
        refit = QuantityRefit(index_of(fit), self.draws.clusters)

        def replicate(number: int) -> object:
            return refit(self.draws(number))

        seconds, indices = cpu_seconds(lambda: [replicate(k) for k in range(1, count + 1)])
        assert all(index is not None for index in indices)
        return seconds / count


def zinb_replicate(bench: Bench) -> Iterator[Result]:
    ours = bench.replicate_seconds(bench.fit("zinb"))
    floors = {precision.__name__: _floor(bench, precision) for precision in (np.float32, np.float64)}
    note = "; ".join(f"{each * 1000:.2f} ms in {name} (ours ÷ {ours / each:.1f})" for name, each in floors.items())
    note = f"NumPy's exp and log alone, for one pass: {note}"
    yield Result("A ZINB replicate", ours, "pscl::zeroinfl, warm", bench.r("pscl")[2], 4000, note=note)


def _floor(bench: Bench, precision: type[np.floating]) -> float:
    """A pass takes exp of two linear predictors and a log for each distinct set drawn, and another exp for a zero."""
    drawn = bench.sample.catch[bench.draws(1) > 0]
    values = np.linspace(0.1, 2, len(drawn), dtype=precision)
    calls = [(np.exp, values), (np.exp, values), (np.log1p, values), (np.exp, values[drawn == 0])]
    return cpu_seconds(lambda: [call(x).size for _ in range(200) for call, x in calls])[0] / 200


def nb_replicate(bench: Bench) -> Iterator[Result]:
    yield Result("An NB replicate", bench.replicate_seconds(bench.fit("nb")), "glm.nb, warm", bench.r("glm.nb")[2], 700)


def delta_replicate(bench: Bench) -> Iterator[Result]:
    ours = bench.replicate_seconds(bench.fit("delta_lognormal"))
    yield Result("A delta-lognormal replicate", ours, "glm and lm, warm", bench.r("delta")[2], 200)


def cold_zinb(bench: Bench) -> Iterator[Result]:
    jobs = {
        "pscl": lambda: bench.r("pscl")[:2],
        "glmmTMB": lambda: bench.r("glmmTMB_zinb"),
        "statsmodels": lambda: _statsmodels_zinb(bench),
    }
    # A shared machine's speed drifts. A peer's long fit averages over that, so ours is timed beside each of them.
    rounds = {name: (cpu_seconds(lambda: bench.fit("zinb"), rounds=5), job()) for name, job in jobs.items()}
    ours, fit = float(np.median([own[0] for own, _ in rounds.values()])), rounds["pscl"][0][1]
    peers = {name: theirs for name, (_, theirs) in rounds.items()}
    fastest = min(peers, key=lambda name: peers[name][0])
    sound = all(fit.loglik >= loglik - 1e-6 for _, loglik in peers.values() if np.isfinite(loglik))
    theirs = ", ".join(f"{name} {loglik:.4f} in {seconds:.1f} s" for name, (seconds, loglik) in peers.items())
    yield Result("A cold ZINB fit", ours, fastest, peers[fastest][0], 50, sound, f"Ours {fit.loglik:.4f}; {theirs}")


def _statsmodels_zinb(bench: Bench) -> list[float]:
    import pandas as pd
    from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP

    sets, start = bench.sets, time.process_time()
    x = pd.get_dummies(sets[["year", "quarter", "area", "gear"]].astype(str), drop_first=True, dtype=float)
    x = x.assign(
        intercept=1.0, **{name: (sets[name] - sets[name].mean()) / sets[name].std() for name in ("lat", "lon")}
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = ZeroInflatedNegativeBinomialP(sets["catch"], x, exog_infl=x, exposure=sets["hooks"] / 1000)
        loglik = model.fit(maxiter=500, disp=False, skip_hessian=True).llf
    return [time.process_time() - start, loglik]


def stepwise_zinb(bench: Bench) -> Iterator[Result]:
    ours, _ = cpu_seconds(lambda: select(bench.fit("zinb"), "stepwise"), rounds=1)
    yield Result("Stepwise selection of a ZINB", ours, "one pscl fit", bench.r("pscl")[0], 1)


def vessel_effects(bench: Bench) -> Iterator[Result]:
    def with_errors() -> FittedModel:  # as glmmTMB's time includes its standard errors
        fit = bench.fit("nb", " + (1|vessel)")
        assert fit.components[0].information.factor()
        return fit

    (ours, fit), (theirs, loglik) = cpu_seconds(with_errors), bench.r("glmmTMB_vessel")
    note = f"Ours {fit.loglik:.4f}; glmmTMB {loglik:.4f}"
    yield Result("An NB fit with (1|vessel)", ours, "glmmTMB", theirs, 20, abs(fit.loglik - loglik) < 0.01, note)
    yield Result("A replicate of it", bench.replicate_seconds(fit, count=20), "glmmTMB's fit", theirs, 200)


def tweedie(bench: Bench) -> Iterator[Result]:
    (ours, fit), (theirs, loglik) = cpu_seconds(lambda: bench.fit("tweedie")), bench.r("glmmTMB_tweedie")
    note = f"Ours {fit.loglik:.4f}; glmmTMB {loglik:.4f}"
    yield Result("A Tweedie fit", ours, "glmmTMB", theirs, 10, abs(fit.loglik - loglik) < 0.01, note)


def whole_run(bench: Bench) -> Iterator[Result]:
    bench.records.to_csv(bench.folder / "sets.csv", index=False)
    analysis = f"  zinb: {{family: zinb, formula: {TERMS}, bootstrap: {{replicates: 10000}}}}\n"
    (bench.folder / "study.yml").write_text(STUDY + analysis, encoding="utf-8")
    bench.replicate_seconds(bench.fit("zinb"), count=1)  # the kernels are compiled once for each installation
    start = time.perf_counter()
    command = [sys.executable, "-m", "catchrate", "run", bench.folder / "study.yml", "--jobs", "2"]
    subprocess.run(command, check=True, capture_output=True)
    ours = time.perf_counter() - start
    yield Result("The whole run, 10,000 replicates", ours, "three pscl fits", 3 * bench.r("pscl")[0], 1)


COMPARISONS = {
    each.__name__: each
    for each in (
        zinb_replicate,
        nb_replicate,
        delta_replicate,
        cold_zinb,
        stepwise_zinb,
        vessel_effects,
        tweedie,
        whole_run,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(COMPARISONS)}; by default all")
    parser.add_argument("--sets", type=Path, help="a CSV file to use in place of the simulated fleet")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(COMPARISONS):
        parser.error(f"there is no comparison {', '.join(unknown)}")
    if not shutil.which("Rscript"):
        parser.error("the peers need R. On Debian: apt-get install r-cran-pscl r-cran-mass r-cran-glmmtmb")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.sets, Path(folder))
        print(f"{len(bench.sample):,} sets, {'from ' + arguments.sets.name if arguments.sets else 'simulated'}")
        for name in arguments.names or COMPARISONS:
            for result in COMPARISONS[name](bench):
                print(result, flush=True)
                met &= result.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
