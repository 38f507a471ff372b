"""The paper's templates are compiled once for all of a user's studies."""

import errno
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from catchrate.report.catalogue import Catalogue
from catchrate.report.results import Results
from catchrate.report.text import Writer
from catchrate.report.vessels import mask_for
from catchrate.resources import bundled
from catchrate.study import read_study
from catchrate.study.sections.outputs import Paper
from catchrate.warehouse.database import FILE_NAME, connect_read_only

# Jinja would work out each of these as it compiles, if it were let.
CONSTANTS = '{{ "Zeelandia" }}, {{ "sst" | variable }}, {% set name = "sst" | variable %}{{ name }}'


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("catchrate.resources.user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def written(cache, tmp_path, monkeypatch):
    """written(run, name) is a document of that run. A study that is given `sst` has that name for the variable."""
    templates = shutil.copytree(bundled("reports"), tmp_path / "reports")
    (templates / "constants.md.j2").write_text(CONSTANTS)
    monkeypatch.setattr("catchrate.report.text.bundled", lambda _: templates)

    def write(run, name="constants", sst=None):
        study = read_study(run.out.parent / "study.yml")
        if sst:
            study = study.model_copy(update={"paper": Paper(names={"variables": {"sst": {"name": sst}}})})
        with closing(connect_read_only(run.out / FILE_NAME)) as db:
            results = Results(db, study, mask_for(db, study))
            return Writer(results, Catalogue([], results.mask), {}, {}, {}, pytest.fail).document(name)

    return write


def files_in(cache):
    return {path: path.read_bytes() for path in cache.rglob("*") if path.is_file()}


def test_nothing_of_one_study_reaches_the_cache_or_another_study(written, cache, awkward, plain):
    label, *names = written(awkward, sst="warmth").strip().split(", ")
    assert label.startswith("anon-") and names == ["warmth", "warmth"]
    paper, compiled = written(awkward, "paper"), files_in(cache)
    assert written(plain) == "Zeelandia, sea surface temperature, sea surface temperature\n"
    assert written(awkward, "paper") == paper
    assert len(compiled) > 10 and files_in(cache) == compiled
    private = [label, "warmth", "Aurora", "水産研究所", "SCRS/2026/000"]
    assert [word for word in private if word.encode() in b"".join(compiled.values())] == []


def test_a_damaged_file_is_compiled_again(written, cache, plain):
    right = written(plain)
    [(path, whole)] = files_in(cache).items()
    for damaged in (b"", whole[:25], whole.replace(b"Zeelandia", b"Zeelandix")):
        path.write_bytes(damaged)
        assert written(plain) == right


def test_a_cache_that_cannot_be_written_costs_only_time(written, cache, plain, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    cache.write_text("a file, where the folder should be")
    assert written(plain).startswith("Zeelandia, sea")
    cache.unlink()
    monkeypatch.setattr(Path, "replace", full)
    assert written(plain).startswith("Zeelandia, sea") and files_in(cache) == {}
