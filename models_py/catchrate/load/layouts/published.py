"""What the bodies' published layouts have in common."""

import re
from collections.abc import Mapping, Sequence

from catchrate.errors import DataError
from catchrate.load.fields import Field, columns_for, find, no_column
from catchrate.load.request import Plan, Request
from catchrate.load.tables.table import Table
from catchrate.study.base import did_you_mean
from catchrate.warehouse.sql import literal

NOT_LONGLINE = "not longline"
NO_HOOKS = "no effort in hooks"


def fields_of(table: Table, request: Request, columns: Mapping[str, Sequence[str]]) -> dict[str, Field]:
    """Each entry is a form and then the headers that the column has had. A form that ends in ? is optional."""
    layout, source = request.source.layout, request.source
    if unused := sorted(set(source.columns) - {"catch", *source.covariates}):
        raise DataError(f"{request.key}: the layout {layout} finds {unused[0]} itself. Remove it from columns.")
    fields = {}
    for name, (form, *headers) in columns.items():
        column = find(table, *headers)
        if column is not None:
            fields[name] = Field(form.rstrip("?"), (column,), label=table.header[column])
        elif not form.endswith("?"):
            advice = (
                f"The layout {layout} needs it. Use the file as it is published, or change layout in {request.key}."
            )
            raise no_column(table, headers[0], advice)
    return fields


def species_field(table: Table, request: Request, offered: Mapping[str, int], codes: Sequence[str], what: str) -> Field:
    """The columns of these species, from those that the file has in one unit."""
    for code in codes:
        if code.upper() not in offered:
            raise DataError(
                f"{table.name} has no {what} of {code}.{did_you_mean(code, offered)} It has "
                f"{', '.join(offered) or 'none'}. Correct the species' code, or catch_unit in {request.key}."
            )
    return Field("number", tuple(offered[code.upper()] for code in codes), empty_is_zero=True)


def catch_field(table: Table, request: Request, offered: Mapping[str, int]) -> Field | None:
    """A logbook is read for its catch only if the study uses it, since a stratum of unknown catch must be left out."""
    estimates = request.study.catch.estimates.values() if request.study.catch else ()
    used = request.given.catch_recorded_from or any(estimate.method == "logbook" for estimate in estimates)
    if request.kind == "logbook" and not used:
        return None
    if headers := request.source.columns.get("catch"):
        return Field("number", columns_for(table, "catch", headers, f"{request.key}.columns"), empty_is_zero=True)
    what = "catch in number" if request.catch_unit == "number" else "catch in weight"
    return species_field(table, request, offered, [request.study.species.code or ""], what)


def leave_out_other_unit(table: Table, request: Request, plan: Plan, catch: str | None, landings: str | None) -> None:
    """`catch` and `landings` are SQL conditions: the stratum is reported, but not in the unit that these need."""
    other = "weight" if request.catch_unit == "number" else "number"
    reasons = {}
    if catch:
        reasons[f"catch is reported only in {other}"] = (
            f"({catch}) and year >= {request.given.catch_recorded_from or 0}"
        )
    if landings:  # its effort without its landings would make the coverage too low
        reasons["landings are reported only in number"] = landings
    plan.outside |= reasons
    for reason in reasons:
        sentence = f" of the strata in {table.name}, {reason}. That is not a catch of 0, so they are left out."
        plan.warnings.append(
            f"select 'In ' || count(*) || {literal(sentence)} from rows "
            f"where outside_reason = {literal(reason)} having count(*) > 0"
        )


def add_paired_species(table: Table, request: Request, plan: Plan, in_number: str, in_tonnes: str) -> None:
    """For a row with two columns for each species, whose headers match these patterns. An empty cell is 0."""
    numbers, tonnes = (
        {found[1].upper(): i for i, header in enumerate(table.header) if (found := re.fullmatch(pattern, header))}
        for pattern in (in_number, in_tonnes)
    )
    fields, counted = plan.fields, request.catch_unit == "number"
    for name, columns in [("@numbers", numbers), ("@tonnes", tonnes)]:
        if columns:
            fields[name] = Field("number", tuple(columns.values()), empty_is_zero=True)
    any_number, any_weight = (f'"{name}" > 0' if name in fields else "false" for name in ("@numbers", "@tonnes"))
    no_catch = no_landings = None
    own, other = (numbers, tonnes) if counted else (tonnes, numbers)
    if catch := catch_field(table, request, own):
        fields["catch"] = catch
        plan.values["catch"] = request.to_catch_unit("catch", "number" if counted else "t")
        no_catch = f"{any_weight} and not {any_number}" if counted else f"{any_number} and not {any_weight}"
        if twins := tuple(other[code] for code in own if own[code] in catch.columns and code in other):
            fields["@other unit"] = Field("number", twins, empty_is_zero=True)
            no_catch += ' or catch = 0 and "@other unit" > 0'
    if request.landed_species:
        fields["landings"] = species_field(table, request, tonnes, request.landed_species, "landings in weight")
        no_landings = f"{any_number} and not {any_weight}"
    leave_out_other_unit(table, request, plan, no_catch, no_landings)


def centre(quadrant: str, lat: str, lon: str, size: str, sizes: Mapping[str, tuple[int, int]]) -> dict[str, str]:
    """SQL for the middle of a square that is named by its corner nearest 0°, 0°. Quadrants: 1 NE, 2 SE, 3 SW, 4 NW."""
    height, width = (
        f"case {size} {' '.join(f'when {literal(name)} then {sides[i]}' for name, sides in sizes.items())} end"
        for i in (0, 1)
    )
    north = f"case when {quadrant} in (1, 4) then 1 when {quadrant} in (2, 3) then -1 end"
    east = f"case when {quadrant} in (1, 2) then 1 when {quadrant} in (3, 4) then -1 end"
    return {
        "lat": f"{north} * (abs({lat}) + {height} / 2)",
        "lon": f"{east} * (abs({lon}) + {width} / 2)",
    }
