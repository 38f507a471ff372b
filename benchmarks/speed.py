"""Times catchrate beside R and statsmodels, on the same sets in the same run.

    python benchmarks/speed.py [--sets FILE] [NAME ...]

Fits and replicates are timed in CPU seconds on one core, and the whole run by the clock on two. The exit status is 1
if a target is missed.
"""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import argparse
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from math import ceil
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from fleet_data import SMALL_TERMS, prepared, records, sample_of, small_studies
from fleet_study import STUDY, TERMS

from catchrate.stats.fitting.model import FittedModel, Model, fit_model
from catchrate.stats.fitting.newton import SAME_MAXIMUM
from catchrate.stats.fitting.refit import TIGHT, ComponentRefit
from catchrate.stats.fitting.selection import select
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.terms.formula import parse_formula
from catchrate.stats.uncertainty.bootstrap import Draws, QuantityRefit

T = TypeVar("T")


@dataclass(frozen=True)
class Result:
    what: str
    ours: float  # seconds
    reference: str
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
        return f"{self.what}: {ours}; {self.reference}: {self.theirs:.3g} s; ratio {ratio:,.1f}{goal}. {self.note}"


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
        self.sets.assign(weights1=Draws(self.sample, seed=1)(1)).to_csv(folder / "fleet.csv", index=False)
        self.r = cache(self._r)

    def _r(self, job: str, sets: str = "fleet", limit: float | None = None) -> list[float]:
        """What a job of references.R prints. One that is stopped at its limit of CPU seconds has no likelihood."""
        command = ["Rscript", Path(__file__).with_name("references.R"), self.folder / f"{sets}.csv", job]
        limited = None if limit is None else partial(resource.setrlimit, resource.RLIMIT_CPU, (ceil(limit),) * 2)
        done = subprocess.run(command, capture_output=True, preexec_fn=limited, check=False)
        if limited and done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
            return [np.inf, np.nan]
        if done.returncode:
            sys.exit(done.stderr.decode())
        return [float(word) for word in done.stdout.split()]

    def fit(self, family: str, more_terms: str = "") -> FittedModel:
        return fit_model(self.sample, Model(family, parse_formula(TERMS + more_terms), parse_formula(TERMS)))


def replicate_seconds(fit: FittedModel, count: int = 1000) -> float:
    """The time for one replicate, with its draw and its index."""
    refit, draws = QuantityRefit(index_of(fit)), Draws(fit.sample, seed=1)
    return cpu_seconds(lambda: [refit(draws(number)) for number in range(1, count + 1)])[0] / count


def zinb_replicate(bench: Bench) -> Iterator[Result]:
    fit = bench.fit("zinb")
    before, theirs, after = replicate_seconds(fit), bench.r("pscl")[2], replicate_seconds(fit)
    yield Result("A ZINB replicate", (before + after) / 2, "pscl::zeroinfl, warm", theirs, 10_000)


def small_zinb_replicates(bench: Bench) -> Iterator[Result]:
    """Their likelihoods have several maxima, and which one a start reaches can turn on rounding."""
    released = pd.read_csv(Path(__file__).with_name("released_logliks.csv"), comment="#")
    for name, sets in small_studies().items():
        fit = fit_model(sample_of(sets), Model("zinb", parse_formula(SMALL_TERMS), parse_formula(SMALL_TERMS)))
        refit, draws = ComponentRefit(fit.components[0], TIGHT), Draws(fit.sample, seed=1)
        weights = {f"weights{number}": draws(number) for number in released["replicate"]}
        logliks = [refit.refitted(fit.design.drawn(each[fit.design.order]), each).loglik for each in weights.values()]
        gains = logliks - released[name]
        sets.assign(**weights).to_csv(bench.folder / f"{name}.csv", index=False)
        cold, warm = bench.r("pscl_small", name)
        note = (
            f"pscl from its full-data fit: {warm:.3g} s. Of {len(gains)} likelihoods, {sum(gains > SAME_MAXIMUM)} are "
            f"higher than the first release's and {sum(gains < -SAME_MAXIMUM)} lower; mean gain {gains.mean():.2f}"
        )
        ours = replicate_seconds(fit, len(gains))
        yield Result(f"A ZINB replicate on the {name} sets", ours, "pscl", cold, 20, gains.mean() >= 0, note)


def nb_replicate(bench: Bench) -> Iterator[Result]:
    yield Result("An NB replicate", replicate_seconds(bench.fit("nb")), "glm.nb, warm", bench.r("glm.nb")[2], 700)


def delta_replicate(bench: Bench) -> Iterator[Result]:
    ours = replicate_seconds(bench.fit("delta_lognormal"))
    yield Result("A delta-lognormal replicate", ours, "glm and lm, warm", bench.r("delta")[2], 200)


def cold_zinb(bench: Bench) -> Iterator[Result]:
    jobs = {
        "pscl": lambda: bench.r("pscl")[:2],
        "glmmTMB": lambda: bench.r("glmmTMB_zinb", limit=2 * bench.r("pscl")[0]),
        "statsmodels": lambda: _statsmodels_zinb(bench),
    }
    # A shared machine's speed drifts. Their long fits average over that, so ours is timed beside each of them.
    rounds = {name: (cpu_seconds(lambda: bench.fit("zinb"), rounds=5), job()) for name, job in jobs.items()}
    ours, fit = float(np.median([own[0] for own, _ in rounds.values()])), rounds["pscl"][0][1]
    others = {name: theirs for name, (_, theirs) in rounds.items()}
    fastest = min(others, key=lambda name: others[name][0])
    sound = all(fit.loglik >= loglik - 1e-6 for _, loglik in others.values() if np.isfinite(loglik))
    theirs = ", ".join(
        f"{name} {loglik:.4f} in {seconds:.1f} s" if seconds < np.inf else f"{name} stopped at twice pscl's time"
        for name, (seconds, loglik) in others.items()
    )
    yield Result("A cold ZINB fit", ours, fastest, others[fastest][0], 150, sound, f"Ours {fit.loglik:.4f}; {theirs}")


def _statsmodels_zinb(bench: Bench) -> list[float]:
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
    yield Result("A replicate of it", replicate_seconds(fit, count=20), "glmmTMB's fit", theirs, 200)


def tweedie(bench: Bench) -> Iterator[Result]:
    (ours, fit), (theirs, loglik) = cpu_seconds(lambda: bench.fit("tweedie")), bench.r("glmmTMB_tweedie")
    note = f"Ours {fit.loglik:.4f}; glmmTMB {loglik:.4f}"
    yield Result("A Tweedie fit", ours, "glmmTMB", theirs, 10, abs(fit.loglik - loglik) < 0.01, note)


def whole_run(bench: Bench) -> Iterator[Result]:
    bench.records.to_csv(bench.folder / "sets.csv", index=False)
    analysis = f"  zinb: {{family: zinb, formula: {TERMS}, bootstrap: {{replicates: 10000}}}}\n"
    (bench.folder / "study.yml").write_text(STUDY + analysis, encoding="utf-8")
    replicate_seconds(bench.fit("zinb"), count=1)  # the kernels are compiled once for each installation
    start = time.perf_counter()
    command = [sys.executable, "-m", "catchrate", "run", bench.folder / "study.yml", "--jobs", "2"]
    subprocess.run(command, check=True, capture_output=True)
    ours = time.perf_counter() - start
    yield Result("The whole run, 10,000 replicates", ours, "one pscl fit", bench.r("pscl")[0], 1)


COMPARISONS = {
    each.__name__: each
    for each in (
        zinb_replicate,
        small_zinb_replicates,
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
        parser.error("the comparisons need R. On Debian: apt-get install r-cran-pscl r-cran-mass r-cran-glmmtmb")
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
