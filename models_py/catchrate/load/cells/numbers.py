"""Numbers, with a point or a comma for decimals and any usual mark between thousands."""

from collections.abc import Mapping
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from catchrate.errors import Ambiguous
from catchrate.load.readers.table import SourceTable
from catchrate.warehouse.sql import literal

OTHER = {".": ",", ",": "."}
SETTLING_SHARE = 0.05  # fewer cells than this may be slips of the finger

_GAP = "[ '’_\xa0\u2009\u202f]"
_WIDE = literal("０１２３４５６７８９．，－−–＋％"), literal("0123456789.,---+%")


def narrowed(text: str) -> str:
    """Full-width digits and typographic minus signs as ASCII, (5) and 5- as -5, less Excel's marks for text."""
    narrow = f"translate({text}, {_WIDE[0]}, {_WIDE[1]})"
    bare = rf"""regexp_replace({narrow}, '^(?:''(.*)|="(.*)")$', '\1\2')"""
    return rf"regexp_replace({bare}, '^(?:\(([\d., ]+)\)|(\d[\d., ]*)-)$', '-\1\2')"


def _pattern(mark: str) -> str:
    group = f"[{OTHER[mark]}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_GAP}\d{{3}})+)|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return literal(rf"[-+]? ?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?")


def _is(text: str, mark: str) -> str:
    return f"regexp_full_match({text}, {_pattern(mark)})"


def number(text: str, mark: str, either: bool = False) -> str:
    """SQL for the finite number in a cell, or null. With `either`, a cell that only the other mark fits is read too."""
    plain = narrowed(text)
    readings = "".join(
        f" when {_is(plain, one)} then try_cast(replace(regexp_replace({plain}, "
        f"{literal(f'[{OTHER[one]}]|{_GAP}')}, '', 'g'), ',', '.') as double)"
        for one in ([mark, OTHER[mark]] if either else [mark])
    )
    usual = literal(rf"-?\d{{1,30}}([{mark}]\d+)?")
    return (
        f"case when {text} is null then null when regexp_full_match({text}, {usual}) "
        f"then replace({text}, ',', '.')::double "
        f"else nullif(nullif(case{readings} end, 'inf'::double), '-inf'::double) end"
    )


@dataclass(frozen=True)
class Evidence:
    """What one column's cells say of the decimal mark."""

    filled: int
    only: dict[str, int]  # cells that can be read with one mark alone
    doubtful: int  # cells such as 1,234
    hundreds: int  # cells such as 950
    example: tuple[int, str] | None

    @property
    def leaning(self) -> str | None:
        return None if self.only["."] == self.only[","] else max(self.only, key=self.only.__getitem__)


def evidence(db: DuckDBPyConnection, rows: str, column: str, text: str, small: bool) -> Evidence:
    """A `small` column, such as a latitude, never holds thousands, so any mark in it is the decimal one."""
    doubtful = "false" if small else r"regexp_full_match(cell, '[-+]?[1-9]\d{0,2}[.,]\d{3}')"
    only = [f"{_is('cell', mark)} and (contains(cell, '{mark}') or not {_is('cell', OTHER[mark])})" for mark in ".,"]
    [(filled, points, commas, doubts, hundreds, line, cell)] = db.execute(
        f"""
        with spellings as (select {column} as spelling, count(*) as n, min(line) as line from {rows} group by all),
        judged as (
            select n, line, cell,
                case when not (contains(cell, '.') or contains(cell, ',')) then 'whole' when {doubtful} then 'either'
                    when {only[0]} then '.' when {only[1]} then ',' end as mark
            from (select n, line, {text} as cell from (select spelling as {column}, n, line from spellings))
            where cell is not null
        )
        select coalesce(sum(n), 0), sum(n) filter (mark = '.'), sum(n) filter (mark = ','),
            sum(n) filter (mark = 'either'), sum(n) filter (mark = 'whole' and length(cell) = 3),
            min(line) filter (mark = 'either'),
            arg_min(cell, line) filter (mark = 'either')
        from judged"""
    ).fetchall()
    return Evidence(
        filled, {".": points or 0, ",": commas or 0}, doubts or 0, hundreds or 0, (line, cell) if doubts else None
    )


def decimal_marks(table: SourceTable, found: Mapping[int, Evidence], counts: set[int]) -> dict[int, str]:
    """Each column's decimal mark: by its own cells, or else the other columns'. `counts` hold whole numbers."""
    settled = {}
    for column, one in found.items():
        least = max(SETTLING_SHARE * one.filled, one.doubtful if column in counts else 0)
        if one.leaning and one.only[one.leaning] > least:
            settled[column] = one.leaning
    agreed = set(settled.values())
    # Stored numbers are written with a point whatever the language, so they say nothing of the text beside them.
    only_stored = table.separator is None and agreed == {"."}
    marks = {}
    for column, one in found.items():
        if column in settled:
            marks[column] = settled[column]
        elif one.example and column in counts and one.hundreds and "." in one.example[1] and not one.leaning:
            marks[column] = ","  # 950 beside 2.400
        elif one.example and column in counts and "," in one.example[1] and agreed != {","}:
            marks[column] = "."
        elif len(agreed) == 1 and not (only_stored and one.example and (column in counts or "," in one.example[1])):
            marks[column] = next(iter(agreed))
        elif not one.example:
            marks[column] = "." if table.separator == "," else one.leaning or "."
        elif table.separator == "," and not agreed and (one.hundreds or "." in one.example[1]):
            marks[column] = "."
        else:
            line, cell = one.example
            mark = "," if "," in cell else "."
            raise Ambiguous(
                f'{table.name}, line {line}: {table.header[column]} is "{cell}", which is {cell.replace(mark, "")} if '
                f'"{mark}" marks thousands and {float(cell.replace(",", ".")):g} if it marks decimals. Nothing in the '
                'file settles it. Give the input decimal: "." or decimal: ",".',
                "decimal",
                [OTHER[mark], mark] if column in counts else [mark, OTHER[mark]],
            )
    return marks
