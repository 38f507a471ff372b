"""The keys of an input that say how its files are saved and its cells are written."""

import codecs
import re
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from catchrate.study.base import WORDS, Listed, Section, ShortForm, Text

Texts = Annotated[tuple[Text, ...], Listed]

Calendar = Literal["western", "minguo", "japanese", "showa", "heisei", "reiwa", "buddhist"]
PositionFormat = Literal[
    "degrees",
    "degrees_minutes",
    "degrees_minutes_seconds",
    "degrees_minutes_tenths",
    "degrees_minutes_hundredths",
    "degrees_minutes_thousandths",
]

EVERY_COLUMN = "*"

_CALENDARS = {"gregorian": "western", "roc": "minguo", "taiwan": "minguo", "taiwanese": "minguo", "thai": "buddhist"}
_HEMISPHERES = {spelling: word for word in ("north", "south", "east", "west") for spelling in (word, word[0])}
_HEMISPHERES |= {f"{word}ern": word for word in _HEMISPHERES.values()}


def _calendar(value: Any) -> Any:
    return _CALENDARS.get(value.lower(), value.lower()) if isinstance(value, str) else value


def _hemispheres(value: Any) -> dict[str, list[Any]]:
    """Each hemisphere with its codes. One with no codes is that of the whole file."""
    found: dict[str, list[Any]] = {}
    for key, entry in value.items() if isinstance(value, dict) else [("lat", value)]:
        entries = list(entry) if isinstance(entry, list | tuple) else [entry]
        if word := _HEMISPHERES.get(str(key).lower()):
            found.setdefault(word, []).extend(entries)
            continue
        for word in [_HEMISPHERES.get(str(one).lower()) for one in entries]:
            if word is None:
                raise ValueError(
                    "give the side of a whole file, as in hemisphere: south or [south, west], or the codes of a "
                    "column, as in hemisphere: {north: 1, south: 2}."
                )
            found.setdefault(word, []).extend([] if key in ("lat", "lon") else [key])
    for one, other in [("north", "south"), ("east", "west")]:
        codes = [set(map(str, found[word])) for word in (one, other) if word in found]
        if len(codes) == 2 and (not all(codes) or codes[0] & codes[1]):
            raise ValueError(f"a position cannot be both {one} and {other}. Give one of them, or each its own codes.")
    return found


def date_order(written: str) -> str:
    """The order of the parts in a date_format such as %d/%m/%Y, DD.MM.YY or dmy."""
    if counted := {"excel": "excel", "sas": "sas", "stata": "sas", "unix": "unix"}.get(written.lower()):
        return counted
    day = re.sub(r"(?i:[ T]*%?h+:.*)|%[HIMSfpzZaA]", "", written).lower().replace("b", "m").replace("e", "d")
    order = "".join(dict.fromkeys(re.findall("[dmyj]", day)))
    if order not in ("dmy", "mdy", "ymd", "ydm", "ym", "my", "yj"):
        raise ValueError(f'"{written}" does not give the order of day, month and year. Write it as in "%d/%m/%Y".')
    return order


class Form(Section):
    sheet: Annotated[Texts, Field(max_length=500)] = ()
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = Field(None, ge=1, le=1000)
    decimal: Literal[".", ","] | None = None
    date_format: str | None = Field(None, max_length=60)
    position_format: PositionFormat | None = None
    time_zone: str | None = Field(None, max_length=60)
    calendar: Annotated[Calendar, ShortForm(_calendar, {"enum": [*_CALENDARS]})] | None = None
    year_column: Literal["calendar", "fishing"] | None = None
    hemisphere: Annotated[dict[str, Annotated[Texts, Field(max_length=100)]], ShortForm(_hemispheres, WORDS)] = {}
    fill_down: Annotated[Texts, Field(max_length=100)] = ()
    missing: Annotated[
        dict[str, Texts], ShortForm(lambda v: v if isinstance(v, dict) else {EVERY_COLUMN: v}, WORDS)
    ] = {}

    @field_validator("date_format")
    @classmethod
    def _gives_an_order(cls, text: str) -> str:
        date_order(text)
        return text

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str) -> str:
        if name not in available_timezones():
            raise ValueError(f'"{name}" is not a time zone. Write it as in Asia/Taipei, Pacific/Fiji or UTC.')
        return name

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Try utf-8, windows-1252, big5 or shift-jis.') from None
        return codecs.lookup(name).name

    @field_validator("separator")
    @classmethod
    def _is_one_character(cls, text: str) -> str:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
        if len(separator) != 1 or separator in '"\r\n\0':
            raise ValueError(f'"{text}" cannot separate cells. Give one character in quotes, or tab, or space.')
        return separator
