"""Files as other programs and offices save them: each folder of faults/files, and others with the same fault."""

import json
import struct
from datetime import date
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import rdata
import yaml

from catchrate.errors import Ambiguous, DataError
from catchrate.study import parse_study
from quick_run import estimate_from_files

FAULTS = Path(__file__).parents[1] / "faults" / "files"


def study_in(name, **keys):
    written = yaml.safe_load((FAULTS / name / "study.yml").read_text(encoding="utf-8"))
    written["inputs"]["sets"] |= keys
    return written


@pytest.fixture
def fault(load_study):
    return lambda name, **keys: load_study(study_in(name, **keys), folder=FAULTS / name)


def tables_of(name, **keys):
    """The warehouse of a folder's study, without its models."""
    study = {key: value for key, value in study_in(name, **keys).items() if key != "analyses"}
    return estimate_from_files(parse_study(study | {"bootstrap": {"replicates": 0}}), FAULTS / name).db


def nominal_cpue(db):
    rows = db.sql("select 1000 * sum(catch) / sum(hooks) from marts.sets group by year order by year").fetchall()
    return pytest.approx([rate for (rate,) in rows], abs=5e-4)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("nc_stale_coverage", "sst", [1, 1, 4, 8, 12, 102, 108, 111]),
        ("nc_erddap_file_per_month", "sst", [1, 1, 4, 8, 12, 102, 108, 111]),
        ("nc_climatology_file_per_month", "sst", [1, 1, 4, 8, 12, 2, 8, 11]),
        ("nc_ymonmean", "sst", [51, 51, 54, 58, 62, 52, 58, 61]),
        ("polygon_wide_box", "zone", ["wide", "wide", "east", "wide"]),
        ("shp_cpg_88591", "zone", ["Açores", "B"]),
        ("xls_error_cells", "unreadable_column", [None, "catch", None, None, "catch", None]),
    ],
)
def test_a_folder_gives_its_values(fault, name, column, values):
    assert fault(name).column(column) == values


# Rows with no species


def test_a_set_whose_only_row_has_no_species_caught_nothing():
    db = tables_of("blank_species_row")
    assert db.sql("select count(*) from marts.sets").fetchall() == [(360,)]
    assert nominal_cpue(db) == [3.307, 2.720, 1.667]


@pytest.mark.parametrize(
    ("header", "keys"),
    [("species", {"species": "BSH"}), ("sp_code", {"species": "BSH"}), ("species", {"where": "species = 'BSH'"})],
)
def test_only_a_row_with_no_catch_may_lack_its_species(load_study, header, keys):
    catches = f"set_id,{header},catch\n1,BSH,2\n1,SWO,1\n2,,0\n3,NA,\n4,,5\n5,,-9\n6,,#N/A\n"
    inputs = {"sets": "s.csv", "catches": {"path": "c.csv", "missing": [-9], **keys}}
    loaded = load_study({"inputs": inputs}, {"s.csv": "set_id,year,hooks\n1,2015,100\n", "c.csv": catches})
    assert loaded.column("in_study", "catches", "true") == [True, False, False, False, None, None, None]


def test_a_row_of_one_fish_with_no_species_is_a_fish_if_anything_is_known_of_it(load_study):
    catches = "set_id,species,length\n1,BSH,150\n1,,\n2,,\n3,,120\n"
    inputs = {"sets": "s.csv", "catches": {"path": "c.csv", "species": "BSH", "each_row": "fish"}}
    loaded = load_study({"inputs": inputs}, {"s.csv": "set_id,year,hooks\n1,2015,100\n", "c.csv": catches})
    assert loaded.column("in_study", "catches", "true") == [True, None, False, None]


def test_in_a_long_table_of_sets_a_row_with_no_species_is_a_zero_only_if_it_has_no_catch(load_sets):
    rows = ["1,BSH,2", "1,SWO,1", "1,,0", "2,,0", "3,,", "4,,5", "5,SWO,3"]
    loaded = load_sets(
        "year,hooks,set_id,species,catch\n" + "".join(f"2015,{row[0]}00,{row}\n" for row in rows), species="BSH"
    )
    expected = [("1", 2, True), ("2", 0, True), ("3", 0, True), ("4", 5, None), ("5", 0, True)]
    assert loaded.rows("set_id, catch, in_study") == expected


# Hooks


def test_hooks_in_several_columns_are_added_up():
    assert nominal_cpue(tables_of("hooks_by_outcome")) == [13.440, 8.728, 11.030]


def test_an_empty_part_of_the_hooks_is_unknown_unless_an_empty_catch_is_zero(load_sets):
    content, columns = "year,catch,bare,baited\n2015,1,50,49\n2015,,50,50\n", {"hooks": ["catch", "bare", "baited"]}
    assert load_sets(content, columns=columns).column("hooks") == [100, None]
    assert load_sets(content, columns=columns, empty_catch="zero").column("hooks") == [100, 100]


def test_hooks_are_never_the_sum_of_only_some_of_their_parts(load_study):
    def load(later):
        files = {"a.csv": "year,catch,bare,baited\n2015,1,50,49\n", "b.csv": f"year,catch,{later}\n2016,1,50,49\n"}
        return load_study({"inputs": {"sets": {"path": "?.csv", "columns": {"hooks": parts}}}}, files)

    parts = ["catch", "bare", "baited"]
    with pytest.raises(DataError, match='b.csv has no column "baited"'):
        load("bare,bait")
    with pytest.raises(DataError, match="in a.csv, and only catch in b.csv"):
        load("empty,bait")


def test_more_fish_than_hooks_is_invalid_and_more_kilograms_is_not(tmp_path):
    query = "select line, detail from results.exclusions where reason = 'there are more fish than hooks'"
    found = tables_of("weights_as_numbers").sql(query).fetchall()
    assert len(found) == 6 and "give catch_unit" in found[0][1]
    assert not tables_of("weights_as_numbers", catch_unit="kg").sql(query).fetchall()
    (tmp_path / "s.csv").write_text("set_id,year,hooks\n1,2015,10\n2,2015,10\n")
    (tmp_path / "c.csv").write_text("set_id,catch\n1,6\n1,5\n2,10\n")
    study = parse_study({"inputs": {"sets": "s.csv", "catches": "c.csv"}, "max_invalid": 0.6})
    [(line, detail)] = estimate_from_files(study, tmp_path).db.sql(f"{query} and input = 'sets'").fetchall()
    assert line == 2 and detail.startswith("11 fish on 10 hooks")


def test_a_misspelt_part_of_the_hooks_is_refused(load_sets):
    with pytest.raises(DataError, match='no column "baitd". Did you mean baited'):
        load_sets("year,catch,bare,baited\n2015,1,50,49\n", columns={"hooks": ["bare", "baitd"]})


def test_fish_that_were_weighed_and_not_counted_are_no_catch_of_zero(fault):
    faults = fault("weighed_not_counted").column("unreadable", "catches")
    assert sum("weight_kg is above 0" in (one or "") for one in faults) == 44


@pytest.mark.parametrize(("weight", "catch"), [("BSH_kg", None), ("SWO_kg", 0), ("total_kg", 0)])
def test_only_a_weight_of_the_same_species_tells_against_an_empty_count(load_sets, weight, catch):
    content = f"year,hooks,BSH_n,{weight}\n2015,100,2,60\n2015,200,,30\n2015,300,,0\n"
    assert load_sets(content, columns={"catch": "BSH_n"}, empty_catch="zero").column("catch") == [2, catch, 0]


# Frequency tables


def test_a_column_for_each_year_gives_its_mean_weights():
    weights = tables_of("length_table_wide").sql("from marts.mean_weights order by year").df()
    assert weights["measured_weight_kg"].tolist() == pytest.approx([9.317, 12.160, 14.926], abs=5e-4)


@pytest.fixture
def lengths(load_study):
    def load(content, **keys):
        files = {"s.csv": "year,hooks,catch\n2016,10,1\n", "l.csv": content}
        return load_study({"inputs": {"sets": "s.csv", "lengths": {"path": "l.csv", **keys}}}, files)

    return load


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Length,X2016,X2017\n62,1,\n67,2,3\n", {}),
        ("Table 3. Lengths\n\nLength,2016,2017,Total\n62,1,0,1\n67,2,3,5\nTotal,3,3,6\nSource: observers\n", {}),
        (",Year,\nLength,2016,2017\n62,1,-\n67,2,3\n", {}),
        ("length;n_2016;n_2017\n60-64;1;0\n65-69;2;3\n", {}),
        ("FL,2016/17,2017/18\n620,1,0\n670,2,3\n", {"columns": {"length": "FL"}, "length_unit": "mm"}),
        ("length,105年,106年\n62,1,0\n67,2,3\n", {"calendar": "minguo"}),
        ("length,2016 F,2016 M,2016,2017 F\n62,1,0,1,0\n67,0,2,2,3\n", {}),
        ("year,62,67,72,total\n2016,1,2,0,3\n2017,0,3,0,3\n", {}),
        ("year,L60-64,L65-69,L70-74\n2016,1,2,\n2017,,3,\n", {}),
        ("year,length,count\n2016,60-64,1\n2016,65–69,2\n2017,65-69,3\n", {}),
    ],
)
def test_a_frequency_table_is_read_in_any_layout(lengths, content, keys):
    rows = lengths(content, **keys).rows("year, length, count, unreadable", "lengths")
    assert sorted(rows, key=str) == [(2016, 62, 1, None), (2016, 67, 2, None), (2017, 67, 3, None)]


def test_no_count_of_a_wide_table_is_lost(lengths):
    loaded = lengths("length,2016,2017\n62,x,4\n")
    faults = ['the count under 2016 is "x", which is not a number', None]
    assert loaded.column("unreadable", "lengths") == faults
    for content in ("length,2016,2017*\n62,1,4\n", "year,60,65,70,>75\n2016,1,1,1,1\n"):
        with pytest.raises(DataError, match="holds is unclear"):
            lengths(content)


# Packed positions


@pytest.mark.parametrize("keys", [{}, {"position_format": "degrees_minutes_hundredths"}])
def test_hundredths_of_a_minute_are_not_read_as_seconds(fault, keys):
    loaded = fault("packed_hundredths", **keys)
    assert loaded.rows("lat, lon", where="line = 3") == [pytest.approx((43.4135, 148.9535))]
    assert not any(loaded.column("unreadable"))


@pytest.mark.parametrize(("name", "digits"), [("tenths", 1), ("thousandths", 3)])
def test_other_fractions_of_a_minute_are_refused_until_their_format_is_given(load_sets, name, digits):
    minutes = [24.8, 3.1, 59.9, 17.5, 36.2, 48.7, 9.6]
    content = "year,hooks,catch,lat\n" + "".join(f"2015,9,1,{(4300 + one) * 10**digits:.0f}\n" for one in minutes)
    with pytest.raises(Ambiguous, match=f"position_format: degrees_minutes_{name}"):
        load_sets(content, position_format="degrees_minutes")
    found = load_sets(content, position_format=f"degrees_minutes_{name}").column("lat")
    assert found == pytest.approx([43 + one / 60 for one in minutes])


def test_hundredths_may_have_a_column_of_their_own(load_sets):
    keys = {"columns": {"lat": ["d", "m", "h", "ns"]}, "position_format": "degrees_minutes_hundredths"}
    assert load_sets("year,hooks,catch,d,m,h,ns\n2015,9,1,43,24,81,S\n", **keys).column("lat") == [-43.4135]


# Dates

DAYS = [date(2015, 1, 1), date(2015, 4, 1), date(2015, 7, 15), date(2016, 1, 1), date(2016, 4, 1), date(2016, 9, 30)]


@pytest.mark.parametrize("name", ["r_local_midnight", "stata_date_format"])
def test_a_folder_gives_its_dates(fault, name):
    assert fault(name).column("date")[:3] == DAYS[:3]


def in_utc(zone, hours=0):
    times = (pd.to_datetime(DAYS) + pd.to_timedelta(hours, "h")).tz_localize(zone).tz_convert("UTC")
    return pd.DataFrame({"date": times, "hooks": 10, "catch": 1})


@pytest.mark.parametrize(
    "zone", ["Asia/Kolkata", "Europe/Madrid", "Europe/Lisbon", "Pacific/Auckland", "Pacific/Honolulu", "America/Lima"]
)
def test_local_midnights_that_were_saved_in_utc_keep_their_dates(load_sets, zone):
    loaded = load_sets(in_utc(zone).to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ"))
    assert loaded.column("date") == DAYS
    assert loaded.codes == ([] if zone in ("Pacific/Honolulu", "America/Lima") else ["local_midnights"])


def test_midnight_beside_the_date_line_needs_its_zone(load_sets):
    content = in_utc("Pacific/Majuro").to_parquet()
    with pytest.raises(Ambiguous, match="is 12:00 in UTC.*time_zone"):
        load_sets(content)
    assert load_sets(content, time_zone="Pacific/Majuro").column("date") == DAYS


def test_times_of_day_in_rs_unnamed_zone_are_warned_of_until_the_zone_is_given(load_sets):
    parsed = rdata.parser.parse_file(FAULTS / "r_local_midnight" / "sets.rds")
    parsed.object.value[0].value[:] += [3600 * hours for hours in (5, 6, 4, 9, 12, 3)]
    content = rdata.unparser.unparse_data(parsed)
    assert load_sets(content).codes == ["unknown_time_zone"]
    loaded = load_sets(content, time_zone="Asia/Taipei")
    assert (loaded.column("date"), loaded.codes) == (DAYS, [])


@pytest.mark.parametrize(
    ("writer", "display", "count", "day"),
    [
        ("write_dta", "%-tdDD_Mon_YY", 20_179, DAYS[1]),
        ("write_dta", "%dD_m_Y", 20_179, DAYS[1]),
        ("write_dta", "%tcCCYY.NN.DD_HH:MM", 20_179.75 * 86_400_000, DAYS[1]),
        ("write_dta", "%tmMon_CCYY", 663, DAYS[1]),
        ("write_dta", "%tw", 55 * 52, DAYS[0]),
        ("write_xport", "YYMMDDS10", 20_179, DAYS[1]),
        ("write_xport", "MINGUO10", 20_179, DAYS[1]),
        ("write_xport", "NLDATM30", 20_179.75 * 86_400, DAYS[1]),
        ("write_sav", "MOYR8", (DAYS[1] - date(1582, 10, 14)).days * 86_400, DAYS[1]),
    ],
)
def test_a_date_is_known_by_any_of_its_programs_formats(load_sets, tmp_path, writer, display, count, day):
    frame = pd.DataFrame({"date": [count, None], "hooks": [10, 7], "catch": 1})
    getattr(pyreadstat, writer)(frame, tmp_path / "saved", variable_format={"date": display})
    assert load_sets((tmp_path / "saved").read_bytes()).column("date") == [day, None]


# dBase


def test_stars_in_a_dbase_number_are_an_empty_cell(fault):
    loaded = fault("dbf_null_stars")
    assert loaded.column("unreadable") == [None] * 60 and set(loaded.column("sst")) == {None, 20.5}


def dbase(fields, *records):
    """Each field is a name, a type, a width and flags."""
    header = struct.pack("<4BIHH20x", 0x30, 99, 1, 1, len(records), 33 + 32 * len(fields), 1 + len(records[0]))
    return header + b"".join(struct.pack("<11sc4xBxB13x", *one) for one in fields) + b"\r " + b" ".join(records)


def test_foxpros_null_is_not_the_zero_that_its_field_holds(load_sets):
    fields = [(b"YEAR", b"I", 4, 0), (b"HOOKS", b"I", 4, 2), (b"CATCH", b"I", 4, 2), (b"_NullFlags", b"0", 1, 5)]
    content = dbase(fields, *(struct.pack("<iiiB", 2015, 10, 0, nulls) for nulls in (0, 2)))
    assert load_sets(content, "s.dbf").rows("hooks, catch") == [(10, 0), (10, None)]


@pytest.mark.parametrize(
    ("page", "encoding", "name"),
    [
        ("88595", "iso8859-5", "Акула"),
        ("ISO 8859-2\r\n", "iso8859-2", "Łódź"),
        ("885915", "iso8859-15", "Cœur"),
        ("28597", "iso8859-7", "Κρήτη"),
        ("OEM 866", "cp866", "Акула"),
        ("ANSI 1251", "cp1251", "Акула"),
        ("\ufeff65001", "utf-8", "Açores"),
        ("SJIS", "cp932", "第一丸"),
        ("System", "cp1252", "Açores"),
    ],
)
def test_a_cpg_file_names_the_encoding_in_any_usual_way(load_sets, tmp_path, page, encoding, name):
    (tmp_path / "s.cpg").write_text(page, encoding="utf-8")
    fields = [(b"VESSEL", b"C", 9, 0), (b"YEAR", b"N", 4, 0), (b"HOOKS", b"N", 2, 0), (b"CATCH", b"N", 1, 0)]
    assert load_sets(dbase(fields, name.encode(encoding).ljust(9) + b"2015101"), "s.dbf").column("vessel") == [name]


# Polygons


@pytest.fixture
def in_box(load_sets, tmp_path):
    """in_box(lons, *places) loads a set at each place, with a zone whose southern side runs through the longitudes."""

    def load(lons, *places):
        ring = [*([lon, -10] for lon in lons), *([lon, 10] for lon in reversed(lons)), [lons[0], -10]]
        zone = {"type": "Feature", "properties": {"zone": "in"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        (tmp_path / "z.geojson").write_text(json.dumps(zone))
        content = "year,hooks,catch,lat,lon\n" + "".join(f"2015,9,1,0,{lon}\n" for lon in places)
        return load_sets(content, lookups={"path": "z.geojson", "covariates": {"zone": "category"}})

    return load


@pytest.mark.parametrize(
    ("lons", "inside", "outside", "warned"),
    [
        ([-100, 180], 0, -140, False),
        ([-180, 170], 0, 175, False),
        ([0, 300], 100, -30, False),
        ([60, 360], 100, 30, False),
        ([350, 10], 0, 100, False),
        ([170, 180, -170], -175, 0, False),
        ([150, -180, -120], -175, 0, False),
        ([178, 179, -180], 179.5, 0, False),
        ([120, -170], 150, 0, True),
        ([-170, -25, 120], 0, 150, False),
        ([-170, 155, 120], 150, 0, False),
    ],
)
def test_a_box_that_only_reaches_the_seam_does_not_cross_it(in_box, lons, inside, outside, warned):
    loaded = in_box(lons, inside, outside)
    assert (loaded.column("zone"), "long_polygon_edge" in loaded.codes) == (["in", None], warned)


@pytest.mark.parametrize(
    ("lons", "long", "short"), [([-170, 120], -25, 155), ([-120, 170], 25, -155), ([20, 300], 160, 340)]
)
def test_an_edge_that_may_go_either_way_round_is_refused(in_box, lons, long, short):
    with pytest.raises(DataError, match=f"at {long} for the long way, or at {short} for the short way"):
        in_box(lons, 0, 150)


def test_a_placeholder_stays_out_where_a_covariate_chooses_the_species(load_study):
    catches = {"path": "c.csv", "covariates": {"sp": "category"}, "where": "sp = 'BSH'"}
    files = {"s.csv": "set_id,year,hooks\n1,2018,900\n2,2018,950\n", "c.csv": "set_id,sp,catch\n1,,0\n2,BSH,5\n2,,3\n"}
    loaded = load_study({"inputs": {"sets": "s.csv", "catches": catches}}, files)
    assert loaded.column("in_study", "catches", "true") == [False, True, None]


def test_a_column_of_units_is_heeded_unless_it_may_be_another_columns(load_sets):
    with pytest.raises(DataError, match="taken for numbers of fish, and Unit says NO, kg"):
        load_sets("year,hooks,catch,Unit\n2018,900,3,NO\n2018,950,80,kg\n")
    assert load_sets("year,hooks,catch,weight,Unit\n2018,900,3,80,kg\n").column("catch") == [3]


def test_years_may_stand_below_one_label_and_a_span_of_others_is_refused(load_study):
    study = {"inputs": {"sets": "s.csv", "lengths": "l.csv"}}
    files = {"s.csv": "year,hooks,catch\n2016,900,3\n", "l.csv": "length,Year,\n,2016,2017\n60,1,2\n65,3,0\n"}
    found = load_study(study, files).rows("year, length, count", "lengths")
    assert found == [(2016, 60, 1), (2017, 60, 2), (2016, 65, 3)]
    with pytest.raises(DataError, match='what "2010-2015" holds is unclear'):
        load_study(study, {"l.csv": "length,2010-2015,2016,2017\n60,9,1,2\n"})


def test_rs_day_numbers_are_offered_and_read_with_their_seconds(load_sets):
    with pytest.raises(DataError, match="2015-03-25 in R"):
        load_sets("date,hooks,catch\n16519,900,1\n")
    loaded = load_sets("date,hooks,catch\n16519,900,1\n1427241600,950,1\n", date_format="unix")
    assert loaded.column("date::varchar") == ["2015-03-25"] * 2
