"""What a file says of single fish: fates, sexes, lengths, and how many fish a row stands for."""

import re
from collections.abc import Iterator

from catchrate.errors import DataError
from catchrate.load.fields import SourceColumn, columns_for, find, no_column
from catchrate.load.readers.header import bare
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Query, Request
from catchrate.study.columns import MEASURED

_CENTIMETRES = {"cm": "{}", "mm": "{} / 10", "m": "{} * 100", "in": "{} * 2.54"}
_FREQUENCY = re.compile(r"freq|fr[eé]quenc[ey]|frecuencia|(n|no|num|number)(of)?fish|尾[数數]|[頻频][度數数]")


def plan_fish(table: SourceTable, request: Request, plan: Plan) -> None:
    """Add to the plan of a user's own table what it needs for fish."""
    source, fields = request.source, plan.fields
    if request.kind == "sets" and request.given.fates:
        _add_fate_columns(table, request, plan)
    if request.kind == "catches":
        _count_rows(table, request, plan)
    if request.kind in MEASURED:
        _link_or_date(table, request, plan)
        _find_frequency(table, request, plan)
    if "length" in fields and request.kind in ("lengths", "catches"):
        plan.values["length"] = _CENTIMETRES[source.length_unit].format("length")
    if "length" in fields and request.kind == "catches":
        _keep_unmeasured(table, plan)


def _add_fate_columns(table: SourceTable, request: Request, plan: Plan) -> None:
    """The catch is the fates' sum, unless the file has a total: then what the fates leave is of unknown fate."""
    source, has_total, columns = request.source, "catch" in plan.fields, list[int]()
    unit = source.catch_unit or request.catch_unit
    for fate, headers in request.given.fates.items():
        if own := columns_for(table, "catch", headers, f"{request.key}.fates"):
            name = f"catch_{fate}"
            plan.fields[name] = SourceColumn(
                "number", own, has_total or source.empty_catch == "zero", table.header[own[0]]
            )
            plan.values[name] = request.to_catch_unit(name, unit)
            columns += own
    if not has_total:
        plan.fields["catch"] = SourceColumn("number", tuple(columns), source.empty_catch == "zero")
        return
    parts = [f"catch_{fate}" for fate in request.given.fates if f"catch_{fate}" in plan.fields]
    excess = f"'its fates add up to ' || ({' + '.join(parts)}) || ', which is more than its catch'"
    plan.faults.append(f"if({' + '.join(parts)} > catch * (1 + 1e-9), {excess}, null)")
    plan.faults.append(f"if(least({', '.join(parts)}) < 0, 'the catch of one fate is negative', null)")


def _count_rows(table: SourceTable, request: Request, plan: Plan) -> None:
    if request.source.each_row == "fish":
        if "catch" in plan.fields:
            raise DataError(
                f"{request.key} has each_row: fish, but {table.name} has the column "
                f"{table.header[plan.fields['catch'].columns[0]]}, which is read as a count. Remove each_row, or add "
                "columns: {catch: []}."
            )
        plan.values["catch"] = "1::double"
    elif "catch" not in plan.fields:
        advice = (
            f"Name it in {request.key}, as in columns: {{catch: HEADER}}, or if a row is a fish add each_row: fish."
        )
        raise no_column(table, "catch", advice)


def _link_or_date(table: SourceTable, request: Request, plan: Plan) -> None:
    """Whether a file with its own dates is linked too is settled once its ids can be compared with the sets'."""
    named, dated = "set_id" in request.source.columns, plan.fields.keys() & {"year", "date"}
    if dated and not named and "set_id" not in plan.fields:
        for sets in request.study.inputs.sets.sources:
            if (headers := sets.columns.get("set_id")) and all(find(table, one) is not None for one in headers):
                plan.fields["set_id"] = SourceColumn("category", columns_for(table, "set_id", headers, request.key))
    if "set_id" in plan.fields and (named or not dated) and not request.source.where:
        for name in ("year", "date", "month", "quarter", "day", "lat", "lon"):  # the set has them
            plan.fields.pop(name, None)


def _find_frequency(table: SourceTable, request: Request, plan: Plan) -> None:
    if "count" in plan.fields or "count" not in request.forms:
        return
    taken = {column for field in plan.fields.values() for column in field.columns}
    found = [i for i, header in enumerate(table.header) if i not in taken and _FREQUENCY.fullmatch(bare(header))]
    if len(found) == 1 and "count" not in request.source.columns:
        plan.fields["count"] = SourceColumn("number", (found[0],), label=table.header[found[0]])
    else:
        plan.values["count"] = "1::double"


def _keep_unmeasured(table: SourceTable, plan: Plan) -> None:
    """To drop a fish for its length would drop its set, and so lower the CPUE."""
    plan.forgiven.add("length")
    plan.helpers["bad length"] = '"length fault" is not null or length <= 0'
    plan.values["length"] = f'if("bad length", null, {plan.values["length"]})'
    plan.values["@bad length"] = '"bad length"'

    def review(query: Query) -> Iterator[str]:
        for count, text, line in query(
            """select count(*), arg_min(length_text, line)[:60], min(line) from rows
            where "@bad length" and in_study having count(*) > 0"""
        ):
            yield (
                f"In {count} of the rows of {table.name}, length is not a number above 0 "
                f'(the first is "{text}" on line {line}). These fish are counted, as not measured.'
            )

    plan.reviews.append(review)
