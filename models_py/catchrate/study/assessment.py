"""The study's `assessment` key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from catchrate.study.analyses import Period
from catchrate.study.base import Listed, Section

Fleet = Annotated[int, Field(ge=1, le=9999)]
Fleets = Annotated[dict[str, Fleet], Field(max_length=500)]


class QuartersAsYears(Section):
    """The origin of a model whose time step is a quarter: the first quarter of `year` is step number `step`."""

    year: int = Field(ge=1000, le=9999)
    step: int = Field(1, ge=1, le=9999)


class Assessment(Section):
    """Catch estimates are alternatives for one catch, so the files hold only one of them."""

    month: float = Field(7, ge=1, lt=13)
    indices: dict[str, Fleet | Fleets] | None = None  # analysis: fleet number, or one for each level of index_by
    estimate: str | None = None
    scenario: str | None = None
    catches: Fleets = {"all": 1}  # region: fleet number. If it is not given, separate stocks each have fleet 1
    catch_years: Period | None = None
    no_fishing: Annotated[tuple[int, ...], Listed, Field(max_length=500)] = ()
    spread_undated: bool = False
    catch_unit: Literal["tonnes", "thousands"] | None = None
    terminator: bool = False
    min_se: float = Field(0, ge=0, le=10)
    seasons: Literal[1, 4] = 1
    quarters_as_years: QuartersAsYears | None = None
    compositions: dict[str, Fleet | Fleets] | None = None  # composition: fleet number, or one for each region
    sexes: Literal[1, 2] | None = None
    sample_size: Literal["effective", "trips", "sets", "fish"] | None = None

    @property
    def is_quarterly(self) -> bool:
        return self.seasons == 4 or self.quarters_as_years is not None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if self.seasons == 4 and self.quarters_as_years:
            raise ValueError("a model with quarters as years has one season. Remove seasons or quarters_as_years.")
        return self
