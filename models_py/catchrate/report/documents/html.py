"""paper.html: one file, with its images and styles inside."""

from catchrate.report.documents.tree import Document
from catchrate.resources import bundled


def html(document: Document) -> bytes:
    template = bundled("reports") / "styles" / "paper.html"
    return document.convert("html5", "--standalone", "--embed-resources", "--mathml", f"--template={template}")
