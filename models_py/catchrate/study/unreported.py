"""The study's `unreported` key."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from catchrate.study.base import Mistake, Section, ShortForm
from catchrate.words import did_you_mean

MAX_SPANS = 500


class UnreportedYears(Section):
    """Years in which the species' catch was not reported. A key that is left out sets no limit."""

    area: str | None = None
    first: int | None = Field(None, alias="from", ge=1000, le=9999)
    last: int | None = Field(None, alias="to", ge=1000, le=9999)
    input: Literal["sets", "logbook"] | None = None

    @model_validator(mode="after")
    def _names_some_years(self) -> Self:
        if self.first is None and self.last is None:
            raise ValueError("unreported years need from, to or both, as in {area: north, from: 2018}.")
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"from ({self.first}) is after to ({self.last}). Swap them.")
        return self


def _as_spans(value: Any) -> Any:
    if value == "none":
        return []
    if not isinstance(value, dict | list | tuple):
        raise ValueError("unreported is none, or a list such as [{area: north, from: 2018}].")
    return [value] if isinstance(value, dict) else value


Unreported = Annotated[
    tuple[UnreportedYears, ...],
    Field(max_length=MAX_SPANS),
    ShortForm(_as_spans, {"anyOf": [{"const": "none"}, {"type": "object"}]}),
]


def check_places(spans: tuple[UnreportedYears, ...], places: Collection[str]) -> None:
    for i, span in enumerate(spans):
        if span.area is not None and span.area not in places:
            advice = did_you_mean(span.area, places) or f" Use one of {', '.join(places)}."
            raise Mistake(("unreported", i, "area"), f'"{span.area}" is not an area or a region.{advice}')
