"""The reader of the layouts that published.yml declares, and what their catches in two units have in common."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from catchrate.errors import DataError
from catchrate.findings import Finding
from catchrate.load.plan import Plan, Query, Request, SourceColumn, columns_for, find, no_column
from catchrate.load.readers.table import SourceTable
from catchrate.resources import read_yaml
from catchrate.study.columns import SHARKS, SQL_TYPES
from catchrate.vocabulary import SHARK_CODES
from catchrate.warehouse.database import literal
from catchrate.words import did_you_mean, spans

MOST_LOST = 0.05  # of a year's hooks

# The codes behind each of the columns of sharks. ICCAT's oSks is every shark that has no column of its own.
SHARK_GROUPS = dict(zip(SHARKS, (SHARK_CODES, ["SKH", "SKX", "OSKS"]), strict=True))

COUNTED = "another row of a stratum whose effort is counted"
# The reasons to leave out a stratum, by what it lacks and the only unit in which it has that.
_ONLY_IN = {
    "catch is reported only in number": ("catch", "number"),
    "catch is reported only in weight": ("catch", "weight"),
    "landings are reported only in number": ("landings", "number"),
}


class Declaration(NamedTuple):
    """One layout of published.yml. Its `helpers`, `values`, `faults`, `outside` and `undecided` are those of a Plan."""

    columns: Mapping[str, Sequence[str]]  # for each field, its form, with ? if it is optional, and the headers in use
    outside: Mapping[str, str]
    headers: Sequence[str] = ()  # some that its files have, by which their header is found
    signs: Sequence[Sequence[str]] = ()  # a file that has all of one of these lists of bare headers is of this layout
    helpers: Mapping[str, str] = {}
    values: Mapping[str, str] = {}
    faults: Sequence[str] = ()
    undecided: str = "false"
    squares: Mapping[str, Sequence[int]] = {}  # by @size, the degrees of latitude and of longitude
    species: Sequence[str] = ()  # patterns for the headers of a species' catch in number and in tonnes
    retained_by: str | None = None  # the body, if it publishes only the retained catch

    @property
    def flags(self) -> Sequence[str]:
        """The headers of its column of flags."""
        return self.columns["flag"][1:]


DECLARED = {name: Declaration(**keys) for name, keys in read_yaml(Path(__file__).with_suffix(".yml")).items()}


def declared_plan(table: SourceTable, request: Request, name: str, without: Collection[str] = ()) -> Plan:
    """The plan that published.yml gives under this name, `without` the fields that the caller finds in another way."""
    layout, source, declared = request.source.layout, request.source, DECLARED[name]
    if unused := sorted(set(source.columns) - {"catch", *source.covariates}):
        raise DataError(f"{request.key}: the layout {layout} finds {unused[0]} itself. Remove it from columns.")
    if not request.study.effort.in_hooks and request.kind != "task1":
        raise DataError(f"{request.key}: the layout {layout} gives effort in hooks. Remove effort_unit, or layout.")
    plan = Plan({}, outside={**declared.outside}, undecided=declared.undecided, faults=[*declared.faults])
    for field, (written, *headers) in declared.columns.items():
        form, is_optional = written.rstrip("?"), written.endswith("?")
        if field in without or (is_optional and field in source.covariates and field != "flag"):  # the study's own
            continue
        if (column := find(table, *headers)) is not None:
            plan.fields[field] = SourceColumn(form, (column,), label=table.header[column])
        elif not is_optional:
            advice = f"The layout {layout} needs it. Use the file as published, or change layout in {request.key}."
            raise no_column(table, headers[0], advice)
        elif field.startswith("@"):  # so that SQL need not ask whether the file has it
            plan.helpers[field] = plan.values[field] = f"null::{SQL_TYPES[form]}"
    plan.helpers |= declared.helpers
    plan.values |= declared.values
    if declared.squares:
        plan.values |= _centre(declared.squares)
    if declared.species:
        _add_paired_species(table, request, plan, declared.species)
    if declared.retained_by and needs_catch(request):
        plan.findings.append(Finding("retained_catch_only", body=declared.retained_by))
    if request.kind != "task1":
        plan.checks.append(partial(_check_other_unit, table, request))
    return plan


def _centre(squares: Mapping[str, Sequence[int]]) -> dict[str, str]:
    """SQL for the middle of a square that is named by its corner nearest 0°, 0°. Quadrants: 1 NE, 2 SE, 3 SW, 4 NW."""
    height, width = (" ".join(f"when {literal(size)} then {squares[size][i]}" for size in squares) for i in (0, 1))
    north = 'case when "@quadrant" in (1, 4) then 1 when "@quadrant" in (2, 3) then -1 end'
    east = 'case when "@quadrant" in (1, 2) then 1 when "@quadrant" in (3, 4) then -1 end'
    return {
        "lat": f'{north} * (abs("@lat") + case "@size" {height} end / 2)',
        "lon": f'{east} * (abs("@lon") + case "@size" {width} end / 2)',
    }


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


def shark_fields(request: Request, plan: Plan, offered: Mapping[str, int], suffix: str = "") -> Iterator[str]:
    """Read each group of sharks that has columns among these, as the field @NAME + suffix. Yields the groups' names.

    A cell that cannot be read leaves its group empty, since the row is sound for every other purpose.
    """
    for name in request.given.shark_columns:
        if columns := tuple(offered[code] for code in SHARK_GROUPS[name] if code in offered):
            plan.fields[f"@{name}{suffix}"] = SourceColumn("number", columns, empty_is_zero=True)
            plan.forgiven.add(f"@{name}{suffix}")
            yield name


def is_unknown(name: str) -> str:
    """SQL that says whether a cell of a group of sharks cannot be read, or is negative."""
    return f'("@{name} fault" is not null or "@{name}" < 0)'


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


def _check_other_unit(table: SourceTable, request: Request, query: Query) -> Iterator[Finding]:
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


def _add_paired_species(table: SourceTable, request: Request, plan: Plan, patterns: Sequence[str]) -> None:
    """Plan the catch and landings of a file with two columns for each species, whose headers match these patterns."""

    def by_code(pattern: str) -> dict[str, int]:
        matches = (re.fullmatch(pattern, header, re.I) for header in table.header)
        return {found[1].upper(): column for column, found in enumerate(matches) if found}

    numbers, tonnes = map(by_code, patterns)

    def has(name: str, columns: Collection[int]) -> str:
        """SQL that says whether a row has any catch in these columns, which are read as a field of this name.

        A cell that cannot be read, or is negative, stands for some catch. The row is sound for its other species.
        """
        if not columns:
            return "false"
        plan.fields[name] = SourceColumn("number", tuple(columns), empty_is_zero=True)
        plan.forgiven.add(name)
        return f'("{name}" <> 0 or "{name} fault" is not null)'

    any_number, any_weight = has("@numbers", numbers.values()), has("@tonnes", tonnes.values())
    only_number, only_weight = f"{any_number} and not {any_weight}", f"{any_weight} and not {any_number}"
    counted, no_catch, no_landings = request.catch_unit == "number", None, None
    own, other = (numbers, tonnes) if counted else (tonnes, numbers)
    if catch := catch_field(table, request, own):
        plan.fields["catch"] = catch
        plan.values["catch"] = request.to_catch_unit("catch", "number" if counted else "t")
        twins = [other[code] for code in own if own[code] in catch.columns and code in other]
        no_catch = f"{only_weight if counted else only_number} or catch = 0 and {has('@other unit', twins)}"
    in_own, in_other = (list(shark_fields(request, plan, *each)) for each in [(own, ""), (other, " otherwise")])
    for name in request.given.shark_columns:
        plan.values[name] = "null::double"
        if name in in_own:  # a stratum that gives its catch only in the other unit has an unknown amount
            unknown = only_weight if counted else only_number
            unknown += f' or "@{name}" = 0 and "@{name} otherwise" > 0' if name in in_other else ""
            amount = request.to_catch_unit(f'"@{name}"', "number" if counted else "t")
            plan.values[name] = f"if({unknown} or {is_unknown(name)}, null, {amount})"
    if request.landed_species:
        plan.fields["landings"] = species_field(table, request, tonnes, request.landed_species, "landings in weight")
        no_landings = only_number
        for code in sorted(numbers.keys() & set(map(str.upper, request.landed_species))):
            in_number, in_tonnes = has(f"@{code} number", [numbers[code]]), has(f"@{code} tonnes", [tonnes[code]])
            no_landings += f" or {in_number} and not {in_tonnes}"
    plan.outside |= other_unit(request, no_catch, no_landings)
