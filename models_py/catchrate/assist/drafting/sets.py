"""The draft of a user's own sets and of their catches, whether those are columns, rows or another table."""

from collections.abc import Iterator, Sequence

import pandas as pd

from catchrate.assist.drafting.amounts import CatchOption, catch_options, is_named_as_catch
from catchrate.assist.drafting.columns import Profile
from catchrate.assist.drafting.draft import CATCH_UNITS, CATCHES, CHOICES_SHOWN, SETS, Draft, DraftKey
from catchrate.assist.drafting.inputs import (
    RUN_AGAIN,
    TIME_AND_PLACE,
    add_fates,
    draft_effort,
    name_codes,
    name_column,
    name_fate_codes,
    name_lengths,
    name_recognized,
    name_species,
    one_or_list,
)
from catchrate.assist.drafting.tables import Extract
from catchrate.effort import HOOKS
from catchrate.vocabulary import fate_in, naming_species, split_catch_header
from catchrate.words import counted

# The keys that may tell one set from another, the simplest first. A set's number may start again in each trip or year.
_NUMBERED_WITHIN = [(), ("trip",), ("vessel", "trip"), ("year",), ("year", "trip"), ("year", "vessel", "trip")]
_NUMBERED_WITHIN += [("year", "vessel"), ("vessel", "date"), ("date",)]
_KEYS = [*((*within, "set_id") for within in _NUMBERED_WITHIN), ("vessel", "date"), ("trip", "date"), ("date",)]


def draft_sets(draft: Draft, sets: Extract, catches: Extract | None, species: str | None) -> Extract | None:
    """Draft the sets. Returns the table of catches: that of the sets, if it has several rows a set."""
    found = sets.found
    name_recognized(draft, SETS, sets, [*TIME_AND_PLACE, "vessel", "trip"])
    effort = draft_effort(draft, SETS, sets)
    unique = numbered_key(sets)
    repeats = None if unique else _key_of_repeats(sets, effort)
    by_fish = any(name in found and len(found[name].counts) > 1 for name in ("species", "fate"))
    is_long = not catches and (by_fish or bool(repeats and effort and _repeats_effort(repeats, effort)))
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
        why = "a set's number starts again" if len(unique) > 1 else "check it" if "set_id" in found.guessed else ""
        name_column(draft, SETS, "set_id", [found[name] for name in unique], why)
    elif "set_id" in found:
        why = f"{found['set_id'].header} repeats, with other effort or catch, so each row is taken as a set"
        draft.guess((*SETS, "columns", "set_id"), [], why)
    if catches:
        draft_catches(draft, catches, species, effort if catches is sets else None)
    else:
        free = [one for one in found.free if one is not effort or not sets.efforts.is_sure]
        _draft_catch(draft, SETS, sets, *catch_options(free, species), species)
    return catches


def draft_catches(draft: Draft, table: Extract, species: str | None, effort: Profile | None) -> None:
    found = table.found
    if columns := found.species:
        name_species(draft, CATCHES, columns, species)
    free = [one for one in found.free if one is not effort and one not in columns]
    options, is_sure = catch_options(free, None if columns else species)
    named = [option for option in options if is_named_as_catch(option.columns[0])]
    if not named and ("length" in found or "sex" in found or not options):
        _draft_each_row(draft, table)
    else:
        counts = [option for option in named if option.unit == "number"]
        is_sure = is_sure or (bool(columns) and counts == options[:1])
        _draft_catch(draft, CATCHES, table, options, is_sure and not table.may_be_sample, species)
    if table.may_be_sample:
        draft.notes.append(
            f"{table.name} may hold only the fish that were sampled. If it does, an index from it is wrong: give init "
            "the counts of the whole catch too."
        )
    if "length" in found:
        name_lengths(draft, CATCHES, table)
    if "fate" in found and len(found["fate"].counts) > 1 and not name_fate_codes(draft, CATCHES, found["fate"]):
        draft.offer((*CATCHES, "columns", "fate"), found["fate"].header)
        codes = ", ".join(sorted(found["fate"].counts.index)[:CHOICES_SHOWN])
        comment = f"all fates are added up. To split the catch, sort these: {codes}"
        draft.offer((*CATCHES, "fates"), {"retained": [], "dead": [], "alive": [], "unknown": []}, comment)


def _draft_each_row(draft: Draft, table: Extract) -> None:
    """A record of all that was caught gives the fates. Any other list of fish may be a sample."""
    if "fate" in table.found and not table.may_be_sample:
        draft.guess((*CATCHES, "each_row"), "fish", "no column counts fish, so a row is taken as one")
    else:
        choices = ["fish: if every fish that was caught has a row, and not only those that were sampled"]
        draft.ask((*CATCHES, "each_row"), "fish", "no column counts fish", choices)


def _weighed_not_counted(draft: Draft, option: CatchOption, table: Extract) -> CatchOption | None:
    """The catch in weight, if it is above 0 in rows of the species whose count is empty or 0. A note then says so."""
    cells = table.frame[option.headers]
    empty = cells.isna().all(axis=1)
    if header := draft.get(*CATCHES, "columns", "species"):  # in a wide table, a 0 may stand beside the set's weight
        empty = cells.fillna("").apply(lambda counts: ~counts.str.contains("[1-9]")).all(axis=1)
        empty &= (table.frame[header] == draft.get(*CATCHES, "species")).fillna(False).astype(bool)
    own = split_catch_header(option.headers[0])[0]
    for column in table.found.free if option.unit == "number" else ():
        # In a wide table, the weight must be of the same species, or of none.
        is_ours = header or split_catch_header(column.header)[0] in (own, column.header)
        is_weight = is_ours and column.is_amount and column.mentions("kg", "t", "lb")
        if is_weight and (rows := int(column.cells[empty].str.contains("[1-9]").sum())):
            draft.notes.append(
                f"In {counted(rows, 'row')} of {table.name}, {_listed(option.headers)} counts no fish and "
                f"{column.header} is above 0, so the catch is not 0. To leave those sets out would lower the CPUE too. "
                "Use the weight, or fill in the counts."
            )
            return CatchOption((column,))
    return None


def _draft_catch(
    draft: Draft, key: DraftKey, table: Extract, options: Sequence[CatchOption], is_sure: bool, asked: str | None
) -> None:
    at = (*key, "columns", "catch")
    if not options:
        draft.ask(at, None, "no column looks like a catch. If the catches are in another file, give init that too")
        return
    if weight := _weighed_not_counted(draft, options[0], table):
        options, is_sure = [weight, *(option for option in options if option != weight)], False
    first = options[0]
    if is_sure and first.unit != "lb":
        if len(first.columns) > 1:
            why = "these are added up. Check that no fish is counted in two of them"
        else:
            is_named = first.columns[0].bare == "catch" or (asked and naming_species(asked, first.headers))
            why = "" if is_named else "check that this is the catch"
        name_column(draft, key, "catch", first.columns, why)
        if key == SETS and len(first.columns) > 1:
            add_fates(draft, key, {header: fate_in(header) for header in first.headers})
    else:
        choices = [f"{_listed(option.headers)}: {option.describe()}" for option in options[:CHOICES_SHOWN]]
        question = "the catch" if weight or draft.get(*key, "columns", "species") else f"the catch. {RUN_AGAIN}"
        if first.unit == "lb":
            question = "the catch, once pounds are converted to kg"
        draft.ask(at, one_or_list(first.headers), question, choices)
    shown = options[: 1 if is_sure else CHOICES_SHOWN]
    if len({option.unit for option in shown}) > 1 or any(option.may_be_weight for option in shown):
        unit = "kg" if first.unit == "lb" or first.may_be_weight else first.unit
        why = "with many zeros and hardly a 1 or 2, it may be a weight" if is_sure else "the unit of the catch chosen"
        draft.ask((*key, "catch_unit"), unit, why, CATCH_UNITS)
    elif first.unit != "number":
        draft.guess((*key, "catch_unit"), "t" if first.unit == "t" else "kg", "the catch looks like a weight")
    name_codes(draft, key, "catch", first.columns)
    if not weight:
        _ask_about_empty_cells(draft, key, first, shown)


def _ask_about_empty_cells(draft: Draft, key: DraftKey, first: CatchOption, shown: Sequence[CatchOption]) -> None:
    """Only the user knows whether an empty cell is no catch or no record of it, so that is never guessed."""
    if any(column.filled < 0.96 for option in shown for column in option.columns):
        has_zeros = all(len(one.values) and one.values[0] == 0 for one in first.columns if one.filled < 0.96)
        choices = [
            "zero: if an empty cell means that none was caught",
            "invalid: if it is unknown. Its set is left out",
        ]
        why = f"many catch cells are empty, and {'others are' if has_zeros else 'none is'} 0"
        draft.ask((*key, "empty_catch"), "invalid" if has_zeros else "zero", why, choices)


def _listed(headers: Sequence[str]) -> str:
    return headers[0] if len(headers) == 1 else f"[{', '.join(headers)}]"


def _link(draft: Draft, sets: Extract, catches: Extract) -> None:
    key = _unique_key(sets, catches)
    if key and "set_id" not in key and _matched_share(sets, catches, key) < 0.5:  # such as the dates of landings
        key = None
    own_id = None if key else _referred_to(sets, catches)
    for place, table in [(SETS, sets), (CATCHES, catches)]:
        if key:
            why = "" if key == ("set_id",) else "check it"
            name_column(draft, place, "set_id", [table.found[name] for name in key], why)
        elif own_id:
            name_column(draft, place, "set_id", [own_id if table is sets else table.found["set_id"]], "check it")
        else:
            draft.ask((*place, "columns", "set_id"), None, "the columns that tie a catch to its set")
    if catches.efforts.is_sure and catches.efforts.options[0].unit == HOOKS:
        headers = ", ".join(catches.effort_headers)
        draft.notes.append(
            f"{catches.name} has effort too ({headers}). If its fish were counted on only a part of each set, the "
            "effort must be that part's: scale it with hooks_unit or effort_adjustments."
        )


def _referred_to(sets: Extract, catches: Extract) -> Profile | None:
    """The sets' own `id`, if the catches' key refers to it, as is usual in a database."""
    own = sets.column("id")
    if own is None or "set_id" not in catches.found or not own.cells.is_unique:
        return None
    return own if catches.found["set_id"].cells.isin(own.cells).mean() > 0.9 else None


def _matched_share(sets: Extract, catches: Extract, key: Sequence[str]) -> float:
    """The share of the catches whose key, as it is written, is that of a set."""
    known, sought = (pd.MultiIndex.from_arrays([table.found[name].cells for name in key]) for table in (sets, catches))
    return float(sought.isin(known).mean())


def _unique_key(sets: Extract, *others: Extract) -> tuple[str, ...] | None:
    """Our names for the columns of the simplest key that tells the sets apart, and that the other tables have too."""
    for key in _possible_keys(sets, *others):
        numbers = row_groups([sets.found[name] for name in key]).dropna()
        if len(numbers) > 0.8 * len(sets.frame) and numbers.nunique() >= 0.96 * len(numbers):
            return key
    return None


def numbered_key(sets: Extract, *others: Extract) -> tuple[str, ...] | None:
    """The simplest such key, if it holds a set's number, and not only a date."""
    key = _unique_key(sets, *others)
    return key if key and "set_id" in key else None


def _possible_keys(*tables: Extract) -> Iterator[tuple[str, ...]]:
    for key in _KEYS:
        if all(name in table.found for name in key for table in tables):
            yield key


def row_groups(columns: Sequence[Profile]) -> pd.Series:
    """A number for each row, which rows with the same cells share. It is missing if a cell is empty."""
    return columns[0].cells.groupby([column.cells for column in columns]).ngroup()


def _key_of_repeats(table: Extract, effort: Profile | None) -> list[Profile] | None:
    """In a table with several rows for each set, the simplest key whose rows agree in their time, place and effort."""
    found = table.found
    shared = [found[name] for name in ("vessel", "trip", "date", "year", "month", "day", "lat", "lon") if name in found]
    shared += [effort] if effort else []
    rows = pd.DataFrame({column.header: column.cells for column in shared})
    keys = [[found[name] for name in key] for key in _possible_keys(table) if "set_id" in key]
    if "date" in found or "lat" in found:
        keys.append([*found.columns.get("set_id", []), *shared])
    if not (effort or found.columns.keys() & {"set_id", "vessel", "lat"}):  # a date alone is no set
        return None
    for key in keys:
        numbers = row_groups(key)
        if numbers.count() > 0.8 * len(rows) and (rows.groupby(numbers).nunique().max(axis=1) <= 1).mean() > 0.97:
            return key
    return None


def _repeats_effort(key: Sequence[Profile], effort: Profile) -> bool:
    """Whether many sets have several rows, whose efforts agree as they would not by chance."""
    numbers = row_groups(key).dropna()
    by_chance = ((effort.counts / effort.counts.sum()) ** 2).sum()
    return numbers.nunique() < 0.9 * len(numbers) and by_chance < 0.5 and effort not in key
