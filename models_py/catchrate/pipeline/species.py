"""A run of several species: an ordinary run for each in a folder of its own, and then the folder above them.

The runs share their processes and their reading of the files. A species whose study is refused stops no other.
Nothing is put in place until all are over, and then everything is at once, so the folders always belong together.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from catchrate.context import Output, Progress
from catchrate.errors import CatchrateError, ClusterError, DataError, OutputError, StudyError
from catchrate.estimate.rarity import too_rare
from catchrate.findings import Finding
from catchrate.fingerprints import fingerprint
from catchrate.output import claim, refuse_if_held_open
from catchrate.output.record import Record
from catchrate.output.swap import Replacement
from catchrate.pipeline import keys
from catchrate.pipeline.inputs import data_files, refuse_to_replace_inputs
from catchrate.pipeline.request import RunRequest
from catchrate.pipeline.runs import Outcome, Run, resumed
from catchrate.pipeline.species_checks import RowsTaken, shared_keys
from catchrate.pipeline.stages import Stages, cluster_for, stages_for
from catchrate.pipeline.top_folder import TopFolder
from catchrate.study import Study, parse_study
from catchrate.study.species import SeveralSpecies, with_nominal_catch
from catchrate.warehouse.database import FILE_NAME as WAREHOUSE
from catchrate.warehouse.database import connect_read_only, has_table


def carry_out_species(several: SeveralSpecies, request: RunRequest, progress: Progress) -> Outcome:
    with cluster_for(request, progress) as cluster, ExitStack() as claims:
        each = _EachSpecies(several, request, progress, claims)
        for code in several.studies:
            with each.alone(code):
                each.begin(code, each.suited(code, request.out / code))
        with stages_for(request, progress, cluster) as stages:
            stages.start_dbt(list(each.runs.values()))
            each.read(stages)
            return each.conclude(stages)


def report_species_again(several: SeveralSpecies, last: Record, request: RunRequest, progress: Progress) -> Outcome:
    last.refuse_other_version(request.out)
    if last.status not in ("done", "failed") or list(last.species) != list(several.studies):
        raise StudyError(
            f"{request.study_file}: species changed since the results in {request.out} were made.\n"
            "Use `catchrate run`, which repeats only what changed."
        )
    with ExitStack() as claims:
        each = _EachSpecies(several, request, progress, claims)
        each.top.refusals |= {code: refusal for code, refusal in last.species.items() if refusal}
        for code, folder in last.species_folders(request.out).items():
            each.resume(code, each.suited(code, folder))
        with stages_for(request, progress) as stages:
            return each.conclude(stages)


class _EachSpecies:
    """The runs of the species that have not been refused, in the order of the list."""

    def __init__(self, several: SeveralSpecies, request: RunRequest, progress: Progress, claims: ExitStack) -> None:
        self._several, self._request, self._progress = several, request, progress
        self.top = TopFolder(several, request, claims.enter_context(claim(request.out)))
        self.top.findings += shared_keys(several)
        self._studies = {
            code: self._with_its_previous(code, request.apply(own)) for code, own in several.studies.items()
        }
        self._folders = {code: claims.enter_context(claim(request.out / code)) for code in several.studies}
        for folder in (self.top.folder, *self._folders.values()):
            refuse_if_held_open(folder.target(request.status))
        self.runs: dict[str, Run] = {}
        self._unchanged: dict[str, Outcome] = {}
        self._errors: dict[str, Exception] = {}

    def _with_its_previous(self, code: str, study: Study) -> Study:
        """The last paper may have lacked this species, or have been of another."""
        if study.paper.previous is None:
            return study
        from catchrate.compare import lacks_species  # only now, since it imports pandas

        if not lacks_species(study, self._request.study_file.parent, self._request.out):
            return study
        self.top.findings.append((code, Finding("not_in_previous")))
        data = study.dump()
        del data["paper"]["previous"]
        return parse_study(data, study.name)

    @contextmanager
    def alone(self, code: str) -> Iterator[None]:
        """An error in the block ends this species' run and no other, unless it is the disk's or the cluster's."""
        try:
            yield
        except (OutputError, ClusterError):
            raise
        except Exception as error:
            self.top.folder.refuse_if_disk_is_full()
            run = self.runs.pop(code, None)
            if run and isinstance(error, StudyError | DataError):
                run.publish_refusal()
            self._errors[code] = error
            is_ours = isinstance(error, CatchrateError)
            self.top.refusals[code] = str(error) if is_ours else f"{type(error).__name__}: {error}"

    def suited(self, code: str, folder: Path) -> Study:
        """The species' study, with a catch that needs no model if the warehouse in the folder shows it too rare."""
        study = self._studies[code]
        if (with_catch := with_nominal_catch(study)) is study:
            return study
        try:
            with closing(connect_read_only(folder / WAREHOUSE)) as db:
                return with_catch if has_table(db, "marts", "sets") and too_rare(db, study) else study
        except OutputError:  # there is none yet, or it is damaged
            return study

    def begin(self, code: str, study: Study) -> None:
        request = self._request.of_species(code)
        data = data_files(study, request)
        for folder in (self.top.folder, *self._folders.values()):
            refuse_to_replace_inputs(study, replace(request, out=folder.path))
        self.runs[code] = run = Run(study, request, self._folders[code], data, self._beside(code))
        if outcome := run.unchanged_outcome():
            self._unchanged[code] = outcome
        else:
            run.restore()

    def resume(self, code: str, study: Study) -> None:
        self.runs[code] = resumed(study, self._request.of_species(code), self._folders[code], self._beside(code))

    def _earlier(self, code: str) -> list[str]:
        codes = list(self._studies)
        return codes[: codes.index(code)]

    def _beside(self, code: str) -> str:
        """A hash of all that decides which totals the earlier species and the last papers share."""
        earlier = [other for other in self._earlier(code) if other in self.runs]
        shared = [(self.runs[one].data.hashes, keys.shared_totals(self._studies[one])) for one in earlier]
        return fingerprint(shared, [(one.paper.previous, one.paper.share.revisions) for one in self._studies.values()])

    def _output(self, code: str) -> Output:
        run = self.runs[code]
        return Output(run.study, run.folder.path if code in self._unchanged else run.folder.new)

    def _reading_once(self) -> AbstractContextManager[None]:
        """A block in which the species read each file only once between them."""
        if sum("load" in run.remaining for run in self.runs.values()) < 2:
            return nullcontext()
        from catchrate.load.readers.shared import shared_tables  # only now, since it imports the readers' libraries

        return shared_tables(self.top.folder.scratch / "tables", self._several.catch_headers)

    def read(self, stages: Stages) -> None:
        rows = RowsTaken(self._several)
        with self._reading_once():
            for code, run in list(self.runs.items()):
                with self.alone(code):
                    stages.read(run, _OfSpecies(code, self._progress))
                if code in self.runs:
                    rows.add(code, self._output(code).folder)
                    stages.start_build(run)

    def conclude(self, stages: Stages) -> Outcome:
        """Finish each species' run and then the top folder, and put them all in place."""
        for code in self._changed():
            with self.alone(code):
                self._estimate(code, stages)
        self._report(stages)
        outcomes, sealed = dict(self._unchanged), list[Replacement]()
        for code in self._changed():
            with self.alone(code):
                if self._errors.keys() & set(self._earlier(code)):
                    self.runs[code].forget_report_key()
                outcomes[code], replacement = self.runs[code].finish(self._request.status)
                sealed.append(replacement)
        if not self.runs:
            raise self._first_error()
        outputs = {code: self._output(code) for code in self.runs}
        for run in self.runs.values():
            for folder in (run.folder, self.top.folder):
                refuse_to_replace_inputs(run.study, replace(run.request, out=folder.path), folder.new)
        outcomes = {code: outcomes[code] for code in self.runs}
        return self.top.publish(outcomes, outputs, sealed, stages.workers, self._progress)

    def _changed(self) -> list[str]:
        return [code for code in self.runs if code not in self._unchanged]

    def _estimate(self, code: str, stages: Stages) -> None:
        """Do all that comes before the species' report. What that withholds depends on the earlier species."""
        run, progress = self.runs[code], _OfSpecies(code, self._progress)
        stages.build(run, progress)
        if "estimate" in run.remaining and (study := self.suited(code, run.folder.new)) != run.study:
            run.folder.clear()
            self.runs[code] = run = Run(study, run.request, run.folder, run.data, self._beside(code))
            stages.read(run, progress)
            stages.start_build(run)
            stages.build(run, progress)
        stages.estimate(run, progress)
        beside = [self._output(other) for other in self._earlier(code) if other in self.runs]
        stages.prepare_report(run, beside, self._updated(code))

    def _updated(self, code: str) -> Study | None:
        """The species' study if it names a last paper. A new species shares its effort with the first that does."""
        return next((one for one in (self._studies[code], *self._studies.values()) if one.paper.previous), None)

    def _report(self, stages: Stages) -> None:
        if not (codes := [code for code in self._changed() if "report" in self.runs[code].remaining]):
            return
        reported = stages.report_side_by_side([self.runs[code] for code in codes], self._progress)
        for code, outcome in zip(codes, reported, strict=True):
            with self.alone(code):
                if isinstance(outcome, Exception):
                    raise outcome
                self.runs[code] = outcome

    def _first_error(self) -> Exception:
        code, error = next(iter(self._errors.items()))
        if len(set(self.top.refusals.values())) > 1:
            error.add_note(f"That is the fault of {code}. No other species could be run either.")
        return error


class _OfSpecies(Progress):
    """Names the species in what it passes on."""

    def __init__(self, code: str, progress: Progress) -> None:
        self._code, self._progress = code, progress

    def stage(self, name: str) -> None:
        self._progress.stage(f"{self._code}: {name}")

    def count(self, label: str, done: int, total: int) -> None:
        self._progress.count(label, done, total)

    def tell(self, message: str) -> None:
        self._progress.tell(message)
