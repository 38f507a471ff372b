"""Guessing what each column of a file is, from its header and its first cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from catchrate.load.cells import dates, periods
from catchrate.load.tables.header import bare
from catchrate.load.tables.table import Table
from catchrate.load.typed import EMPTY

SAMPLE_ROWS = 3000

_FATE = "retained|kept|landed|discard(ed|s)?|released?|dead|a?live|ret$|disc$"

# Patterns for a header without its case, spaces and punctuation. Earlier ones win.
_NAMES = {
    "date": [
        "(set|fishing|operation|op|start)date|date(of)?set|fecha|data|datum|(作業|操業)?(日期|年月日|日付)",
        ".*date.*",
    ],
    "year": ["yr|yy|yyyy|año|ano|année|年份?|年度", "(set|fishing|op)year"],
    "month": ["mm|mo|mon|mes|mês|mois|月份?", "(set|fishing|op)month"],
    "day": ["dd|dia|día|jour|日"],
    "quarter": ["qtr|qq|trimestre"],
    "lat": ["latitude?|latitud|latdd|緯度", "mid.*lat.*", "(?!.*(min|sec|hem))(.*latitud.*|lat.*|.*lat)"],
    "lon": [
        "longitude?|longitud|long|lng|londd|[經経]度",
        "mid.*lon.*",
        "(?!.*(min|sec|hem|line))(.*longitud.*|lon.*|.*long?)",
    ],
    "hooks": [
        "(total|n|no|num|number)?(of)?hooks?(set|observed|deployed|fished|no|number|count|n)?|anzuelos|anzóis|hameçons",
        ".*[鉤鈎钩針][數数]",
        "(?!.*(per|avg|between|float|basket|type|size|depth|shape|skate|rate)).*hook.*",
        "effort.*|esfuerzo|(no|n|number)?(of)?(skates|baskets)(hauled)?",
    ],
    "vessel": ["(vessel|boat|ship)(name|id|code|no|number)?|buque|barco|navio|navire|船名|漁船|callsign"],
    "set_id": ["(set|haul|operation|event|stl)(id|key|code)", "(set|haul)(no|num|number)?"],
    "trip": ["(trip|cruise|voyage)(id|no|num|number|code)?"],
    "catch": [
        "(total)?catch(n|no|number|count|kg|t)?|captura|漁獲.*|.*尾[數数]",
        "(?!.*(rate|cpue|date|type|unit)).*(catch|caught|shark|mako|dogfish).*|(sma|bsh|fal|ocs|por|bum)(n|no|kg|t|ret)?",
        f"(?!.*(rate|cpue))(.*({_FATE}).*)",
        "(?!.*hook).*(count|numberobserved)",
    ],
}
_COVARIATES = {
    "trip": _NAMES["trip"][0],
    "hpb": "h[pb][bf]|hooks?(per|between)(basket|float)s?",
    "sst": "(sst|seasurfacetemp(erature)?)(deg)?c?",
}
_SOMETHING_ELSE = r"(\b|_)(id|key|code|row|age)\b|station|depth|time|soak|temp|length|area|year|day"
_PARTS = ["min(ute)?s?|m", "sec(ond)?s?", "hem(i|isphere)?|dir(ection)?|ns|ew|h"]
WANTED = (*_NAMES, "latitude", "longitude", "effort", "yr")


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str]  # those of the first rows that are not empty

    def share(self, test: Callable[[str], object]) -> float:
        return sum(bool(test(cell)) for cell in self.cells) / len(self.cells) if self.cells else 0

    @property
    def is_numeric(self) -> bool:
        return self.share(lambda cell: re.fullmatch(r"[-+]?[0-9.,' \xa0]*[0-9]([eE][-+]?[0-9]+)?", cell)) > 0.8

    @property
    def whole_numbers(self) -> list[int]:
        """Its values, if nearly all are whole and not negative."""
        found = [re.fullmatch(r"([0-9]{1,9}|[0-9]{1,3}[,. ][0-9]{3})(\.0)?", cell) for cell in self.cells]
        values = [int(re.sub(r"\D", "", one[1])) for one in found if one]
        return values if len(values) > 0.9 * len(found) else []


def sample_columns(table: Table) -> list[Column]:
    """The columns that a study can name: those with a header that no other has."""
    rows: list[list[str]] = next((piece["cells"][:SAMPLE_ROWS].to_pylist() for piece in table.pieces()), [])
    return [
        Column(header, [cell for row in rows if i < len(row) and (cell := row[i].strip()).lower() not in EMPTY])
        for i, header in enumerate(table.header)
        if header and table.header.count(header) == 1
    ]


def recognize(columns: Sequence[Column]) -> tuple[dict[str, list[str]], set[str]]:
    """The headers for each of our names, and the names for which they are no more than a guess."""
    free, found, guessed = list(columns), dict[str, list[str]](), set()

    def take(name: str, column: Column, sure: bool) -> None:
        found[name] = [column.header]
        free.remove(column)
        if not sure:
            guessed.add(name)

    for name in _NAMES:
        if own := [column for column in free if bare(column.header) == bare(name)]:
            take(name, own[0], True)
    for name, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns if name not in found else ()):
            matching = [one for one in free if re.fullmatch(pattern, bare(one.header)) and _fits(name, one)]
            if matching:
                take(name, matching[0], rank == 0 and len(matching) == 1)
                break
    for name in ("lat", "lon"):
        if name in found:
            found[name] += _further_parts(name, found[name][0], free)
    if "catch" in found and (fates := _other_fates(found["catch"][0], free)):
        found["catch"] = [column.header for column in columns if column.header in found["catch"] + fates]
        guessed.add("catch")
    for name in ("date", "year", "hooks", "catch"):
        if name not in found and not (name in ("date", "year") and found.keys() & {"date", "year"}):
            merits = [(_merit(name, column), -i) for i, column in enumerate(free)]
            if merits and max(merits)[0] > 0:
                take(name, free[-max(merits)[1]], False)
    return found, guessed


def usual_name(header: str) -> str | None:
    """The name that the manual gives a covariate with this header."""
    return next((name for name, pattern in _COVARIATES.items() if re.fullmatch(pattern, bare(header))), None)


def _other_fates(header: str, free: list[Column]) -> list[str]:
    """For "Mako retained", such columns as "Mako discarded". Without its fate, a header is that of their total."""
    stem, fates = re.subn(_FATE, "", bare(header))
    split = [(one.header, *re.subn(_FATE, "", bare(one.header))) for one in free if one.is_numeric]
    return [other for other, its_stem, its_fates in split if fates and its_fates and its_stem == stem]


def _fits(name: str, column: Column) -> bool:
    if name in periods.READERS:
        return column.share(periods.READERS[name]) > 0.8
    if name == "date":
        return column.share(lambda cell: _is_date(cell, [*dates.ORDERS, "excel"])) > 0.8
    if name in ("lat", "lon"):
        return column.share(lambda cell: re.search("[0-9]", cell)) > 0.8
    return column.is_numeric if name in ("hooks", "catch") else bool(column.cells)


def _is_date(cell: str, orders: Sequence[str]) -> bool:
    return any(dates.read_date(re.sub(dates.TIME_OF_DAY, "", cell[:100]), order) for order in orders)


def _further_parts(name: str, degrees: str, free: list[Column]) -> list[str]:
    """The minutes, seconds and compass letter, where they have columns of their own."""
    stem = f"({name}|{name}g|{name}g?itude|{re.escape(re.sub('(deg(rees?)?|d)$', '', bare(degrees)))})"
    patterns = [f"{stem}({part})" for part in _PARTS]
    patterns[-1] += "|ns" if name == "lat" else "|ew"
    parts = [next((one for one in free if re.fullmatch(pattern, bare(one.header))), None) for pattern in patterns]
    free[:] = [column for column in free if column not in parts]
    return [column.header for column in parts if column]


def _merit(name: str, column: Column) -> float:
    """How much a column's values look like one that no header named. 0 if they cannot be it."""
    values = column.whole_numbers
    if name == "date":
        return 0 if column.is_numeric else max(0, column.share(lambda cell: _is_date(cell, list(dates.ORDERS))) - 0.8)
    if name == "year":
        return bool(values) and min(values) >= 1900 and max(values) < 2100
    if re.search(_SOMETHING_ELSE, column.header.lower()):
        return 0
    if name == "hooks":
        is_key = len(values) > 20 and len(set(values)) == len(values) and values == sorted(values)
        return 1 / (1 + abs(median(values) - 2000)) if values and median(values) >= 50 and not is_key else 0
    zeros = column.share(lambda cell: not cell.strip("0.,"))
    return (
        0
        if not column.is_numeric or zeros == 1 or column.share(lambda cell: cell[0] == "-")
        else zeros + 0.01 * bool(values)
    )
