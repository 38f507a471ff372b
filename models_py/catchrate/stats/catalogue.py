"""MOVED to catchrate.stats"""

from catchrate.stats import FAMILIES as FAMILIES
from catchrate.stats import INDEX_KINDS as INDEX_KINDS
from catchrate.stats import LATENT_TERMS as LATENT_TERMS
from catchrate.stats import SINGLE_SETS as SINGLE_SETS
from catchrate.stats import TRIP as TRIP
from catchrate.stats import VESSEL_MONTH as VESSEL_MONTH
from catchrate.stats import VESSEL_YEAR as VESSEL_YEAR
from catchrate.stats import Family as Family
