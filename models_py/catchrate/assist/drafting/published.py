"""The draft of a tuna commission's published file."""

import re

import pandas as pd

from catchrate.assist.drafting.draft import CHOICES_SHOWN, SETS, Draft, DraftKey
from catchrate.assist.drafting.extracts import Extract
from catchrate.load.taxa import TAXA, rank_of, taxon_in
from catchrate.warehouse.sql import literal

_FLAGS = {
    "iccat_t2ce": ("FLAG_CODE", "FlagCode", "FlagName", "Flag", "FleetID"),
    "iccat_t1nc": ("FLAG_CODE", "FlagName", "Flag"),
    "iotc": ("FLEET_CODE", "Fleet"),
    "wcpfc": ("FLAG_ID", "FLAG_CODE"),
    "iattc": ("Flag",),
}
_TWO_STOCKS = ("SMA", "BSH", "SWO", "ALB")
# A species' columns, in number and in weight.
_COLUMNS = {"iotc": r"(\w{3,4})[-._ ](NO|MT)", "wcpfc": r"(\w{3})_(N|C)", "iattc": "([A-Z]{3})(n|mt)"}


def draft_published(draft: Draft, key: DraftKey, table: Extract) -> None:
    """Its layout and, since such a file holds every fleet, the flag."""
    draft.put((*key, "layout"), table.layout)
    column = table.column(*_FLAGS[str(table.layout)])
    if column and len(flags := column.cells[_is_longline(table)].value_counts()) > 1:
        chosen = draft.get(*SETS, "where")
        choices = [f"flag = {literal(flag)}: {rows:,} rows" for flag, rows in flags.iloc[:CHOICES_SHOWN].items()]
        question = "the fleet" + ", as for the sets" * (key != SETS)
        likeliest = chosen if draft.is_open(*SETS, "where") else f"flag = {literal(flags.index[0])}"
        draft.ask((*key, "where"), likeliest, question, choices)


def choose_species(draft: Draft, table: Extract, species: str | None) -> None:
    """The species' code, and the unit in which more rows give its catch."""
    rows = catches_in(table)
    taxon = taxon_in(species or "")
    code = taxon.code if taxon else (species or "").upper()
    totals = rows.max(axis=1)
    caught = sorted(totals.index[totals > 0], key=lambda code: (rank_of(code), -totals[code]))
    if code in rows.index or (not species and len(caught) == 1):
        code = code or caught[0]
        draft.put(("species", "code"), code)
    else:
        code = next(iter([*caught, *rows.index, "SMA"]))
        choices = [
            f"{one}: {f'{TAXA[one].name}, ' if one in TAXA else ''}in {totals[one]:,} rows"
            for one in caught[:CHOICES_SHOWN]
        ]
        lacking = f"the file has no {species}. " * bool(species)
        again = f"The rest is drafted for {code}: for another, run init again with --species"
        draft.ask(("species", "code"), code, f"{lacking}the species. {again}", choices)
    unit = rows.loc[code].idxmax() if code in rows.index else "number"
    draft.guess((*SETS, "catch_unit"), unit, f"the unit in which most strata give their catch of {code}")


def divide_stocks(draft: Draft, sets: pd.DataFrame) -> None:
    """ICCAT assesses some species as a northern and a southern stock, which meet at 5°N."""
    if draft.get(*SETS, "layout") != "iccat_t2ce" or draft.get("species", "code") not in _TWO_STOCKS:
        return
    north = sets.loc[sets["catch"] > 0, "lat"] >= 5
    if min(north.sum(), (~north).sum()) >= 100:
        draft.guess(("areas",), {"north": "lat >= 5", "south": "lat < 5"}, "ICCAT's two stocks")
        draft.put(("regions",), {"northern": ["north"], "southern": ["south"]})
        draft.put(("analyses", "main", "by"), "area", "an index for each")


def catches_in(table: Extract) -> pd.DataFrame:
    """For each species' code, the longline rows that have a catch in number and in kg."""
    frame, found = table.frame[_is_longline(table)], {}
    unit, species = table.column("CATCH_UNIT_CODE", "CatchUnit"), table.column("SPECIES_CODE", "Species")
    counted = unit.cells[frame.index].str.lower().isin(["no", "nr"]) if unit else pd.Series(False, frame.index)
    if species:
        for (code, in_number), n in counted.groupby([species.cells[frame.index], counted]).size().items():
            found[code.upper(), "number" if in_number else "kg"] = n
    else:
        headers = list(frame.columns)
        for header in headers[headers.index(unit.header) + 1 if unit else 0 :]:
            if match := re.fullmatch(_COLUMNS.get(str(table.layout), "([A-Z]{3})()"), header, 0 if unit else re.I):
                some = frame[header].str.contains("[1-9]").fillna(False)
                in_number = counted if unit else pd.Series(match[2].upper() in ("N", "NO"), frame.index)
                for name, rows in [("number", in_number), ("kg", ~in_number)]:
                    found[match[1].upper(), name] = found.get((match[1].upper(), name), 0) + int((some & rows).sum())
    codes = list(dict.fromkeys(code for code, _ in found))
    return pd.DataFrame({unit: [found.get((code, unit), 0) for code in codes] for unit in ("number", "kg")}, codes)


def _is_longline(table: Extract) -> pd.Series:
    gear = table.column("GEAR_GROUP_CODE", "GearGrpCode", "GearGrp", "GEAR_CODE", "Gear")
    return gear.cells.str.contains("LL").fillna(False).astype(bool) if gear else pd.Series(True, table.frame.index)
