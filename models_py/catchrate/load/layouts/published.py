"""What the bodies' published layouts have in common."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.plan import Plan, Query, Request, SourceColumn, columns_for, find, no_column
from catchrate.load.readers.table import SourceTable
from catchrate.warehouse.database import literal
from catchrate.words import did_you_mean, spans

MOST_LOST = 0.05  # of a year's hooks

NOT_LONGLINE = "not longline"
NO_HOOKS = "no effort in hooks"
COUNTED = "another row of a stratum whose effort is counted"
# The reasons to leave out a stratum, by what it lacks and the only unit in which it has that.
_ONLY_IN = {
    "catch is reported only in number": ("catch", "number"),
    "catch is reported only in weight": ("catch", "weight"),
    "landings are reported only in number": ("landings", "number"),
}


@dataclass(frozen=True)
class Layout:
    plan: Callable[[SourceTable, Request], Plan]
    headers: tuple[str, ...] = ()  # some that its files have, by which their header is found
    signs: tuple[set[str], ...] = ()  # a file that has all of one of these sets of bare headers is of this layout
    flags: Sequence[str] = ()  # the headers of its column of flags


def fields_of(table: SourceTable, request: Request, columns: Mapping[str, Sequence[str]]) -> dict[str, SourceColumn]:
    """The fields that the file has. Each of `columns` gives a form, with ? if optional, and the headers in use."""
    layout, source = request.source.layout, request.source
    if unused := sorted(set(source.columns) - {"catch", *source.covariates}):
        raise DataError(f"{request.key}: the layout {layout} finds {unused[0]} itself. Remove it from columns.")
    if not request.study.effort.in_hooks and request.kind != "task1":
        raise DataError(f"{request.key}: the layout {layout} gives effort in hooks. Remove effort_unit, or layout.")
    fields = {}
    for name, (form, *headers) in columns.items():
        if form.endswith("?") and name in source.covariates and name != "flag":  # the study's own column of that name
            continue
        column = find(table, *headers)
        if column is not None:
            fields[name] = SourceColumn(form.rstrip("?"), (column,), label=table.header[column])
        elif not form.endswith("?"):
            advice = f"The layout {layout} needs it. Use the file as published, or change layout in {request.key}."
            raise no_column(table, headers[0], advice)
    return fields


def species_field(
    table: SourceTable, request: Request, offered: Mapping[str, int], codes: Sequence[str], what: str
) -> SourceColumn:
    """The columns of these species, from those that the file has in one unit."""
    for code in codes:
        if code.upper() not in offered:
            raise DataError(
                f"{table.name} has no {what} of {code}.{did_you_mean(code, offered)} It has "
                f"{', '.join(offered) or 'none'}. Correct the species' code, or catch_unit in {request.key}."
            )
    return SourceColumn("number", tuple(offered[code.upper()] for code in codes), empty_is_zero=True)


def needs_catch(request: Request) -> bool:
    """Whether the catch is read. A logbook's is only if it is used, since a stratum of unknown catch is left out."""
    estimates = request.study.catch.estimates.values() if request.study.catch else ()
    used = request.given.catch_recorded_from or any(estimate.method == "logbook" for estimate in estimates)
    return request.kind != "logbook" or bool(used)


def catch_field(table: SourceTable, request: Request, offered: Mapping[str, int]) -> SourceColumn | None:
    if not needs_catch(request):
        return None
    if headers := request.source.columns.get("catch"):
        columns = columns_for(table, "catch", headers, f"{request.key}.columns")
        return SourceColumn("number", columns, empty_is_zero=True)
    what = "catch in number" if request.catch_unit == "number" else "catch in weight"
    return species_field(table, request, offered, [request.study.species.code or ""], what)


def other_unit(request: Request, catch: str | None, landings: str | None) -> dict[str, str]:
    """Reasons to leave a stratum out, from SQL conditions that it is reported, but not in the unit that is needed."""
    reasons = {}
    if catch:
        other, first = "weight" if request.catch_unit == "number" else "number", request.given.catch_recorded_from
        reasons[f"catch is reported only in {other}"] = f"({catch}) and year >= {first or 0}"
    if landings:  # its effort without its landings would make the coverage too low
        reasons["landings are reported only in number"] = landings
    return reasons


def is_taken_for_the_fleet(request: Request) -> bool:
    """Whether this logbook gives a catch history with nothing to raise it by, so that lost effort is lost catch."""
    study = request.study
    return request.kind == "logbook" and bool(study.catch) and not (study.inputs.task1 or study.inputs.coverage)


def check_other_unit(table: SourceTable, request: Request, query: Query) -> Iterator[Finding]:
    """Count the strata that `other_unit` left out. Refuse a logbook whose catch would be too low without them."""
    left_out = f"outside_reason in {tuple(_ONLY_IN)}"
    lost = is_taken_for_the_fleet(request) and query(
        f"""select year, sum(hooks) filter (not in_study) / sum(hooks) as share from rows
        where in_study or {left_out} group by 1 having share > {MOST_LOST}"""
    )
    if lost:
        raise DataError(
            f"In {spans(year for year, _ in lost)}, up to {max(share for _, share in lost):.0%} of the hooks in "
            f"{table.name} have their catch only in the other unit and are left out, so the catch would be too low. "
            f"Try the other catch_unit in {request.key}, or give inputs.task1 or inputs.coverage."
        )
    for reason, count in query(f"select outside_reason, count(*) from rows where {left_out} group by 1 order by 1"):
        amount, unit = _ONLY_IN[reason]
        yield Finding("other_unit_only", count=count, file=table.name, amount=amount, unit=unit)


def say_retained(plan: Plan, request: Request, body: str) -> None:
    if needs_catch(request):
        plan.findings.append(Finding("retained_catch_only", body=body))


def no_hooks(hooks: str, field: str) -> str:
    """SQL that says whether a row has no effort. One whose effort cannot be read is invalid instead."""
    return f'coalesce({hooks}, 0) = 0 and "{field} fault" is null'


def add_paired_species(table: SourceTable, request: Request, plan: Plan, in_number: str, in_tonnes: str) -> None:
    """Plan the catch and landings of a file with two columns for each species, whose headers match these patterns."""
    numbers, tonnes = (
        {found[1].upper(): i for i, header in enumerate(table.header) if (found := re.fullmatch(pattern, header))}
        for pattern in (in_number, in_tonnes)
    )
    fields, counted = plan.fields, request.catch_unit == "number"
    for name, columns in [("@numbers", numbers), ("@tonnes", tonnes)]:
        if columns:
            fields[name] = SourceColumn("number", tuple(columns.values()), empty_is_zero=True)
    any_number, any_weight = (f'"{name}" > 0' if name in fields else "false" for name in ("@numbers", "@tonnes"))
    no_catch = no_landings = None
    own, other = (numbers, tonnes) if counted else (tonnes, numbers)
    if catch := catch_field(table, request, own):
        fields["catch"] = catch
        plan.values["catch"] = request.to_catch_unit("catch", "number" if counted else "t")
        no_catch = f"{any_weight} and not {any_number}" if counted else f"{any_number} and not {any_weight}"
        if twins := tuple(other[code] for code in own if own[code] in catch.columns and code in other):
            fields["@other unit"] = SourceColumn("number", twins, empty_is_zero=True)
            no_catch += ' or catch = 0 and "@other unit" > 0'
    if request.landed_species:
        fields["landings"] = species_field(table, request, tonnes, request.landed_species, "landings in weight")
        no_landings = f"{any_number} and not {any_weight}"
        for code in sorted(numbers.keys() & set(map(str.upper, request.landed_species))):
            fields[f"@{code} number"] = SourceColumn("number", (numbers[code],), empty_is_zero=True)
            fields[f"@{code} tonnes"] = SourceColumn("number", (tonnes[code],), empty_is_zero=True)
            no_landings += f' or "@{code} number" > 0 and "@{code} tonnes" = 0'
    plan.outside |= other_unit(request, no_catch, no_landings)
    plan.checks.append(partial(check_other_unit, table, request))


def centre(quadrant: str, lat: str, lon: str, size: str, sizes: Mapping[str, tuple[int, int]]) -> dict[str, str]:
    """SQL for the middle of a square that is named by its corner nearest 0°, 0°. Quadrants: 1 NE, 2 SE, 3 SW, 4 NW."""
    height, width = (
        f"case {size} {' '.join(f'when {literal(name)} then {sides[i]}' for name, sides in sizes.items())} end"
        for i in (0, 1)
    )
    north = f"case when {quadrant} in (1, 4) then 1 when {quadrant} in (2, 3) then -1 end"
    east = f"case when {quadrant} in (1, 2) then 1 when {quadrant} in (3, 4) then -1 end"
    return {"lat": f"{north} * (abs({lat}) + {height} / 2)", "lon": f"{east} * (abs({lon}) + {width} / 2)"}
