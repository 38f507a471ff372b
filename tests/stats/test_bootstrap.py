import cloudpickle
import numpy as np
import pytest
from pytest import approx

from catchrate.stats.fitting.refit import Refit
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.totals import PredictedCatch
from catchrate.stats.uncertainty.bootstrap import Draws, QuantityRefit
from found import refused
from small_sets import FAMILIES, clustered, fitted, index, replicates_of, sample_of, survey

FORMULAS = ("year + quarter * area + depth", "area + depth")


def marginal_over(fit, frame):
    """The plain way: predict every original set in every year."""
    totals = []
    for year in sorted(set(frame["year"])):
        sample = sample_of(frame.assign(year=year))
        predicted = PredictedCatch(fit, sample.columns, np.full(len(frame), 1000), np.zeros(len(frame), int), 1)
        assert predicted.known.all()
        totals.append(estimate(predicted)[0] / len(frame))
    return np.array(totals)


@pytest.mark.parametrize("sets", [500, 1_500, 12_000])
@pytest.mark.parametrize("family", FAMILIES)
def test_replicate_is_a_fresh_fit_of_the_drawn_sets(family, sets):
    frame = survey(sets)
    fit = fitted(frame, family, *FORMULAS)
    draws = Draws(fit.sample, seed=3)
    replicate = replicates_of(index_of(fit), draws)
    for k in range(1, 4):
        fresh = fitted(frame.loc[frame.index.repeat(draws(k))], family, *FORMULAS)
        assert replicate(k) == approx(marginal_over(fresh, frame), rel=1e-3)


@pytest.mark.parametrize("sets", [3_000, 20_000])
def test_replicate_of_few_unlike_trips_is_converged(sets):
    frame, random = survey(sets, rate=5), np.random.RandomState(1)
    trips = 8 * (frame["year"] - 2001) + random.randint(0, 8, sets)
    kept = np.exp(-np.abs(random.normal(size=40)))[trips]
    frame = frame.assign(trip="t" + trips.astype(str), catch=random.binomial(frame["catch"], kept))
    index = index_of(fitted(frame, "nb", "year + quarter + area + depth"))
    draws = Draws(clustered(index.fits[0].sample, "trip"), 1)
    quick, exact = QuantityRefit(index, draws.clusters), Refit(index.fits[0], 1e-9)
    for weights in map(draws, range(1, 101)):
        assert quick(weights) == approx(index([exact(weights)], weights), rel=1e-3)


@pytest.mark.parametrize("kind", ["fitted", "fitted_per_set"])
def test_fitted_kinds_use_the_drawn_sets(kind):
    frame = survey()
    fit = fitted(frame, "zinb", *FORMULAS)
    times = Draws(fit.sample, 1)(1)
    expected = index(frame.loc[frame.index.repeat(times)], "zinb", *FORMULAS, kind)
    assert QuantityRefit(index_of(fit, kind))(times) == approx(expected, rel=1e-3)


def test_each_year_keeps_its_number_of_sets_and_every_set_is_as_likely():
    sample = sample_of(survey(203))
    times = np.array([Draws(sample, 1)(k) for k in range(1, 601)], float)
    assert all(np.array_equal(sample.by_year(row), sample.by_year(np.ones(203))) for row in times)
    assert np.abs(times.mean(axis=0) - 1).max() < 0.17
    assert (times == 0).mean() == approx((1 - 1 / 40.6) ** 40.6, abs=0.01)


def test_draw_depends_on_seed_and_number_but_not_on_the_order_of_rows():
    frame = survey(200)
    shuffled = frame.sample(frac=1, random_state=1)
    times = Draws(sample_of(frame), 7)(5)
    assert np.array_equal(Draws(sample_of(shuffled), 7)(5), times[shuffled.index])
    assert not np.array_equal(Draws(sample_of(frame), 8)(5), times)
    assert not np.array_equal(Draws(sample_of(frame), 7)(6), times)


def test_clusters_are_drawn_whole_and_every_year_is_present():
    frame = survey(200).assign(trip=lambda f: f["year"].astype(str) + np.where(f["area"] == "A", "a", "b"))
    for k in range(1, 30):
        drawn = frame.assign(times=Draws(clustered(sample_of(frame), "trip"), 1)(k))
        assert (drawn.groupby("trip")["times"].nunique() == 1).all()
        assert drawn.groupby("trip")["times"].first().sum() == 10
        assert (drawn.groupby("year")["times"].sum() > 0).all()


@pytest.mark.parametrize("family", ["nb", "zinb", "delta_lognormal"])
def test_replicate_without_catch_in_a_year_gives_zero_there(family):
    frame = survey()
    times = ((frame["year"] != 2002) | (frame["catch"] == 0)).to_numpy(np.uint8)
    values = QuantityRefit(index_of(fitted(frame, family, "year + area", "area"), "lsmeans"))(times)
    assert values[1] == 0
    assert values == approx(index(frame[times > 0], family, "year + area", "area", "lsmeans"), rel=1e-4)


@pytest.mark.parametrize("level", "ABC")
def test_level_not_drawn_keeps_its_effect_measured_from_the_mean_of_the_others(level):
    frame = survey()
    fit = fitted(frame, "nb", "year + area")
    areas, missing = fit.design.coding.blocks[fit.model.formula.terms[1]].columns, "ABC".index(level)
    full = fit.predictor[0].coefficients[areas]
    refitted = Refit(fit)((frame["area"] != level).to_numpy(np.uint8))[0].coefficients[areas]
    assert refitted[missing] - np.delete(refitted, missing).mean() == approx(
        full[missing] - np.delete(full, missing).mean()
    )
    assert np.diff(np.delete(refitted, missing)) != approx(np.diff(np.delete(full, missing)))


def test_level_without_catch_stays_so_when_not_drawn():
    frame = survey().assign(catch=lambda f: f["catch"] * (f["area"] != "C"))
    built = index_of(fitted(frame, "nb", "year + area"))
    assert QuantityRefit(built)((frame["area"] != "C").to_numpy(np.uint8)) == approx(estimate(built), rel=1e-4)


def test_lsmeans_treats_a_level_at_its_limit_in_a_replicate_as_not_drawn():
    frame = survey()
    refit = QuantityRefit(index_of(fitted(frame, "nb", "year + area"), "lsmeans"))
    only_zeros = ((frame["area"] != "C") | (frame["catch"] == 0)).to_numpy(np.uint8)
    assert refit(only_zeros) == approx(refit((frame["area"] != "C").to_numpy(np.uint8)), rel=1e-4)


def test_replicate_comes_back_from_a_theta_that_was_infinite():
    frame = survey().assign(hooks=1000, catch=np.random.RandomState(1).binomial(6, 0.4, 900))
    times = np.where(frame["catch"].isin([0, 5, 6]), 8, 1).astype(np.uint8)
    fit, fresh = (fitted(each, "nb", "year + depth") for each in (frame, frame.loc[frame.index.repeat(times)]))
    assert fit.dispersions["theta"] == np.inf and fresh.dispersions["theta"] < 100
    assert QuantityRefit(index_of(fit))(times) == approx(marginal_over(fresh, frame), rel=1e-5)


def test_replicate_that_cannot_be_fitted_is_an_error():
    frame = survey()
    first_catches = frame[frame["catch"] > 0].groupby("year").head(1).index
    times = ((frame["catch"] == 0) | frame.index.isin(first_catches)).to_numpy(np.uint8)
    with refused("saturated_fit", sets=5):
        QuantityRefit(index_of(fitted(frame, "delta_lognormal", "year")))(times)


def test_a_worker_s_copy_of_a_refit_gives_the_same_replicates():
    fit = fitted(survey(6_000), "zinb", *FORMULAS)
    refit, draws = QuantityRefit(index_of(fit)), Draws(fit.sample, seed=3)
    copy = cloudpickle.loads(cloudpickle.dumps(refit))
    assert all(np.array_equal(copy(draws(k)), refit(draws(k))) for k in range(1, 6))
