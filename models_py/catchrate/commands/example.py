"""`catchrate example`."""

from pathlib import Path

from catchrate.commands.wording import typed
from catchrate.errors import OutputError
from catchrate.simulate.examples import examples, write_example


def print_examples() -> None:
    titles = examples()
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")


def write_and_tell(name: str, folder: Path) -> None:
    try:
        study = write_example(name, folder)
    except OSError as error:
        raise OutputError(f"Cannot write to {folder}: {error.strerror}. Name a folder that you may write to.") from None
    print(f"Wrote {study} and its simulated data. Next:\n  catchrate run {typed(study)}")
