"""The time steps of NetCDF files, as the usual products and tools leave them."""

from datetime import date

import netCDF4
import numpy as np
import pytest

from catchrate.errors import DataError

DAYS = ["2015-01-02", "2015-04-30", "2015-12-31", "2016-02-29"]
MONTHS = [(year, month) for year in (2015, 2016) for month in range(1, 13)]


def day(year, month, of_month=1):
    return (date(year + (month - 1) // 12, (month - 1) % 12 + 1, of_month) - date(1970, 1, 1)).days


def write(path, values, times=None, name="time", bounds=None, lon=(140, 150), form="NETCDF4", time=None, **about):
    """A grid that has one value in each step. A time that is no list is a scalar coordinate."""
    path.parent.mkdir(exist_ok=True)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(about)
        axes = ({name: times} if np.ndim(times) else {}) | {"lat": [20, 30], "lon": lon}
        for axis, points in axes.items():
            file.createDimension(axis, len(points))
            file.createVariable(axis, "f8", (axis,))[:] = points
        if times is not None and name not in axes:
            file.createVariable(name, "f8")[:] = times
        if times is not None and name == "time":
            file[name].setncatts({"units": "days since 1970-01-01"} | (time or {}))
        if bounds:
            file.createDimension("two", 2)
            file.createVariable("time_bnds", "f8", ("time", "two"))[:] = bounds
        file.createVariable("sst", "f4", tuple(axes))[:] = np.multiply.outer(values, np.ones((2, 2)))


@pytest.fixture
def sst(load_sets):
    def load(days=DAYS, path="*.nc", lon=145):
        content = "date,lat,lon,hooks,catch\n" + "".join(f"{one},25,{lon},100,1\n" for one in days)
        return load_sets(content, lookups=[{"path": path, "covariates": {"sst": "number"}}]).column("sst")

    return load


@pytest.mark.parametrize(
    "coverage",
    [
        lambda year, month: ("2015-01-01", "2016-12-31"),  # of the file that was split
        lambda year, month: (f"{year}-01-01T00:00:00Z", f"{year}-12-31T23:59:59Z"),  # of each year's file
        lambda year, month: (f"{year}-{month:02}-01T00:00:00Z",) * 2,
        lambda year, month: (f"{year}-{month:02}-01",) * 2,
        lambda year, month: ("1981-09-01", "1981-09-30"),  # of the product's first file
    ],
)
@pytest.mark.parametrize("is_scalar", [False, True])
def test_attributes_never_overrule_the_stamps(sst, tmp_path, coverage, is_scalar):
    for i, (year, month) in enumerate(MONTHS[:14], 1):
        about = dict(zip(("time_coverage_start", "time_coverage_end"), coverage(year, month), strict=True))
        step = (i, day(year, month)) if is_scalar else ([i], [day(year, month)])
        write(tmp_path / f"{i}.nc", *step, **about)
    assert sst() == [1, 4, 12, 14]


def test_attributes_that_agree_with_the_stamp_give_its_period(sst, tmp_path):
    write(tmp_path / "a.nc", [7], [day(2015, 1)], time_coverage_start="2015-01-01", time_coverage_end="2015-01-08")
    assert sst(["2015-01-08", "2015-01-09"]) == [7, None]


def test_a_month_that_was_cut_from_a_series_does_not_stand_for_all_of_it(sst, tmp_path):
    write(tmp_path / "a.nc", [7], [day(2015, 1, 16)], time_coverage_start="2015-01-16", time_coverage_end="2016-12-16")
    assert sst(["2015-01-16", "2016-08-01"]) == [7, None]


def climatologies(folder, month):
    """One month of each kind of climatology that has a file for each."""
    stamp, end = [day(2010, month, 15)], date(2020 + month // 12, month % 12 + 1, 1)
    write(folder / "cf" / f"{month}.nc", [month], stamp, time={"climatology": "climatology_bounds"})
    write(folder / "cdo" / f"{month}.nc", [month], stamp, bounds=[[day(2001, month), day(2010, month + 1)]])
    write(folder / "year_one" / f"{month}.nc", [month], [30 * month - 15], time={"units": "days since 0001-01-01"})
    write(folder / "xarray" / f"{month}.nc", month, month, "month")
    about = {"time_coverage_start": f"2003-{month:02}-01T00:10:00Z", "time_coverage_end": f"{end}T02:00:00Z"}
    write(folder / "modis" / f"{month}.nc", month, **about)


def test_a_climatology_keeps_its_season_in_a_file_for_each_month(sst, tmp_path):
    for month in range(1, 13):
        climatologies(tmp_path, month)
    for kind in ("cf", "cdo", "year_one", "xarray", "modis"):
        assert sst(path=f"{kind}/*.nc") == [1, 4, 12, 2], kind


def test_other_climatologies_keep_their_seasons(sst, tmp_path):
    months, path = [*range(7, 13), *range(1, 7)], tmp_path / "a.nc"
    write(path, months, months, "month")
    assert sst() == [1, 4, 12, 2]
    write(path, months, [day(2010, month, 16) for month in months], history="cdo ymonmean in.nc a.nc")
    assert sst() == [1, 4, 12, 2]
    write(path, [1, 2, 3, 4], [day(2010, month, 16) for month in (1, 4, 7, 10)], time={"climatology": "bounds"})
    assert sst([*DAYS, "2015-11-30", "2015-03-01"]) == [1, 2, 1, 1, 4, 2]
    write(path, [1, 2, 3, 4], [day(2010, month, 16) for month in (2, 5, 8, 11)], history="cdo -s yseasmean in.nc a.nc")
    assert sst([*DAYS, "2015-11-30", "2015-03-01"]) == [1, 2, 1, 1, 4, 2]
    write(path, np.arange(1, 367), np.arange(1, 367), "dayofyear")
    assert sst(["2016-01-02", "2016-12-31"]) == [2, 366]


def test_bounds_in_months_and_files_of_different_spacing_are_read(sst, tmp_path):
    write(tmp_path / "a.nc", [1, 2], [0.5, 1.5], bounds=[[0, 1], [1, 2]], time={"units": "months since 2015-01-01"})
    assert sst(["2015-01-02", "2015-02-01", "2015-02-28"]) == [1, 2, 2]
    write(tmp_path / "b.nc", [3, 4, 5], [day(2015, month, 16) for month in (3, 4, 5)])
    write(tmp_path / "c.nc", np.arange(30), day(2015, 6) + np.arange(30))
    assert sst(["2015-01-02", "2015-04-30", "2015-06-08"]) == [1, 4, 7]


def test_a_yearly_mean_that_is_bounded_by_its_months_stamps_holds_the_whole_year(sst, tmp_path):
    bounds = [[day(year, 1, 16), day(year, 12, 16)] for year in (2015, 2016)]
    write(tmp_path / "a.nc", [1, 2], [day(2015, 7), day(2016, 7)], bounds=bounds)
    assert sst() == [1, 1, 1, 2]


QUARTER = [day(2015, month, 16) for month in (1, 2, 3)]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"values": [9], "times": QUARTER[-1:]}, "of a.nc and b.nc overlap on 1 March 2015"),
        ({"values": [9] * 5, "times": day(2015, 2, 3) + np.arange(5)}, "of a.nc and b.nc overlap on 3 February 2015"),
        (
            {"values": [9, 9], "times": [20_004, 20_005], "bounds": [[20_000, 20_008], [20_001, 20_009]]},
            "Two time steps of b.nc overlap on 5 October 2024",
        ),
    ],
)
def test_steps_that_overlap_are_refused(sst, tmp_path, other, message):
    write(tmp_path / "a.nc", [1, 2, 3], QUARTER)
    write(tmp_path / "b.nc", **other)
    with pytest.raises(DataError, match=message):
        sst()


def test_tiles_may_share_their_times_and_grids_of_one_place_need_times(sst, tmp_path):
    write(tmp_path / "a.nc", [1, 2, 3], QUARTER)
    write(tmp_path / "b.nc", [4, 5, 6], QUARTER, lon=(160, 170))
    assert (sst(DAYS[:1]), sst(DAYS[:1], lon=165)) == ([1], [4])
    for name in "ab":
        write(tmp_path / f"{name}.nc", 1)
    with pytest.raises(DataError, match="a.nc and b.nc cover the same places, and no time tells them apart"):
        sst()


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_the_library_is_never_given_a_path_which_on_windows_must_be_ascii(sst, tmp_path, monkeypatch, form):
    write(tmp_path / "a.nc", [1, 2, 3], QUARTER, form=form)
    (tmp_path / "陳研究員").mkdir()
    (tmp_path / "a.nc").rename(tmp_path / "陳研究員" / "水溫.nc")
    opened = netCDF4.Dataset
    monkeypatch.setattr(netCDF4, "Dataset", lambda name, **keys: opened(str(name).encode("ascii").decode(), **keys))
    assert sst(DAYS[:1], "陳研究員/*.nc") == [1]


@pytest.mark.parametrize(("units", "step"), [("years since 2015-01-01", 1 / 12), ("month since 2015-1-1", 1)])
def test_years_and_months_are_units_whatever_the_attributes_say(sst, tmp_path, units, step):
    coverage = {"time_coverage_start": "0000-01-01", "time_coverage_end": "9999-99-99"}
    write(tmp_path / "a.nc", np.arange(24), np.arange(24) * step, time={"units": units}, **coverage)
    assert sst() == [0, 3, 11, 13]


@pytest.mark.parametrize("times", [range(2010, 2022), [*range(201507, 201513), *range(201601, 201607)]])
def test_twelve_years_or_dated_months_are_no_climatology(sst, tmp_path, times):
    write(tmp_path / "a.nc", np.arange(12), list(times), time={"units": "unknown"})
    with pytest.raises(DataError, match="has no units such as"):
        sst()
