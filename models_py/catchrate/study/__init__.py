"""The study file, as frozen and validated objects."""

from catchrate.study.model import Study
from catchrate.study.reading import parse_study, read_study

__all__ = ["Study", "parse_study", "read_study"]
