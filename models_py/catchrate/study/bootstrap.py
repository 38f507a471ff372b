"""MOVED to catchrate.study.analyses"""

from catchrate.study.sections.analyses import MAX_REPLICATES as MAX_REPLICATES
from catchrate.study.sections.analyses import Bootstrap as Bootstrap
