"""The five papers' printed figures, put through our own code. Each tolerance is the rounding of what was printed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from catchrate.check import check
from catchrate.estimate.catch.estimates import estimate_catch
from catchrate.estimate.catch.tables import write_length_weight
from catchrate.load import load
from catchrate.stats.series import relative
from catchrate.study import parse_study
from catchrate.transform import transform

PRECAUDAL = {"a": 2.88e-5, "b": 2.88, "mean_of": "lengths"}
AREAS = {"areas": {"N": "lat >= 25", "S": "lat < 25"}, "regions": {"north": ["N"], "south": ["S"]}}
ANY_SETS = pd.DataFrame({"year": range(2005, 2020), "hooks": 1000, "catch": 1})


@pytest.fixture
def printed(shared):
    return lambda name: pd.read_csv(shared / "published" / f"{name}.csv", index_col="year")


@pytest.fixture
def transformed(context, tmp_path):
    """Takes files through load, check and dbt, and returns a function that reads a column by year."""

    def run(sets, mean_lengths, weight, **keys):
        # Five fish either side of the mean, so that the mean of their weights would not do.
        lengths = pd.concat(5 * [mean_lengths - 30, mean_lengths + 30]).rename_axis("year").rename("length")
        lengths.to_csv(tmp_path / "lengths.csv")
        sets.to_csv(tmp_path / "sets.csv", index=False)
        catch = {
            "weight": weight | {"strata": []},
            "estimates": {"it": {"method": "logbook"}},
            "bootstrap": {"replicates": 0},
        }
        ctx = context(parse_study({"inputs": {"sets": "sets.csv", "lengths": "lengths.csv"}, "catch": catch, **keys}))
        for stage in (load, check, transform):
            stage(ctx)
        write_length_weight(ctx.db, ctx.study, estimate_catch(ctx, None))
        return lambda column, rows: (
            ctx.db.sql(f"select year, {column} from {rows} order by year").df().set_index("year")[column]
        )

    return run


def agree(ours, theirs, within):
    assert len(theirs) and ours.loc[theirs.index].to_dict() == approx(theirs.to_dict(), abs=within)


def test_pacific_mako_2022_nominal_cpue_and_weights(printed, transformed):
    effort, weights = printed("pacific_mako_2022_effort"), printed("pacific_mako_2022_weights")
    sets = pd.concat(
        pd.DataFrame({"lat": lat, "hooks": effort[f"{region}_hooks_1000"] * 1000, "catch": effort[f"{region}_catch"]})
        for region, lat in (("north", 30), ("south", 10))
    )
    read = transformed(sets.reset_index(), weights["mean_pcl_cm"], PRECAUDAL, **AREAS)
    for region in ("north", "south", "all"):
        nominal = read("nominal", f"results.effort_by_region where region = '{region}'")
        agree(nominal, printed(f"pacific_mako_2022_index_{region}")["nominal"], 1e-4)
    agree(read("weight_kg", "results.length_weight"), weights["mean_weight_kg"], 0.01)


def test_pacific_mako_2019_weights_follow_another_a_until_2016(printed, transformed):
    weights = printed("pacific_mako_2019_weights")
    ours = transformed(ANY_SETS, weights["mean_pcl_cm"], PRECAUDAL | {"a": 2.82e-5})(
        "weight_kg", "results.length_weight"
    )
    agree(ours, weights["mean_weight_kg"].loc[:2016], 0.012)
    agree(ours * 2.88 / 2.82, weights["mean_weight_kg"].loc[2017:], 0.012)


def test_atlantic_mako_2015_weight(transformed):
    weight = {"a": 5.2432e-6, "b": 3.1407, "mean_of": "lengths", "by": "constant"}
    read = transformed(ANY_SETS, pd.Series({2008: 157.15, 2009: 177.15}), weight)
    assert list(read("weight_kg", "results.length_weight")) == approx([50.32] * 15, abs=0.01)


def test_pacific_blue_2018_weight_and_japan_mako_2019_nominal_cpue(printed, transformed):
    stages, index = printed("japan_mako_2019_filters"), printed("japan_mako_2019_index")
    sets = pd.DataFrame({"hooks": stages["filter2_hooks_million"] * 1e6, "catch": stages["filter2_catch"]})
    weight, analyses = {"a": 5.009e-6, "b": 3.054, "mean_of": "lengths"}, {"mako": {"family": "nb", "formula": "year"}}
    read = transformed(sets.reset_index(), pd.Series({2010: 212}), weight, analyses=analyses)
    assert read("weight_kg", "results.length_weight")[2010] == approx(63.74, abs=0.005)
    for column in ("nominal", "relative_nominal"):
        rounding = 0.005 + index[column] * (0.05 / stages["filter2_hooks_million"] + 0.003 * (column != "nominal"))
        assert ((read(column, "marts.nominal_cpue") - index[column]).abs() <= rounding).all()


@pytest.mark.parametrize(
    ("table", "digit"),
    [(f"pacific_mako_2022_index_{region}", 1e-4) for region in ("north", "south", "all")]
    + [("pacific_mako_2019_index", 1e-4), ("japan_mako_2019_index", 0.01)],
)
def test_relative_series(printed, table, digit):
    index = printed(table)
    rounding = digit / 2 * (1 + (1 + index["relative"] / 2) / index["standardized"].mean())
    assert (np.abs(relative(index["standardized"].to_numpy()) - index["relative"]) <= rounding).all()


def tonnes(estimate, numbers, weights):
    logbook = numbers.dropna().rename("catch").reset_index().assign(area="A", hooks=1000)
    return estimate({"method": "logbook"}, logbook, logbook, weights=dict(weights)).totals()["tonnes"]


@pytest.mark.parametrize("paper", ["pacific_mako_2019", "pacific_mako_2022"])
def test_pacific_mako_tonnes_use_the_older_papers_weights_until_2019(printed, estimate, paper):
    catch, older = printed(f"{paper}_catch"), printed("pacific_mako_2019_weights")["mean_weight_kg"]
    weights = older.combine_first(printed("pacific_mako_2022_weights")["mean_weight_kg"])
    weights = weights.reindex(catch.index, fill_value=older.loc[:2007].mean())
    agree(tonnes(estimate, catch["number"], weights), catch["tonnes"], 1)  # they print 0 for 16 fish of 52 kg


@pytest.mark.parametrize(
    ("table", "prefix", "kg"),
    [  # The papers give 50.32 and 63.74 kg, but every one of their tonnes follows these.
        ("atlantic_mako_2015_catch", "north_", 50.175),
        ("atlantic_mako_2015_catch", "south_", 50.175),
        ("pacific_blue_2018_catch", "", 64),
    ],
)
def test_tonnes_from_a_constant_weight(printed, estimate, table, prefix, kg):
    catch = printed(table).dropna()
    agree(tonnes(estimate, catch[f"{prefix}number"], dict.fromkeys(catch.index, kg)), catch[f"{prefix}tonnes"], 0.54)
