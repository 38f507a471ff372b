"""Categories that differ only in case, spaces or the padding of a number become one level, across all inputs."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from catchrate.findings import Finding
from catchrate.load.stacks import Stack
from catchrate.study import Study
from catchrate.study.expressions import values_compared_with
from catchrate.warehouse.database import identifier, literal

EXAMPLES = 3

_ASCII = "".join(map(chr, range(0x21, 0x7F)))
_FULL_WIDTH = "".join(chr(ord(character) + 0xFEE0) for character in _ASCII)
_NARROW = f"translate(nfc_normalize(spelling), {literal(_FULL_WIDTH)}, {literal(_ASCII)})"
_BARE = f"rtrim(lower(replace(if(strlen(spelling) = length(spelling), spelling, {_NARROW}), ' ', '')), '.')"
# 007 and 7.0 are what a spreadsheet and a data frame make of the same code. A key's parts are joined with |.
_FOLDED = rf"regexp_replace(regexp_replace({_BARE}, '(^|\|)0+(\d)', '\1\2', 'g'), '^(\d+)\.0+$', '\1')"


def unify_spellings(db: DuckDBPyConnection, study: Study, stacks: Sequence[Stack]) -> None:
    holders: dict[str, list[Stack]] = {}
    for stack in stacks:
        for name, form in (dict(stack.forms) | stack.given.file_covariates | stack.files.own_covariates).items():
            if form == "category" and name in stack.columns:
                holders.setdefault(name, []).append(stack)
    wheres = [part.source.where for stack in stacks for part in stack.parts if part.source.where]
    texts = (*wheres, *study.expressions, *study.counts)
    for name, having in holders.items():
        written = [value for text in texts for value in values_compared_with(text, name)]
        _unify(db, name, having, written)


def _unify(db: DuckDBPyConnection, name: str, stacks: Sequence[Stack], written: Sequence[str]) -> None:
    """The spelling that the study uses wins, so that its conditions hold; otherwise the most usual one."""
    column = identifier(name)
    cells = " union all ".join(
        [f"select {column} as spelling, 1 as weight from {stack.table} where in_study is not false" for stack in stacks]
        + [f"select {literal(value)}, 1e12::bigint" for value in written]
    )
    db.execute(
        f"""create or replace temp table respelt as
        with spellings as (select spelling, {_FOLDED} as folded, sum(weight) as weight from ({cells}) group by all),
        varied as (select folded from spellings group by folded having count(*) > 1)
        select spelling, first(spelling) over (partition by folded order by weight desc, spelling) as chosen
        from spellings semi join varied using (folded) qualify spelling <> chosen"""
    )
    for stack in stacks:
        found = db.execute(
            f"""select spelling, chosen, count(*) over () from respelt
            semi join (select {column} as spelling from {stack.table}) using (spelling) order by all limit {EXAMPLES}"""
        ).fetchall()
        if found:
            db.execute(
                f"update {stack.table} as t set {column} = r.chosen from respelt as r where r.spelling = t.{column}"
            )
            pairs, count = {spelling: chosen for spelling, chosen, _ in found}, found[0][2]
            stack.warn(Finding("merged_spellings", column=name, examples=pairs, count=count, file=stack.names))
    db.execute("drop table respelt")
