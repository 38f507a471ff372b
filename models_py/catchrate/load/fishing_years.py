"""The year, month and quarter of a row, from whichever of them and the date a file has."""

import re
from datetime import date

from duckdb import DuckDBPyConnection

from catchrate.load.cells import periods
from catchrate.load.readers.table import SourceTable
from catchrate.load.request import Plan, Request
from catchrate.load.staging import Warn

_FISHING_YEAR = "season|fish|年度|漁期"
_SPAN = r"\d{4} ?[-–_~] ?\d+"


def add_time(values: dict[str, str], faults: dict[str, str], request: Request, fishing: bool) -> None:
    """A column of years or months wins over the date, but the date decides a fishing year.

    `fishing` says that the column of years holds fishing years.
    """
    starts, year = request.study.year_starts, values.get("year")
    if "day" in request.forms and "day" in values:
        calendar = f"({year}) + (month < {starts})::int" if fishing else year
        day = values.pop("day")
        if starts > 1 or not fishing:
            values["date"] = f"try(make_date({calendar}, month, {day}))"
            impossible = """'day is "' || day_text || '", which that month does not have'"""
            faults["day"] = f"""coalesce("day fault",
                if(({year}) + month + day > 0 and {values["date"]} is null, {impossible}, null))"""
    elif "date" in values:
        for part in ("year", "month"):
            values[part] = f"coalesce({values.get(part, 'null')}, {part}(date))::integer"
    if "month" in values:
        values["quarter"] = f"coalesce({values.get('quarter', 'null')}, (({values['month']}) + 2) // 3)::integer"
    if starts > 1 and "year" in values:
        written = year or "null"
        if not fishing and (month := _month(values, starts)):
            written = f"({written}) - (({month}) < {starts})::int"
        dated = f"year({values['date']}) - (month({values['date']}) < {starts})::int" if "date" in values else "null"
        values["year"] = f"coalesce({dated}, {written})::integer"


def _month(values: dict[str, str], starts: int) -> str | None:
    """SQL for a month that lies on the same side of the year's start as the row."""
    by_quarter = f"3 * ({values['quarter']})" if "quarter" in values and starts % 3 == 1 else None
    known = [sql for sql in (values.get("month"), by_quarter) if sql]
    return f"coalesce({', '.join(known)})" if known else None


def holds_fishing_years(db: DuckDBPyConnection, table: SourceTable, plan: Plan, request: Request, warn: Warn) -> bool:
    """Whether the staged file's years are fishing years. A guess gets a warning."""
    study, fields = request.study, plan.fields
    if "year" in fields:
        column = fields["year"].columns[0]
        if _are_written_as_spans(db, column):
            return True
        named = bool(re.search(_FISHING_YEAR, table.header[column].lower()))
    elif "year" in plan.values:  # from the sheet's name, where 2010-11 might also be a month
        sheet = str(table.sheet).lower()
        named = bool(re.search(_FISHING_YEAR, sheet)) or any(map(periods.year, re.findall(_SPAN, sheet)))
    else:
        return False
    if request.source.year_column or study.year_starts == 1 or "date" in fields:
        return request.source.year_column == "fishing"
    columns = fields.keys() | plan.values.keys()
    divisible = "month" in columns or ("quarter" in columns and study.year_starts % 3 == 1)
    month = f"{date(2000, study.year_starts, 1):%B}"
    if divisible and not named:
        warn(
            f"The years in {table.name} are read as calendar years, so its rows before {month} fall in the fishing "
            "year before. Give the input year_column: calendar to confirm it, or fishing."
        )
        return False
    warn(
        f"The years in {table.name} are read as fishing years that begin in {month} of the year written. If they are "
        "calendar years, they do not match the study's. To confirm it, give the input year_column: fishing."
    )
    return True


def _are_written_as_spans(db: DuckDBPyConnection, column: int) -> bool:
    """Whether any year in the column is written as 2010/11 is."""
    cells = db.execute(f"select distinct c{column} from cells where c{column} <> ''").fetchall()
    return any(periods.spans_two_years(cell) for (cell,) in cells)
