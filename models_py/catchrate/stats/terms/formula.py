"""The formula grammar: names joined by `+`, `a:b`, `a*b`, `ns(x, df)`, and the latent terms."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import ClassVar

MAX_TERMS = 200
MAX_ORDER = 4
MAX_SPLINE_DF = 30
USUAL_KNOTS = 10

_NAME = r"[^\W\d]\w*"
_SPLINE = re.compile(rf"ns\s*\(\s*({_NAME})\s*,\s*(?:df\s*=\s*)?([0-9]{{1,6}})\s*\)")
_RANDOM = re.compile(r"\(\s*1\s*\|([^()]*)\)")
_SMOOTH = re.compile(rf"s\s*\(\s*({_NAME})\s*(?:,\s*(?:k\s*=\s*)?([0-9]{{1,6}})\s*)?\)")
_CYCLIC = re.compile(rf"cyclic\s*\(\s*({_NAME})\s*,\s*(?:period\s*=\s*)?([0-9]{{1,9}}(?:\.[0-9]{{1,6}})?)\s*\)")
_FIELD = re.compile(r"field\s*\(\s*(?:(quarter)|(year)\s*(?:,\s*(iid|ar1|rw))?)?\s*\)")
_GRAMMAR = (
    "Write column names joined by +, a:b or a*b; ns(x, 4) is a spline, s(x) a smooth, (1|vessel) a random effect and "
    "field() a spatial field."
)
_FORMS = {
    "s": "s(x), or s(x, 6) for 6 knots",
    "cyclic": "cyclic(x, period), as in cyclic(month, 12)",
    "field": "field(), field(year), field(year, ar1), field(year, rw) or field(quarter)",
}


class FormulaError(ValueError):
    """A formula is outside the grammar."""


@dataclass(frozen=True, order=True)
class Variable:
    """A column as it is, or a spline of it: natural with `df`, or penalized with `knots` or a `period`."""

    column: str
    df: int = 0
    knots: int = 0
    period: float = 0

    def __str__(self) -> str:
        if self.period:
            return f"cyclic({self.column}, {f'{self.period:f}'.rstrip('0').rstrip('.')})"
        if self.knots:
            return f"s({self.column})" if self.knots == USUAL_KNOTS else f"s({self.column}, {self.knots})"
        return f"ns({self.column}, {self.df})" if self.df else self.column

    @property
    def is_penalized(self) -> bool:
        return bool(self.knots or self.period)


@dataclass(frozen=True, eq=False)
class Term:
    """A fixed main effect or interaction. `a:b` equals `b:a`; no variables is the intercept."""

    variables: tuple[Variable, ...]
    latent: ClassVar[bool] = False  # whether its coefficients are normal effects, which are integrated out
    random: ClassVar[bool] = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __str__(self) -> str:
        return ":".join(map(str, self.variables)) or "intercept"

    @property
    def _identity(self) -> Hashable:
        return type(self), frozenset(self.variables)

    @property
    def order(self) -> int:
        """Terms of a lower order come first in a formula."""
        return len(self.variables)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(variable.column for variable in self.variables)

    @property
    def is_interaction(self) -> bool:
        return len(self.variables) > 1 and not self.latent

    def contains(self, other: "Term") -> bool:
        """Whether this is a fixed interaction of which `other` is a margin."""
        return not self.latent and not other.latent and set(other.variables) < set(self.variables)

    def margins(self) -> Iterator["Term"]:
        """The main effects and lower interactions of a fixed interaction."""
        for size in range(1, 0 if self.latent else len(self.variables)):
            yield from map(Term, combinations(self.variables, size))

    def without_constants(self, columns: Collection[str]) -> "Term | None":
        """What is left to estimate where each of these categories has only one level."""
        variables = tuple(variable for variable in self.variables if variable.column not in columns)
        return replace(self, variables=variables) if variables else None


class RandomIntercept(Term):
    """`(1|group)`."""

    latent = True
    random = True

    def __str__(self) -> str:
        return f"(1|{super().__str__()})"

    @property
    def order(self) -> int:
        return 100 + len(self.variables)

    def without_constants(self, columns: Collection[str]) -> Term | None:
        return None if set(self.columns) - {"year"} <= set(columns) else super().without_constants(columns)


class Smooth(Term):
    """`s(x)` or `cyclic(x, period)`. Its margin is its straight part, which is fixed."""

    latent = True

    def margins(self) -> Iterator[Term]:
        return (Term((Variable(variable.column),)) for variable in self.variables if not variable.period)


@dataclass(frozen=True, eq=False)
class Field(Term):
    """A surface over `lat` and `lon`: one that lasts, or one for each level of a third variable."""

    process: str = "iid"  # how each year's surface follows from the last: iid, ar1 or rw
    latent = True

    @classmethod
    def of(cls, by: str | None, process: str = "iid") -> "Field":
        return cls(tuple(Variable(name) for name in ("lat", "lon", by) if name), process)

    def __str__(self) -> str:
        return f"field({self.by or ''})" if self.process == "iid" else f"field({self.by}, {self.process})"

    @property
    def _identity(self) -> Hashable:
        return super()._identity, self.process

    @property
    def order(self) -> int:
        return 200

    @property
    def by(self) -> str | None:
        return self.columns[2] if len(self.variables) > 2 else None

    def without_constants(self, columns: Collection[str]) -> Term:
        return Field.of(None) if self.by in columns else self


INTERCEPT = Term(())
YEAR = Term((Variable("year"),))


@dataclass(frozen=True)
class Formula:
    """Terms in the order written, main effects first, then interactions, random intercepts and fields."""

    terms: tuple[Term, ...]

    @classmethod
    def of(cls, terms: Iterable[Term]) -> "Formula":
        return cls(tuple(sorted(dict.fromkeys(terms), key=lambda term: term.order)))

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms)) or "1"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))

    @property
    def fixed_terms(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if not term.latent)

    @property
    def has_year(self) -> bool:
        """In a fixed term, so that the model gives an index."""
        return any("year" in term.columns for term in self.fixed_terms)

    @property
    def has_field(self) -> bool:
        return any(isinstance(term, Field) for term in self.terms)

    def without(self, *terms: Term) -> "Formula":
        return Formula(tuple(term for term in self.terms if term not in terms))


def parse_formula(text: str) -> Formula:
    terms: dict[Term, None] = {}
    for piece in map(str.strip, text.split("+")):
        if piece != "1":
            terms.update(dict.fromkeys(_terms(piece)))
        if len(terms) > MAX_TERMS:
            raise FormulaError(f"the formula has more than {MAX_TERMS} terms. Use fewer.")
    for one, other in combinations((term for term in terms if term.latent), 2):
        if type(one) is type(other) and set(one.columns) == set(other.columns):
            raise FormulaError(f"{one} and {other} describe the same thing. Keep one of them.")
    return Formula.of(terms)


def _terms(piece: str) -> list[Term]:
    if not piece:
        raise FormulaError(f"a term is missing beside a +, or the formula is empty. {_GRAMMAR}")
    if random := _RANDOM.fullmatch(piece):
        variables = _variables(random[1], piece)
        if any(variable.df for variable in variables):
            raise FormulaError(f'"{piece}" groups by a spline. Name a category, as in (1|vessel).')
        return [RandomIntercept(variables)]
    if smooth := _SMOOTH.fullmatch(piece):
        if not 3 <= (knots := int(smooth[2] or USUAL_KNOTS)) <= MAX_SPLINE_DF:
            raise FormulaError(f'"{piece}" needs from 3 to {MAX_SPLINE_DF} knots. Leave the number out for 10.')
        return [Smooth((Variable(smooth[1], knots=knots),))]
    if (cyclic := _CYCLIC.fullmatch(piece)) and float(cyclic[2]):
        return [Smooth((Variable(cyclic[1], period=float(cyclic[2])),))]
    if field := _FIELD.fullmatch(piece):
        return [Field.of(field[1] or field[2], field[3] or "iid")]
    if misused := re.search(r"\b(s|cyclic|field)\s*\(", piece):
        raise FormulaError(f'"{piece}" is not a term. Write {_FORMS[misused[1]]}. It cannot be part of an interaction.')
    factors = [_variables(factor, piece) for factor in piece.split("*")]
    if sum(map(len, factors)) > MAX_ORDER:
        raise FormulaError(f'"{piece}" joins more than {MAX_ORDER} columns. Use a simpler interaction.')
    return [
        Term(tuple(dict.fromkeys(variable for factor in chosen for variable in factor)))
        for size in range(1, len(factors) + 1)
        for chosen in combinations(factors, size)
    ]


def _variables(text: str, piece: str) -> tuple[Variable, ...]:
    variables = []
    for word in map(str.strip, text.split(":")):
        if spline := _SPLINE.fullmatch(word):
            if not 1 <= int(spline[2]) <= MAX_SPLINE_DF:
                raise FormulaError(f'"{word}" needs from 1 to {MAX_SPLINE_DF} degrees of freedom. Try 4.')
            variables.append(Variable(spline[1], int(spline[2])))
        elif re.fullmatch(_NAME, word):
            variables.append(Variable(word))
        elif "~" in word:
            raise FormulaError('a formula has no "~": the catch and the offset are implied. Write only the terms.')
        else:
            raise FormulaError(
                f'"{piece}" is not a term. {_GRAMMAR} To transform a column, add it under derived and use its name.'
            )
    return tuple(dict.fromkeys(variables))
