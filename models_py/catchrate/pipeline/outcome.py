"""MOVED to catchrate.pipeline.runs"""

from catchrate.pipeline.runs import Outcome as Outcome
