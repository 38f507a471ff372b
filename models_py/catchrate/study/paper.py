"""The study's `paper` key."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from catchrate.study.base import Section


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


class Author(Section):
    name: str
    affiliation: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    email: str | None = None


class Paper(Section):
    style: Literal["isc", "iccat"] = "isc"
    document: str | None = None  # the number that the secretariat gave it
    meeting: str | None = None
    authors: Annotated[tuple[Annotated[Author, BeforeValidator(_named)], ...], BeforeValidator(_listed)] = ()
    keywords: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    citation: str | None = None  # the footer, in place of the style's own
    text: str = "text/"
    formats: Annotated[tuple[Literal["html", "docx", "pdf"], ...], BeforeValidator(_listed)] = ("html", "docx", "pdf")
    preliminary_years: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()
    min_vessels: int = Field(3, ge=1)
    cell_degrees: float | None = Field(None, ge=0.05, le=30)
