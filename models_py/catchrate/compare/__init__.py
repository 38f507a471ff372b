"""`catchrate compare`: what changed between two runs."""

from pathlib import Path

from catchrate.compare.results import catch_changes, index_changes, row_changes
from catchrate.compare.settings import input_changes, study_changes, version_changes
from catchrate.output.reading import open_output, tell_of_newer_partial
from catchrate.output.record import Record, read_record
from catchrate.terminal import visible

_REMARKS = {"done": "", "failed": ", part of it failed", "stopped": ", stopped early", "refused": ", refused"}


def print_comparison(old: Path, new: Path) -> None:
    with open_output(old) as old_db, open_output(new) as new_db:
        before, after = read_record(old), read_record(new)
        sections = {
            "Study": study_changes(before.study, after.study),
            "Input files": input_changes(before.inputs, after.inputs),
            "Software": version_changes(before.versions, after.versions),
            "Rows": row_changes(old_db, new_db),
            "Index": index_changes(old_db, new_db),
            "Catch": catch_changes(old_db, new_db),
        }
    tell_of_newer_partial(old)
    tell_of_newer_partial(new)
    print(f"Old: {_described(old, before)}\nNew: {_described(new, after)}")
    for title, lines in sections.items():
        body = "\n".join(f"  {visible(line)}".rstrip() for line in lines or ["No change."])
        print(f"\n{title}\n{body.rstrip()}")


def _described(out: Path, record: Record) -> str:
    return f"{out} ({record.finished:%Y-%m-%d %H:%M}{_REMARKS[record.status]})"
