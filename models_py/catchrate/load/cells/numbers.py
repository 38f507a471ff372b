"""Numbers, with a point or a comma for decimals and any usual mark between thousands."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from catchrate.errors import Ambiguous
from catchrate.load.cells.staging import RECORDS, StagedTable
from catchrate.load.readers.table import SourceTable
from catchrate.warehouse.database import literal

OTHER = {".": ",", ",": "."}
SETTLING_SHARE = 0.05  # fewer cells than this may be slips of the finger

_GAP = "[ '’_\xa0\u2009\u202f]"
_WIDE = literal("０１２３４５６７８９．，－−–＋％"), literal("0123456789.,---+%")


def narrowed(text: str) -> str:
    """SQL for a cell with its digits and signs in ASCII, (5) and 5- as -5, and without Excel's marks for text."""
    narrow = f"translate({text}, {_WIDE[0]}, {_WIDE[1]})"
    bare = rf"""regexp_replace({narrow}, '^(?:''(.*)|="(.*)")$', '\1\2')"""
    return rf"regexp_replace({bare}, '^(?:\(([\d., ]+)\)|(\d[\d., ]*)-)$', '-\1\2')"


def plain_code(text: str) -> str:
    """SQL for a code in lower case, without the zeros before it or the decimals after it that programs add."""
    return rf"regexp_replace(lower(trim({text})), '^0*(\d+?)(\.0+)?$', '\1')"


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
    ambiguous: int  # cells such as 1,234
    hundreds: int  # cells such as 950
    example: tuple[int, str] | None

    @property
    def leaning(self) -> str | None:
        return None if self.only["."] == self.only[","] else max(self.only, key=self.only.__getitem__)


def evidence(staged: StagedTable, column: int, text: str, small: bool) -> Evidence:
    """Count the marks in a column, whose cells `text` gives. A `small` one, such as a latitude, has no thousands."""
    ambiguous = "false" if small else r"regexp_full_match(cell, '[-+]?[1-9]\d{0,2}[.,]\d{3}')"
    only = [f"{_is('cell', mark)} and (contains(cell, '{mark}') or not {_is('cell', OTHER[mark])})" for mark in ".,"]
    kinds = staged.rows(
        f"""with spellings as (select c{column}, count(*) as n, min(line) as line from {RECORDS} group by all)
        select case when not regexp_matches(cell, '[.,]') then if(length(cell) = 3, 'hundreds', null)
                when {ambiguous} then 'either' when {only[0]} then '.' when {only[1]} then ',' end,
            sum(n), min(line), arg_min(cell, line)
        from (select n, line, {text} as cell from spellings) where cell is not null group by 1"""
    )
    counts = Counter({kind: count for kind, count, *_ in kinds})
    example = next(((line, cell) for kind, _, line, cell in kinds if kind == "either"), None)
    return Evidence(
        counts.total(), {mark: counts[mark] for mark in ".,"}, counts["either"], counts["hundreds"], example
    )


def decimal_marks(table: SourceTable, found: Mapping[int, Evidence], counts: set[int]) -> dict[int, str]:
    """Each column's decimal mark: by its own cells, or else the other columns'. `counts` hold whole numbers."""
    settled = {}
    for column, one in found.items():
        least = max(SETTLING_SHARE * one.filled, one.ambiguous if column in counts else 0)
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
