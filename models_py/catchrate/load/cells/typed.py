"""From a file's text to typed values. Each field becomes three columns: its value, its text and its fault."""

from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa
from duckdb import DuckDBPyConnection

from catchrate.load.cells import dates, numbers, periods
from catchrate.load.cells.positions import Places
from catchrate.load.cells.staging import RECORDS, Warn, fill_blanks, stage
from catchrate.load.cells.times import Times
from catchrate.load.cells.totals import asides
from catchrate.load.plan import NUMERIC, SourceColumn
from catchrate.load.readers.table import SourceTable
from catchrate.study.sections.forms import EVERY_COLUMN
from catchrate.study.sections.inputs import Source
from catchrate.warehouse.sql import identifier, literal

EMPTY = ("", "na", "n/a", "#n/a", "<na>", "null", "nan", "-", "--", "–", "—", ".", "\\n")

_NOUNS = {"number": "a number", "share": "a number", "lat": "a latitude", "lon": "a longitude", "year": "a whole year"}
_NOUNS["day"] = "a day of the month (if the column is something else, give the input columns: {day: []})"


def fault_column(name: str) -> str:
    return identifier(f"{name} fault")


def text_column(name: str) -> str:
    return identifier(f"{name}_text")


@dataclass
class Typist:
    db: DuckDBPyConnection
    table: SourceTable
    source: Source
    fields: Mapping[str, SourceColumn]
    warn: Warn

    def query(self) -> str:
        """The file's rows: line, `row aside` (why it is no record), `row damage`, and each field's three columns."""
        damage = stage(self.db, self.table, self.fields, self.warn)
        filled = self.source.fill_down if "fill_down" in self.source.model_fields_set else None
        fill_blanks(self.db, self.table, self.fields, filled, self.warn)
        marks = self._decimal_marks()
        parts, values, joins, landed = [], [], [], ""
        for n, (name, field) in enumerate(self.fields.items()):
            if field.form in NUMERIC:
                read = [(self._cell(name, i), self._number(name, i, marks[i])) for i in field.columns]
            elif field.form in (*periods.READERS, "date"):
                joins.append(self._meanings(name, f"meanings_{n}"))
                read = [(self._cell(name, field.columns[0]), f"meanings_{n}.meaning")]
            elif field.form == "category":
                read = [self._category(name)]
            else:
                cells = [self._cell(name, column) for column in field.columns]
                read = [Places(self.db, self.table, self.source, self.warn).read(name, field, cells)]
            parts += [f"{cell} as t{n}_{i}, {value} as v{n}_{i}" for i, (cell, value) in enumerate(read)]
            values.append(self._columns(name, [(f"t{n}_{i}", f"v{n}_{i}") for i in range(len(read))]))
            if name == "landings":
                landed = ", ".join(f"v{n}_{i}" for i in range(len(read)))
        aside = asides(self.db, self.fields)
        return f"""
            select line, {aside} as "row aside", "row damage", "row says_total", "row landings", {
            ", ".join(f"{identifier(name)}, {text_column(name)}, {fault_column(name)}" for name in self.fields)
        }
            from (
                select line, same_header as "row same_header", says_total as "row says_total", opening as "row opening",
                    filled as "row filled", {damage} as "row damage", [{landed}] as "row landings", {", ".join(values)}
                from (select cells.*, {", ".join(parts)} from cells {" ".join(joins)})
            )"""

    def _is_code(self, name: str, column: int) -> str:
        """SQL: the cell holds one of the study's missing codes, however many decimals it was saved with."""
        codes = [*self.table.codes, *self.source.missing.get(EVERY_COLUMN, ()), *self.source.missing.get(name, ())]
        if name.startswith("catch_") and name not in self.source.covariates:  # the catch of one fate
            codes += self.source.missing.get("catch", ())
        if not codes:
            return "false"
        listed = ", ".join(literal(code.strip().lower()) for code in codes)
        as_numbers = ", ".join(f"try_cast({literal(code.replace(',', '.'))} as double)" for code in codes)
        number = f"try_cast(replace({numbers.narrowed(f'c{column}')}, ',', '.') as double)"
        grouped = rf"regexp_replace(c{column}, '^(-?9\d?\d?)[,. ](999)$', '\1\2')"
        same_number = f"{number} in ({as_numbers}) or {grouped} in ({listed})"
        by_value = self.fields[name].form != "category"
        return f"coalesce(lower(c{column}) in ({listed}) or ({literal(by_value)} and ({same_number})), false)"

    def _cell(self, name: str, column: int) -> str:
        """SQL for a cell's text, or null if it is empty."""
        empty = f"(strlen(c{column}) < 5 and lower(c{column}) in ({', '.join(map(literal, EMPTY))}))"
        return f"if({empty} or {self._is_code(name, column)}, null, c{column})"

    def _decimal_marks(self) -> dict[int, str]:
        read = {
            column: (name, field.form not in NUMERIC)
            for name, field in self.fields.items()
            for column in field.columns
            if field.form in (*NUMERIC, "lat", "lon")
        }
        if self.source.decimal:
            return dict.fromkeys(read, self.source.decimal)
        found = {
            column: numbers.evidence(self.db, RECORDS, f"c{column}", f"rtrim({self._cell(name, column)}, '% ')", small)
            for column, (name, small) in read.items()
        }
        hooks = self.fields.get("hooks") if self.source.hooks_unit == 1 else None
        return numbers.decimal_marks(self.table, found, set(hooks.columns if hooks else ()))

    def _number(self, name: str, column: int, mark: str) -> str:
        cell, either = self._cell(name, column), self.table.separator is None
        if self.fields[name].form == "share":
            percent = numbers.number(f"rtrim(c{column}, '% ')", mark, either)
            return f"if({cell} is null, null, {percent} / if(c{column} like '%\\%' escape '\\', 100, 1))"
        return f"if({cell} is null, null, {numbers.number(f'c{column}', mark, either)})"

    def _category(self, name: str) -> tuple[str, str]:
        """A data frame saves the code 7 as 7.0, and Excel keeps 007 as ="007"."""
        cells = [rf"regexp_replace({self._cell(name, i)}, '[\s\pZ]+', ' ', 'g')" for i in self.fields[name].columns]
        parts = [rf"""regexp_replace({cell}, '^(?:="(.*)"|(\d+)\.0+)$', '\1\2')""" for cell in cells]
        value = " || '|' || ".join(parts)
        return value, value

    def _meanings(self, name: str, table: str) -> str:
        """The join that gives each spelling of a year, a month or a date its meaning."""
        field = self.fields[name]
        text = self._cell(name, field.columns[0])
        if field.form == "date":
            text = f"trim(regexp_replace({text}, {literal(dates.TIME_OF_DAY)}, ''))"
        meanings = Times(self.db, self.table, self.source, self.fields, self.warn).meanings(name, text)
        read = pa.array(list(meanings.values()), pa.date32() if field.form == "date" else pa.int32())
        self.db.register(table, pa.table({"spelling": pa.array(list(meanings), pa.string()), "meaning": read}))
        return f"left join {table} on {table}.spelling = {text}"

    def _columns(self, name: str, parts: list[tuple[str, str]]) -> str:
        field = self.fields[name]
        noun = _NOUNS.get(field.form, f"a {field.form}")
        if field.form == "date" and self.source.date_format:
            noun += f" of the form {self.source.date_format}"
        faults, values = [], []
        for (cell, value), column in zip(parts, field.columns, strict=False):
            label = self.table.header[column] if len(parts) > 1 else field.label or name
            fault = f"""{literal(f'{label} is "')} || {cell}[:60] || {literal(f'", which is not {noun}')}"""
            faults.append(f"if({value} is null, {fault}, null)")
            # A missing code says that the value is unknown, so it is never a zero.
            zero = f"{cell} is null and not {self._is_code(name, column)}"
            values.append(f"if({zero}, 0, {value})" if field.empty_is_zero else value)
        value = " + ".join(values)
        if len(values) > 1:  # a negative part must not hide in the sum
            value = f"if(least({', '.join(values)}) < 0, least({', '.join(values)}), {value})"
        joint = literal(" + " if field.form in NUMERIC else " ")
        text = f" || {joint} || ".join(f"coalesce(c{column}, '')" for column in field.columns)
        fault = f"coalesce({', '.join(faults)})"
        return f"{value} as {identifier(name)}, {text} as {text_column(name)}, {fault} as {fault_column(name)}"
