"""The output of the last paper, which `paper.previous` names."""

import json
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from catchrate.errors import CatchrateError, StudyError
from catchrate.study import Study, parse_study
from catchrate.warehouse.database import FILE_NAME, connect_read_only

_QUERIES = {
    "index": "select analysis, year, unit, standardized, lower, upper from results.cpue_index where standardized >= 0",
    "fits": "from results.fits where status = 'ok'",
    "catches": "select estimate, region, year, number, tonnes from results.catch_estimates",
    "effort": "select input, year, sets, hooks, catch from results.effort_by_region where region = 'all'",
}


@dataclass(frozen=True)
class Previous:
    study: Study
    index: pd.DataFrame
    fits: pd.DataFrame
    catches: pd.DataFrame
    effort: pd.DataFrame

    def analysis_for(self, name: str, study: Study) -> str | None:
        """The earlier analysis of this name, or else of the same data, or the only one if each study has one."""
        earlier = self.fits["analysis"].tolist()
        if name in earlier:
            return name
        now, then = _unmatched(study, self.study), _unmatched(self.study, study)
        same = [other for other in earlier if name in now and then.get(other) == now[name]]
        if len(same) == 1 and list(now.values()).count(now[name]) == 1:
            return same[0]
        return earlier[0] if len(earlier) == len(self.study.planned) == len(study.planned) == 1 else None


def _unmatched(study: Study, other: Study) -> dict[str, tuple[str | None, ...]]:
    """What picks the data of each analysis whose name the other study lacks."""
    names = {one.name for one in other.planned}
    return {
        one.name: (one.unit, one.analysis.where, one.analysis.count) for one in study.planned if one.name not in names
    }


def read_previous(study: Study, study_folder: Path, out: Path) -> Previous | None:
    if study.paper.previous is None:
        return None
    folder, start = study_folder / study.paper.previous, f"{study.name}: paper.previous is {study.paper.previous}"
    if folder.resolve() == out.resolve():
        raise StudyError(
            f"{start}, which this run replaces. Copy the last paper's output elsewhere, and name the copy."
        )
    try:
        record: dict[str, Any] = json.loads((folder / "run.json").read_bytes())
        earlier = parse_study(record["study"], "run.json")
        with closing(connect_read_only(folder / FILE_NAME)) as db:
            frames = {name: db.sql(f"{query} order by all").df() for name, query in _QUERIES.items()}
    except (OSError, ValueError, KeyError, TypeError, CatchrateError, duckdb.Error):
        raise StudyError(
            f"{start}, which cannot be read as a finished run. Name the folder that holds the last paper's run.json "
            f"and {FILE_NAME}, from the study's folder, and close any program that has it open."
        ) from None
    return Previous(earlier, **frames)
