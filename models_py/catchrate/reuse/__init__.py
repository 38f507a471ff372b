"""MOVED to catchrate.cache"""

from catchrate.cache import FolderCache as FolderCache
from catchrate.cache import NoCache as NoCache
