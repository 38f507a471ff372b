import pytest

from catchrate.errors import DataError

SETS = "set_id,year,hooks\n1,2020,1000\n2,2020,2000\n"
FISH = "set_id,fate,sex,length\n1,RET,F,120\n1,dl,2,about 90\n2,DL,M,0\n"
FATES = {"retained": "RET", "alive": "DL"}


def with_fish(load_study, fish=FISH, study=None, **keys):
    inputs = {"sets": "sets.csv", "catches": {"path": "fish.csv", **keys}}
    return load_study({"inputs": inputs, **(study or {})}, {"sets.csv": SETS, "fish.csv": fish})


def with_lengths(load_study, text, **keys):
    inputs = {"sets": "sets.csv", "lengths": {"path": "lengths.csv", **keys}}
    return load_study({"inputs": inputs}, {"sets.csv": "set_id,year,hooks,catch\n1,2020,900,3\n", "lengths.csv": text})


def test_a_table_without_counts_is_refused_with_the_key_that_reads_it(load_study):
    with pytest.raises(DataError, match="each_row: fish"):
        with_fish(load_study)


def test_a_row_is_one_fish_and_its_other_columns_are_not_read_unasked(load_study):
    loaded = with_fish(load_study, each_row="fish")
    assert loaded.column("catch", "catches") == [1, 1, 1]
    assert not {"fate", "sex", "length"} & set(loaded.db.table("raw.catches").columns)


def test_each_row_is_refused_beside_a_count(load_study):
    with pytest.raises(DataError, match="read as a count"):
        with_fish(load_study, "set_id,catch\n1,3\n", each_row="fish")


def test_an_unlisted_fate_is_refused_with_the_codes_found(load_study):
    with pytest.raises(DataError, match=r'line 2: fate is "RET".*DL \(2\), RET \(1\)'):
        with_fish(load_study, each_row="fish", fates={"alive": "DL"})


def test_a_fish_whose_length_cannot_be_read_is_still_counted(load_study):
    bins = {"length_bins": [50, 100]}
    loaded = with_fish(load_study, study=bins, each_row="fish", fates=FATES)
    assert loaded.rows("catch, length, unreadable", "catches") == [(1, 120, None), (1, None, None), (1, None, None)]
    [found] = loaded.findings("unreadable_lengths")
    assert (found.values["text"], found.values["line"]) == ("about 90", 3)
    assert loaded.findings("unknown_sex_codes")[0].values["codes"] == {"2": 1}


def test_a_covariate_may_have_the_name_of_one_of_the_fishes_columns(load_study):
    loaded = with_fish(load_study, "set_id,sex,catch\n1,1,4\n2,2,5\n", covariates={"sex": "number"}, where="sex = 1")
    assert loaded.column("catch", "catches") == [4]


def test_columns_of_fates_add_up_to_the_catch(load_sets):
    loaded = load_sets("year,hooks,kept,a,b\n2020,900,1,2,4\n", fates={"retained": "kept", "alive": ["a", "b"]})
    assert loaded.rows("catch, catch_retained, catch_alive") == [(7, 1, 6)]


def test_fates_may_fall_short_of_a_total_but_not_exceed_it(load_sets):
    loaded = load_sets("year,hooks,catch,kept\n2020,900,5,\n2020,900,1,2\n", fates={"retained": "kept"})
    assert loaded.rows("catch, unreadable is null") == [(5, True), (1, False)]


def test_a_column_that_may_count_the_lengths_is_never_passed_over(load_study):
    assert with_lengths(load_study, "Year,Length,Frequency\n2020,80,40\n").column("count", "lengths") == [40]
    with pytest.raises(DataError, match="count: N"):
        with_lengths(load_study, "Year,Length,N\n2020,80,40\n")


@pytest.mark.parametrize(
    ("text", "keys", "linked"),
    [
        ("set_id,length\n1,80\n", {}, True),
        ("set_id,year,length\n1,2020,80\n", {}, True),
        ("set_id,year,length\n1,2019,80\n", {}, False),
        ("set_id,year,length\n7,2020,80\n,2020,90\n", {}, False),
        ("set_id,year,length\n1,2020,80\n", {"columns": {"set_id": []}}, False),
        ("set_id,year,length\n1,2020,80\n", {"columns": {"set_id": "set_id"}}, True),
    ],
)
def test_dated_lengths_are_linked_to_the_sets_that_they_name(load_study, text, keys, linked):
    loaded = with_lengths(load_study, text, **keys)
    assert ("set_id" in loaded.db.table("raw.lengths").columns) == linked
    assert not any(loaded.column("unreadable", "lengths"))


def test_dated_lengths_are_linked_by_the_headers_of_the_sets_key(load_study):
    inputs = {"sets": {"path": "sets.csv", "columns": {"set_id": ["Cruise", "Haul"]}}, "lengths": "lengths.csv"}
    files = {
        "sets.csv": "Cruise,Haul,year,hooks,catch\nA,1,2020,900,3\n",
        "lengths.csv": "Cruise,Haul,date,length\nA,1,2020-03-04,80\n",
    }
    loaded = load_study({"inputs": inputs}, files)
    assert loaded.column("set_id", "lengths") == loaded.column("set_id")


def test_dated_lengths_of_which_only_most_name_a_set_need_a_choice(load_study):
    text = "set_id,year,length\n1,2020,80\n1,2020,85\n9,2020,90\n"
    with pytest.raises(DataError, match=r"Only 67% .*set_id: \[\]"):
        with_lengths(load_study, text)
    assert with_lengths(load_study, text, columns={"set_id": []}).column("length", "lengths") == [80, 85, 90]


BY_FATE = "set,date,hooks,fate,catch\n" + "".join(
    f"{day},2020-01-{day:02},{900 + 10 * day},{fate},2\n"
    for day in range(1, 21)
    for fate in ["RET", "DL"][: 1 + day % 2]
)


def test_rows_that_repeat_a_sets_hooks_are_refused(load_sets):
    with pytest.raises(DataError, match="10 of the 30 rows of sets.csv repeat.*each value of fate.*each_row: set"):
        load_sets(BY_FATE)
    assert len(load_sets(BY_FATE, each_row="set").column("hooks")) == 30


def test_one_file_can_hold_both_sets_and_catches(load_study):
    file = {"path": "both.csv", "columns": {"set_id": "set"}}
    loaded = load_study({"inputs": {"sets": file, "catches": file | {"fates": FATES}}}, {"both.csv": BY_FATE})
    assert (len(loaded.column("hooks")), sum(loaded.column("catch", "catches"))) == (20, 60)
    assert not loaded.codes


def test_measured_fish_may_have_fates_of_their_own(load_study):
    text = "year,length,fate\n2020,80,RET\n2020,90,DL\n"
    assert with_lengths(load_study, text, fates=FATES).column("fate", "lengths") == ["RET", "DL"]
    with pytest.raises(DataError, match='fate is "DL", which inputs.lengths.fates does not list'):
        with_lengths(load_study, text, fates={"retained": "RET"})


@pytest.mark.parametrize(("header", "expected"), [("Gear", [("deep",), ("shallow",)]), ("port", None)])
def test_fish_that_have_no_set_are_read_with_the_strata_that_their_file_has(load_study, header, expected):
    inputs = {"sets": {"path": "sets.csv", "covariates": {"gear": "category"}}, "lengths": "lengths.csv"}
    catch = {"weight": {"a": 5e-6, "b": 3}, "estimates": {"it": {"method": "nominal_cpue", "strata": ["gear"]}}}
    files = {
        "sets.csv": "year,gear,hooks,catch\n2020,deep,900,3\n2020,deep,900,1\n2020,shallow,800,2\n",
        "lengths.csv": f"year,{header},length\n2020,DEEP,170\n2020,shallow,120\n",
    }
    loaded = load_study({"inputs": inputs | {"logbook": inputs["sets"]}, "catch": catch}, files)
    has_gear = "gear" in loaded.db.table("raw.lengths").columns
    assert (loaded.rows("gear", "lengths") if has_gear else None) == expected


def test_kinds_of_length_under_another_header_are_not_pooled_unread(load_study):
    fish, bins = "set_id,Measure,length\n1,TL,150\n2,pcl,120\n", {"length_bins": [50, 100]}
    with pytest.raises(DataError, match=r"\(PCL and TL\).*kind: Measure"):
        with_fish(load_study, fish, bins, each_row="fish")
    loaded = with_fish(load_study, fish, bins, each_row="fish", columns={"kind": "Measure"})
    assert loaded.column("kind", "catches") == ["TL", "pcl"]
    assert with_fish(load_study, fish, bins, each_row="fish", columns={"kind": []}).column("catch", "catches") == [1, 1]


@pytest.mark.parametrize(("discard", "is_named"), [("", True), ("90", False)])
def test_an_unread_fate_is_named_if_it_decides_which_fish_are_measured(load_study, discard, is_named):
    fish = "set_id,length,Fate\n" + f"1,150,RET\n2,{discard},DD\n" * 40
    loaded = with_fish(load_study, fish, {"length_bins": [50, 100]}, each_row="fish")
    named = [(one.values["most"], one.values["least"]) for one in loaded.findings("uneven_measuring")]
    assert named == ([({"fate": "RET", "share": 1}, {"fate": "DD", "share": 0})] if is_named else [])
