"""The keys with which an input's files and columns are read."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from catchrate.assist.drafting.draft import CATCHES, SETS, Draft, DraftKey
from catchrate.assist.drafting.extracts import Extract
from catchrate.assist.drafting.profiles import Profile
from catchrate.load.places import SIDES
from catchrate.load.readers.header import bare, matches_in
from catchrate.study.columns import READ


def one_or_list(items: Sequence[str]) -> str | list[str]:
    return items[0] if len(items) == 1 else list(items)


def as_list(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def name_column(draft: Draft, key: DraftKey, name: str, columns: Sequence[Profile], doubt: str = "") -> None:
    draft.put((*key, "columns", name), one_or_list([one.header for one in columns]), doubt and f"GUESS: {doubt}")


def name_codes(draft: Draft, key: DraftKey, name: str, columns: Sequence[Profile]) -> None:
    codes = sorted({int(code) if code % 1 == 0 else code for column in columns for code in column.missing_codes})
    if codes := [code for code in codes if name not in SIDES or abs(code) >= 999]:
        draft.guess((*key, "missing", name), codes, "this looks like a code for a missing value")


def name_recognized(draft: Draft, key: DraftKey, table: Extract, names: Sequence[str]) -> None:
    found = table.found
    for name in names:
        if name not in found or (name == "day" and ("date" in found or "month" not in found)):
            continue
        if name == "quarter" and ("date" in found or "month" in found):
            continue
        name_column(
            draft, key, name, found.columns[name], "check that this is the right column" * (name in found.guessed)
        )
        if name in SIDES:
            name_codes(draft, key, name, found.columns[name][:1])
            _ask_for_hemispheres(draft, key, name, found.columns[name])


def _ask_for_hemispheres(draft: Draft, key: DraftKey, name: str, parts: Sequence[Profile]) -> None:
    last = parts[-1]
    codes = sorted(last.counts.index)
    is_side = re.search(r"hem|dir|ns$|ew$|南北|[東东]西|半球", last.bare)
    if len(parts) > 1 and is_side and last.is_numeric:
        for side, likeliest in zip(SIDES[name], [*codes, "none"], strict=False):
            question = f"the code in {last.header} that means {side}"
            draft.ask((*key, "hemisphere", side), likeliest, question, [*codes, "none: if no row lies there"])


def name_files(draft: Draft, key: DraftKey, table: Extract) -> None:
    """Give the input its path and sheets, once its columns are known."""
    for name in [] if table.layout else READ[key[1]]:
        unread = name in ("date", "year", "month", "lat", "lon", "set_id", "vessel", "catch", "species", "count")
        if name == "catch" and key == SETS and draft.data(*CATCHES):
            continue
        if unread and (*key, "columns", name) not in draft.settings and matches_in(list(table.frame), name):
            draft.guess((*key, "columns", name), [], "the column of this name is not read")
    named = draft.data(*key, "columns")
    if filled := [name for name, value in named.items() if set(as_list(value)) & set(table.written_once)]:
        draft.guess((*key, "fill_down"), filled, "written only where it changes, so an empty cell is as above")
    else:
        draft.settings.pop((*key, "fill_down"), None)
    entries: list[tuple[dict[str, Any], str | None]] = []
    for origin in table.origins:
        own = {}
        for name, value in named.items():
            headers = as_list(value)
            its = [origin.headers[header] for header in headers if header in origin.headers]
            if list(map(bare, its)) != list(map(bare, headers)):
                own[name] = one_or_list(its)
        if lacking := [name for name in ("catch", "hooks") if own.get(name) == []]:
            draft.notes.append(f"{origin.name} is left out, since it has no column {named[lacking[0]]}.")
            continue
        entries.append(({"path": origin.path.as_posix()} | ({"columns": own} if own else {}), origin.sheet))
    files = []
    for entry, same in groupby(entries, lambda pair: pair[0]):
        sheets = [sheet for _, sheet in same if sheet]
        files.append(entry | ({"sheet": one_or_list(sheets)} if sheets else {}))
    stacks = "GUESS: these are stacked. Check that no record is in two of them" * (len(entries) > 1)
    if len(files) == 1 and "columns" not in files[0]:
        draft.put((*key, "path"), files[0]["path"], "or the path from the study's folder" * (key[1] == "sets"))
        if "sheet" in files[0]:
            draft.put((*key, "sheet"), files[0]["sheet"], stacks)
    else:
        draft.put((*key, "path"), [entry if len(entry) > 1 else entry["path"] for entry in files], stacks)
