import pytest

from catchrate.errors import DataError, StudyError
from catchrate.findings import Finding
from catchrate.load import input_files
from catchrate.study import parse_study

SETS = "trip,set,year,hooks\nT1,1,2005,10\nT1,11,2005,10\nT11,1,2005,10\n"


def test_stacked_files_may_name_their_columns_differently(load_study):
    files = {
        "old/b.csv": "year,effort,catch\n2006,2,1\n",
        "old/a.csv": "year,n,catch\n2005,1,1\n",
        "new.csv": "date;hooks;SMA\n2007-05-01;3;1,5\n",
    }
    old = {"path": "old/*.csv", "columns": {"hooks": ["n", "effort"]}, "hooks_unit": 1000}
    loaded = load_study({"inputs": {"sets": {"path": [old, {"path": "new.csv", "columns": {"catch": "SMA"}}]}}}, files)
    assert loaded.rows("file, year, quarter, hooks, catch") == [
        ("old/a.csv", 2005, None, 1000, 1),
        ("old/b.csv", 2006, None, 2000, 1),
        ("new.csv", 2007, 2, 3, 1.5),
    ]


def test_a_column_that_one_file_has_renamed_is_not_silently_empty(load_study):
    files = {"a.csv": "year,hooks,catch,lat\n2005,1,1,5\n", "b.csv": "year,hooks,catch,latitude\n2006,1,1,6\n"}
    study = {"inputs": {"sets": {"path": "*.csv"}}}
    expected = Finding("column_in_some_files", column="lat", file="b.csv", having="a.csv")
    assert load_study(study, files).findings() == [expected]
    with pytest.raises(DataError, match='b.csv has no column "lat", which a.csv has'):
        load_study(study | {"areas": {"north": "lat > 0"}})


def test_a_covariate_that_one_file_lacks_must_be_declared_absent(load_study):
    files = {"a.csv": "year,hooks,catch\n2005,1,1\n", "b.csv": "year,hooks,catch,sst\n2006,1,1,6\n"}
    sets = {"path": "*.csv", "covariates": {"sst": "number"}}
    with pytest.raises(DataError, match=r'(?s)a.csv has no column "sst".*columns: \{sst: \[\]\}'):
        load_study({"inputs": {"sets": sets}}, files)
    sets["path"] = [{"path": "a.csv", "columns": {"sst": []}}, "b.csv"]
    assert load_study({"inputs": {"sets": sets}}).column("sst") == [None, 6]


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("lat", {"areas": {"north": "lat > 0"}}),
        ("vessel", {"filters": [{"name": "one", "keep": "vessel <> 'A'"}]}),
        ("quarter", {"analyses": {"a": {"family": "nb", "formula": "year + quarter"}}}),
    ],
)
def test_a_study_cannot_use_a_column_that_the_file_lacks(load_sets, name, use):
    with pytest.raises(DataError, match=f'uses {name}, and sets.csv has no column "{name}"'):
        load_sets("year,hooks,catch\n2005,1,1\n", study=use)


@pytest.mark.parametrize(
    ("path", "message"),
    [("set.csv", "no file set.csv .* Did you mean sets.csv"), (["*.csv", "sets.csv"], "twice"), (".", "is a folder")],
)
def test_a_wrong_path_is_refused(tmp_path, path, message):
    (tmp_path / "sets.csv").touch()
    with pytest.raises(DataError, match=message):
        input_files(parse_study({"inputs": {"sets": {"path": path}}}), tmp_path)


def test_a_path_may_hold_anything_that_a_name_can(load_study, tmp_path):
    folder, name = tmp_path / "Jo's [2005] 資料", "l'été [1].csv"
    files = {f"sub/{name}": "year,hooks,catch\n2005,1,1\n"}
    for path in (f"sub/{name}", f"sub\\{name}", "sub/*.csv"):
        assert load_study({"inputs": {"sets": path}}, files, folder).column("file") == [f"sub/{name}"]


def test_where_marks_rows_and_leaves_undecided_what_it_cannot_work_out(load_sets):
    content = "year,hooks,catch,station\n2004,x,1,1\n2005,1,1,1\n,1,1,1\n2005,1,1,north\n"
    where = "year >= 2005 and station::int < 5"
    loaded = load_sets(content, covariates={"station": "category"}, where=where)
    assert loaded.rows("in_study, outside_reason", where="true") == [
        (False, where),
        (True, None),
        (None, None),
        (None, None),
    ]


def test_a_where_that_leaves_no_row_or_uses_an_absent_column_is_named(load_sets):
    with pytest.raises(DataError, match='where "year > 2050" is false: 1'):
        load_sets("year,hooks,catch\n2005,1,1\n", where="year > 2050")
    with pytest.raises(StudyError, match='"lat > 0" uses lat'):
        load_sets("year,hooks,catch\n2005,1,1\n", where="lat > 0")


def test_spellings_of_a_category_become_one_level_which_the_study_chooses(load_sets):
    content = "year,hooks,catch,target\n" + "".join(
        f"2005,1,1,{t}\n" for t in ["bet", "bet", "B ET", "ALB", "ALB", "ａlb."]
    )
    loaded = load_sets(content, covariates={"target": "category"}, where="target in ('BET', 'ALB')")
    assert loaded.column("target") == ["BET"] * 3 + ["ALB"] * 3
    [merged] = loaded.findings("merged_spellings")
    assert merged.values["examples"] == {"B ET": "BET", "bet": "BET", "ａlb.": "ALB"}


def long_form(catches, **keys):
    key = {"columns": {"set_id": ["trip", "set"]}}
    study = {
        "species": {"code": "SMA"},
        "inputs": {"sets": {"path": "s.csv", **key}, "catches": {"path": "c.csv", **key, **keys}},
    }
    return study, {"s.csv": SETS, "c.csv": "trip,set,species,catch\n" + catches}


def test_keys_of_several_columns_match_however_each_file_spells_them(load_study):
    loaded = load_study(*long_form("t1,01,sma,2\nT1,11.0,SMA,3\nT11,1,BSH,4\nT11,1,,5\n"))
    assert loaded.column("set_id", "catches") == loaded.column("set_id")
    assert len(set(loaded.column("set_id"))) == 3
    assert loaded.column("in_study", "catches", "true") == [True, True, False, None]


def test_a_misspelt_species_is_refused_and_not_a_catch_of_zero(load_study):
    with pytest.raises(DataError, match='species "Shortfin maco". Did you mean Shortfin mako'):
        load_study(*long_form("T1,1,Shortfin mako,2\n", species="Shortfin maco"))


def test_a_listed_species_that_no_row_has_is_named_with_the_nearest(load_study):
    [absent] = load_study(*long_form("T1,1,SMA,2\nT1,1,LMA,1\n", species=["SMA", "LMO"])).findings()
    assert (absent.code, absent.values["species"], absent.values["near"]) == ("absent_species", "LMO", "LMA")


def test_a_long_table_is_never_added_up_over_all_species_unasked(load_study):
    study, files = long_form("T1,1,SMA,2\nT1,1,BSH,3\n", where="catch > 0")
    assert load_study(study, files).column("catch", "catches") == [2]
    renamed = {"c.csv": files["c.csv"].replace("species", "Species Name")}
    assert load_study(study, renamed).column("catch", "catches") == [2]
    with pytest.raises(DataError, match='no column "species". Did you mean Species caught'):
        load_study(study, {"c.csv": files["c.csv"].replace("species", "Species caught")})


def test_each_kind_of_input_is_stored_in_its_unit(load_study):
    files = {
        "book.csv": "year,hooks,catch,bet,alb,swo\n2004,1,?,1500,,9\n2005,1,2.5,1500,500,9\n",
        "task1.csv": "year,species,tonnes\n2005,BET,3\n2005,alb,4\n2005,SWO,5\n",
        "fish.csv": "date,length\n2005-01-01,1505\n",
        "old.csv": "year,index,cv\n2005,1.5,12%\n",
    }
    landings = {"BET": "bet", "ALB": "alb", "SWO": "swo"}
    inputs = {
        "sets": {"path": "book.csv", "catch_unit": "kg"},
        "logbook": {"path": "book.csv", "catch_unit": "t", "catch_recorded_from": 2005, "landings": landings},
        "task1": "task1.csv",
        "lengths": {"path": "fish.csv", "length_unit": "mm"},
        "series": {"a": "old.csv", "b": "old.csv"},
    }
    catch = {"coverage_species": ["BET", "ALB"], "estimates": {"reported": {"method": "logbook"}}}
    loaded = load_study({"inputs": inputs, "catch": catch}, files)
    assert loaded.rows("catch, landings, unreadable", "logbook") == [(None, 1.5, None), (2500, 2, None)]
    assert loaded.column("tonnes", "task1") == [3, 4]
    assert loaded.rows("year, length", "lengths") == [(2005, 150.5)]
    assert loaded.rows("series, cv", "series") == [("a", 0.12), ("b", 0.12)]
    assert len(set(loaded.column("row_id", "series"))) == 2
    with pytest.raises(DataError, match='species "ALB"'):
        load_study({"inputs": inputs, "catch": catch}, {"task1.csv": "year,species,tonnes\n2005,BET,3\n"})


def test_covariates_may_have_the_names_that_loading_uses_itself(load_sets):
    names = ["width", "filled", "opening", "spelling", "meaning", "cell", "c0", "p", "t", "order", "weight"]
    content = f"year,hooks,catch,{','.join(names)}\n2005,1,1{',7' * len(names)}\n"
    for kind, value in [("number", 7), ("category", "7")]:
        loaded = load_sets(content, covariates=dict.fromkeys(names, kind))
        assert loaded.rows(", ".join(["unreadable", *(f'"{name}"' for name in names)])) == [
            (None, *[value] * len(names))
        ]


IN_TONNES, IN_KG = {"path": "a.csv", "catch_unit": "t"}, {"path": "c.csv", "catch_unit": "kg"}


UNITLESS = dict.fromkeys(["a.csv", "b.csv", "c.csv"], "year,hooks,catch\n2005,9,2\n")


@pytest.mark.parametrize(
    "inputs",
    [
        {"sets": {"path": [IN_TONNES, "b.csv"]}},
        {"sets": "a.csv", "logbook": {"path": [IN_KG, "b.csv"]}},
        {"sets": {"path": [IN_TONNES, IN_KG]}, "logbook": "b.csv"},
    ],
)
def test_a_file_never_takes_one_other_files_catch_unit(load_study, inputs):
    with pytest.raises(DataError, match="b.csv has no catch_unit"):
        load_study({"inputs": inputs}, UNITLESS)


def test_a_file_takes_the_catch_unit_of_its_input_or_of_all_the_sets(load_study):
    inputs = {"sets": {"path": [IN_TONNES, "b.csv"], "catch_unit": "kg"}}
    assert load_study({"inputs": inputs}, UNITLESS).column("catch") == [2000, 2]
    assert load_study({"inputs": {"sets": IN_TONNES, "logbook": "b.csv"}}).column("catch", "logbook") == [2]
