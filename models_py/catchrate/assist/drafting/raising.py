"""The draft of the inputs beside the sets, and of the catch history that they allow."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.assist.drafting.amounts import catch_options
from catchrate.assist.drafting.analysis import is_complete
from catchrate.assist.drafting.columns import Profile
from catchrate.assist.drafting.draft import (
    CATCHES,
    CHOICES_SHOWN,
    GEAR_CLASS,
    GROUND,
    LENGTHS,
    LOGBOOK,
    SETS,
    TASK1,
    Draft,
)
from catchrate.assist.drafting.inputs import (
    TIME_AND_PLACE,
    catches_in,
    draft_effort,
    draft_published,
    name_column,
    name_fate_codes,
    name_lengths,
    name_recognized,
    name_species,
)
from catchrate.assist.drafting.sets import numbered_key
from catchrate.assist.drafting.tables import Extract
from catchrate.load.cleaning.task1 import FLEET_COLUMNS
from catchrate.vocabulary import may_be_header, taxon_in
from catchrate.warehouse.database import literal
from catchrate.words import counted

MOST_FACTORS = 2  # among the strata
MOST_UNSEEN = 0.1  # of the effort. With less a pool removes no bias, and it makes the intervals too narrow
LEAST_SHARE = 0.15  # of the fleet's effort, on each side of a line
UNEVEN = 1.25  # times the coverage on the other side

_SIDES = {"lat": (5, "north", "south"), "lon": (5, "east", "west")}  # a logbook's 5° squares are not cut
_NOMINAL = ("catch", "estimates", "nominal")
_TARGETS = ("BET", "ALB", "YFT", "SWO")


def draft_logbook(draft: Draft, table: Extract) -> None:
    if table.layout:
        draft_published(draft, LOGBOOK, table)
    else:
        name_recognized(draft, LOGBOOK, table, TIME_AND_PLACE)
        draft_effort(draft, LOGBOOK, table)
        units = [draft.get(*key, "effort_unit") or "hooks" for key in (SETS, LOGBOOK)]
        if units[0] != units[1]:
            draft.settings.pop((*LOGBOOK, "effort_unit"), None)
            draft.ask((*LOGBOOK, "hooks_unit"), 1, f"the {units[0]} in one of its {units[1]}")


def take_sets_as_logbook(draft: Draft) -> None:
    """Give the logbook the keys of the sets that concern time, place, effort and catch."""
    for key, setting in list(draft.settings.items()):
        is_covariate = len(key) == 4 and key[3] not in (*TIME_AND_PLACE, "hooks", "catch") and key[2] != "hemisphere"
        if key[:2] == SETS and not is_covariate and key[2] not in ("fates", "effort_unit"):
            comment = "" if setting.choices is None else "as for the sets"
            draft.settings[*LOGBOOK, *key[2:]] = replace(setting, comment=comment)
    draft.put((*LOGBOOK, "catch_unit"), draft.get(*SETS, "catch_unit") or "number")


def draft_task1(draft: Draft, table: Extract, logbook: Extract | None) -> None:
    """Coverage is the logbook's landings over Task 1, for the species that both have."""
    if table.layout:
        draft_published(draft, TASK1, table)
        rows = catches_in(table).sum(axis=1)
        names = {code: code for code in rows.index[rows > 0]}
    else:
        name_recognized(draft, TASK1, table, ["year", "species"])
        name_column(draft, TASK1, "tonnes", [table.tonnes] if table.tonnes else [])
        cells = table.found["species"].counts.index if "species" in table.found else []
        names = {taxon.code: cell for cell in cells if (taxon := taxon_in(cell))}
        _ask_for_fleet(draft, table)
    if not logbook:
        return
    if draft.is_open(*LOGBOOK, "where") and not draft.is_open(*TASK1, "where"):
        draft.ask((*TASK1, "same_fleet"), True, "the logbook is of one fleet", ["true: if Task 1 is of that fleet"])
    if logbook.layout:
        weighed = catches_in(logbook)["kg"]
        codes = [code for code in _TARGETS if weighed.get(code) and code in names]
        mark = draft.guess if codes else draft.ask
        mark(("catch", "coverage_species"), codes, "the fleet's main species")
        return
    weights = [option for option in catch_options(logbook.found.free).options if option.unit in ("kg", "t")]
    targets = {code: name for code, name in names.items() if code in _TARGETS}
    landed = {targets[option.species]: option for option in weights if option.species in targets}
    if not landed or len({option.unit for option in landed.values()}) > 1:
        choices = [f"{option.headers[0]}: {option.describe()}" for option in weights]
        draft.ask((*LOGBOOK, "landings"), None, "the weights to compare with Task 1, as in {BET: bet_kg}", choices)
        return
    columns = {name: option.headers[0] for name, option in landed.items()}
    draft.guess((*LOGBOOK, "landings"), columns, "compared with Task 1, for the logbook's coverage")
    draft.put((*LOGBOOK, "landings_unit"), next(iter(landed.values())).unit)


def _ask_for_fleet(draft: Draft, table: Extract) -> None:
    """Ask which of several flags or gears are those of the logbook's fleet. Longlines are offered first."""
    chosen: dict[str, Profile] = {}
    for name, known_as in FLEET_COLUMNS.items():
        if columns := [one for one in table.columns if may_be_header(one.bare, known_as) and len(one.counts) > 1]:
            columns.sort(key=lambda one: ("LL" not in one.counts, not re.search("code|cde", one.bare), len(one.counts)))
            chosen[name] = columns[0]
            name_column(draft, TASK1, name, [chosen[name]])
            draft.put((*TASK1, "covariates", name), "category")
    if not chosen:
        return
    longlines, others = dict[str, int](), dict[str, int]()
    for levels, rows in pd.DataFrame({name: column.cells for name, column in chosen.items()}).value_counts().items():
        fleet = dict(zip(chosen, levels, strict=True))
        condition = " and ".join(f"{name} = {literal(level)}" for name, level in fleet.items())
        (longlines if re.match("LL|[Ll]ong ?line", fleet.get("gear", "")) else others)[condition] = rows
    if fleets := longlines | others:
        choices = [f"{condition}: {counted(rows, 'row')}" for condition, rows in fleets.items()][:CHOICES_SHOWN]
        draft.ask((*TASK1, "where"), next(iter(fleets)), "the fleet, as for the logbook", choices)


def draft_lengths(draft: Draft, table: Extract, sets: Extract | None, species: str | None) -> None:
    found = table.found
    key = numbered_key(sets, table) if sets else None
    if key and draft.get(*SETS, "columns", "set_id"):
        name_column(draft, LENGTHS, "set_id", [found[name] for name in key])
    else:
        name_recognized(draft, LENGTHS, table, TIME_AND_PLACE)
    name_lengths(draft, LENGTHS, table)
    if count := table.column("count", "frequency", "freq", "n", "number"):
        name_column(draft, LENGTHS, "count", [count], "the number of fish in a row")
    if "species" in found and len(found["species"].counts) > 1:
        name_species(draft, LENGTHS, found.species, species)
    if "fate" in found and draft.fates:
        name_fate_codes(draft, LENGTHS, found["fate"])


def draft_length_bins(draft: Draft, parts: Mapping[str, Extract]) -> None:
    """Draft classes of a round width that span nearly all the fish."""
    kind = "lengths" if "lengths" in parts else "catches"
    if not draft.get("inputs", kind, "columns", "length"):
        return
    lengths = parts[kind].found["length"].values / (10 if draft.get("inputs", kind, "length_unit") else 1)
    low, high = np.quantile(lengths, [0.001, 0.999])
    width = next((width for width in (1, 2, 5, 10, 20) if high - low <= 50 * width), None)
    if width and high - low >= 2 * width:
        bins = {"from": int(low // width * width), "to": int(high // width * width), "by": width}
        draft.put(("length_bins",), bins, "for length compositions: the lower edges, in cm")


def draft_catch_history(draft: Draft, parts: Mapping[str, Extract]) -> None:
    if "logbook" not in parts:
        return
    fates = draft.fates
    draft.put((*_NOMINAL, "method"), "nominal_cpue", "the sets' CPUE times the fleet's effort")
    if parts.get("sets") is parts["logbook"]:
        draft.put(("catch", "estimates", "reported"), {"method": "logbook"}, "the logbook's own catch, raised")
        if fates:
            draft.put(("catch", "logged_fates"), fates, "the fates that the logbook's catch holds")
    if fates and "lengths" in parts and not draft.get(*LENGTHS, "fates"):
        choices = ["[retained]: if only kept fish were measured", f"[{', '.join(fates)}]: if fish of every fate were"]
        draft.ask(("catch", "measured_fates"), fates, "the fates of the measured fish", choices)
    if not parts.keys() & {"task1", "coverage"} and parts["logbook"].layout == "wcpfc":
        draft.ask(("inputs", "coverage"), 1, "the share of the fleet's effort that WCPFC does not hide, as in 0.8")
    elif not parts.keys() & {"task1", "coverage"}:
        draft.guess(("inputs", "coverage"), 1, "the logbook is taken to hold all of the fleet's effort")
    if draft.catch_unit == "number":
        if "lengths" in parts or draft.get(*CATCHES, "columns", "length"):
            draft.offer(("catch", "weight"), {"a": "A", "b": "B"}, "for tonnes: the species' kg = a × cm^b")
        else:
            draft.offer(("catch", "weight"), {"mean_kg": "KG"}, "for tonnes: the mean weight of a fish")


def draft_strata(draft: Draft, sets: pd.DataFrame, logbook: pd.DataFrame) -> None:
    """Stratify the catch by what the sets and the logbook share, since observers never cover a fleet evenly.

    The factors that change the catch rate most come first, since a thin stratum pools the last ones first.
    """
    kinds = draft.data(*LOGBOOK, "covariates")
    usable = [name for name in (*kinds, "lat", "lon") if is_complete(sets, name) and is_complete(logbook, name)]
    factors = [name for name in usable if kinds.get(name) == "category"]
    strata = sorted(factors, key=lambda name: -_contrast(sets, name))[:MOST_FACTORS]
    divided = {
        GEAR_CLASS: {name: (1, "high", "low") for name in usable if kinds.get(name) == "number"},
        GROUND: {name: sides for name, sides in _SIDES.items() if name in usable},
    }
    for name, columns in divided.items():
        if line := _most_uneven_line(sets, logbook, columns):
            draft.guess(("derived", name), {"category": line}, "observers cover these two unevenly")
            strata.append(name)
    if all(is_complete(rows, "quarter") and rows["quarter"].nunique() > 1 for rows in (sets, logbook)):
        strata.append("quarter")
    if strata:
        draft.put((*_NOMINAL, "strata"), strata, "within each of these, which observers may cover unevenly")
        if (unseen := _unseen_share(sets, logbook, [name for name in strata if name in sets])) > MOST_UNSEEN:
            pool = {"min_sets": 1, "years": 1, "over": strata[::-1]}
            draft.guess((*_NOMINAL, "pool"), pool, f"{unseen:.0%} of the effort is in strata with no set in their year")


def _unseen_share(sets: pd.DataFrame, logbook: pd.DataFrame, factors: list[str]) -> float:
    """The share of the fleet's effort that lies in strata with no set, over the years that have sets."""
    fished = logbook[logbook["year"].isin(sets["year"])].groupby(["year", *factors])["hooks"].sum()
    seen = fished.index.isin(sets.groupby(["year", *factors]).size().index)
    return float(fished[~seen].sum() / fished.sum()) if len(fished) else 0


def _contrast(sets: pd.DataFrame, name: str) -> float:
    """The spread of the levels' catch rates."""
    totals = sets.groupby(name)[["catch", "hooks"]].sum()
    rates = totals["catch"] / totals["hooks"]
    return float(np.average((rates - totals["catch"].sum() / totals["hooks"].sum()) ** 2, weights=totals["hooks"]))


def _most_uneven_line(
    sets: pd.DataFrame, logbook: pd.DataFrame, columns: dict[str, tuple[int, str, str]]
) -> str | None:
    """An expression for the two sides of the value at which coverage differs most.

    Each column has the step between the values that are tried, and the names of its two sides.
    """
    best, found = 0.0, None
    for name, (step, above, below) in columns.items():
        observed, fished = (rows.groupby(rows[name] // step * step)["hooks"].sum() for rows in (sets, logbook))
        for line in fished.index[1:]:
            seen, share = (hooks[hooks.index < line].sum() / hooks.sum() for hooks in (observed, fished))
            if min(share, 1 - share) < LEAST_SHARE or not 0 < seen < 1:
                continue
            odds = seen / (1 - seen) * (1 - share) / share
            if max(odds, 1 / odds) > UNEVEN and abs(seen - share) > best:
                best = abs(seen - share)
                found = f"case when {name} >= {line:g} then '{above}' when {name} < {line:g} then '{below}' end"
    return found
