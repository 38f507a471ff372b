"""IOTC's longline files.

The older ones are wide: a row for each stratum, with columns such as BSH-NO and BSH-MT. The present ones are long: a
row for each stratum, species and unit. Of these, the CE file repeats a stratum's effort on each of its rows, and the EF
and CA files hold effort and catch apart.
"""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.layouts import published
from catchrate.load.plan import Plan, Request, find
from catchrate.load.readers.table import SourceTable
from catchrate.warehouse.database import literal
from catchrate.words import did_you_mean

_PER_TONNE = """case upper("@catch unit") when 'MT' then 1 when 'KG' then 1000 end"""
_UNKNOWN_UNIT = """if("@amount" <> 0 and coalesce(upper("@catch unit"), '') not in ('NO', 'MT', 'KG'),
    concat('the unit of the catch is "', "@catch unit", '", not NO, MT or KG'), null)"""


def plan(table: SourceTable, request: Request) -> Plan:
    if find(table, "FISHING_GROUND_CODE") is None:
        return published.declared_plan(table, request, "iotc")
    if request.source.columns.get("catch"):
        raise DataError(f"{request.key}: {table.name} has a row for each species. Remove catch from columns.")
    plan = published.declared_plan(table, request, "iotc_long")
    has_catch = {"@species", "@amount", "@catch unit"} <= plan.fields.keys()
    repeats_effort = has_catch and {"@effort", "@unit"} <= plan.fields.keys()
    key = 'year, "@first", "@last", "@grid", flag, "@gear", "@fishery"'
    # The fates are retained, discarded, escaped and unknown.
    counts = """coalesce(upper("@fate")[1] not in ('D', 'E'), true)"""
    if repeats_effort:  # where effort is given in several units, the catch is repeated beside each
        key += ', "@effort"'
        counts += """ and upper("@unit") = 'HOOKS'"""
    plan.values |= {
        "@stratum": f"concat_ws('|', {key})",
        "@repeats": literal(repeats_effort),
        "@code": 'upper("@species")' if has_catch else "null::varchar",
        "@fault": f'if({counts}, coalesce("@amount fault", {_UNKNOWN_UNIT}), null)' if has_catch else "null::varchar",
        "@number": f"""if({counts} and upper("@catch unit") = 'NO', "@amount", null)""",
        "@tonnes": f"""if({counts}, "@amount" / {_PER_TONNE}, null)""",
    }
    plan.forgiven.add("@amount")
    if published.needs_catch(request):
        plan.values["catch"] = "0::double"
    if request.landed_species:
        plan.values["landings"] = "0::double"
    plan.values |= dict.fromkeys(request.given.shark_columns, "null::double")
    plan.combine = _combine
    return plan


def _combine(db: DuckDBPyConnection, table: str, request: Request) -> None:
    """Add up a stratum's rows, from all the stacked files, onto its first row that has hooks."""
    species = (request.study.species.code or "").upper() if published.needs_catch(request) else None
    landed = [code.upper() for code in request.landed_species]
    needed = landed if species is None else [species, *landed]
    _refuse_lacking(db, table, request, needed)
    own, other = ('"@number"', '"@tonnes"') if request.catch_unit == "number" else ('"@tonnes"', '"@number"')

    def among(codes: Sequence[str]) -> str:
        return f'"@code" in ({", ".join(map(literal, codes)) or "null"})'

    def total(column: str, codes: Sequence[str] = ()) -> str:
        """The stratum's amount of these species, or of all."""
        return f"coalesce(sum({column}) filter ({among(codes) if codes else 'true'}), 0)"

    def only(column: str, lacking: str, groups: Sequence[Sequence[str]]) -> str:
        return " or ".join(f"{total(column, codes)} > 0 and {total(lacking, codes)} = 0" for codes in [(), *groups])

    def caught(codes: Sequence[str]) -> str:
        return request.to_catch_unit(total(own, codes), "number" if request.catch_unit == "number" else "t")

    catch, landings = caught([species] if species else ()), total('"@tonnes"', landed)
    groups = {name: published.SHARK_GROUPS[name] for name in request.given.shark_columns}
    unsound = '"@fault" is not null or least("@number", "@tonnes") < 0'
    sharks = [
        f"""if({only(other, own, [codes])} or bool_or({unsound}) filter ({among(codes)}), null, {caught(codes)})
            as "its {name}" """
        for name, codes in groups.items()
    ]
    reasons = published.other_unit(request, species and '"no catch"', '"no landings"' if landed else None)
    reason = f"""coalesce(outside_reason, case when "its row" is null then 'no effort in hooks'
        when "row order" <> "its row" then {literal(published.COUNTED)}
        {"".join(f" when {sql} then {literal(why)}" for why, sql in reasons.items())} end)"""
    db.execute(
        f"""update {table} as t set outside_reason = {reason}, in_study = if({reason} is null, in_study, false),
            hooks = "its hooks", unreadable = coalesce(unreadable, "its fault"),
            unreadable_column = coalesce(unreadable_column, if("its fault" is null, null, 'catch'))
            {', catch = catch + "its catch"' if species else ""}{', landings = "its landings"' if landed else ""}
            {"".join(f', {name} = "its {name}"' for name in groups)}
        from (
            select "@stratum", if(bool_or("@repeats"), max(hooks), sum(hooks)) as "its hooks",
                min("row order") filter (hooks > 0 or hooks is null and unreadable_column = 'EFFORT') as "its row",
                min('line ' || line || ': ' || "@fault") filter ("@code" is null or {among(needed)}) as "its fault",
                {catch} as "its catch", {landings} as "its landings",
                {only(other, own, [[species]] if species else [])} as "no catch",
                {only('"@number"', '"@tonnes"', [[code] for code in landed])} as "no landings", {", ".join(sharks)}
            from {table} where in_study is not false and not "row damage" group by "@stratum"
        ) as strata
        where t."@stratum" = strata."@stratum" and t.in_study is not false and not t."row damage" """
    )


def _refuse_lacking(db: DuckDBPyConnection, table: str, request: Request, codes: list[str]) -> None:
    [(hooks, offered)] = db.execute(
        f"""select count(hooks), list(distinct "@code" order by "@code") filter ("@code" is not null) from {table}"""
    ).fetchall()
    if (not hooks and offered) or (codes and not offered):
        raise DataError(
            f"The files of {request.key} have {'catch and no effort in hooks' if offered else 'effort and no catch'}. "
            "List IOTC's EF and CA files together under path, or name its CE file."
        )
    for code in codes:
        if code not in offered:
            raise DataError(
                f'The files of {request.key} have no catch of "{code}".{did_you_mean(code, offered)} They have '
                f"{', '.join(offered[:60])}. Correct the species' code."
            )
