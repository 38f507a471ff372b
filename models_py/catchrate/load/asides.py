"""Rows that are not records: totals, comments, notes and the like."""

from collections.abc import Mapping

import numpy as np
from duckdb import DuckDBPyConnection

from catchrate.load.fields import SourceColumn
from catchrate.load.staging import TOTAL, Warn
from catchrate.load.subtotals import stray_sums, subtotal_rows
from catchrate.warehouse.database import ASIDES
from catchrate.warehouse.sql import identifier, literal

_NEVER_TOTAL = ("set_id", "vessel", "species", "month", "quarter", "day", "lat", "lon")
_MEAN = r"(?i)(average|avg\.?|mean|promedio|moyenne|平均值?|평균) ?[:：]?"
_SUMMED = ("hooks", "tonnes", "catch")


def asides(db: DuckDBPyConnection, fields: Mapping[str, SourceColumn]) -> str:
    """SQL over the typed rows that says why one is no record."""
    [(rows, commented, first, last)] = db.execute(
        "select count(*), count(*) filter (opening like '#%'), min(line), max(line) filter (filled > 1) from cells"
    ).fetchall()
    dates = [name for name, field in fields.items() if field.form in ("year", "date")]
    numbers = [name for name, field in fields.items() if field.form != "category"]
    undated, wordy = (
        "(" + " and ".join(f"{identifier(name)} is null" for name in names or list(fields)[:1]) + ")"
        for names in (dates or numbers, numbers)
    )
    # Where there are no dates, a key alone in its row may be a record whose values are empty.
    wordy, alone = (wordy, undated) if dates else ("false", f'{undated} and "row damage" is not null')
    labelled = [f"regexp_matches({name}_text, {literal(TOTAL)})" for name in _NEVER_TOTAL if name in fields]
    averaged = [f"regexp_full_match({name}_text, {literal(_MEAN)})" for name in _NEVER_TOTAL if name in fields]
    sums = f"line in ({', '.join(map(str, _lines_of_sums(db, fields, last))) or 0})"
    opening, excel_error = '"row opening"', r"'^#(N/A|[A-Z/0]+[!?]|#+)$'"
    return f"""case
        when "row same_header" then 'a repeated header'
        when line in ({", ".join(map(str, _lines_of_subtotals(db, fields))) or 0}) then 'a totals row'
        when "row says_total" and ({" or ".join([undated, sums, *labelled])}) or {undated} and {sums}
            then 'a totals row'
        when {" or ".join(averaged) or "false"} then 'a totals row'
        when {opening} like '#%' and {literal(2 * commented < rows)} and not regexp_matches({opening}, {excel_error})
            then 'a comment'
        when line = {literal(first)} and {undated} and {wordy} then 'a row of units'
        when "row filled" = 1 and line > {literal(last)} and {alone}
            and not regexp_matches({opening}, '^[^ ]*[0-9][^ ]*$') then 'a note below the table' end"""


def _amount(column: int) -> str:
    """SQL for a cell's number, near enough to tell a sum."""
    grouped = rf"try_cast(replace(regexp_replace(c{column}, '[,. ](\d{{3}})\b', '\1', 'g'), ',', '.') as double)"
    return f"if(regexp_matches(c{column}, '[,. ]'), {grouped}, try_cast(c{column} as double))"


def _lines_of_subtotals(db: DuckDBPyConnection, fields: Mapping[str, SourceColumn]) -> list[int]:
    columns = [fields[name].columns[0] for name in _SUMMED if name in fields]
    if not columns:
        return []
    amounts = ", ".join(f"{_amount(column)} as amount_{i}" for i, column in enumerate(columns))
    rows = db.sql(
        f"select line, filled, says_total, {amounts} from cells where filled > 1 and same_header is null order by line"
    ).to_arrow_table()
    line, filled, labelled, *values = (column.to_numpy() for column in rows.columns)
    if not len(line):
        return []
    known = np.clip(np.nan_to_num(np.column_stack(values), posinf=0), 0, 1e15)
    odd = filled < np.median(filled)
    marked = subtotal_rows(known, odd)
    # The last row is judged by _lines_of_sums.
    marked[[i for i in stray_sums(known, odd) if i < len(line) - 1]] = True
    # A total whose rows were since changed is no longer their sum, but is still above any record.
    if not labelled.all():
        marked |= labelled & (known[:, 0] > 2 * known[~labelled & ~marked, 0].max(initial=0))
    return line[marked].tolist()


def _lines_of_sums(db: DuckDBPyConnection, fields: Mapping[str, SourceColumn], last: int | None) -> list[int]:
    """Of the last row and those that say Total, the ones that add up all the rows above, or those since the last."""
    column = next((fields[name].columns[0] for name in _SUMMED if name in fields), None)
    [(suspect,)] = db.execute("select bool_or(says_total) or arg_max(filled, line) < max(filled) from cells").fetchall()
    if column is None or not suspect:
        return []
    value = _amount(column)
    marked = f"(says_total or line = {literal(last)})"
    blocks = db.execute(
        f"""with marks as (select line, {value} as value from cells where {marked}),
        blocks as (
            select marks.line, sum(rows.value) as above, count(*) as rows
            from (select line, {value} as value from cells where not {marked}) as rows
            asof join marks on rows.line < marks.line group by all
        )
        select line, value, coalesce(above, 0), coalesce(rows, 0) from marks left join blocks using (line)
        order by line"""
    ).fetchall()
    lines, total, count = [], 0.0, 0
    for line, own, above, rows in blocks:
        total, count = total + above, count + rows
        if own and any(n and abs(own - added) <= 1e-4 * own for added, n in [(above, rows), (total, count > 1)]):
            lines.append(line)
    return lines


def warn_of_asides(db: DuckDBPyConnection, table: str, warn: Warn) -> None:
    summed = set(_SUMMED) & set(db.table(table).columns)
    found = db.execute(
        f"""select file, outside_reason, count(*), min(line, 5) from {table}
        where outside_reason in {ASIDES} or (in_study and "row says_total" and {literal(bool(summed))})
        group by all order by all"""
    ).fetchall()
    for file, reason, count, lines in found:
        more = f" and {count - len(lines):,} more" if count > len(lines) else ""
        what = (
            f"taken for {reason}, and not read as a record."
            if reason
            else "a cell says Total, but the row is not the sum of those above, so it is read as a record. "
            "If it is a sum, leave it out with where."
        )
        warn(f"{file}, line{'s' * (count > 1)} {', '.join(map(str, lines))}{more}: {what}")
