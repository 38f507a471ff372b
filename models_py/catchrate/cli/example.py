"""`catchrate example`."""

from pathlib import Path

from catchrate.simulate.examples import examples, write_example
from catchrate.terminal import typed


def print_examples() -> None:
    titles = examples()
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")


def write_and_tell(name: str, folder: Path) -> None:
    study = write_example(name, folder)
    print(f"Wrote {study} and its simulated data. Next:\n  catchrate run {typed(study)}")
