"""Which input of a study each table is."""

from collections.abc import Sequence

from catchrate.assist.drafting.amounts import catch_options, is_named_as_catch
from catchrate.assist.drafting.extracts import Extract, counterparts, stacked
from catchrate.assist.drafting.profiles import Profile
from catchrate.load.taxa import matching

_LOGBOOK = r"log ?books?|\blogs?\b|log [a-z]{3}\b|日[誌志報]|報表|成績報告|bitacora"
_OBSERVED = r"obs|survey|觀察|観察|オブザーバ"
_EFFORT = "effort"  # sets or a logbook, until the tables have been compared


def parts_of(extracts: Sequence[Extract], species: str | None) -> tuple[dict[str, Extract], list[Extract]]:
    """The table for each input, and the tables that have no part."""
    groups: list[list[Extract]] = []
    for extract in extracts:
        if group := next((group for group in groups if _goes_on(group, extract)), None):
            group.append(extract)
        else:
            groups.append([extract])
    tables = [stacked(group) for group in groups]
    kinds = {table: _kind(table, tables) for table in tables}
    efforts = [table for table in tables if kinds[table] == _EFFORT]
    parts = _sets_and_logbook(efforts, species)
    if not parts:  # a table of sets need not give their effort, nor have headers that say anything
        possible = [table for table in tables if table.is_dated and _may_be_sets(table, kinds[table])]
        parts = {"sets": max(possible, key=lambda table: len(table.found.columns))} if possible else {}
    for table in sorted(tables, key=lambda table: -len(table.frame)):
        if (kind := kinds[table]) and kind != _EFFORT and table not in parts.values():
            parts.setdefault(kind, table)
    return parts, [table for table in tables if table not in parts.values()]


def tonnes_column(table: Extract) -> Profile | None:
    tonnes = r"^(tonnes|tons|t|mt|qty t)$|^(nominal |total )?(catch|landings) (t|mt|tonnes|tons)$"
    tonnes += "|^catch capture t$"  # IOTC's older file. Its present one gives the unit in a column of its own
    if (unit := table.column("CATCH_UNIT_CODE")) and set(unit.counts.index) == {"MT"}:
        tonnes += "|^catch$"
    return next((one for one in table.found.free if one.says(tonnes) and one.is_amount), None)


def index_column(table: Extract) -> Profile | None:
    return next((one for one in table.found.free if one.says(r"\bindex\b|standardi[sz]ed") and one.is_amount), None)


def _goes_on(group: list[Extract], other: Extract) -> bool:
    """Whether a table is more of the same records: another year's or another vessel's, say."""
    first = group[0]
    if first.layout or other.layout:
        return first.layout == other.layout
    if first.is_called(_LOGBOOK) != other.is_called(_LOGBOOK) and any(
        one.is_called(_OBSERVED) or len(one.frame) > 2 * len(two.frame) for one, two in [(first, other), (other, first)]
    ):
        return False
    pairs = counterparts(first, other)
    catches = [[one.header for one in table.found.free if is_named_as_catch(one)] for table in (first, other)]
    if bool(catches[0]) != bool(catches[1]) and not any(one.origins[0].sheet for one in (first, other)):
        return False
    efforts = [{one.column.header for one in table.efforts[0] if table.efforts[1]} for table in (first, other)]
    same_effort = efforts[0] & {pairs.get(header) for header in efforts[1]} or not any(efforts)
    return bool(same_effort) and len(pairs) > 0.7 * max(len(first.columns), len(other.columns))


def _kind(table: Extract, tables: Sequence[Extract]) -> str | None:
    found = table.found
    if table.layout:
        return "task1" if table.layout == "iccat_t1nc" else _EFFORT
    has_effort, by_fish = table.efforts[1], "species" in found or "fate" in found
    linked = "set_id" in found or "date" in found
    # A table of catches may repeat its set's effort.
    beside_sets = any(
        other is not table and other.is_dated and other.efforts[1] and "species" not in other.found
        and "set_id" in other.found and "set_id" in found and "fate" not in other.found
        for other in tables
    )  # fmt: skip
    if has_effort and table.is_dated and not (by_fish and beside_sets):
        return _EFFORT
    if linked and by_fish and ("set_id" in found or "length" not in found):
        return "catches"
    if "length" in found and (linked or table.is_dated):
        return "lengths"
    if table.column("triangle") and "lat" in found:
        return "mesh"
    if table.column("area_km2") and "lat" in found:
        return "grid"
    if "year" not in found or "date" in found or "lat" in found:
        return None
    if table.column("coverage"):
        return "coverage"
    return "task1" if tonnes_column(table) else "series" if index_column(table) else None


def _may_be_sets(table: Extract, kind: str | None) -> bool:
    found = table.found
    yearly = "year" in found and "date" not in found and len(found["year"].counts) == len(table.frame)
    placed = "date" in found or "lat" in found
    return (kind is None and not yearly and bool(placed or catch_options(found.free)[0])) or (
        kind == "catches" and placed
    )


def _sets_and_logbook(tables: list[Extract], species: str | None) -> dict[str, Extract]:
    """The sets are those called observed, or else those that have the catch, or else the smaller table."""

    def has_catch(table: Extract) -> bool:
        headers = [one.header for one in table.found.free if is_named_as_catch(one)]
        return bool(matching(species, headers)) if species else bool(headers)

    def merit(table: Extract) -> tuple[bool | int, ...]:
        by_set = "date" in table.found or "set_id" in table.found
        named = (table.is_called(_OBSERVED), not table.is_called(_LOGBOOK))
        return (not table.layout, *named, by_set, has_catch(table), -len(table.frame) if by_set else len(table.frame))

    if not tables:
        return {}
    sets, *others = sorted(tables, key=merit, reverse=True)
    # A yearly summary beside the sets is no logbook.
    fleets = [
        table for table in others if table.layout or table.is_called(_LOGBOOK) or _total(table) > 1.5 * _total(sets)
    ]
    return {"sets": sets} | ({"logbook": max(fleets, key=lambda table: len(table.frame))} if fleets else {})


def _total(table: Extract) -> float:
    options = table.efforts[0]
    return float(options[0].column.values.sum()) if options else 0
