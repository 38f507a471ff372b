"""What the checks of each fit found. A model is said to pass only the tests that were run on it."""

from typing import NamedTuple

from catchrate.report.facts.models import indices
from catchrate.report.facts.series import headline_fits
from catchrate.report.results import Fit, Results
from catchrate.words import listed

COMPUTATION = {  # checks that say nothing of how well a model fits
    "converged": "convergence",
    "maxima": "a single maximum",
    "separation": "separation",
    "audited": "independent recomputation",
    "replicates": "bootstrap refits",
}
TESTS = {  # of fit. Any other is called by its own name
    "quantile_residuals": "quantile residuals",
    "dispersion": "dispersion",
    "zeros": "zeros",
    "effort": "trend with effort",
    "covariates": "trends with covariates",
    "area_trends": "a common trend in the areas",
    "reporting": "unreported catches",
    "spatial": "spatial pattern",
    "vessels": "random against fixed vessel effects",
}


class Verdict(NamedTuple):
    passed: list[str]  # tests of fit, in words
    failed: list[str]  # those, and checks of the computation

    @property
    def brief(self) -> str:
        """For a table."""
        parts = [
            f"{word}: {listed(tests)}" for word, tests in (("Failed", self.failed), ("Passed", self.passed)) if tests
        ]
        return ". ".join(parts) or "Not tested"


def title(check: str) -> str:
    return (COMPUTATION | TESTS).get(check, check.replace("_", " "))


def made(results: Results) -> set[str]:
    """The checks that were made of some fit."""
    rows = results.table("fit_checks")
    return set(rows["check"][rows["passed"].notna()])


def verdict(results: Results, fit: Fit) -> Verdict:
    rows = results.table("fit_checks", analysis=fit.name)
    failed = dict.fromkeys(title(check) for check in rows["check"][rows["passed"].eq(False)])
    passed = dict.fromkeys(title(check) for check in rows["check"][rows["passed"].eq(True)] if check not in COMPUTATION)
    return Verdict([test for test in passed if test not in failed], list(failed))


def verdicts(results: Results) -> list[tuple[Verdict, list[str]]]:
    """Each distinct verdict on the paper's models, and the analyses that share it."""
    found: dict[str, tuple[Verdict, list[str]]] = {}
    for fit in headline_fits(results):
        own = verdict(results, fit)
        found.setdefault(own.brief, (own, []))[1].append(fit.name)
    return list(found.values())


def models_of(results: Results, analyses: list[str]) -> str:
    if len(results.study.planned) == 1:
        return "the model"
    name = results.names.analysis(analyses[0])
    if len(analyses) == 1 and name.before in (fit.family.title for fit in results.fits):
        return name.the("model")
    return f"the model{'s' * (len(analyses) > 1)} for {indices(results, analyses)}"
