"""Keeping vessels, single rows and local paths out of everything that leaves the agency."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import pandas as pd

from catchrate.study.expressions import columns_in
from catchrate.words import counted

_LABEL = re.compile(r"anon-[A-Z]+")
_ASIAN = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff"  # written without spaces, so each character is a word
_WORD = re.compile(rf"anon-[A-Z]+|[{_ASIAN}]|\d+|[^\W\d_{_ASIAN}]+")
_AFTER_VESSEL = re.compile(
    r"\b(?:vessel|boat|ship)s?(?: is | no\.? | number | id | ?[=<>!]+ ?| (?:not )?in ?\(| )"
    r"((?:[\"'#]?\w++[\"']?(?:, and |, ?| and | or )?)+)",
    re.IGNORECASE,
)
_LITERAL = re.compile(r"'((?:[^']|'')*)'|\b(\d+)\b")
_PATH = re.compile(r"(?<![\w/)\]])(?:[A-Za-z]:[\\/]|\\\\|~?/(?=[^\s/]+/))[^\s,;\"']+")
_CITES_A_ROW = r"\blines? \d"
_SHORTEST_WORD, _SHORTEST_NUMBER = 3, 5  # anything shorter is in every sentence


class Mask:
    """Gives vessels anonymous labels in any text. Masking twice changes nothing more.

    `levels` lists, in the order of their labels, the levels of each column that can identify a vessel. They are
    always masked in the form `column[level]`. `names` are those of the columns whose levels are also looked for in
    free text, unless one is among the `ordinary` words, such as an ocean's name. `files` are the inputs' names, and
    `conditions` their `where` expressions.
    """

    def __init__(
        self,
        levels: Mapping[str, Sequence[str]],
        names: Iterable[str] = (),
        ordinary: Iterable[str] = (),
        files: Iterable[str] = (),
        conditions: Iterable[str] = (),
    ) -> None:
        self._conditions = set(conditions)
        self.labels = {column: {name: _label(i) for i, name in enumerate(of)} for column, of in levels.items()}
        self._files = sorted(set(files), key=len, reverse=True)
        self._opening = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, levels)) or '(?!)'})\[")
        self._vessels = {name: label for column in names for name, label in self.labels[column].items()}
        common = {_words(phrase) for text in ordinary for phrase in (text, *text.split())}
        self._by_words = {
            words: (name, label)
            for name, label in self._vessels.items()
            if (words := _words(name)) not in common and _is_distinctive(name)
        }
        self._first_words = {words[0] for words in self._by_words}
        self._longest = max(map(len, self._by_words), default=0)

    def __call__(self, text: str) -> str:
        if not self.labels:
            return text
        return _AFTER_VESSEL.sub(self._mask_list, self._mask_names(self._mask_levels(text)))

    def level(self, column: str, level: str) -> str:
        if column not in self.labels or _LABEL.fullmatch(level) or self._opening.match(level):
            return self(level)
        return self.labels[column].get(level, "withheld")

    def message(self, text: str) -> str:
        """A warning, which may quote a file's path or its rows."""
        for file in self._files:
            text = re.sub(rf"(?<!\w){re.escape(file)}(?!\w)", "one file", text)
        text = re.sub(rf" \([^()]*{_CITES_A_ROW}[^()]*\)", "", text)
        if re.search(_CITES_A_ROW, text):
            return "This warning quotes a row of the input, so it is withheld."
        return self(_PATH.sub("(path)", text))

    def expression(self, text: str) -> str:
        """An expression of the study, or only a count if it picks out vessels."""
        outside_windows = re.sub(r"(?i)partition\s+by\s[^()]*|count\s*\(\s*distinct\s+\w+", "", text)
        columns = [
            column
            for column in self.labels
            if column.lower() in columns_in(text) and re.search(rf"(?i)\b{re.escape(column)}\b", outside_windows)
        ]
        if not columns:
            return self(text)
        literals = {quoted.replace("''", "'") or digits for quoted, digits in _LITERAL.findall(text)}
        count = len(literals & set(self.labels[columns[0]]))
        noun = "vessel" if columns[0] == "vessel" else f"{columns[0]} value"
        return f"a list of {counted(count, noun)} (withheld)" if count else f"a rule on {noun}s (withheld)"

    def frame(self, frame: pd.DataFrame, keep: Iterable[str] = ()) -> pd.DataFrame:
        """A result table with its text masked, but for the columns in `keep`."""
        masked = frame.copy()
        texts = [name for name in frame if pd.api.types.infer_dtype(frame[name]) == "string"]
        for name in set(texts) - set(keep):
            change = self.message if name == "message" or (name == "subject" and "message" in texts) else self
            masked[name] = frame[name].map({text: change(text) for text in frame[name].dropna().unique()})
        if "reason" in texts:  # in the ledger: a filter's name, a `where`, or a message
            masked["reason"] = masked["reason"].where(
                frame["stage"] == "filter", frame["reason"].map(self._reason, na_action="ignore")
            )
        if "level" in texts and "term" in texts:
            pairs = zip(frame["term"], frame["level"], strict=True)
            masked["level"] = [self.level(term, level) if pd.notna(level) else None for term, level in pairs]
        return _in_order_of_labels(masked, texts) if self.labels and texts else masked

    def within(self, data: Any) -> Any:
        """A figure's data, with every text in it masked."""
        if isinstance(data, str):
            return self(data)
        if isinstance(data, dict):
            return {self.within(key): self.within(value) for key, value in data.items()}
        if isinstance(data, list | tuple):
            items = [self.within(item) for item in data]
            return data._make(items) if hasattr(data, "_make") else type(data)(items)
        return data

    def _reason(self, text: str) -> str:
        return f"does not meet: {self.expression(text)}" if text in self._conditions else self.message(text)

    def _mask_levels(self, text: str) -> str:
        pieces, done = [], 0
        while opening := self._opening.search(text, done):
            start, labels = opening.end(), self.labels[opening[1]]
            ends = [i for i in range(start, min(len(text), start + 300)) if text[i] == "]"]
            # A name may itself hold a bracket.
            end = next((i for i in reversed(ends) if text[start:i] in labels), ends[0] if ends else len(text))
            level = text[start:end]
            pieces += [text[done:start], level if _LABEL.fullmatch(level) else labels.get(level, "withheld")]
            done = end
        return "".join(pieces) + text[done:]

    def _mask_names(self, text: str) -> str:
        found = list(_WORD.finditer(text))
        words = [_fold(word[0]) for word in found]
        pieces, done = [], 0
        for i, word in enumerate(words):
            if word not in self._first_words or found[i].start() < done:
                continue
            for stop in range(min(i + self._longest, len(words)), i, -1):
                name, label = self._by_words.get(tuple(words[i:stop]), ("", ""))
                start, end = found[i].start(), found[stop - 1].end()
                if name and _is_written_as(name, text, start, end):
                    pieces += [text[done:start], label]
                    done = end
                    break
        return "".join(pieces) + text[done:]

    def _mask_list(self, match: re.Match[str]) -> str:
        """Short names and numbers are known for vessels by the word before them, as in "vessels 7 and 12"."""
        listed = re.sub(r"anon-[A-Z]+|\w+", lambda word: self._vessels.get(word[0], word[0]), match[1])
        return match[0].removesuffix(match[1]) + listed


def _label(position: int) -> str:
    """Letters, since many fleets number their vessels."""
    more, last = divmod(position, len(ascii_uppercase))
    return (_label(more - 1) if more else "anon-") + ascii_uppercase[last]


def _fold(word: str) -> str:
    return word.lower() if word.isascii() else unicodedata.normalize("NFKC", word).casefold()


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(_fold, _WORD.findall(text)))


def _is_distinctive(name: str) -> bool:
    words = _words(name)
    if all(word.isdigit() for word in words):
        return sum(map(len, words)) >= _SHORTEST_NUMBER
    return len(words) > 1 or len(words[0]) >= _SHORTEST_WORD


def _is_written_as(name: str, text: str, start: int, end: int) -> bool:
    """A number must stand alone, A5 is not in "a 5° square", and a vessel called Hope is not every "hope"."""
    written, letters = text[start:end], sum(character.isalpha() for character in name)
    if 0 < letters < _SHORTEST_WORD:
        return written.casefold() == name.casefold()
    if not letters:
        return written == name and not re.search(r"\d\.$", text[:start]) and not re.match(r"\.\d", text[end:])
    return not (name.isalpha() and written.islower() and not name.islower())


def _in_order_of_labels(frame: pd.DataFrame, texts: list[str]) -> pd.DataFrame:
    """Rows in the order of the vessels' names would tell anyone with the fleet's register which is which."""
    rows = ["\0".join(map(str, row)) for row in frame[texts].itertuples(index=False)]
    first: dict[str, int] = {}
    keys = []
    for position, row in enumerate(rows):
        labels = [(len(label), label) for label in _LABEL.findall(row)]
        place = first.setdefault(row[: row.index("anon-")], position) if labels else position
        keys.append((place, labels, position))
    return frame.iloc[[position for *_, position in sorted(keys)]].reset_index(drop=True)
