"""The catch methods on marts that are written directly, which spares each test a dbt build."""

from dataclasses import dataclass

import cloudpickle
import duckdb
import pandas as pd
import pytest
from duckdb import DuckDBPyConnection

from catchrate.context import Context
from catchrate.estimate.analyses import estimate_analyses
from catchrate.estimate.catch.estimates import estimate_catch
from catchrate.reuse import NoCache
from catchrate.study import parse_study
from catchrate.warehouse import results

COVARIATES = {"gear": "category", "sst": "number", "trip": "category"}
STUDY = {
    "inputs": {name: {"path": f"{name}.csv", "covariates": COVARIATES} for name in ("sets", "logbook")},
    "areas": {"A": "lat >= 25", "B": "lat < 25"},
    "regions": {"north": ["A"]},
    "bootstrap": {"replicates": 0},
}
MARTS = """
create schema marts;
create table marts.sets as select * from sets;
create table marts.logbook as select * from logbook;
create table marts.mean_weights as select year::integer as year, weight_kg::double as weight_kg from weights;
create table marts.raised_effort as
    select year, area, sum(hooks)::double as hooks, sum(hooks) / 1000 / nullif(coverage, 0) as raised_effort,
        sum(catch::double) as logged_catch
    from logbook left join coverage using (year) group by year, area, coverage;
create table marts.analysis_sets (analysis varchar, row_id bigint);
create view marts.nominal_cpue as
    select analysis, year, count(*) as sets, sum(catch) / sum(hooks) * 1000 as nominal
    from marts.analysis_sets join marts.sets using (row_id) group by all;
"""


class AsIfSent:
    """Works on a copy of the task, as a worker process does."""

    def map(self, task, numbers, label):
        return map(cloudpickle.loads(cloudpickle.dumps(task)), numbers)


@dataclass
class Estimated:
    db: DuckDBPyConnection

    def table(self, name, **where):
        rows = self.db.table(f"results.{name}").df()
        for column, value in where.items():
            rows = rows[rows[column] == value]
        return rows.set_index("year") if "year" in rows else rows

    def totals(self, estimate="it", region="all"):
        return self.table("catch_estimates", estimate=estimate, region=region)

    def warnings(self, words=""):
        return [message for message in self.table("warnings", subject="it")["message"] if words in message]


@pytest.fixture
def estimate(tmp_path):
    """estimate(settings, sets, logbook, ...) makes one catch estimate, named "it". Other keywords are study keys."""

    def run(settings, sets, logbook, coverage=None, weights=None, units=("number", "number"), cache=None, **keys):
        given = zip(STUDY["inputs"].items(), units, strict=True)
        inputs = {name: keys | {"catch_unit": unit} for (name, keys), unit in given}
        study = parse_study(STUDY | {"inputs": inputs, "catch": {"estimates": {"it": settings}}} | keys)
        db = duckdb.connect(config={"threads": 1})
        ctx = Context(study, db, tmp_path, tmp_path, tmp_path, AsIfSent(), cache or NoCache())
        coverage = dict.fromkeys(logbook["year"], 1.0) | (coverage or {})
        frames = {
            "sets": sets.assign(row_id=range(len(sets))),
            "logbook": logbook if "catch" in logbook else logbook.assign(catch=float("nan")),
            "coverage": pd.DataFrame(coverage.items(), columns=["year", "coverage"]),
            "weights": pd.DataFrame((weights or {}).items(), columns=["year", "weight_kg"]),
        }
        for name, frame in frames.items():
            db.register(name, frame.astype(dict.fromkeys(frame.select_dtypes("category"), object)))
        db.execute(MARTS)
        for one in study.planned:
            rule = f"{one.analysis.where or True} and area in {list(one.areas or study.areas)}"
            db.execute(f"insert into marts.analysis_sets select '{one.name}', row_id from marts.sets where {rule}")
        for name in ("warnings", "catch_estimates"):
            results.write(db, name, pd.DataFrame())
        estimate_catch(ctx, estimate_analyses(ctx))
        return Estimated(db)

    return run
