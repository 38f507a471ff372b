"""share/: what may leave the agency."""

import shutil
from pathlib import Path

from catchrate.report.results import Results
from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.database import has_table
from catchrate.warehouse.results import declared

_COPIED = ("paper.*", "figures/*", "assessment/*")


def write_share(results: Results, folder: Path) -> None:
    share = folder / "share"
    for path in [path for pattern in _COPIED for path in folder.glob(pattern)]:
        copy = share / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    for name, table in declared().items():
        if table.confidential or not has_table(results.db, "results", name):
            continue
        rows = results.query(f"from results.{name}")
        if name == "warnings":  # the report's own are for the author, and quote the author's files
            rows = rows[rows["stage"] != "report"]
        if len(rows):
            write_csv(results.mask.frame(rows), share / "tables" / f"{name}.csv")
