"""From a user's files to the draft of a study."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from catchrate.assist.drafting import modelling, raising
from catchrate.assist.drafting.covariates import offer_covariates, use_covariate
from catchrate.assist.drafting.draft import CATCHES, SETS, Draft
from catchrate.assist.drafting.extracts import Extract, extracts_in
from catchrate.assist.drafting.own_sets import draft_catches, draft_sets
from catchrate.assist.drafting.parts import parts_of
from catchrate.assist.drafting.published import choose_species, divide_stocks, draft_published
from catchrate.assist.drafting.recording import draft_first_year
from catchrate.assist.drafting.sources import name_files, name_recognized
from catchrate.assist.drafting.strata import draft_strata
from catchrate.assist.drafting.trial import Trial, try_reading
from catchrate.errors import CatchrateError, DataError
from catchrate.load.taxa import names_a_species, taxon_in
from catchrate.study.columns import READ
from catchrate.words import listed

_TITLES = {"task1": "the nominal catches (Task 1)", "series": "an earlier index"}


def propose(paths: Sequence[Path], species: str | None = None) -> Draft:
    extracts = [extract for path in paths for extract in extracts_in(path)]
    parts, unused = parts_of(extracts, species)
    parts = {kind: table for kind, table in parts.items() if kind in READ}
    if not parts:
        raise _no_sets(paths, extracts)
    draft = Draft(paths[0].absolute().parent)
    covariates = _draft_inputs(draft, parts, species)
    _name_species(draft, species)
    draft.notes[:0] = [
        " ".join(
            f"{table.name}: {listed(_TITLES.get(kind, f'the {kind}') for kind in parts if parts[kind] is table)}."
            for table in dict.fromkeys(parts.values())
        ),
        *(f"{table.name} is not used: it has no part that init knows." for table in unused),
    ]
    trial = _without_obstacles(draft, covariates) if "sets" in parts else None
    _draft_analysis(draft, trial.sets if trial else None, covariates)
    raising.draft_catch_history(draft, parts)
    raising.draft_length_bins(draft, parts)
    for kind, table in parts.items():  # again, since columns have been dropped
        name_files(draft, _key_of(kind), table)
    whole = _tried(draft, whole=True) if trial else None
    if whole and whole.logbook is not None and parts["logbook"] is not parts["sets"]:
        draft_strata(draft, whole.valid, whole.logbook)
    if whole:
        _review(draft, whole)
    return draft


def _key_of(kind: str) -> tuple[str, ...]:
    return ("inputs", "series", "earlier") if kind == "series" else ("inputs", kind)


def _no_sets(paths: Sequence[Path], extracts: Sequence[Extract]) -> DataError:
    found = [f"The header of {table.name} is: {', '.join(table.frame.columns[:40])}." for table in extracts[:5]]
    return DataError(
        f"No table in {', '.join(path.name for path in paths[:5])} looks like sets. {' '.join(found)}\n"
        "Give catchrate init the file with a row for each set, and its date, effort and catch."
    )


def _draft_inputs(draft: Draft, parts: dict[str, Extract], species: str | None) -> dict[str, str]:
    """Returns the covariates that are read for the model to use."""
    sets, covariates = parts.get("sets"), {}
    if sets is None:
        draft.ask(
            (*SETS, "path"), None, "no table has a row for each set, with its date and effort. Give init that too"
        )
        if "catches" in parts:
            name_recognized(draft, CATCHES, parts["catches"], ["set_id"])
            draft_catches(draft, parts["catches"], species, None)
    elif sets.layout:
        parts.pop("catches", None)
        draft_published(draft, SETS, sets)
        choose_species(draft, sets, species)
    else:
        if catches := draft_sets(draft, sets, parts.get("catches"), species):
            parts["catches"] = catches
        covariates = offer_covariates(draft, sets, catches is sets, parts.get("logbook"))
    if logbook := parts.get("logbook"):
        raising.draft_logbook(draft, logbook)
    elif sets and "task1" in parts and "catches" not in parts:  # Task 1 raises a logbook, which the sets then are
        logbook = parts["logbook"] = sets
        raising.take_sets_as_logbook(draft)
    if task1 := parts.get("task1"):
        raising.draft_task1(draft, task1, logbook)
    if lengths := parts.get("lengths"):
        raising.draft_lengths(draft, lengths, sets, species or draft.get(*CATCHES, "species"))
    if series := parts.get("series"):
        raising.draft_series(draft, _key_of("series"), series)
    for kind, table in parts.items():
        if kind in ("coverage", "grid", "mesh"):
            name_recognized(
                draft, _key_of(kind), table, [name for name in ("year", "lat", "lon") if name in READ[kind]]
            )
        name_files(draft, _key_of(kind), table)
    return covariates


def _name_species(draft: Draft, asked: str | None) -> None:
    catch = draft.get(*CATCHES, "columns", "catch") or draft.get(*SETS, "columns", "catch") or ""
    header = catch if isinstance(catch, str) else catch[0]
    written = draft.get("species", "code") or draft.get(*CATCHES, "species") or (names_a_species(header) and header)
    keys = [("species", "code"), (*CATCHES, "species"), (*CATCHES, "columns", "catch"), (*SETS, "columns", "catch")]
    is_open = any(draft.is_open(*key) for key in keys)
    taxon = None if is_open else taxon_in(written or "") or taxon_in(asked or "")
    if taxon:
        doubt = "" if asked or draft.get("species", "code") else f"GUESS: from {written}"
        draft.put(("species", "name"), taxon.name, doubt)
        draft.put(("species", "scientific"), taxon.scientific)
        draft.put(("species", "code"), taxon.code)
    elif not is_open and (name := draft.get(*CATCHES, "species") or asked or written):
        draft.put(("species", "name"), name if not name.isdigit() else "the species", "as the paper will call it")
    else:
        draft.put(("species", "name"), "the species", "name it here")
    name = draft.get("species", "name")
    draft.put(("title",), "CPUE standardization" + f" of {name}" * (name != "the species"))


def _tried(draft: Draft, whole: bool = False) -> Trial | None:
    try:
        return try_reading(draft, whole)
    except CatchrateError as error:
        if all(setting.value is not None for setting in draft.settings.values()):
            draft.notes.append(f"A run will stop until this is settled. {error}")
        return None


def _without_obstacles(draft: Draft, covariates: dict[str, str]) -> Trial | None:
    """Set aside the optional columns that would make many rows invalid."""
    if not (trial := _tried(draft)):
        return None
    faults = trial.sets["unreadable_column"].value_counts() / len(trial.sets)
    optional = ["lat", "lon", "day", "month", "quarter", *["date"] * bool(draft.get(*SETS, "columns", "year"))]
    obstacles = [name for name in optional if faults.get(name, 0) > 0.2]
    for name in obstacles:
        why = f"{draft.get(*SETS, 'columns', name)} is not used, since many of its cells cannot be read"
        draft.guess((*SETS, "columns", name), [], why)
    for name in [name for name in covariates if faults.get(name, 0) > 0.01]:
        obstacles.append(name)
        use_covariate(draft, name, False)
        del covariates[name]
    return _tried(draft) if obstacles else trial


def _draft_analysis(draft: Draft, rows: pd.DataFrame | None, covariates: Mapping[str, str]) -> None:
    sets, terms = None, ["year"]
    if rows is not None and rows["valid"].any():
        first = draft_first_year(draft, rows)
        if first and draft.get(*raising.LOGBOOK, "catch_unit"):
            draft.put((*raising.LOGBOOK, "catch_recorded_from"), first)
        sets = rows[rows["valid"] & (rows["year"] >= (first or 0))]
        if "lon" in sets and _crosses_date_line(sets["lon"]):
            draft.put(("longitude",), 360, "the sets lie on both sides of the date line")
        divide_stocks(draft, sets)
        terms = modelling.choose_terms(sets, covariates)
    shared = draft.data(*raising.LOGBOOK, "covariates")
    for name in covariates:
        use_covariate(draft, name, bool(re.search(rf"\b{name}\b", " ".join(terms))) or name in shared)
    unit = draft.get(*CATCHES, "catch_unit") or draft.get(*SETS, "catch_unit") or "number"
    is_open = any(draft.is_open(*key, "catch_unit") for key in (SETS, CATCHES)) and not draft.get(*SETS, "layout")
    modelling.draft_family(draft, sets, unit, is_open)
    draft.put((*modelling.MAIN, "formula"), " + ".join(terms), "a first model, of the terms that the catches can bear")


def _crosses_date_line(lon: pd.Series) -> bool:
    return lon.min() < -120 and lon.max() > 120 and lon.abs().max() > 150 and not lon.between(-20, 0).any()


def _review(draft: Draft, trial: Trial) -> None:
    rows, sets = trial.sets, trial.valid
    if len(sets):
        years = f"{sets['year'].min():.0f} to {sets['year'].max():.0f}"
        draft.notes[0] += f" The study has {len(sets):,} valid rows of sets, from {years}."
    if len(sets) > 30 and sets["catch"].min() > 0:
        draft.notes.append(
            "No catch is 0. If the sets that caught none are missing from the file, the CPUE is too high."
        )
    if len(sets) and sets["year"].nunique() == 1:
        draft.notes.append("An index needs several years. Give init the other years' files too.")
    alike: dict[str, list[str]] = {}  # as are those of a sheet for each year
    for warning in trial.warnings:
        alike.setdefault(re.sub(r"\d+", "", warning), []).append(warning)
    draft.notes += [first + f" (And {len(more)} more like this.)" * bool(more) for first, *more in alike.values()]
    if (invalid := len(rows) - len(sets)) > 0.05 * len(rows):
        why = f"{invalid:,} rows look invalid. Read tables/exclusions.csv after a run, mend them, and remove this"
        share = min(1, math.ceil(100 * invalid / len(rows) + 1) / 100)
        if share < 0.5:
            draft.guess(("max_invalid",), share, why)
        else:
            draft.ask(("max_invalid",), share, why, [f"{share:g}: to go on without them"])
