"""The output folder: its lock, its record, and how a run's files get into it."""
