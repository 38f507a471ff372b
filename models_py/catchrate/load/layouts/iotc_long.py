"""IOTC's present files, with a row for each stratum, species and unit.

The CE file repeats a stratum's effort on each of its rows. The EF and CA files hold effort and catch apart, and are
stacked. Either way, a stratum's rows are added up onto its first row that has hooks.
"""

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.layouts import iotc_strata, published
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Request
from catchrate.study.base import did_you_mean
from catchrate.warehouse.sql import identifier, literal

_COLUMNS = {
    "year": ("year", "YEAR"),
    "flag": ("category", "FLEET_CODE"),
    "@gear": ("category", "GEAR_CODE"),
    "@group": ("category?", "FISHERY_GROUP_CODE"),
    "@fishery": ("category?", "FISHERY_CODE"),
    "@first": ("month", "MONTH_START"),
    "@last": ("month", "MONTH_END"),
    "@grid": ("category", "FISHING_GROUND_CODE"),
    "@effort": ("number?", "EFFORT"),
    "@unit": ("category?", "EFFORT_UNIT_CODE"),
    "@species": ("category?", "SPECIES_CODE"),
    "@amount": ("number?", "CATCH"),
    "@catch unit": ("category?", "CATCH_UNIT_CODE"),
    "@fate": ("category?", "FATE_TYPE_CODE"),
}
HEADERS = ("FISHING_GROUND_CODE", "FLEET_CODE", "GEAR_CODE", "EFFORT_UNIT_CODE", "CATCH_UNIT_CODE")

_UNKNOWN_UNIT = """if("@amount" <> 0 and coalesce(upper("@catch unit"), '') not in ('NO', 'MT', 'KG'),
    concat('the unit of the catch is "', "@catch unit", '", not NO, MT or KG'), null)"""


def plan(table: SourceTable, request: Request) -> Plan:
    if request.source.columns.get("catch"):
        raise DataError(f"{request.key}: {table.name} has a row for each species. Remove catch from columns.")
    plan = Plan(published.fields_of(table, request, _COLUMNS), combine=_combine)
    fields = plan.fields
    has_effort = {"@effort", "@unit"} <= fields.keys()
    has_catch = {"@species", "@amount", "@catch unit"} <= fields.keys()
    key = ["year", "@first", "@last", "@grid", "flag", "@gear", "@fishery", *["@effort"] * (has_effort and has_catch)]
    in_hooks = """coalesce(upper("@unit") = 'HOOKS', false)""" if has_effort else "false"
    # The fates are retained, discarded, escaped and unknown.
    retained = """coalesce(upper("@fate")[1] not in ('D', 'E'), true)""" if "@fate" in fields else "true"
    # Where effort is given in several units, the catch is repeated beside each.
    counts = f"{retained} and {in_hooks if has_effort else 'true'}" if has_catch else "false"
    plan.values = iotc_strata.time_and_place() | {
        "@stratum": f"concat_ws('|', {', '.join(identifier(name) for name in key if name in fields)})",
        "hooks": f'if({in_hooks}, "@effort", null)' if has_effort else "null::double",
        "@repeats": literal(has_effort and has_catch),
        "@code": 'upper("@species")' if has_catch else "null::varchar",
        "@fault": f'if({counts}, coalesce("@amount fault", {_UNKNOWN_UNIT}), null)' if has_catch else "null::varchar",
    }
    for name, units in [("@number", "when 'NO' then 1"), ("@tonnes", "when 'MT' then 1 when 'KG' then 1000")]:
        amount = f"""if({counts}, "@amount" / case upper("@catch unit") {units} end, null)"""
        plan.values[name] = amount if has_catch else "null::double"
    plan.forgiven.add("@amount")
    if published.needs_catch(request):
        plan.values["catch"] = "0::double"
    if request.landed_species:
        plan.values["landings"] = "0::double"
    longline = iotc_strata.IS_LONGLINE
    if "@group" in fields:
        longline = f"""coalesce(upper("@group") = 'LL', {longline})"""
    plan.outside, plan.undecided = {published.NOT_LONGLINE: f"not {longline}"}, f"{longline} is null"
    published.review_other_unit(table, request, plan)
    published.say_retained(plan, request, "IOTC")
    return plan


def _combine(db: DuckDBPyConnection, table: str, request: Request) -> None:
    species = (request.study.species.code or "").upper() if published.needs_catch(request) else None
    landed = [code.upper() for code in request.landed_species]
    _refuse_lacking(db, table, request, [*([species] if species is not None else []), *landed])
    own, other = ('"@number"', '"@tonnes"') if request.catch_unit == "number" else ('"@tonnes"', '"@number"')

    def total(column: str, code: str | None = None) -> str:
        return f"""coalesce(sum({column}) filter ({f'"@code" = {literal(code)}' if code else "true"}), 0)"""

    def only(column: str, lacking: str, codes: list[str]) -> str:
        return " or ".join(f"{total(column, code)} > 0 and {total(lacking, code)} = 0" for code in [None, *codes])

    catch = request.to_catch_unit(total(own, species), "number" if request.catch_unit == "number" else "t")
    landings = " + ".join(total('"@tonnes"', code) for code in landed) or "0"
    reasons = published.other_unit(request, species and '"no catch"', '"no landings"' if landed else None)
    reason = f"""coalesce(outside_reason, case when "its row" is null then {literal(published.NO_HOOKS)}
        when "row order" <> "its row" then {literal(published.COUNTED)}
        {"".join(f" when {sql} then {literal(why)}" for why, sql in reasons.items())} end)"""
    db.execute(
        f"""update {table} as t set outside_reason = {reason}, in_study = if({reason} is null, in_study, false),
            hooks = "its hooks", unreadable = coalesce(unreadable, "its fault"),
            unreadable_column = coalesce(unreadable_column, if("its fault" is null, null, 'catch'))
            {', catch = catch + "its catch"' * bool(species)}{', landings = "its landings"' * bool(landed)}
        from (
            select "@stratum", if(bool_or("@repeats"), max(hooks), sum(hooks)) as "its hooks",
                min("row order") filter (hooks > 0 or hooks is null and unreadable_column = 'EFFORT') as "its row",
                min('line ' || line || ': ' || "@fault") as "its fault",
                {catch} as "its catch", {landings} as "its landings",
                {only(other, own, [species] if species else [])} as "no catch",
                {only('"@number"', '"@tonnes"', landed)} as "no landings"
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
