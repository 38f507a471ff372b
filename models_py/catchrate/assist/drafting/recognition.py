"""Which columns give a row's time, place and identity. A header must fit, and so must the cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from catchrate.assist.drafting.profiles import Profile
from catchrate.load.cells import dates, periods
from catchrate.load.cells.calendars import MINGUO, WESTERN
from catchrate.load.places import HEMISPHERE_HEADERS
from catchrate.load.readers.header import bare, words_of
from catchrate.load.taxa import taxon_in

_ID = "(id|key|code|cd|cde|ref|no|nr|num|number)"
_SIDE = "(?!.*(min|sec|hem|end|haul|target|grid))"
# Patterns for a header without its case, accents, spaces and punctuation. Earlier ones win.
_NAMES = {
    "date": [
        "(set|setting|fishing|operation|op|start)date|date(of)?set|fecha|data|datum|(作業|操業|下鉤|投繩|投縄)?(日期|年月日|日付)"
        "|(作業|操業)日|(조업)?(일자|날짜)",
        "(?!.*(land|depart|arriv|enter|entry|updat|haul|end)).*(date|fecha|日期|年月日).*|time(set|deployed)|settime",
        ".*date.*",
    ],
    "year": [
        "yr|yy|yyyy|ano|annee|jahr|(民[國国]|西[元暦]|平成|昭和|令和|作[業业]|操業|漁獲)?年[份度]?|연도|년도?",
        ".*year.?|(fishing)?season|漁期",
    ],
    "month": ["mm|mo|mon|mes|mois|(作[業业]|操業|漁獲)?月份?|월", "(set|fishing|op)month"],
    "day": ["dd|dia|jour|(作[業业]|操業|漁獲)?日|일"],
    "quarter": ["qtr|qq|trimestre|季別?|四半期", "season"],
    "lat": ["latitude?|latitud|latdd|[緯纬]度度?|위도", "mid.*lat.*", f"{_SIDE}(.*latitud.*|lat.*|.*lat|.*[緯纬]度.*)"],
    "lon": [
        "longitude?|longitud|long|lng|londd|[經経经]度度?|경도",
        "mid.*lon.*",
        f"{_SIDE}(?!.*(line|fin))(.*longitud.*|lon.*|.*long?|.*[經経经]度.*)",
    ],
    "vessel": [
        f"(vessel|boat|ship)(name|{_ID})?|buque|barco|navio|navire|船名|[漁渔]船(名稱?|編號|番号)?|선박명?|callsign"
    ],
    "set_id": [
        "(fishing)?(set|haul|tow|operation|event|stl)(id|key|code|ref)",
        "(set|haul|tow|lance|effort)(no|nr|num|number)|set|haul|lance|(作業|下鉤)(次[數別]?|序號|編號)|操業(番号|回次)",
        ".*(?<!data)(?<!hook)(?<!hooks)(set|haul)(id|key)",
    ],
    "trip": [f"(trip|cruise|voyage|viaje|marea){_ID}?|航次|航海(番号)?|항차", f".*(trip|cruise){_ID}"],
    "species": [
        f"(species|spp?|especies?|espece|taxon)(common|scientific|science)?(name|{_ID})?|(common|scientific)name|[魚鱼][種种](名稱?)?|어종",
        "(?!.*(target|bait))(.*species.*|spp?(name|code).*|.*commonname)",
    ],
    "fate": [f"(catch)?(fate|disposition|disposal|destino|utili[sz]ation){_ID}?|處理(方式)?|処理"],
    "sex": [f"(sex|sexo|sexe){_ID}?|性[別别]"],
    "length": [
        "(fork|total|precaudal)?(length|len)(cm|mm)?|(fork|[sc]?fl|s?tl|pcl|ljfl)(cm|mm)?|talla|(體|体|尾叉|全)[長长](cm)?"
    ],
}
_INITIALS = {"R": "retained", "K": "retained", "D": "dead", "A": "alive", "U": "unknown"}
_PARTS = ["min(ute)?s?|m|分", "sec(ond)?s?|秒", "hem(i|isphere)?|dir(ection)?|ns|ew|h|南北|[東东]西"]
WANTED = (
    *(*_NAMES, "hooks", "catch", "latitude", "longitude", "effort", "yr", "set", "set date", "trip no", "set no"),
    *("船名", "作業日期", "日期", "緯度", "經度", "経度", "鉤數", "下鉤數", "操業日", "鈎数"),
)


@dataclass
class Recognized:
    columns: dict[str, list[Profile]] = field(default_factory=dict)  # by our name
    guessed: set[str] = field(default_factory=set)
    free: list[Profile] = field(default_factory=list)  # the other columns that are not empty

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Profile:
        return self.columns[name][0]

    def take(self, name: str, column: Profile, sure: bool) -> None:
        self.columns[name] = [column]
        self.free.remove(column)
        if not sure:
            self.guessed.add(name)


def recognize(columns: Sequence[Profile]) -> Recognized:
    found = Recognized(free=[column for column in columns if column.filled])
    for name in _NAMES:
        if own := [column for column in found.free if column.bare == bare(name) and _fits(name, column)]:
            found.take(name, own[0], True)
    for name, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns if name not in found else ()):
            matching = [one for one in found.free if re.fullmatch(pattern, one.bare) and _fits(name, one)]
            if matching:
                found.take(name, matching[0], rank == 0 and len(matching) == 1)
                break
    for name in HEMISPHERE_HEADERS.keys() & found.columns.keys():
        found.columns[name] += _further_parts(name, found[name], found.free)
    for name in HEMISPHERE_HEADERS.keys() - found.columns.keys():
        if parts := _before_hemisphere(name, columns, found.free):
            found.columns[name], found.free = parts, [column for column in found.free if column not in parts]
            found.guessed.add(name)
    for name, test in [
        ("date", _holds_dates),
        ("year", _holds_years),
        ("species", _holds_species),
        ("fate", _holds_fates),
    ]:
        known = name in found or (name in ("date", "year") and ("date" in found or "year" in found))
        if not known and (column := next(filter(test, found.free), None)):
            found.take(name, column, False)
    return found


def species_columns(found: Recognized) -> list[Profile]:
    """A file may give a species' code, its name and its scientific name."""
    others = [one for one in found.free if any(re.fullmatch(pattern, one.bare) for pattern in _NAMES["species"])]
    return [found["species"], *others] if "species" in found else []


def fate_of(words: str) -> str | None:
    """The fate that a header or a code names. A fish that is only said to be discarded has the fate `discarded`."""
    fates = {
        "alive": r"\b(a?live|dl|vivo)\b|活|生存",
        "dead": r"\b(dead|dd|muerto)\b|死",
        "retained": r"\b(retained|kept|landed|ret|retenido)\b|保留|留艙|水揚",
        "discarded": r"\b(discard(ed|s)?|released?|disc|rel|descarte)\b|[丟丢拋投][棄弃]|釋放|放流",
        "unknown": r"\b(unk|unknown)\b|不明",
    }
    found = [fate for fate, pattern in fates.items() if re.search(pattern, words)]
    return "retained" if "retained" in found else next(iter(found), None)


def fates_of_codes(codes: Sequence[str]) -> dict[str, str | None]:
    """Single letters are plain only together: beside A for alive, R is no release and D is dead."""
    letters = {code.upper() for code in codes}
    if {"D", "A"} < letters <= _INITIALS.keys() and len(letters & {"R", "K"}) == 1:
        return {code: _INITIALS[code.upper()] for code in codes}
    return {code: fate_of(words_of(code)) for code in codes}


def _fits(name: str, column: Profile) -> bool:
    if name == "year":
        return column.share(lambda cell: periods.year(cell) or periods.year(cell, MINGUO)) > 0.8
    if name in periods.READERS:
        return column.share(periods.READERS[name]) > 0.8
    if name == "date":
        return column.share(lambda cell: _is_date(cell, [*dates.ORDERS, "excel"])) > 0.8
    if name in HEMISPHERE_HEADERS:
        return column.share(lambda cell: re.search(r"\d", cell)) > 0.8
    if name == "species":
        return not column.says(r"\b(count|total|n|number|kg|weight)\b") or not column.is_numeric
    return column.is_amount if name == "length" else True


def _is_date(cell: str, orders: Sequence[str]) -> bool:
    day = re.sub(dates.TIME_OF_DAY, "", cell[:100])
    return any(dates.read_date(day, order, calendar) for calendar in (WESTERN, MINGUO) for order in orders)


def _holds_dates(column: Profile) -> bool:
    packed = column.share(lambda cell: re.fullmatch(r"(19|20)\d\d(0\d|1[012])[0-3]\d", cell)) > 0.98
    return (packed or not column.is_numeric) and column.share(lambda cell: _is_date(cell, list(dates.ORDERS))) > 0.9


def _holds_years(column: Profile) -> bool:
    return column.is_whole and column.values[0] >= 1900 and column.values[-1] < 2100 and not column.says("hook|effort")


def _holds_species(column: Profile) -> bool:
    return not column.says("target|bait|目標|対象") and len(column.counts) > 1 and column.share(taxon_in) > 0.5


def _holds_fates(column: Profile) -> bool:
    fates = {fate_of(cell.lower()) for cell in column.counts.index[:10]}
    return "retained" in fates and len(fates - {None}) > 1 and len(column.counts) <= 10


def _before_hemisphere(name: str, columns: Sequence[Profile], free: list[Profile]) -> list[Profile]:
    """A column of hemispheres shows that the one or two before it are a position, whatever they are called."""
    for at, side in enumerate(columns):
        if side in free and re.fullmatch(HEMISPHERE_HEADERS[name], side.bare):
            parts = list(takewhile(lambda one: one in free and one.is_amount, columns[:at][::-1]))[:2][::-1]
            if len(parts) == 2 and not (parts[0].is_whole and parts[1].values[-1] < 60):
                del parts[0]
            return [*parts, side] if parts and len(np.unique(parts[0].values)) > 4 else []
    return []


def _further_parts(name: str, degrees: Profile, free: list[Profile]) -> list[Profile]:
    """The minutes, seconds and compass letter, where they have columns of their own."""
    own = re.escape(re.sub("(deg(rees?)?|d|(?<=度)度|1)$", "", degrees.bare))
    patterns = [f"({name}|{name}g|{name}g?itude|{own})({part})" for part in _PARTS]
    patterns[-1] += f"|{HEMISPHERE_HEADERS[name]}"
    if degrees.bare.endswith("1"):  # one header is merged over the parts
        patterns = [f"{own}{number}" for number in (2, 3, 4) if degrees.is_whole]
    parts = [next((one for one in free if re.fullmatch(pattern, one.bare)), None) for pattern in patterns]
    free[:] = [column for column in free if column not in parts]
    return [column for column in parts if column]
