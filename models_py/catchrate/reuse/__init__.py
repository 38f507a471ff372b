"""What a rerun takes from earlier runs, and the keys that make sure it is not stale."""

from catchrate.reuse.cache import FolderCache, NoCache

__all__ = ["FolderCache", "NoCache"]
