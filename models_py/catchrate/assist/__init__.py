"""Help with writing a study: `init` drafts one, and `suggest` proposes its parts. Both print commented YAML."""

import json
import re
import textwrap
from typing import Any

from catchrate.terminal import escaped

WIDTH = 110


def flow_yaml(value: Any, unquoted: str) -> str:
    """A value as YAML on one line. Text is put in double quotes unless it matches the pattern `unquoted`.

    ruamel's emitter would not do: it cannot read back its own [?], and it changes some long texts as it folds them.
    """
    if isinstance(value, list):
        return f"[{', '.join(flow_yaml(item, unquoted) for item in value)}]"
    if isinstance(value, dict):
        pairs = (f"{flow_yaml(key, unquoted)}: {flow_yaml(item, unquoted)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    is_plain = isinstance(value, str) and re.fullmatch(unquoted, value, re.ASCII)
    if is_plain and value.lower() not in ("true", "false", "null"):
        return value
    return escaped(json.dumps(value, ensure_ascii=False))


def wrapped(paragraph: str) -> list[str]:
    """The lines of a comment. A path or a header is never broken."""
    return textwrap.wrap(paragraph, WIDTH, break_long_words=False, break_on_hyphens=False)
