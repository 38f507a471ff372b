"""The tutorial's records: an office's workbook as it stood in two successive years, with the faults that such have."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from catchrate.simulate.fleet import Ground, Target
from catchrate.simulate.records import Simulation, simulate

LAST_YEAR = 2025
MISTYPED_ROW = 412
NO_TEMPERATURE = 999

Sheet = Sequence[Sequence[Any]]
Workbook = Mapping[str, Sheet]


def tutorial() -> dict[str, Workbook]:
    """The stock falls and then recovers a little, while the fleet sets ever shallower and so catches more sharks."""
    fleet = simulate(
        sets=9_000,
        years=range(2012, LAST_YEAR + 1),
        grounds=(Ground(deep=(0.85, 0.2)),),
        trend=(1.4, 1.3, 0.9, 0.7, 0.85),
        rate=0.5,
        deep_effect=-0.8,
        lat_effect=0,
        sst_effect=0.3,
        targets=(Target("tuna", {"ALB": 200, "BET": 160}),),
        observer_coverage=0.3,
        logbook_coverage=(0.6, 0.9),
    )
    return {f"office_{year}.xlsx": _workbook(fleet, year) for year in (LAST_YEAR - 1, LAST_YEAR)}


def _workbook(fleet: Simulation, last_year: int) -> Workbook:
    observed = fleet.observer.query("year >= 2015")
    observed = observed.assign(sst=observed["sst"].mask(observed.index % 37 == 5, NO_TEMPERATURE))
    late = (observed["year"] == last_year) & (observed["trip"] % 4 == 0)  # these reports arrive the year after
    logbook = fleet.logbook.query(f"year <= {last_year}")
    task1 = fleet.task1.query(f"year <= {last_year}").round(1)
    lengths = fleet.lengths(800, 150).query(f"2015 <= year <= {last_year}")
    columns = {"date": "Date", "lat": "Lat", "lon": "Lon", "hooks": "Hooks", "alb_kg": "ALB kg", "bet_kg": "BET kg"}
    return {
        "Notes": [["Simulated records for the catchrate tutorial. No vessel, set or fish is real."]],
        "Observer": _observer_sheet(observed[(observed["year"] <= last_year) & ~late]),
        "Logbook": _plain(logbook[list(columns)].rename(columns=columns).assign(HPB=logbook["hpb"])),
        "Landings": _plain(task1.rename(columns=str.title)),
        "Lengths": _plain(lengths.rename(columns={"year": "Year", "length": "FL cm"})),
    }


def _observer_sheet(sets: pd.DataFrame) -> Sheet:
    """The observers' sheet, with a title, dates and positions as text, a total under each year, and some slips."""
    names = sets["vessel"].astype(str)
    table = pd.DataFrame(
        {
            "Vessel": names.mask(sets["trip"] % 9 == 0, names.str.lower()),
            "Trip no.": sets["trip"],
            "Date": sets["date"].dt.strftime("%d/%m/%Y"),
            "Latitude": [_degrees_and_minutes(value, "NS") for value in sets["lat"]],
            "Longitude": [_degrees_and_minutes(value, "EW") for value in sets["lon"]],
            "Hooks": sets["hooks"],
            "HPB": sets["hpb"],
            "SST": sets["sst"],
            "Mako": sets["catch"],
        }
    )
    rows: list[list[Any]] = [["Observer programme: longline sets (simulated)"], [], list(table.columns)]
    for year, part in table.groupby(sets["year"]):
        rows += _plain(part)[1:]
        rows.append([f"Total {year}", *[None] * 4, int(part["Hooks"].sum()), None, None, int(part["Mako"].sum())])
    rows[MISTYPED_ROW - 1][5] = f"{rows[MISTYPED_ROW - 1][5]:,}".replace("0", "O")
    return rows


def _plain(table: pd.DataFrame) -> list[list[Any]]:
    return [list(table.columns), *table.astype(object).to_numpy().tolist()]


def _degrees_and_minutes(value: float, sides: str) -> str:
    degrees, minutes = divmod(int(np.rint(abs(value) * 60)), 60)
    return f"{degrees}°{minutes:02}'{sides[value < 0]}"


def write_workbook(sheets: Workbook, path: Path) -> None:
    """Save rows of cells as an Excel workbook, with the same bytes every time."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", "in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, max(map(len, rows)), 12)
            for number, cells in enumerate(rows):
                sheet.write_row(number, 0, cells)
