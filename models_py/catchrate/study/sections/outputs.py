"""The study's `paper` and `assessment` keys."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from catchrate.study.base import Listed, Mistake, Named, Section, ShortForm, Text
from catchrate.study.sections.analyses import Period

MAX_NAMES = 500  # of each kind, and of exhibits

Phrase = Annotated[Text, Field(min_length=1, max_length=200)]
Phrases = Annotated[dict[Text, Phrase], Field(max_length=MAX_NAMES)]
Place = Literal["paper", "supplement", "omit"]


class Author(Section):
    name: str
    affiliation: Annotated[tuple[str, ...], Listed] = ()
    email: str | None = None


class VariableName(Section):
    name: Phrase | None = None
    unit: Phrase | None = None


class GivenNames(Section):
    """What the paper calls the things that the study names with keys."""

    analyses: Phrases = {}
    estimates: Phrases = {}
    areas: Phrases = {}
    regions: Phrases = {}
    runs: Phrases = {}  # sensitivity runs, earlier series, compositions and scenarios
    variables: dict[Text, Annotated[VariableName, Named]] = Field({}, max_length=MAX_NAMES)


class ExhibitChoice(Section):
    """What the author wants of a table or figure. With `query` or `model`, it is a table of their own."""

    place: Place | None = None
    caption: Annotated[Text, Field(min_length=1, max_length=3000)] | None = None
    query: str | None = Field(None, min_length=1, max_length=100_000)
    model: str | None = Field(None, pattern=r"^\w{1,100}$")

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.query and self.model:
            raise ValueError("a table comes from a query or from a model. Remove one of them.")
        if (self.query or self.model) and not self.caption:
            raise ValueError("a table of your own needs a caption. Add one.")
        return self


def _placed(value: Any) -> Any:
    return {"place": value} if isinstance(value, str) else value


class Allowances(Section):
    """What the author allows into the paper and share/, though the rules of confidentiality would keep it out."""

    levels: Annotated[tuple[str, ...], Listed, Field(max_length=MAX_NAMES)] = ()  # categories that get no labels
    thin_series: bool = False  # the yearly index and catch, where they rest on too few vessels
    revisions: bool = False  # totals that differ from the last paper's by the records of too few vessels
    tables: Annotated[tuple[str, ...], Listed, Field(max_length=MAX_NAMES)] = ()  # of the author's own SQL


class Paper(Section):
    style: Literal["isc", "iccat"] = "isc"
    document: str | None = None  # the number that the secretariat gave it
    meeting: str | None = None
    authors: Annotated[tuple[Annotated[Author, Named], ...], Listed] = ()
    keywords: Annotated[tuple[str, ...], Listed] = ()
    citation: str | None = None  # the footer, in place of the style's own
    fleet: Phrase | None = None  # as it stands in a sentence, such as "the Japanese longline fleet"
    source: Phrase | None = None  # such as "observer records"
    names: GivenNames = GivenNames()
    translations: dict[Literal["fr", "es"], Phrases] = {}  # of the names, for the summaries
    add_regions: bool = False  # the regions are parts of one stock, so their catches may be added
    exhibits: dict[Text, Annotated[ExhibitChoice, ShortForm(_placed, {"enum": [*get_args(Place)]})]] = Field(
        {}, max_length=MAX_NAMES
    )
    previous: str | None = None  # the output folder of the last paper
    vector: Annotated[tuple[Literal["svg", "pdf"], ...], Listed] = ("svg",)
    text: str = "text/"
    formats: Annotated[tuple[Literal["html", "docx", "pdf"], ...], Listed] = ("html", "docx", "pdf")
    word_template: str | None = None  # a .docx or .dotx file, from the study's folder
    preliminary_years: Annotated[tuple[int, ...], Listed] = ()
    min_vessels: int = Field(3, ge=1)
    cell_degrees: float | None = Field(None, ge=0.05, le=30)
    share: Allowances = Allowances()

    @model_validator(mode="after")
    def _exhibits_are_well_named(self) -> Self:
        for key, choice in self.exhibits.items():
            if not re.fullmatch(r"(table|figure)\.\w{1,60}(\.[\w .+-]{1,130})?", key):
                advice = "Write it as in table.zeros or figure.index.north; catchrate report lists them."
                raise Mistake(("exhibits", key), f'"{key[:80]}" does not name a table or a figure. {advice}')
            if (choice.query or choice.model) and not re.fullmatch(r"table\.\w+", key):
                raise Mistake(("exhibits", key), "a query or a model gives a table. Name it as in table.ports.")
        return self


Fleet = Annotated[int, Field(ge=1, le=9999)]
Fleets = Annotated[dict[str, Fleet], Field(max_length=500)]


class QuartersAsYears(Section):
    """The origin of a model whose time step is a quarter: the first quarter of `year` is step number `step`."""

    year: int = Field(ge=1000, le=9999)
    step: int = Field(1, ge=1, le=9999)


class Assessment(Section):
    """Catch estimates are alternatives for one catch, so each that is named has a set of files of its own."""

    month: float = Field(7, ge=1, lt=13)
    indices: dict[str, Fleet | Fleets] | None = None  # analysis: fleet number, or one for each level of index_by
    estimate: Annotated[tuple[str, ...], Listed, Field(max_length=10)] = ()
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
