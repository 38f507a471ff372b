"""IOTC's longline files.

The older ones are wide: a row for each stratum, with columns such as BSH-NO and BSH-MT. The present ones are long: a
row for each stratum, species and unit. Of these, the CE file repeats a stratum's effort on each of its rows, and the EF
and CA files hold effort and catch apart.
"""

from functools import partial

from duckdb import DuckDBPyConnection

from catchrate.errors import DataError
from catchrate.load.layouts import published
from catchrate.load.plan import Plan, Request, find
from catchrate.load.readers.table import SourceTable
from catchrate.warehouse.database import identifier, literal
from catchrate.words import did_you_mean

_WIDE_COLUMNS = {
    "year": ("year", "Year"),
    "flag": ("category", "Fleet"),
    "@gear": ("category", "Gear"),
    "@first": ("month", "MonthStart"),
    "@last": ("month", "MonthEnd"),
    "@grid": ("category", "Grid"),
    "@effort": ("number", "Effort"),
    "@unit": ("category", "EffortUnits"),
}
_LONG_COLUMNS = {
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
_UNKNOWN_UNIT = """if("@amount" <> 0 and coalesce(upper("@catch unit"), '') not in ('NO', 'MT', 'KG'),
    concat('the unit of the catch is "', "@catch unit", '", not NO, MT or KG'), null)"""
# The Secretariat's gear group LL. Coastal and set longlines (LLCO, LLF) are in its group of lines.
_IS_LONGLINE = """(regexp_matches(upper("@gear"), '^[A-Z]?LL|^LG$') and upper("@gear") not in ('LLCO', 'LLF'))"""

# A grid code's characters: size, quadrant, two of latitude and three of longitude. Named areas have no centre.
# The sizes are those of the IOTC Secretariat's iotc-lib-core-gis-cwp. The notes to the older files give 1 as 5 by 10,
# but their own list of areas uses it for 30 by 30.
_SIZES = {"1": (30, 30), "2": (10, 20), "3": (10, 10), "4": (20, 20), "5": (1, 1), "6": (5, 5)}
_SIZES |= {"7": (10, 10), "8": (20, 20), "9": (30, 30), "A": (10, 20)}  # the later codes for four of those
_QUARTERS_OF_THE_OCEAN = "9[12]000[28]0"  # in the older files. No square of 30° starts at 20°E or 80°E


def _plan(table: SourceTable, request: Request) -> Plan:
    if find(table, "FISHING_GROUND_CODE") is not None:
        return _plan_long(table, request)
    plan = Plan(published.fields_of(table, request, _WIDE_COLUMNS))
    plan.values = _time_and_place() | {"hooks": '"@effort"'}
    plan.undecided = '"@gear" is null'
    no_hooks = published.no_hooks('"@effort"', "@effort") + """ or upper("@unit") is distinct from 'HOOKS'"""
    plan.outside = {published.NOT_LONGLINE: f"not {_IS_LONGLINE}", published.NO_HOOKS: no_hooks}
    published.add_paired_species(table, request, plan, r"(?i)(\w{3,4})[-._ ]NO", r"(?i)(\w{3,4})[-._ ]MT")
    published.say_retained(plan, request, "IOTC")
    return plan


def _time_and_place() -> dict[str, str]:
    square = f"""regexp_replace(upper("@grid"), '^{_QUARTERS_OF_THE_OCEAN}', '')"""
    code = rf"regexp_extract({square}, '^([\dA]\d{{6}})(\.0+)?$', 1)"
    quadrant, lat, lon = (f"try_cast({code}[{digits}] as integer)" for digits in ("2", "3:4", "5:7"))
    return published.centre(quadrant, lat, lon, f"{code}[1]", _SIZES) | {
        "month": 'if("@first" = "@last", "@first", null)',
        "quarter": 'if(("@first" + 2) // 3 = ("@last" + 2) // 3, ("@first" + 2) // 3, null)',
    }


def _plan_long(table: SourceTable, request: Request) -> Plan:
    if request.source.columns.get("catch"):
        raise DataError(f"{request.key}: {table.name} has a row for each species. Remove catch from columns.")
    plan = Plan(published.fields_of(table, request, _LONG_COLUMNS), combine=_combine)
    fields = plan.fields
    has_effort = {"@effort", "@unit"} <= fields.keys()
    has_catch = {"@species", "@amount", "@catch unit"} <= fields.keys()
    key = ["year", "@first", "@last", "@grid", "flag", "@gear", "@fishery"]
    if has_effort and has_catch:
        key.append("@effort")
    in_hooks = """coalesce(upper("@unit") = 'HOOKS', false)""" if has_effort else "false"
    # The fates are retained, discarded, escaped and unknown.
    retained = """coalesce(upper("@fate")[1] not in ('D', 'E'), true)""" if "@fate" in fields else "true"
    # Where effort is given in several units, the catch is repeated beside each.
    counts = f"{retained} and {in_hooks if has_effort else 'true'}" if has_catch else "false"
    plan.values = _time_and_place() | {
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
    longline = _IS_LONGLINE
    if "@group" in fields:
        longline = f"""coalesce(upper("@group") = 'LL', {longline})"""
    plan.outside, plan.undecided = {published.NOT_LONGLINE: f"not {longline}"}, f"{longline} is null"
    plan.checks.append(partial(published.check_other_unit, table, request))
    published.say_retained(plan, request, "IOTC")
    return plan


def _combine(db: DuckDBPyConnection, table: str, request: Request) -> None:
    """Add up a stratum's rows, from all the stacked files, onto its first row that has hooks."""
    species = (request.study.species.code or "").upper() if published.needs_catch(request) else None
    landed = [code.upper() for code in request.landed_species]
    _refuse_lacking(db, table, request, landed if species is None else [species, *landed])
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
            {', catch = catch + "its catch"' if species else ""}{', landings = "its landings"' if landed else ""}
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


LAYOUT = published.Layout(
    _plan,
    headers=(
        *("Fleet", "MonthStart", "MonthEnd", "Grid", "EffortUnits"),
        *("FISHING_GROUND_CODE", "FLEET_CODE", "GEAR_CODE", "EFFORT_UNIT_CODE", "CATCH_UNIT_CODE"),
    ),
    signs=({"monthstart", "effortunits"}, {"monthstart", "fishinggroundcode"}),
    flags=("FLEET_CODE", "Fleet"),
)
