"""What the report may show of a study, from data frames or a folder of tests/faults, with no figure drawn."""

from io import StringIO
from pathlib import Path

import pandas as pd
import yaml

from catchrate.findings import Finding, Reader
from catchrate.report.assessment import write_assessment
from catchrate.report.privacy.mask import mask_for
from catchrate.report.results import Results
from catchrate.study import parse_study
from catchrate.warehouse.results import create_missing
from marts import Marts
from quick_catch import estimate_from_frames

FAULTS = Path(__file__).parent / "faults" / "sharing"
MODELS = (
    "effort_by_region effort_by_area coverage filter_stages vessel_labels unreported_years "
    "set_totals analysis_scope place_vessels stage_vessels set_groups level_vessels"
)


def fault(name, **keys):
    """A folder's study with these keys changed, and its inputs."""
    study = yaml.safe_load((FAULTS / name / "study.yml").read_text(encoding="utf-8"))
    paths = {kind: given["path"] for kind, given in study["inputs"].items() if isinstance(given, dict)}
    frames = {kind: pd.read_csv(FAULTS / name / path) for kind, path in paths.items()}
    return study | {"bootstrap": {"replicates": 20}, "checks": False} | keys, frames


def results_of(study, frames):
    return reported(estimate_from_frames(study, frames).db, study)


def reported(db, study):
    """Of a warehouse that holds its estimates. It may be called again with other keys of `paper` and `assessment`."""
    study = parse_study(study)
    marts = Marts(study, db)
    for name in MODELS.split():
        marts.ref(name)
    create_missing(db)
    return Results(db, study, mask_for(db, study))


def assessment_files(results, folder):
    """Their texts by their paths, and the values of the first finding of each code, a cause's too."""
    found = {}

    def warn(_, finding):
        assert Reader().message(finding)
        found.setdefault(finding.code, finding.values)
        if cause := finding.values.get("cause"):
            warn(_, Finding.from_dict(cause))

    write_assessment(results, folder, warn)
    files = {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in folder.rglob("*.*")}
    return files, found


def table(files, name):
    """One of the assessment files as a data frame."""
    if name.endswith(".csv"):
        return pd.read_csv(StringIO(files[name]))
    return pd.read_csv(StringIO(files[name].split("#_")[1]), sep=" ")
