"""The draft of a user's own sets and of their catches, whether those are columns, rows or another table."""

from collections.abc import Sequence

import numpy as np

from catchrate.assist.drafting import keys
from catchrate.assist.drafting.amounts import CatchOption, catch_options, is_named_as_catch
from catchrate.assist.drafting.draft import CATCHES, CHOICES_SHOWN, SETS, Draft, DraftKey
from catchrate.assist.drafting.extracts import Extract
from catchrate.assist.drafting.profiles import Profile
from catchrate.assist.drafting.recognition import fate_of, fates_of_codes, species_columns
from catchrate.assist.drafting.sources import name_codes, name_column, name_recognized, one_or_list
from catchrate.effort import HOOKS, SET
from catchrate.load.taxa import matching
from catchrate.words import counted

TIME_AND_PLACE = ("date", "year", "month", "day", "quarter", "lat", "lon")

_AGAIN = "The rest is drafted for the first: for another, run init again with --species"


def draft_sets(draft: Draft, sets: Extract, catches: Extract | None, species: str | None) -> Extract | None:
    """Returns the table of catches, which is that of the sets if it has several rows for each."""
    found = sets.found
    name_recognized(draft, SETS, sets, [*TIME_AND_PLACE, "vessel", "trip"])
    effort = draft_effort(draft, SETS, sets)
    unique = next((key for key in keys.possible_keys(sets) if "set_id" in key and keys.is_unique(sets, key)), None)
    repeats = None if unique else keys.key_of_repeats(sets, effort)
    by_fish = any(name in found and len(found[name].counts) > 1 for name in ("species", "fate"))
    is_long = not catches and (by_fish or bool(repeats and effort and keys.repeats_effort(repeats, effort)))
    if catches:
        _link(draft, sets, catches)
    elif is_long and ("species" in found or not unique):
        catches = sets
        key = [found[name] for name in unique] if unique else repeats
        for place in (SETS, CATCHES):
            if key:
                name_column(draft, place, "set_id", key, "a set has several rows, and its effort is counted once")
            else:
                draft.ask((*place, "columns", "set_id"), None, "the columns that the rows of one set share")
    elif unique:
        doubt = "a set's number starts again" if len(unique) > 1 else "check it" * ("set_id" in found.guessed)
        name_column(draft, SETS, "set_id", [found[name] for name in unique], doubt)
    elif "set_id" in found:
        why = f"{found['set_id'].header} repeats, with other effort or catch, so each row is taken as a set"
        draft.guess((*SETS, "columns", "set_id"), [], why)
    if catches:
        draft_catches(draft, catches, species, effort if catches is sets else None)
    else:
        _draft_catch(draft, SETS, *catch_options([one for one in found.free if one is not effort], species), species)
    return catches


def draft_effort(draft: Draft, key: DraftKey, table: Extract) -> Profile | None:
    options, is_named = table.efforts
    if key != SETS:
        options = [one for one in options if one.unit == (draft.get(*SETS, "effort_unit") or HOOKS)] or options
    if not options:
        draft.ask((*key, "effort_unit"), SET, "no column looks like effort", ["set: if a row is one set or haul"])
        draft.offer((*key, "columns", "hooks"), "HEADER", "or name the column of effort, and give its unit")
        return None
    column, unit = options[0].column, options[0].unit
    if is_named and len(options) == 1:
        name_column(draft, key, "hooks", [column], "check that this is the effort" * (unit != HOOKS))
    else:
        choices = [f"{option.column.header}: {option.describe()}" for option in options[:CHOICES_SHOWN]]
        choices += ["[]: with effort_unit: set, for the catch per set"] * (not is_named)
        draft.ask((*key, "columns", "hooks"), column.header, "the effort on which the catch was counted", choices)
    name_codes(draft, key, "hooks", [column])
    usual = np.median(column.values)
    if unit is None and column.is_whole and all(100 <= x <= 5000 for x in np.quantile(column.values, [0.05, 0.95])):
        draft.guess((*key, "effort_unit"), HOOKS, "the header names no unit, and the values look like hooks")
    elif unit != HOOKS and len({option.unit for option in options}) > 1:
        draft.ask((*key, "effort_unit"), unit or "units of effort", "the unit of the effort chosen, as in km of net")
    elif unit != HOOKS:
        draft.guess((*key, "effort_unit"), unit or "units of effort", "what the effort counts, as the paper will say")
    elif column.says(r"\b1 ?000s?\b|thousand|千") or usual < (6 if column.is_whole else 100):
        draft.guess((*key, "hooks_unit"), 1000, "the column looks like thousands of hooks")
    elif column.says(r"\b100s?\b|hundred|百"):
        draft.guess((*key, "hooks_unit"), 100, "the column looks like hundreds of hooks")
    return column


def _draft_catch(draft: Draft, key: DraftKey, options: Sequence[CatchOption], is_sure: bool, asked: str | None) -> None:
    at = (*key, "columns", "catch")
    if not options:
        draft.ask(at, None, "no column looks like a catch. If the catches are in another file, give init that too")
        return
    first = options[0]
    if is_sure and first.unit != "lb":
        doubt = "these are added up. Check that no fish is counted in two of them" * (len(first.columns) > 1)
        is_guess = first.columns[0].bare != "catch" and not (asked and matching(asked, first.headers))
        name_column(draft, key, "catch", first.columns, doubt or "check that this is the catch" * is_guess)
        _add_fate_columns(draft, key, first)
    else:
        choices = [f"{_listed(option.headers)}: {option.describe()}" for option in options[:CHOICES_SHOWN]]
        question = f"the catch. {_AGAIN}" if first.unit != "lb" else "the catch, once pounds are converted to kg"
        draft.ask(at, one_or_list(first.headers), question, choices)
    if len({option.unit for option in options[:CHOICES_SHOWN]}) > 1 and not is_sure:
        unit = "kg" if first.unit == "lb" else first.unit
        draft.ask((*key, "catch_unit"), unit, "the unit of the catch chosen", ["number", "kg", "t"])
    elif first.unit != "number":
        draft.guess((*key, "catch_unit"), "t" if first.unit == "t" else "kg", "the catch looks like a weight")
    name_codes(draft, key, "catch", first.columns)
    if any(one.filled < 0.96 and (not len(one.values) or one.values[0] > 0) for one in first.columns):
        draft.guess((*key, "empty_catch"), "zero", "many catch cells are empty and none is 0")


def _listed(headers: Sequence[str]) -> str:
    return headers[0] if len(headers) == 1 else f"[{', '.join(headers)}]"


def _add_fate_columns(draft: Draft, key: DraftKey, option: CatchOption) -> None:
    if key == SETS and len(option.columns) > 1:
        add_fates(draft, key, {column.header: fate_of(column.words) for column in option.columns})


def add_fates(draft: Draft, key: DraftKey, fates: dict[str, str | None]) -> bool:
    """Only if every one is plain. A fish that is only said to be discarded may be dead or alive."""
    if set(fates.values()) & {None, "discarded"} or "retained" not in fates.values():
        return False
    by_fate = {fate: [code for code in fates if fates[code] == fate] for fate in dict.fromkeys(fates.values())}
    draft.guess((*key, "fates"), by_fate, "check what each means")
    return True


def _link(draft: Draft, sets: Extract, catches: Extract) -> None:
    key = next((key for key in keys.possible_keys(sets, catches) if keys.is_unique(sets, key)), None)
    for place, table in [(SETS, sets), (CATCHES, catches)]:
        if key:
            name_column(draft, place, "set_id", [table.found[name] for name in key], "check it" * (key != ("set_id",)))
        else:
            draft.ask((*place, "columns", "set_id"), None, "the columns that tie a catch to its set")
    if catches.efforts[1] and catches.efforts[0][0].unit == HOOKS:
        headers = ", ".join(option.column.header for option in catches.efforts[0])
        draft.notes.append(
            f"{catches.name} has effort too ({headers}). If its fish were counted on only a part of each set, the "
            "effort must be that part's: scale it with hooks_unit or effort_adjustments."
        )


def draft_catches(draft: Draft, table: Extract, species: str | None, effort: Profile | None) -> None:
    found = table.found
    if columns := species_columns(found):
        _choose_species(draft, columns, species)
    free = [one for one in found.free if one is not effort and one not in columns]
    options, is_sure = catch_options(free, None if columns else species)
    named = [option for option in options if is_named_as_catch(option.columns[0])]
    if not named and ("length" in found or "sex" in found or not options):
        draft.guess((*CATCHES, "each_row"), "fish", "no column counts fish, so a row is taken as one")
    else:
        counts = [option for option in named if option.unit == "number"]
        _draft_catch(draft, CATCHES, options, is_sure or (bool(columns) and counts == options[:1]), species)
    name_recognized(draft, CATCHES, table, ["length", "sex"] * ("length" in found))
    guess_length_unit(draft, CATCHES, table)
    if "fate" in found and len(found["fate"].counts) > 1:
        codes = sorted(found["fate"].counts.index)
        if add_fates(draft, CATCHES, fates_of_codes(codes)):
            name_column(draft, CATCHES, "fate", [found["fate"]])
        else:
            draft.offer((*CATCHES, "columns", "fate"), found["fate"].header)
            note = f"all fates are added up. To split the catch, sort these: {', '.join(codes[:CHOICES_SHOWN])}"
            draft.offer((*CATCHES, "fates"), {"retained": [], "dead": [], "alive": [], "unknown": []}, note)


def guess_length_unit(draft: Draft, key: DraftKey, table: Extract) -> None:
    found = table.found
    if "length" in found and (found["length"].says(r"\bmm\b") or np.median(found["length"].values) > 400):
        draft.guess((*key, "length_unit"), "mm", "the lengths look like millimetres")


def _choose_species(draft: Draft, columns: Sequence[Profile], species: str | None) -> None:
    columns = sorted(columns, key=lambda one: (one.is_numeric, one.says("scien")))
    matches = [(one, names) for one in columns if species and (names := matching(species, list(one.counts.index)))]
    column, names = min(matches, key=lambda pair: len(pair[1])) if matches else (columns[0], [])
    name_column(draft, CATCHES, "species", [column])
    if len(names) == 1 or (not species and len(column.counts) == 1):
        draft.put((*CATCHES, "species"), (names or column.counts.index)[0])
        return
    counts = column.counts[names] if names else column.counts
    choices = [f"{name}: {counted(rows, 'row')}" for name, rows in counts.iloc[:CHOICES_SHOWN].items()]
    lacking = f"no row is of {species}. " * bool(species and not names)
    draft.ask((*CATCHES, "species"), counts.index[0], f"{lacking}the species, or a list. {_AGAIN}", choices)
