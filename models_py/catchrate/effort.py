"""The unit of effort and the kind of record, with the words for both."""

from dataclasses import dataclass, replace

HOOKS, SET = "hooks", "set"
MOST_HOOKS = 50_000  # no single longline has more


@dataclass(frozen=True)
class Effort:
    """Whatever its unit, effort is stored in the column `hooks`."""

    unit: str = HOOKS  # as the study gives it, such as "km of net"
    strata: bool = False  # a record adds up several sets

    @property
    def in_hooks(self) -> bool:
        return self.unit == HOOKS

    @property
    def per(self) -> int:
        """CPUE is the catch for this much effort."""
        return 1000 if self.in_hooks else 1

    @property
    def name(self) -> str:
        """What is counted, in a sentence: hooks, sets, km of net."""
        return "sets" if self.unit == SET else self.unit

    @property
    def noun(self) -> str:
        """Effort as a sentence's subject: the hooks, or the effort, of the sets."""
        return HOOKS if self.in_hooks else "effort"

    @property
    def denominator(self) -> str:
        """What follows "per" in the unit of CPUE: 1,000 hooks, set, km of net, day fished."""
        if self.in_hooks:
            return "1,000 hooks"
        words = self.unit.split(" ")
        for i, word in enumerate(words):
            if word in ("of", "per", "at") or word[:1].isdigit():
                break
            if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "is")):
                words[i] = word[: -2 if word.endswith(("shes", "ches", "xes")) else -1]
                break
        return " ".join(words)

    @property
    def heading(self) -> str:
        """Of a column or an axis of effort as it is stored."""
        return "Hooks" if self.in_hooks else f"Effort ({self.name})"

    @property
    def scaled_heading(self) -> str:
        """Of a column or an axis of effort ÷ `per`."""
        return "Hooks (1,000)" if self.in_hooks else self.heading

    @property
    def scaled_name(self) -> str:
        """The unit of effort ÷ `per`, in a sentence."""
        return "thousands of hooks" if self.in_hooks else self.name

    @property
    def record(self) -> str:
        return "stratum" if self.strata else "set"

    @property
    def records(self) -> str:
        return "strata" if self.strata else "sets"

    def cpue_unit(self, catch_unit: str) -> str:
        return f"{catch_unit} per {self.denominator}"

    def with_mean(self, mean: float) -> "Effort":
        """The same, once the mean effort of a record is known, which may show that the records are strata."""
        most = {HOOKS: MOST_HOOKS, SET: 1.5}.get(self.unit)
        return replace(self, strata=True) if most and mean > most else self


def standard_unit(written: str) -> str:
    unit = " ".join(written.split())
    return {"hook": HOOKS, HOOKS: HOOKS, SET: SET, "sets": SET}.get(unit.lower(), unit)
