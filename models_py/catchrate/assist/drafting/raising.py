"""The draft of the inputs beside the sets, and of the catch history that they allow."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catchrate.assist.drafting.amounts import CatchOption, catch_options
from catchrate.assist.drafting.draft import CATCHES, CHOICES_SHOWN, LOGBOOK, SETS, Draft
from catchrate.assist.drafting.extracts import Extract
from catchrate.assist.drafting.keys import is_unique, possible_keys
from catchrate.assist.drafting.own_sets import TIME_AND_PLACE, add_fates, draft_effort, guess_length_unit
from catchrate.assist.drafting.parts import index_column, tonnes_column
from catchrate.assist.drafting.profiles import Profile
from catchrate.assist.drafting.published import catches_in, draft_published
from catchrate.assist.drafting.recognition import fates_of_codes, species_columns
from catchrate.assist.drafting.sources import name_column, name_recognized
from catchrate.load.task1 import FLEET_HEADERS
from catchrate.load.taxa import matching, taxon_in
from catchrate.warehouse.sql import literal
from catchrate.words import counted

TASK1, LENGTHS = ("inputs", "task1"), ("inputs", "lengths")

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
    for key, setting in list(draft.settings.items()):
        is_covariate = len(key) == 4 and key[3] not in (*TIME_AND_PLACE, "hooks", "catch") and key[2] != "hemisphere"
        if key[:2] == SETS and not is_covariate and key[2] not in ("fates", "effort_unit"):
            draft.settings[*LOGBOOK, *key[2:]] = replace(
                setting, note="as for the sets" * (setting.choices is not None)
            )
    draft.put((*LOGBOOK, "catch_unit"), draft.get(*SETS, "catch_unit") or "number")


def draft_task1(draft: Draft, table: Extract, logbook: Extract | None) -> None:
    """Coverage is the logbook's landings over Task 1, for the species that both have."""
    if table.layout:
        draft_published(draft, TASK1, table)
        rows = catches_in(table).sum(axis=1)
        names = {code: code for code in rows.index[rows > 0]}
    else:
        name_recognized(draft, TASK1, table, ["year", "species"])
        name_column(draft, TASK1, "tonnes", [one for one in [tonnes_column(table)] if one])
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
        (draft.guess if codes else draft.ask)(("catch", "coverage_species"), codes, "the fleet's main species")
        return
    weights = [option for option in catch_options(logbook.found.free)[0] if option.unit in ("kg", "t")]
    landed: dict[str, CatchOption] = {
        names[option.species]: option for option in weights if option.species in names.keys() & set(_TARGETS)
    }
    if not landed or len({option.unit for option in landed.values()}) > 1:
        choices = [f"{option.headers[0]}: {option.describe()}" for option in weights]
        draft.ask((*LOGBOOK, "landings"), None, "the weights to compare with Task 1, as in {BET: bet_kg}", choices)
        return
    columns = {name: option.headers[0] for name, option in landed.items()}
    draft.guess((*LOGBOOK, "landings"), columns, "compared with Task 1, for the logbook's coverage")
    draft.put((*LOGBOOK, "landings_unit"), next(iter(landed.values())).unit)


def _ask_for_fleet(draft: Draft, table: Extract) -> None:
    """Of several flags or gears, those of the logbook's fleet. Longlines are offered first."""
    chosen: dict[str, Profile] = {}
    for name, pattern in FLEET_HEADERS.items():
        if columns := [one for one in table.columns if re.fullmatch(pattern, one.bare) and len(one.counts) > 1]:
            chosen[name] = min(
                columns, key=lambda one: ("LL" not in one.counts, not one.says("code|cde"), len(one.counts))
            )
            name_column(draft, TASK1, name, [chosen[name]])
            draft.put((*TASK1, "covariates", name), "category")
    if not chosen:
        return
    rows = pd.DataFrame({name: column.cells for name, column in chosen.items()}).value_counts()
    conditions = {
        " and ".join(f"{name} = {literal(level)}" for name, level in zip(chosen, levels, strict=True)): count
        for levels, count in rows.items()
    }
    ordered = sorted(conditions, key=lambda one: not re.search(r"gear = '(LL|[Ll]ong ?line)", one))
    choices = [f"{one}: {counted(conditions[one], 'row')}" for one in ordered[:CHOICES_SHOWN]]
    if ordered:
        draft.ask((*TASK1, "where"), ordered[0], "the fleet, as for the logbook", choices)


def draft_lengths(draft: Draft, table: Extract, sets: Extract | None, species: str | None) -> None:
    found = table.found
    key = next((key for key in possible_keys(sets, table) if is_unique(sets, key)), None) if sets else None
    if key and draft.get(*SETS, "columns", "set_id") and "set_id" in key:
        name_column(draft, LENGTHS, "set_id", [found[name] for name in key])
    else:
        name_recognized(draft, LENGTHS, table, TIME_AND_PLACE)
    name_recognized(draft, LENGTHS, table, ["length", "sex"])
    if count := table.column("count", "frequency", "freq", "n", "number"):
        name_column(draft, LENGTHS, "count", [count], "the number of fish in a row")
    guess_length_unit(draft, LENGTHS, table)
    for column in species_columns(found)[:1]:
        if len(column.counts) > 1:
            names = matching(species or "", list(column.counts.index))
            name_column(draft, LENGTHS, "species", [column])
            if len(names) == 1:
                draft.put((*LENGTHS, "species"), names[0])
            else:
                choices = names or list(column.counts.index[:CHOICES_SHOWN])
                draft.ask((*LENGTHS, "species"), choices[0], "the species", choices)
    codes = sorted(found["fate"].counts.index) if "fate" in found and _fates(draft) else []
    if codes and add_fates(draft, LENGTHS, fates_of_codes(codes)):
        name_column(draft, LENGTHS, "fate", [found["fate"]])


def _fates(draft: Draft) -> list[str]:
    return [fate for fate in draft.get(*CATCHES, "fates") or draft.get(*SETS, "fates") or () if fate != "unknown"]


def draft_length_bins(draft: Draft, parts: Mapping[str, Extract]) -> None:
    """Classes of a round width that span nearly all the fish."""
    kind = "lengths" if "lengths" in parts else "catches"
    if not draft.get("inputs", kind, "columns", "length"):
        return
    lengths = parts[kind].found["length"].values / (10 if draft.get("inputs", kind, "length_unit") else 1)
    low, high = np.quantile(lengths, [0.001, 0.999])
    width = next((width for width in (1, 2, 5, 10, 20) if high - low <= 50 * width), None)
    if width and high - low >= 2 * width:
        bins = {"from": int(low // width * width), "to": int(high // width * width), "by": width}
        draft.put(("length_bins",), bins, "for length compositions: the lower edges, in cm")


def draft_series(draft: Draft, key: tuple[str, ...], table: Extract) -> None:
    name_recognized(draft, key, table, ["year"])
    name_column(draft, key, "index", [one for one in [index_column(table)] if one], "an earlier index, to compare")


def draft_catch_history(draft: Draft, parts: Mapping[str, Extract]) -> None:
    if "logbook" not in parts:
        return
    note = "the sets' CPUE times the fleet's effort"
    draft.put(("catch", "estimates", "nominal"), {"method": "nominal_cpue"}, note)
    if parts.get("sets") is parts["logbook"]:
        draft.put(("catch", "estimates", "reported"), {"method": "logbook"}, "the logbook's own catch, raised")
        if fates := _fates(draft):
            draft.put(("catch", "logged_fates"), fates, "the fates that the logbook's catch holds")
    if (fates := _fates(draft)) and "lengths" in parts and not draft.get(*LENGTHS, "fates"):
        choices = ["[retained]: if only kept fish were measured", f"[{', '.join(fates)}]: if fish of every fate were"]
        draft.ask(("catch", "measured_fates"), fates, "the fates of the measured fish", choices)
    if not parts.keys() & {"task1", "coverage"} and parts["logbook"].layout == "wcpfc":
        draft.ask(("inputs", "coverage"), 1, "the share of the fleet's effort that WCPFC does not hide, as in 0.8")
    elif not parts.keys() & {"task1", "coverage"}:
        draft.guess(("inputs", "coverage"), 1, "the logbook is taken to hold all of the fleet's effort")
    if (draft.get(*CATCHES, "catch_unit") or draft.get(*SETS, "catch_unit") or "number") == "number":
        if "lengths" in parts or draft.get(*CATCHES, "columns", "length"):
            draft.offer(("catch", "weight"), {"a": "A", "b": "B"}, "for tonnes: the species' kg = a × cm^b")
        else:
            draft.offer(("catch", "weight"), {"mean_kg": "KG"}, "for tonnes: the mean weight of a fish")
