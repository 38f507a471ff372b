"""How a run tells what it is doing."""


class Progress:
    """Tells nobody. The command line has one that draws on the terminal."""

    def stage(self, name: str) -> None:
        """A stage has begun."""

    def count(self, label: str, done: int, total: int) -> None:
        """So many of the numbered tasks are done."""

    def note(self, message: str) -> None:
        """Something happened that cost time but changed no result."""
