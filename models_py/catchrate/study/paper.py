"""The study's `paper` and `assessment` keys."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from catchrate.study.base import Section

Fleet = Annotated[int, Field(ge=1, le=9999)]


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


class Assessment(Section):
    """Catch estimates are alternatives for one catch, so the files hold only one of them."""

    month: float = Field(7, ge=1, lt=13)
    indices: dict[str, Fleet] | None = None  # analysis: fleet number
    estimate: str | None = None
    catches: dict[str, Fleet] = {"all": 1}  # region: fleet number
    catch_unit: Literal["tonnes", "thousands"] | None = None
