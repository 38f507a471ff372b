"""`catchrate resample`."""

import sys
from pathlib import Path

from catchrate.errors import CatchrateError
from catchrate.output.reading import open_output
from catchrate.output.record import FILE_NAME, read_record
from catchrate.study import parse_study
from catchrate.study.bootstrap import MAX_REPLICATES
from catchrate.warehouse.csv import print_csv
from catchrate.warehouse.database import has_table


def print_resample(out: Path, analysis: str, replicate: int) -> None:
    with open_output(out) as db:
        record = read_record(out)
        record.refuse_other_version(out)
        study = parse_study(record.study, str(out / FILE_NAME))
        planned = {each.name: each.analysis for each in study.planned}
        if analysis not in planned:
            raise CatchrateError(f'{out} has no analysis "{analysis}". Choose one of {", ".join(planned)}.')
        if not 1 <= replicate <= MAX_REPLICATES:
            raise CatchrateError(f"K is {replicate}. Give a replicate's number, from 1 to {MAX_REPLICATES:,}.")
        if not has_table(db, "marts", "analysis_sets"):
            raise CatchrateError(f"The run in {out} ended before its sets were chosen. Run the whole study first.")
        if replicate > (drawn := 0 if planned[analysis].uses_wald else planned[analysis].bootstrap.replicates):
            print(f"The run drew only {drawn:,} replicates. This is what a longer one would draw.", file=sys.stderr)

        from catchrate.estimate.resample import resample

        print_csv(resample(db, study, analysis, replicate), sys.stdout)
