"""Look-ups by position: NetCDF grids, and polygons."""

import json
import zipfile
from datetime import date

import netCDF4
import numpy as np
import pytest
import shapefile

from catchrate.errors import DataError
from catchrate.load import input_files
from catchrate.study import parse_study

LAT, LON = np.arange(9.5, -10, -1), np.arange(0.5, 360)
SST = {"path": "sst*.nc", "covariates": {"sst": "number"}}


def write_grid(path, days, units="days since 2010-01-01", lon=LON, bounds=None):
    """Each cell is 1000 × its step + its latitude + its longitude east ÷ 1000. The cell at 0.5°, 10.5° is land."""
    with netCDF4.Dataset(path, "w") as file:
        for name, values in {"time": days, "zlev": [0], "latitude": LAT, "x": lon}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].units, file["x"].units = units, "degrees_east"
        if bounds:
            file.createDimension("two", 2)
            file.createVariable("time_bnds", "f8", ("time", "two"))[:] = bounds
        cells = file.createVariable("sst", "i4", ("time", "zlev", "latitude", "x"), fill_value=-999)
        cells.scale_factor = 1e-4
        values = 1000 * np.arange(len(days))[:, None, None, None] + LAT[:, None] + lon % 360 / 1000
        cells[:] = np.ma.masked_where(np.isclose(values % 1000, 0.5105), values)


@pytest.fixture
def looked_up(load_sets):
    def load(rows, lookup=SST, when="date", study=None):
        content = f"{when},lat,lon,hooks,catch\n" + "".join(f"{row},10,1\n" for row in rows)
        return load_sets(content, lookups=[lookup], study=study)

    return load


@pytest.mark.parametrize("lon", [LON, LON - 180, np.roll(LON, 180)])
@pytest.mark.parametrize("days", [[0, 31, 59], [15, 45, 74.5]])
def test_a_monthly_grid_is_matched_by_month_and_cell_in_any_convention(looked_up, tmp_path, lon, days):
    write_grid(tmp_path / "sst.nc", days, lon=lon)
    rows = ["2010-01-31,3.2,179.9", "2010-02-01,-3.2,-179.9", "2010-03-31,10,-0.2", "2010-04-01,1,1"]
    loaded = looked_up([*rows, "2010-01-05,0.7,10.2", "2010-01-05,11,0"])
    assert loaded.column("sst") == pytest.approx([3.6795, 996.6805, 2009.8595, None, None, None])
    gaps = loaded.findings("spatial_gaps")[0].values
    assert (gaps["rows"]["count"], gaps["total"], gaps["years"], gaps["columns"]) == (3, 6, [2010], ["sst"])


def test_a_stratum_gets_the_mean_of_its_days_and_its_square(looked_up, tmp_path):
    write_grid(tmp_path / "sst_a.nc", np.arange(31) + 0.5)
    write_grid(tmp_path / "sst_b.nc", [0, 12], "hours since 2010-02-01")
    assert looked_up(["2010-01-03,3.2,20.1"]).column("sst") == pytest.approx([2003.5205])
    loaded = looked_up(["2010,1,2.5,-2.5", "2010,1,-7.5,182.5", "2010,2,2.5,2.5"], SST | {"square": 5}, "year,month")
    assert loaded.column("sst") == pytest.approx([15002.8575, 14992.6825, None])


def test_bounds_and_climatologies_decide_the_step(looked_up, tmp_path):
    write_grid(tmp_path / "sst.nc", [0, 8], bounds=[[0, 8], [8, 16]])
    assert looked_up(["2010-01-08,0,0", "2010-01-09,0,0"]).column("sst") == pytest.approx([0.5005, 1000.5005])
    write_grid(tmp_path / "sst.nc", np.arange(12), "months since 0001-01-01")
    assert looked_up(["2012-02-29,0,0", "1999-12-31,0,0"]).column("sst") == pytest.approx([1000.5005, 11000.5005])


def test_a_grids_units_and_depth_are_named(looked_up, tmp_path):
    with netCDF4.Dataset(tmp_path / "sst.nc", "w") as file:
        for name, values in {"depth": [50, 5], "lat": LAT, "lon": LON}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file.createVariable("sst", "f8", ("depth", "lat", "lon"))[:] = np.array([280, 290])[:, None, None]
        file["sst"].units = "K"
    loaded = looked_up(["2010-01-08,0,0"])
    assert (loaded.column("sst"), loaded.codes) == ([290], ["grid_level", "kelvin"])


def test_a_fishing_years_month_finds_its_calendar_year(looked_up, tmp_path):
    write_grid(tmp_path / "sst.nc", [0, 31, 59])
    loaded = looked_up(["2009/10,2,0,0"], when="year,month", study={"year_starts": 7})
    assert loaded.column("sst") == pytest.approx([1000.5005])


def test_a_grid_that_matches_nothing_or_lacks_the_variable_is_refused(looked_up, tmp_path):
    write_grid(tmp_path / "sst.nc", [0, 31, 59])
    with pytest.raises(DataError, match="No row of sets.csv gets its sst from sst.nc"):
        looked_up([f"{date(2015, 1, 1)},0,0"])
    with pytest.raises(DataError, match='no variable "temp".* It has sst'):
        looked_up(["2010-01-01,0,0"], SST | {"columns": {"sst": "temp"}})


def box(west, east, south=-10, north=10):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


ZONES = {
    "across": [box(170, -170), box(178, -178, -1, 1)[::-1]],
    "east": [box(190, 250)],
    "band": [box(-180, 180, 20, 30)],
}
PLACES = ["2010,5,179", "2010,5,-175", "2010,0,180", "2010,0,-170", "2010,0,-120", "2010,25,0", "2010,0,0"]
EXPECTED = ["across", "across", None, "across", "east", "band", None]


def geojson(zones):
    features = [
        {"type": "Feature", "properties": {"Zone": name}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for name, rings in zones.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_polygons_may_cross_the_date_line_and_have_holes(looked_up, tmp_path):
    lookup = {"path": "zones.geojson", "covariates": {"zone": "category"}}
    (tmp_path / "zones.geojson").write_text(geojson(ZONES))
    loaded = looked_up(PLACES, lookup, "year")
    assert loaded.column("zone") == EXPECTED and "overlapping_polygons" not in loaded.codes
    assert looked_up(PLACES, lookup, "year", {"longitude": 360}).column("zone") == EXPECTED
    (tmp_path / "zones.geojson").write_text(geojson(ZONES | {"again": [box(-130, -100)]}))
    [overlap] = looked_up(PLACES, lookup, "year").findings("overlapping_polygons")
    assert (overlap.values["first"], overlap.values["second"]) == ("east", "again")
    (tmp_path / "zones.geojson").write_text(geojson({"metres": [box(5e5, 6e5)]}))
    with pytest.raises(DataError, match="not in degrees"):
        looked_up(PLACES, lookup, "year")


def test_a_shapefile_serves_every_input_and_all_its_files_are_inputs(load_study, tmp_path):
    with shapefile.Writer(tmp_path / "zones") as file:
        file.field("NAME", "C", 20)
        for name, rings in {"西": [box(170, 190)], "east": [box(190, 250)]}.items():
            file.poly(rings)
            file.record(name)
    with zipfile.ZipFile(tmp_path / "zones.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.write(tmp_path / f"zones.{suffix}", f"gis/zones.{suffix}")
    files = {"s.csv": "year,lat,lon,hooks,catch\n2010,0,-175,10,1\n2010,0,-120,10,1\n"}
    for path in ("zones.zip", "zones.shp"):
        lookup = {"path": path, "columns": {"zone": "name"}, "covariates": {"zone": "category"}}
        study = {"inputs": {"sets": "s.csv", "logbook": "s.csv", "lookups": lookup}, "areas": {"e": "zone = 'east'"}}
        loaded = load_study(study, files)
        assert loaded.column("zone") == loaded.column("zone", "logbook") == ["西", "east"]
    assert tmp_path / "zones.dbf" in input_files(parse_study(study), tmp_path)


def test_a_look_up_reaches_the_prediction_grid(load_study, tmp_path):
    write_grid(tmp_path / "sst.nc", [0, 31, 59])
    files = {
        "s.csv": "year,month,lat,lon,hooks,catch\n2010,2,3.2,10.2,10,1\n",
        "g.csv": "year,month,lat,lon,area_km2\n2010,2,3.2,10.2,100\n",
    }
    loaded = load_study({"inputs": {"sets": "s.csv", "grid": "g.csv", "lookups": SST}}, files)
    assert loaded.column("sst") == loaded.column("sst", "grid") == [pytest.approx(1003.5105)]
