"""The statistics behind `catchrate suggest`."""
