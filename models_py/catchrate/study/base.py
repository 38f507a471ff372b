"""The building blocks of the study's sections."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, GetCoreSchemaHandler, GetJsonSchemaHandler, model_validator
from pydantic_core import core_schema

from catchrate.study.expressions import checked
from catchrate.words import did_you_mean

Key = tuple[str | int, ...]

# JSON Schemas. Text needs no quotes, even where it looks like a number.
WORD = {"type": ["string", "number", "boolean"]}
WORDS = {"type": ["string", "number", "array"]}
SWITCH = {"type": "boolean"}


class Mistake(ValueError):
    """A fault found by looking at several keys. `key` leads from the section that found it to the one to mend."""

    def __init__(self, key: Key, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """A part of the study file: frozen, with one attribute for each key, and no unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _knows_every_key(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key, entry in value.items():
            if key not in keys:
                advice = did_you_mean(str(key), keys) or f" Use one of {', '.join(keys)}."
                if entry is None and not str(key).isidentifier():
                    advice = " Inside { } a comma ends a value, so put a value that holds one in double quotes."
                raise Mistake((key,), f'"{key}" is not a key here.{advice}')
        return {key: entry for key, entry in value.items() if entry is not None}


@dataclass(frozen=True, eq=False)
class ShortForm:
    """Marks a value that may also be written in another way, which `expand` turns into the usual one."""

    expand: Callable[[Any], Any]
    schema: Mapping[str, Any] | None = None  # the JSON Schema of that way; by default, that of an item of the list

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.expand, handler(source))

    def __get_pydantic_json_schema__(self, core: core_schema.CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        usual = handler(core)
        short = self.schema or usual["items"]
        return usual if usual.items() >= short.items() else {"anyOf": [usual, dict(short)]}


def _matching(pattern: str, advice: str) -> AfterValidator:
    def check(name: str) -> str:
        if not re.fullmatch(pattern, name):
            raise ValueError(f'"{name[:80]}" cannot be used as a name. {advice}')
        return name

    return AfterValidator(check)


def _truth_as_text(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


Listed = ShortForm(lambda value: value if isinstance(value, list | tuple) else [value])
Text = Annotated[str, ShortForm(_truth_as_text, WORD)]
Named = ShortForm(lambda value: {"name": value} if isinstance(value, str) else value, {"type": "string"})
Name = Annotated[str, _matching(r"[A-Za-z0-9_]{1,60}", "Use up to 60 of the letters A to Z, digits and _.")]
PlaceName = Annotated[str, _matching(r"\w([\w .+-]{0,58}[\w+-])?", "Use up to 60 letters, digits, spaces, _ and -.")]
ColumnName = Annotated[
    str,
    _matching(
        r"[^\W\d]\w{0,59}",
        "Use up to 60 letters, digits and _, with a letter first. An input's columns key ties such a name to any "
        "header, as in columns: {sst: Temp C}.",
    ),
]
Expression = Annotated[Text, AfterValidator(lambda text: checked(text, windows=False))]
WindowExpression = Annotated[Text, AfterValidator(lambda text: checked(text, windows=True))]
