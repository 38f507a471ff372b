"""Which rows belong to the study: those that `where` keeps, and those of the study's species."""

import re
from collections.abc import Mapping

import duckdb

from catchrate.errors import Ambiguous, DataError, StudyError
from catchrate.findings import Finding
from catchrate.load.cells.totals import warn_of_totals_and_comments
from catchrate.load.cells.typed import EMPTY, NOT_AVAILABLE
from catchrate.load.cleaning.unread import cell_texts
from catchrate.load.plan import SPECIES_COLUMN, species_places
from catchrate.load.stacks import Stack, StackedFile
from catchrate.study import Study
from catchrate.study.columns import MEASURED
from catchrate.study.expressions import columns_in, first_sentence, shown
from catchrate.study.sections.fish import folded
from catchrate.vocabulary import TAXA, bare, is_header, mentions
from catchrate.warehouse.database import NOT_RECORDS, identifier, literal
from catchrate.words import abridged, did_you_mean, nearest

SPECIES_SHOWN = 8

NO_CATCH = "no species and no catch"

_OF_THE_RECORD = ("year", "month", "quarter", "date", "lat", "lon", "fleet", "vessel", "trip", "hooks")


def apply_where(stack: Stack) -> None:
    """Leave out the rows that `where` rejects. A damaged row, or one for which it has no value, is undecided."""
    read = {name.lower() for part in stack.parts for name in (*part.columns, *stack.given.all_covariates)}
    for where in dict.fromkeys(part.source.where for part in stack.parts if part.source.where):
        if lacking := sorted(columns_in(where) - read):
            raise StudyError(
                f"{stack.key}.where: {shown(where)} uses {lacking[0]}, which is not read from {stack.names}. "
                f"Say which column it is, as in columns: {{{lacking[0]}: HEADER}}, or use a filter."
            )
        parts = ", ".join(str(part.number) for part in stack.parts if part.source.where == where)
        keeps = f"try(({where}))"
        # This reason replaces a layout's, which is of no interest for a row that the study does not want.
        try:
            stack.sql(
                f"""update {stack.table} set in_study = in_study and {keeps},
                    outside_reason = if(not {keeps}, {literal(where)}, outside_reason)
                where "row part" in ({parts}) and not "row damage" and {keeps} is not true
                    and coalesce(outside_reason not in {(*NOT_RECORDS, "another species")}, true)"""
            )
        except (duckdb.BinderException, duckdb.InvalidInputException, duckdb.ConversionException) as error:
            raise StudyError(f"{stack.key}.where: {shown(where)} fails: {first_sentence(error)}. Correct it.") from None
    if not any(part.plan.species for part in stack.parts) or _has_own_species(stack):
        _refuse_if_empty(stack)
    warn_of_totals_and_comments(stack.db, stack.with_files, stack.warn)


def _refuse_if_empty(stack: Stack) -> None:
    reasons = dict(stack.sql(f"select outside_reason, count(*) from {stack.table} group by all order by 2 desc, 1"))
    if None in reasons:
        return
    wheres = {part.source.where for part in stack.parts}
    named = {why: f"where {shown(why)} is false" if why in wheres else why for why in reasons}
    listed = "; ".join(f"{named[why]}: {count:,}" for why, count in reasons.items())
    keys = "where" if set(reasons) & wheres else "layout and catch_unit" if stack.parts[0].source.layout else "the file"
    raise DataError(f"No row of {stack.names} is usable in the study ({listed}). Check {keys} in {stack.key}.")


def _has_own_species(stack: Stack) -> bool:
    """Whether any row is of the species. One must be, as a rule: a misspelt name would be a catch of 0 in every set."""
    found = stack.sql(
        f"""select species, bool_or(outside_reason is distinct from 'another species') from {stack.table}
        where species is not null and coalesce(outside_reason not in {NOT_RECORDS}, true)
        group by species order by count(*) desc, species"""
    )
    chosen = {folded(name) for name, wanted in found if wanted}
    offered = [name for name, _ in found]
    key = "catch.coverage_species" if stack.kind == "task1" else f"{stack.key}.species"
    sought = dict.fromkeys(name for part in stack.parts for name in part.plan.species)
    absent = [name for name in sought if folded(name) not in chosen]
    if not chosen and stack.study.may_lack_species(stack.kind):
        stack.warn(Finding("species_without_rows", species=absent[0], file=stack.names, names=offered))
        return False
    if not chosen or (absent and stack.kind == "task1"):
        raise DataError(
            f'No row of {stack.names} is of the species "{absent[0]}".{did_you_mean(absent[0], offered)} '
            f"It has {abridged(offered, 20) or 'none'}. Set {key} to the file's name for it.{_if_absent(stack)}"
        )
    if absent and any(part.source.species for part in stack.parts):
        stack.warn(Finding("absent_species", species=absent[0], file=stack.names, near=nearest(absent[0], offered)))
    return True


def _if_absent(stack: Stack) -> str:
    """The advice for a species that may truly have no row."""
    if stack.kind == "task1":
        return ""
    return " If it was never recorded, give the study confirmed: [absent], under its changes if it is one of a list."


def choose_own_species(stack: Stack) -> None:
    """Keep the study's species, where the files have a column of species that no key uses; or else refuse them.

    A file may give a species' code and its name. The first column that has the study's is used.
    """
    if stack.kind == "logbook" and not stack.has_any("catch", "landings"):
        return  # effort is of no species
    found = {name: stack.levels(name) for name in stack.columns if re.fullmatch(rf"{SPECIES_COLUMN} \d+", name)}
    given = [name for part in stack.parts for name in part.source.species]
    sought = given or _names_of(stack.study)
    for column, rows in found.items():
        if own := [name for name in rows if _plain(name) in map(_plain, sought)]:
            for name in [name for name in given if _plain(name) not in map(_plain, own)][:1]:
                stack.warn(Finding("absent_species", species=name, file=stack.names, near=nearest(name, rows)))
            if len(own) < len(rows):
                _keep_only(stack, column, own)
            return
    known = {_plain(name) for taxon in TAXA.values() for name in (taxon.code, *taxon.names)}
    for column, rows in found.items():
        names = set(map(_plain, rows))
        is_another = stack.kind in MEASURED and stack.study.species.code and names and names <= known
        if not (len(names) > 1 or given or is_another):
            continue
        if not stack.study.may_lack_species(stack.kind):
            raise _unchosen(stack, column, rows, sought)
        stack.warn(Finding("species_without_rows", species=sought[0], file=stack.names, names=list(rows)))
        _keep_only(stack, column, sought[:1])
        return


def leave_out_placeholders(stack: Stack) -> None:
    """Leave out the rows of a long table that name no species and have no catch. They only mark an empty set.

    Where a row is one fish, only one that tells of no fish is left out.
    """
    columns = ["species", *(name for name in stack.columns if re.fullmatch(rf"{SPECIES_COLUMN} \d+", name))]
    for part in stack.parts:  # `where` may choose the species, by a covariate
        places, used = set(species_places(part.table)), columns_in(part.source.where or "true")
        of_species = [name for name, field in part.plan.fields.items() if not places.isdisjoint(field.columns)]
        columns += [name for name in of_species if name.lower() in used]
    if stack.kind not in ("sets", "catches", "logbook") or not stack.has("catch") or not stack.has_any(*columns):
        return
    is_blank = " and ".join(f"{identifier(name)} is null" for name in columns if name in stack.columns)
    is_empty = _caught_nothing(stack)
    for part in stack.parts:
        if part.source.each_row == "fish":
            is_empty = f'if("row part" = {part.number}, {_tells_of_no_fish(stack, part)}, {is_empty})'
    # A row of effort may leave only if its record has another.
    record = ", ".join(_record_columns(stack))
    has_other = f"({record}) in (select ({record}) from {stack.table} where in_study)" if stack.has("hooks") else "true"
    stack.sql(
        f"""update {stack.table} set in_study = false, outside_reason = {literal(NO_CATCH)}
        where in_study is null and unreadable is null and {is_blank} and {is_empty} and {has_other}"""
    )


def _tells_of_no_fish(stack: Stack, part: StackedFile) -> str:
    """SQL that says whether an undecided row is its set's only one, and has no size, sex or fate, read or not."""
    lines, headers = stack.values(part, [], "in_study is null").index, enumerate(part.table.header)
    of_a_fish = [i for i, header in headers if is_header(header, "length", "sex", "fate") or mentions(header, "kg")]
    of_a_fish += [part.plan.fields[name].columns[0] for name in part.plan.fields.keys() & {"length", "sex", "fate"}]
    cells = cell_texts(part.table, of_a_fish if len(lines) else ()).reindex(lines)
    empty = ", ".join(map(str, lines[cells.isna().all(axis=1)])) or "0"
    return f"line in ({empty}) and set_id in (select set_id from {stack.table} group by 1 having count(*) = 1)"


def _caught_nothing(stack: Stack) -> str:
    """SQL that says whether a row's catch is 0 or was left empty. A code for a missing value is neither."""
    written = "lower(catch_text)" if stack.has("catch_text") else "null"
    empty = ", ".join(literal(one) for one in EMPTY if one != NOT_AVAILABLE)
    return f"coalesce(catch = 0, {written} in ({empty}), false)"


def _record_columns(stack: Stack) -> list[str]:
    """The columns that the rows of one set or stratum share."""
    return ["set_id"] if stack.has("set_id") else [name for name in _OF_THE_RECORD if name in stack.columns]


def _plain(name: str) -> str:
    return bare(name.removesuffix(".0")).lstrip("0")


def _names_of(study: Study) -> list[str]:
    """The names that the study gives its species, and the others by which that is known."""
    species = study.species
    names = [name for name in (species.code, species.scientific) if name]
    names += [species.name] if "name" in species.model_fields_set else []
    for taxon in TAXA.values():
        if set(map(_plain, names)) & set(map(_plain, (taxon.code, taxon.name, taxon.scientific))):
            return [*names, taxon.code, taxon.name, taxon.scientific]
    return names


def _unchosen(stack: Stack, column: str, rows: Mapping[str, int], sought: list[str]) -> Ambiguous:
    header = next(part.plan.fields[column].label for part in stack.parts if column in part.columns)
    names = abridged((f"{name[:40]} ({count:,})" for name, count in rows.items()), SPECIES_SHOWN)
    lacking = f"none is {sought[0]}" if sought else "the study names no species"
    return Ambiguous(
        f"{header} in {stack.names} names the species {names}, and {lacking}. Give {stack.key} "
        "species: NAME, or a list, to choose its rows, or columns: {species: []} to take every row."
        + (_if_absent(stack) if sought else ""),
        "species",
        list(rows)[:SPECIES_SHOWN],
        stack.key,
        is_toss_up=True,
    )


def _keep_only(stack: Stack, column: str, own: list[str]) -> None:
    having = ", ".join(str(part.number) for part in stack.parts if column in part.columns)
    species, rows = identifier(column), f'in_study and "row part" in ({having})'
    is_own = f"{species} in ({', '.join(map(literal, own))})"
    if stack.has("hooks"):
        _keep_empty_records(stack, species, min(own), is_own, rows)
    stack.sql(
        f"""update {stack.table} set in_study = if({species} is null, null, false),
            outside_reason = if({species} is null, null, 'another species')
        where {rows} and ({is_own}) is not true"""
    )


def _keep_empty_records(stack: Stack, species: str, own_name: str, is_own: str, rows: str) -> None:
    """A set that has rows only of other species caught none of ours, so its first row stays with a catch of 0."""
    if stack.has("landings"):
        raise DataError(
            f"{stack.names} has a row for each species, so the landings of a record cannot be told. Choose the rows "
            f"to count with covariates: {{species: category}} and a where in {stack.key}."
        )
    keyed, record = stack.has("set_id"), ", ".join(_record_columns(stack))
    nothing = _caught_nothing(stack) if stack.has("catch") else "true"
    # A record with a catch of no species may have caught ours, and stays undecided.
    [(lists_zeros, shared, lacking, blank)] = stack.sql(
        f"""select bool_or(zero), bool_or(own and other),
            list(first) filter (other and not own and not unnamed), list(first) filter (not (other or own or unnamed))
        from (
            select coalesce(bool_or({is_own}), false) as own, coalesce(bool_or(not {is_own}), false) as other,
                bool_or({is_own} and catch = 0) as zero, bool_or({species} is null and not {nothing}) as unnamed,
                min("row order") as first
            from {stack.table} where {rows} group by {record})"""
    )
    if lists_zeros and not (keyed and shared):  # each species has all of its own records
        lacking = None
    if lacking and not keyed:
        raise DataError(
            f"{stack.names} has a row for each species that was caught, so the records that caught none of the "
            f"study's must be told apart. Give {stack.key} the columns that a record's rows share, as in "
            "columns: {set_id: [Vessel, Date]}."
        )
    catches = ["catch", *(f"catch_{fate}" for fate in stack.given.fates)]
    zeros = ", ".join(f"{name} = if({species} is null, 0, 0 * {name})" for name in catches if name in stack.columns)
    stack.sql(
        f"""update {stack.table} set {zeros}, {species} = {literal(own_name)}
        where "row order" in (select unnest(?::bigint[]))""",
        [*(lacking or ()), *(blank or ())],
    )
