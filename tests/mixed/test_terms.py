"""What a term owns, and that the engine asks no more of a new kind than `LatentTerm` says."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import multivariate_normal

from catchrate.findings import Finding, Reader
from catchrate.stats.diagnostics.audit import audit_index
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.summary import summary_tables
from catchrate.stats.summary.latent_terms import fitted_terms
from catchrate.stats.terms import FormulaError, Variable
from catchrate.stats.terms.formula import Formula, parse_formula
from catchrate.stats.terms.latent import LatentTerm, TermPrior
from found import refused
from grouped_sets import grouped
from small_sets import fitted, sample_of, survey


def test_latent_terms_are_written_as_they_are_read():
    text = "year + s(x) + s(y, 6) + cyclic(moon, 29.5) + a:b + (1|v) + field() + field(year, ar1) + field(quarter)"
    assert str(parse_formula(text)) == text
    assert parse_formula("field( year , iid ) + s(x, k = 10)") == parse_formula("s(x) + field(year)")


@pytest.mark.parametrize(
    "text",
    ["field(area)", "field(quarter, ar1)", "s(x):year", "s(x, 2)", "cyclic(x)", "cyclic(x, 0)", "s(x) + s(x, 5)"]
    + ["field(year) + field(year, rw)", "field()*year", "(1|s(x))"],
)
def test_misused_latent_term_is_refused(text):
    with pytest.raises(FormulaError):
        parse_formula(text)


def test_a_plus_inside_parentheses_does_not_end_a_term():
    with pytest.raises(FormulaError, match=r'"\(1 \+ x\|vessel\)"'):
        parse_formula("year + (1 + x|vessel) + area")


@pytest.mark.parametrize(
    ("text", "label", "phrase"),
    [
        ("1", "intercept", "the intercept"),
        ("intercept", "intercept", "the intercept"),
        ("a:ns(x, 3)", "A × spline of X", "the interaction of A with a natural spline of X"),
        ("a + a:b + a:c", "A, A × B, A × C", "A, and the interactions of A with B and A with C"),
        ("s(x) + cyclic(y, 12)", "smooth of X, cyclic smooth of Y", "a smooth of X and a cyclic smooth of Y"),
        ("(1|a:b)", "random effect of A by B", "a random effect of A by B"),
        ("field()", "constant spatial field", "a constant spatial field"),
        ("field(year)", "spatial field by YEAR", "a spatial field that changes by YEAR"),
    ],
)
def test_terms_are_worded_with_the_readers_names(text, label, phrase):
    assert (Formula.named(text).label(str.upper), Formula.named(text).phrase(str.upper)) == (label, phrase)


@pytest.mark.parametrize(("term", "column"), [("ns(area, 2)", "area"), ("s(area)", "area"), ("(1|depth)", "depth")])
def test_column_of_the_wrong_type_is_refused(term, column):
    with refused("wrong_column_type", term=term, column=column):
        fitted(survey(100), "poisson", f"year + {term}")


def test_advice_on_the_range_names_no_key_that_would_be_refused_and_no_term_that_is_there():
    short = Finding("short_range", part="count", range_km=1, spacing_km=2, mesh_is_given=True)
    long = Finding("long_range", part="count", range_km=2, extent_km=1, has_slopes=True)
    assert "knots" not in Reader().advice(short) and "lat" not in Reader().advice(long)


@pytest.mark.parametrize(("formula", "unloaded"), [("a * ns(x, 3)", "numpy"), ("s(x) + (1|a) + field()", "scipy")])
def test_parsing_loads_no_more_than_it_needs(formula, unloaded):
    code = f"from catchrate.stats.terms.formula import parse_formula; import sys; parse_formula({formula!r})"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert not {{{unloaded!r}, 'numba'}} & set(sys.modules)"], check=True
    )


class Exchangeable(LatentTerm):
    """Effects of a factor's levels that all have a correlation of a half."""

    factors = property(lambda self: self.columns)

    def prior(self, block, part):
        return TermPrior(self, block, part, np.linalg.inv((np.eye(block.width) + 1) / 2))


class Scaled(LatentTerm):
    """Each group's effect, times a number in its standard deviations."""

    groups = property(lambda self: self.columns[1:])


def with_new_terms(frame, *terms):
    formula = Formula.of([*parse_formula("year").terms, *(kind(tuple(map(Variable, names))) for kind, *names in terms)])
    return fit_model(sample_of(frame), Model("delta_lognormal", formula, parse_formula("1")))


def sloped(number="depth"):
    """Log-normal catches, with an effect of each square and a slope of each vessel in x, a standardized column."""
    frame, random = grouped(300), np.random.RandomState(1)
    x = (frame[number] - frame[number].mean()) / frame[number].std(ddof=0)
    square, vessel = (random.normal(0, 0.4, 20)[pd.factorize(frame[name])[0]] for name in ("square", "vessel"))
    return frame.assign(x=x, catch=np.exp(square + vessel * x + random.normal(0, 0.5, len(frame))))


def test_new_kinds_of_term_have_the_exact_normal_likelihood_and_are_summarized():
    frame = sloped()
    fit = with_new_terms(frame, (Exchangeable, "square"), (Scaled, "x", "vessel"))
    squares, vessels = (each.sd**2 for each in fitted_terms(fit.parts[1]))
    same = {name: np.equal.outer(*[frame[name].to_numpy()] * 2) for name in ("square", "vessel")}
    covariance = squares * (same["square"] + 1) / 2 + vessels * same["vessel"] * np.outer(frame["x"], frame["x"])
    covariance += fit.dispersions["sigma"] ** 2 * np.eye(len(frame))
    x, y = pd.get_dummies(frame["year"]).to_numpy(float), np.log(frame["catch"] / frame["hooks"] * 1000).to_numpy()
    whitened = np.linalg.solve(covariance, x)
    mean = x @ np.linalg.solve(x.T @ whitened, whitened.T @ y)
    assert min(squares, vessels) > 0.01
    assert fit.components[1].loglik == approx(multivariate_normal(mean, covariance).logpdf(y), abs=1e-5)
    tables = summary_tables(fit)
    assert [row["estimate"] ** 2 for row in tables["coefficients"][-2:]] == approx([squares, vessels])
    assert {row["term"] for row in tables["effects"]} == {"year", "square"} and len(tables["group_effects"]) == 20
    assert audit_index([fit], estimate(index_of(fit)), "marginal")


def test_an_unseen_groups_variance_goes_with_the_square_of_its_number():
    fit, x = with_new_terms(sloped(), (Scaled, "x", "vessel")), np.array([0, 1, -2.0])
    rows = sample_of(pd.DataFrame({"x": x, "year": 2001, "vessel": "new", "catch": 0, "hooks": 1}))
    catch = estimate(PredictedCatch(fit, rows.columns, rows.hooks, np.array([0, 1, 1]), 2))
    assert catch[1] / catch[0] == approx(np.exp(fitted_terms(fit.parts[1])[0].sd ** 2 * x[1:] ** 2 / 2).sum())


def test_a_number_that_moves_with_the_year_scales_the_variance_as_the_audit_has_it():
    fit = with_new_terms(sloped("year"), (Scaled, "x", "vessel"))
    assert fitted_terms(fit.parts[1])[0].sd > 0.1 and audit_index([fit], estimate(index_of(fit)), "marginal")
