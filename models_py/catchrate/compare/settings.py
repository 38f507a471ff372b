"""Differences in what two runs were given, from their run.json files."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

_ORDER_MATTERS = ("filters", "areas")


def study_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return list(_changes("", old, new))


def input_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Each mapping gives the files' hashes by name."""
    gone = {digest: name for name, digest in old.items() if name not in new}
    lines = []
    for name, digest in new.items():
        if name in old:
            lines += [f"{name}: changed"] * (digest != old[name])
        else:
            lines.append(f"{name}: the same content as {gone[digest]}" if digest in gone else f"{name}: added")
    fresh = {digest for name, digest in new.items() if name not in old}
    return lines + [f"{name}: removed" for name, digest in old.items() if name not in new and digest not in fresh]


def version_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [f"{name}: {old[name]} -> {new[name]}" for name in new if old.get(name, new[name]) != new[name]]


def _changes(key: str, old: Any, new: Any) -> Iterator[str]:
    before, after = _by_name(old), _by_name(new)
    if before is None or after is None:
        if old != new:
            yield f"{key}: {_written(old)} -> {_written(new)}"
        return
    if key.endswith(".path") and len(before) == len(after) == 1 and before.keys() != after.keys():
        yield f"{key}: {next(iter(before))} -> {next(iter(after))}"
        yield from _changes(key, *before.values(), *after.values())
        return
    for name in {**before, **after}:
        inner = f"{key}.{name}".removeprefix(".")
        if name not in after:
            yield f"{inner}: removed" + f" (it was {_written(before[name])})" * (before[name] != {})
        elif name not in before:
            yield f"{inner}: added" + f" ({_written(after[name])})" * (after[name] != {})
        else:
            yield from _changes(inner, before[name], after[name])
    then, now = [name for name in before if name in after], [name for name in after if name in before]
    if then != now and (key in _ORDER_MATTERS or isinstance(new, list)):
        yield f"{key}: reordered ({', '.join(then)} -> {', '.join(now)})"


def _by_name(value: Any) -> Mapping[str, Any] | None:
    """A mapping, or a list such as `filters` whose entries have names of their own. None for anything else."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, list) and all(isinstance(entry, Mapping) for entry in value):
        named = {entry.get("name") or entry.get("path"): entry for entry in value}
        if len(named) == len(value) and None not in named:
            return {str(name): _without(entry, name) for name, entry in named.items()}
    return None


def _without(entry: Mapping[str, Any], name: object) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key not in ("name", "path") or value != name}


def _written(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
