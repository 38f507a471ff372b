"""share/: what may leave the agency."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from catchrate.report.results import ALL, Results
from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.results import declared
from catchrate.words import counted, spans

_COPIED = ("paper.*", "supplement.*", "figures/*", "assessment/*")


def share_files(folder: Path) -> None:
    for path in [path for pattern in _COPIED for path in folder.glob(pattern)]:
        copy = folder / "share" / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def share_tables(results: Results, folder: Path) -> None:
    for name, table in declared().items():
        if table.sharing is None:
            continue
        rows = results.table(name)
        if name == "warnings":  # those of other stages are for the author, and quote the author's files
            rows = results.query("from results.warnings where stage in ('estimate', 'failed')")
        if len(rows):
            write_csv(results.mask.frame(rows), folder / "share" / "tables" / f"{name}.csv")


def cautions(results: Results) -> Iterator[str]:
    """What the rule of `paper.min_vessels` withheld, and what it could not protect."""
    least, places = results.study.paper.min_vessels, results.disclosure.places
    if not results.totals.vessels:
        yield (
            "The data name no vessels, so the min_vessels rule could not be applied to the maps and tables. If a "
            "column names them, tie it to ours, as in columns: {vessel: Boat}; if not, look at the paper before "
            "you share it."
        )
        return
    thin = places[places["vessels"] < least]
    regions = thin[thin["kind"] == "region"]
    if not results.table("effort_by_region", input="logbook")["vessels"].any():
        regions = regions[regions["input"] == "sets"]
    series = [(f"the index of {name}", rows) for name, rows in thin[thin["kind"] == "analysis"].groupby("place")]
    series += [
        ("the yearly catch" + f" of region {name}" * (name != ALL), rows)
        for name, rows in regions.groupby("place")
        if name == ALL or results.estimates
    ]
    if series:
        yield (
            f"Fewer than {least} vessels (paper.min_vessels) stand behind "
            f"{'; '.join(f'{name} in {spans(rows.year)}' for name, rows in series)}. "
            "The yearly index and catch are never blanked, so check that these years may be shared."
        )
    if len(cells := places[places["withheld"] & (places["kind"] == "area")].drop_duplicates(["place", "year"])):
        yield (
            f"{counted(len(cells), 'cell')} by area and year, in {spans(cells['year'])}, are blank in the paper and "
            f"share/: they have fewer than {least} vessels (paper.min_vessels), or would give away a cell that has. "
            "The folder tables/ holds them all."
        )
