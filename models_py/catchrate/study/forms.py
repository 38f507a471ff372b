"""The keys of an input that say how its files are saved and its cells are written."""

import codecs
import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from catchrate.study.base import Listed, Section, Text

Texts = Annotated[tuple[Text, ...], Listed]

EVERY_COLUMN = "*"


def date_order(written: str) -> str:
    """The order of the parts in a date_format such as %d/%m/%Y, DD.MM.YY or dmy."""
    if written.lower() == "excel":
        return "excel"
    day = re.sub(r"(?i:[ T]*%?h+:.*)|%[HIMSfpzZaA]", "", written).lower().replace("b", "m").replace("e", "d")
    order = "".join(dict.fromkeys(re.findall("[dmyj]", day)))
    if order not in ("dmy", "mdy", "ymd", "ydm", "ym", "my", "yj"):
        raise ValueError(f'"{written}" does not give the order of day, month and year. Write it as in "%d/%m/%Y".')
    return order


class Form(Section):
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = Field(None, ge=1, le=1000)
    decimal: Literal[".", ","] | None = None
    date_format: str | None = Field(None, max_length=60)
    position_format: Literal["degrees", "degrees_minutes"] | None = None
    missing: Annotated[
        dict[str, Texts], BeforeValidator(lambda v: v if isinstance(v, dict) else {EVERY_COLUMN: v})
    ] = {}

    @field_validator("date_format")
    @classmethod
    def _gives_an_order(cls, text: str) -> str:
        date_order(text)
        return text

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str) -> str:
        try:
            "".encode(name) + "a".encode(name)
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
