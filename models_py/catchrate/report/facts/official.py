"""MOVED to catchrate.report.facts.catch"""

from catchrate.report.facts.catch import KINDS as KINDS
from catchrate.report.facts.catch import LIVE as LIVE
from catchrate.report.facts.catch import FAR_APART as FAR_APART
from catchrate.report.facts.catch import NEGLIGIBLE as NEGLIGIBLE
from catchrate.report.facts.catch import OfficialComparison as OfficialComparison
from catchrate.report.facts.catch import official as official
