"""The study's `bootstrap` key."""

from pydantic import Field

from catchrate.study.base import Section

MAX_REPLICATES = 1_000_000


class Bootstrap(Section):
    replicates: int = Field(1000, ge=0, le=MAX_REPLICATES)
    seed: int = Field(1, ge=0, lt=2**63)
    cluster: str | None = None  # a column, or "none" for single sets. By default it is chosen from the data

    def over(self, default: "Bootstrap") -> "Bootstrap":
        """These settings where they were written, and the default's elsewhere."""
        return Bootstrap(**{**default.model_dump(), **self.model_dump(exclude_unset=True)})
