"""MOVED to catchrate.report.text.writer"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from catchrate.report.text.writer import Writer, footer, title  # noqa: F401


def __getattr__(name):
    if name not in ("Writer", "footer", "title"):
        raise AttributeError(name)
    return getattr(__import__("catchrate.report.text.writer", fromlist=[name]), name)
