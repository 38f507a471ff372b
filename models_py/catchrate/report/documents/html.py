"""paper.html: one file, with its images and styles inside."""

import re
from base64 import b64encode
from html import unescape
from urllib.parse import unquote

from catchrate.report.documents.tree import Document
from catchrate.resources import bundled

_IMAGE = re.compile(rb'(?<=<img src=")[^"]+')  # in text, pandoc has escaped every <


def html(document: Document) -> bytes:
    def embedded(source: re.Match[bytes]) -> bytes:
        """pandoc's --embed-resources would take longer than all the rest."""
        picture = document.folder / unquote(unescape(source[0].decode()))
        return b"data:image/png;base64," + b64encode(picture.read_bytes())

    template = bundled("reports") / "styles" / "paper.html"
    return _IMAGE.sub(embedded, document.convert("html5", "--standalone", "--mathml", f"--template={template}"))
