"""Adjustments, filters, areas, derived columns and the ledger, on a table small enough to check by eye."""

import math

import pytest

ODD_NAME = """it's {{ 7*7 }} {% raw %} {# "50%" \\ 鯊🦈"""
STUDY = """
max_invalid: 0.2
longitude: 360
inputs:
  sets:
    path: sets.csv
    covariates: {hpb: number, depth: number, gear: category, bet: number, alb: number, order: category}
    where: year >= 2019
effort_adjustments:
  - {name: part observed, where: year < 2020, multiply: "if(vessel = 'P', 10 / 16, 1 / 2)"}
  - {name: lost gear, where: hpb = 16, multiply: 0.5}
filters:
  - name: >-
      NAME
    keep: gear <> 'x' and gear <> '{{ 1 }}'
  - {name: known gear, keep: "gear::int < 5"}
  - {name: vessels that report, keep: "avg((catch > 0)::int) over (partition by vessel) >= 0.5"}
areas:
  A: lat >= 25 and lon > 180
  B: lat >= 25
  C: lat >= 0
  D: lat >= 80
regions: {north: [A, B]}
derived:
  deep: {cut: hpb, breaks: [10, 15], labels: [shallow, mid, deep]}
  log_depth: {number: ln(depth)}
  twice: {number: 2 * log_depth}
  band: {category: round((lat - 11) / 10) * 10}
  tropical: {category: lat < 20}
  turn: {number: row_number() over (partition by vessel)}
  target: {composition: [bet, alb], group: [vessel, year], centres: {bigeye: [0.9, 0.1], albacore: [0.2, 0.8]}}
analyses:
  whole: {family: nb, formula: year + log_depth}
  shallow: {family: nb, formula: year, where: hpb <= 15}
  local: {family: nb, formula: year, by: region}
  none: {family: nb, formula: year, where: year > 2030}
checks:
  sensitivity: {any_gear: {analysis: whole, without_filter: known gear}}
""".replace("NAME", ODD_NAME)
HEADER = "date,vessel,lat,lon,hooks,catch,hpb,depth,gear,bet,alb,order"
ROWS = [
    "2018-01-15,P,30,170,1000,1,10,100,1,0,0,a",  # 2: where
    "2019-01-15,P,30,-170,1600,2,10,100,1,9,0,a",  # 3
    "2019-04-15,P,30,170,3200,0,15,0,1,0,3,a",  # 4
    "2019-04-15,Q,10,170,1000,3,16,50,1,1,9,a",  # 5
    "2020-01-15,P,30,170,1000,4,,100,1,0,0,a",  # 6
    "2020-01-15,Q,10,170,3000,1,11,,1,,5,a",  # 7
    "2020-01-15,Q,10,170,0,1,11,50,x,1,1,a",  # 8: invalid, though a filter would remove it too
    "2020-01-15,R,10,170,1000,9,11,50,x,1,1,a",  # 9: the first filter; with it R would pass the third
    "2020-01-15,R,10,170,1000,0,11,50,1,1,1,a",  # 10: the third filter
    "2020-01-15,Q,-10,170,1000,0,11,50,,1,1,a",  # 11: the first filter is null
    "2020-01-15,Q,-10,170,1000,5,11,50,1,1,1,a",  # 12: no area
    "2020-01-15,Q,,,1000,0,11,50,1,1,1,a",  # 13: no position
    "2021-01-15,Q,10,170,1000,0,11,50,7,1,1,a",  # 14: the second filter
]


@pytest.fixture(scope="module")
def warehouse(build):
    return build(STUDY, {"sets.csv": "\n".join([HEADER, *ROWS])})


def column(warehouse, name):
    return warehouse.by_key(f"select line, {name} from marts.sets")


def test_a_row_leaves_at_the_first_stage_that_removes_it(warehouse):
    assert warehouse.rows("select line, stage, reason from results.exclusions where analysis is null") == [
        (8, "invalid", "hooks is not above 0"),
        (9, "filter", ODD_NAME),
        (10, "filter", "vessels that report"),
        (11, "filter", ODD_NAME),
        (12, "area", "in no area"),
        (13, "area", "no position to find its area"),
        (14, "filter", "known gear"),
    ]


def test_the_ledger_adds_up_in_order(warehouse):
    counts = warehouse.rows("select stage, rows from results.row_counts where analysis is null")
    assert counts == [
        *[("read", 13), ("where", 1), ("invalid", 1), ("filter", 2), ("filter", 1), ("filter", 1)],
        *[("area", 1), ("area", 1), ("used", 5)],
    ]


def test_the_first_matching_area_wins(warehouse):
    assert column(warehouse, "area") == {3: "A", 4: "B", 5: "C", 6: "B", 7: "C"}
    assert warehouse.found("empty_area", areas=["D"])


def test_adjustments_multiply_the_hooks_of_sets_only(warehouse):
    assert column(warehouse, "hooks") == {3: 1000, 4: 2000, 5: 250, 6: 1000, 7: 3000}
    logbook = warehouse.by_key("select line, sum(hooks) from marts.logbook group by line")
    assert logbook.pop(13) == 750  # it has no position, and a quarter of the year's other effort is in no area
    assert logbook == {3: 1600, 4: 3200, 5: 1000, 6: 1000, 7: 3000, 9: 1000, 10: 1000, 14: 1000}
    assert warehouse.found("undecided_adjustment", name="lost gear")["rows"]["line"] == 6


def test_a_class_includes_its_upper_break(warehouse):
    assert column(warehouse, "deep") == {3: "shallow", 4: "mid", 5: "deep", 6: None, 7: "mid"}


def test_the_log_of_zero_is_empty_with_a_warning(warehouse):
    expected = {3: 2 * math.log(100), 4: None, 5: 2 * math.log(50), 6: 2 * math.log(100), 7: None}
    assert column(warehouse, "twice") == pytest.approx(expected)
    assert warehouse.found("empty_derived_column", name="log_depth", rows={"count": 1, "file": "sets.csv", "line": 4})


def test_derived_categories_are_written_plainly(warehouse):
    assert column(warehouse, "band") == {3: "20", 4: "20", 5: "0", 6: "20", 7: "0"}
    assert column(warehouse, "tropical") == {3: "false", 4: "false", 5: "true", 6: "false", 7: "true"}


def test_a_group_takes_the_target_nearest_to_its_composition(warehouse):
    assert column(warehouse, "target") == {3: "bigeye", 4: "bigeye", 5: "albacore", 6: None, 7: "albacore"}


def test_an_empty_covariate_costs_only_the_analyses_that_use_it(warehouse):
    taken = warehouse.by_key(
        "select analysis, list(line order by line) from marts.analysis_sets join marts.sets using (row_id) group by all"
    )
    assert taken == {"whole": [3, 5, 6], "shallow": [3, 4, 7], "local_north": [3, 4, 6]}
    assert warehouse.rows("select analysis, line, reason from results.exclusions where stage = 'analysis'") == [
        ("shallow", 6, "where cannot be decided"),
        ("whole", 4, "log_depth is empty"),
        ("whole", 7, "log_depth is empty"),
    ]
    assert warehouse.found("empty_analysis", has_where=True)


def test_nominal_cpue_is_a_ratio_of_totals(warehouse):
    rows = warehouse.rows(
        "select year, zero_percent, nominal, relative_nominal from marts.nominal_cpue where analysis = 'local_north'"
    )
    assert rows == [pytest.approx((2019, 50, 2 / 3, 2 / 7)), pytest.approx((2020, 0, 4, 12 / 7))]
    assert warehouse.rows("select quarter, area, sets, hooks, catch, nominal from marts.strata where year = 2019") == [
        (1, "A", 1, 1000, 2, 2),
        (2, "B", 1, 2000, 0, 0),
        (2, "C", 1, 250, 3, 12),
    ]


def test_regions_add_up_their_areas(warehouse):
    assert warehouse.rows("select region, year, sets, hooks, catch, vessels from results.effort_by_region") == [
        ("all", 2019, 3, 3250, 5, 2),
        ("all", 2020, 2, 4000, 5, 2),
        ("north", 2019, 2, 3000, 2, 1),
        ("north", 2020, 1, 1000, 4, 1),
    ]


def test_filter_stages_follow_each_year_through_each_filter(warehouse):
    query = "select stage, sets, hooks, catch, nominal, positive_share from results.filter_stages where year = "
    assert warehouse.rows(query + "2020") == [
        pytest.approx(("valid", 7, 9000, 19, 19 / 9, 4 / 7)),
        pytest.approx((ODD_NAME, 5, 7000, 10, 10 / 7, 3 / 5)),
        pytest.approx(("known gear", 5, 7000, 10, 10 / 7, 3 / 5)),
        pytest.approx(("vessels that report", 4, 6000, 10, 10 / 6, 3 / 4)),
    ]
    assert warehouse.rows(query + "2021")[2] == ("known gear", 0, 0, 0, None, None)
    assert warehouse.found("years_filtered_out", years=[2021])


def test_leaving_out_a_filter_brings_back_the_sets_that_pass_the_others(warehouse):
    lines = warehouse.by_key("select left_out, list(line order by line) from marts.alternative_sets group by all")
    assert lines == {"known gear": [3, 4, 5, 6, 7, 14]}


def test_neither_the_order_of_rows_nor_dbts_variables_change_a_digit(build, warehouse, monkeypatch):
    monkeypatch.setenv("DBT_EMPTY", "true")
    backward = build(STUDY, {"sets.csv": "\n".join([HEADER, *reversed(ROWS)])})
    for table in ("marts.strata", "marts.nominal_cpue", "results.filter_stages", "results.row_counts"):
        assert backward.rows(f"from {table}") == warehouse.rows(f"from {table}")
    query = "select * exclude (row_id, line) from marts.sets order by all"
    assert backward.rows(query) == warehouse.rows(query)


def test_a_studys_sql_runs_with_no_access_to_files(warehouse):
    settings = "select current_setting('enable_external_access'), current_setting('lock_configuration')"
    assert warehouse.rows(settings) == [(False, True)]
