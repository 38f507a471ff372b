"""YAML 1.2 text to plain data, with the line of every key."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from catchrate.errors import StudyError
from catchrate.study.base import Key

MAX_DEPTH = 20
MAX_VALUES = 50_000  # with every alias spelt out

_TAGS = {"str", "int", "float", "bool", "null", "timestamp", "merge", "value", "map", "seq"}
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_ADVICE = (
    "Indent with spaces, not tabs, and check the brackets on this line and the one above. Put double quotes around a "
    "value that holds a colon, # or (inside { } or [ ]) a comma, or that begins with a quote, * or %. "
    "Write paths with /, also on Windows."
)


@dataclass
class YamlDocument:
    name: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    _values: int = 0

    def _refuse(self, node: Node, message: str) -> StudyError:
        return StudyError(f"{self.name}, line {node.start_mark.line + 1}: {message}")

    def _build(self, node: Node, key: Key, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._refuse(
                node, f"with its aliases spelt out, the study has over {MAX_VALUES:,} values. Use fewer."
            )
        if depth > MAX_DEPTH:
            raise self._refuse(node, f"values are nested over {MAX_DEPTH} deep, or an alias holds itself. Flatten it.")
        if str(node.tag).removeprefix("tag:yaml.org,2002:") not in _TAGS:
            raise self._refuse(node, f'"{node.tag}" is a YAML tag, which a study cannot have. Put the value in quotes.')
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, ScalarNode):
            if re.search("[\0\ud800-\udfff]", node.value):
                raise self._refuse(node, "a value holds an escape that is not a character. Remove it.")
            return node.value if node.style or str(node.tag).endswith(":str") else _plain(node.value)
        if isinstance(node, MappingNode):
            return self._mapping(node, key, depth)
        return [self._build(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]

    def _mapping(self, node: MappingNode, key: Key, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, ScalarNode):
                raise self._refuse(name, "a list or { } stands where a key should. Put the value in double quotes.")
            if name.value in own:
                raise self._refuse(name, f'"{name.value}" is given twice here. Keep one of them.')
            if name.value == "<<":
                sources = self._build(value, (*key, "<<"), depth + 1)
                for source in sources if isinstance(sources, list) else [sources]:
                    if not isinstance(source, dict):
                        raise self._refuse(name, "<< takes the keys of another section. Give it an alias of one.")
                    merged = source | merged
            else:
                self.lines[(*key, name.value)] = name.start_mark.line + 1
                own[name.value] = self._build(value, (*key, name.value), depth + 1)
        return merged | own


def _plain(text: str) -> Any:
    """A number where no spelling is lost, so that a code such as 054 stays itself. Numeric keys read such text too."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"0|-?[1-9][0-9]{0,30}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text) and text.count(".") <= 1 and re.search(r"^-?\.?[0-9]", text):
        number = float(text)
        return number if "e" in text or repr(number) == text else text
    return text


def parse_document(text: str, name: str) -> YamlDocument:
    document = YamlDocument(name)
    # Text copied from a web page or a document has no-break spaces where YAML needs plain ones.
    text = re.sub("(?m)(^|[:,-])[ \xa0]+", lambda found: found[0].replace("\xa0", " "), text)
    try:
        with warnings.catch_warnings(action="ignore"):  # an anchor may be used again
            root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if error.context_mark and mark.index >= len(text.rstrip()):
            mark = error.context_mark  # the text ended, so this is what was opened and never closed
        line = "".join(text.splitlines()[mark.line : mark.line + 1]).strip()[:120]
        raise StudyError(
            f"{name}, line {mark.line + 1}: this is not YAML ({error.problem}):\n  {line}\n{_ADVICE}"
        ) from None
    except RecursionError:
        raise StudyError(f"{name}: values are nested over {MAX_DEPTH} deep. Flatten it.") from None
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        cause = str(error).partition("\n")[0]
        raise StudyError(f"{name} is not YAML text ({cause}). Name the study file, saved as plain text.") from None
    if root is not None:
        document.data = document._build(root, ())
    return document
