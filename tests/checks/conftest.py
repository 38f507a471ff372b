"""The checks on marts that are written directly, which spares each test a dbt build."""

from dataclasses import replace
from itertools import count

import pytest

from catchrate.estimate import estimate
from catchrate.stats.design.formula import parse_formula
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.fitting.model import Model, fit_model
from catchrate.study import parse_study

TRUE_TERMS = "year + quarter + gear + lat"
STUDY = {
    "inputs": {"sets": {"path": "sets.csv", "covariates": {"gear": "category", "sst": "number", "trip": "category"}}},
    "filters": [{"name": "few hooks", "keep": "hooks > 0"}],
    "areas": {"north": "lat >= 30", "middle": "lat >= 20", "south": "true"},
    "bootstrap": {"replicates": 0},
}
MARTS = """
create schema marts;
create table marts.alternative_sets as
    select 'few hooks' as left_out, *, if(lat >= 30, 'north', if(lat >= 20, 'middle', 'south')) as area from sets;
create table marts.sets as select * exclude (left_out) from marts.alternative_sets where kept;
create table marts.analysis_sets (analysis varchar, row_id bigint);
create view marts.nominal_cpue as
    select analysis, year, count(*) as sets, sum(catch) / sum(hooks) * 1000 as nominal
    from marts.analysis_sets join marts.sets using (row_id) group by all;
"""


@pytest.fixture
def checked(context, tmp_path):
    """checked(sets, checks, family=...) estimates one analysis, and gives a function that reads its result tables.

    The study's filter keeps the sets whose `kept` is true.
    """
    numbers = count()

    def run(sets, checks=False, using=None, **analysis):
        analysis = {"family": "nb", "formula": TRUE_TERMS} | analysis
        off = dict.fromkeys(["steps", "leave_out_areas", "leave_out_vessels", "retrospective"], False)
        keys = {} if checks is None else {"checks": off | checks if isinstance(checks, dict) else checks}
        study = parse_study(STUDY | {"analyses": {"it": analysis}} | keys)
        ctx = replace(context(study, tmp_path / str(next(numbers))), **using or {})
        sets = sets.assign(row_id=range(len(sets)), kept=sets.get("kept", True))
        ctx.db.register("sets", sets.astype(dict.fromkeys(sets.select_dtypes("category"), object)))
        ctx.db.execute(MARTS)
        for one in study.planned:
            rule = f"{one.analysis.where or True} and area in {list(one.areas or study.areas)}"
            ctx.db.execute(f"insert into marts.analysis_sets select '{one.name}', row_id from marts.sets where {rule}")
        estimate(ctx)

        def table(name, **where):
            rows = ctx.db.table(f"results.{name}").df()
            for column, value in where.items():
                rows = rows[rows[column] == value]
            return rows.reset_index(drop=True)

        return table

    return run


@pytest.fixture
def fitted():
    def fit(sets, family="nb", formula=TRUE_TERMS, binomial_formula=None):
        model = Model(family, parse_formula(formula), parse_formula(binomial_formula or formula))
        columns = {
            name: sets[name].to_numpy(float) if sets[name].dtype.kind == "f" else Category.of(sets[name].astype(str))
            for name in {"trip", *model.columns}
        }
        return fit_model(Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns), model)

    return fit
