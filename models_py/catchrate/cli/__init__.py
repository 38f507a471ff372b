"""The command line. Each command imports its work when it is called, so that `--help` answers at once."""

import atexit
import gc
import io
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from catchrate.errors import CatchrateError

app = typer.Typer(
    help="Standardized abundance indices, catch histories and working papers from longline records.",
    epilog="\b\nTo begin:\n  catchrate example quickstart demo\n  catchrate run demo/study.yml",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
OutFolder = Annotated[Path, typer.Argument(metavar="OUT", help="A run's output folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The output folder. Default: output/ beside the study.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes that fit models. Default: all cores.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Where input paths start. Default: the study's folder.")]
Force = Annotated[bool, typer.Option("--force", help="Let --save replace a file that exists.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("catchrate", version("catchrate"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    data: Data = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Bootstrap replicates, in place of the study's. 0 for none.")
    ] = None,
    jobs: Jobs = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="STAGE", help="Stop after load, check, transform or estimate, and write to OUT/partial/."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the data to this Dask cluster for the replicates.")
    ] = None,
) -> None:
    """Carry out a study, from its files to its paper."""
    from catchrate.cli.run import run_and_tell
    from catchrate.pipeline import carry_out
    from catchrate.pipeline.request import RunRequest

    raise typer.Exit(run_and_tell(carry_out, RunRequest.of(study, out, data, replicates, jobs, until, scheduler)))


@app.command()
def report(study: StudyFile, out: Out = None) -> None:
    """Write the paper again, and list its exhibits and placeholders."""
    from catchrate.cli.run import run_and_tell
    from catchrate.pipeline import report_again
    from catchrate.pipeline.request import RunRequest

    raise typer.Exit(run_and_tell(report_again, RunRequest.of(study, out), guide=True))


@app.command()
def sql(
    out: OutFolder,
    query: Annotated[str | None, typer.Argument(metavar="[QUERY]", help="DuckDB SQL. It can change nothing.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print every row as CSV, at full precision.")] = False,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every row to this file, as CSV.")] = None,
    force: Force = False,
) -> None:
    """Query a run's warehouse, or list its tables."""
    from catchrate.cli.sql import print_query

    print_query(out, query, csv, save, force)


@app.command()
def resample(
    out: OutFolder,
    analysis: Annotated[str, typer.Argument(metavar="ANALYSIS", help="The analysis's name.")],
    replicate: Annotated[int, typer.Argument(metavar="K", help="The replicate's number, from 1.")],
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the sets to this file.")] = None,
    force: Force = False,
) -> None:
    """Print the sets that one bootstrap replicate drew, as CSV."""
    from catchrate.cli.resample import print_resample

    print_resample(out, analysis, replicate, save, force)


@app.command()
def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD_OUT", help="The earlier run's output folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW_OUT", help="The later run's output folder.")],
) -> None:
    """Show what changed between two runs."""
    from catchrate.cli.compare import print_comparison

    print_comparison(old, new)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example's name.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to write it. Default: NAME.")] = None,
) -> None:
    """Write an example study with simulated data, or list them."""
    from catchrate.cli.example import print_examples, write_and_tell

    if name is None:
        print_examples()
    else:
        write_and_tell(name, folder or Path(name))


@app.command()
def init(
    file: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="The sets, and any catches, lengths, logbook and Task 1."),
    ] = None,
    database: Annotated[
        str | None, typer.Option(metavar="NAME", help="A server, whose URL is in CATCHRATE_DATABASE_NAME.")
    ] = None,
    table: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A table or view of the database. Repeat it for others.")
    ] = None,
    species: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The species' name or FAO code, or the header of its column. Part several by commas."
        ),
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the draft here. Default: print it.")] = None,
    force: Force = False,
) -> None:
    """Draft a study for files of your own."""
    from catchrate.cli.init import write_draft

    write_draft(file or [], species, save, force, database, table or [])


@app.command()
def schema(
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the schema to this file.")] = None,
    force: Force = False,
) -> None:
    """Print the study file's JSON Schema, for an editor."""
    import json

    from catchrate.cli.saving import saving
    from catchrate.study.schema import study_schema

    text = json.dumps(study_schema(), indent=2)
    if save:
        with saving(save, force) as scratch:
            scratch.write_text(f"{text}\n", encoding="utf-8")
    else:
        print(text)


suggest = typer.Typer(help="Propose lines for a study, with the evidence.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(suggest, name="suggest")

Analysis = Annotated[str | None, typer.Option(metavar="NAME", help="The analysis whose model to use.")]


@suggest.command()
def model(
    study: StudyFile,
    analysis: Annotated[
        str | None, typer.Option(metavar="NAME", help="The analysis whose sets to model. Default: the first.")
    ] = None,
    without: Annotated[str | None, typer.Option(metavar="A,B,...", help="Columns that must not be terms.")] = None,
    jobs: Jobs = None,
    out: Out = None,
    data: Data = None,
) -> None:
    """Find the simplest model that predicts as well as any, and passes the tests of fit."""
    from catchrate.assist.suggest.model import ModelChoice
    from catchrate.cli.suggest import print_suggestion

    print_suggestion(ModelChoice(analysis, without), study, out, data, jobs)


@suggest.command()
def areas(
    study: StudyFile,
    count: Annotated[
        int | None,
        typer.Option("--areas", metavar="N", min=2, max=26, help="The most areas. Default: as in the study, or 4."),
    ] = None,
    grid: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", min=0.05, max=90, help="Between lines. Default: by the size of the grounds."),
    ] = None,
    analysis: Analysis = None,
    out: Out = None,
    data: Data = None,
) -> None:
    """Divide the grounds into areas by a GLM-tree."""
    from catchrate.assist.suggest.areas import Areas
    from catchrate.cli.suggest import print_suggestion

    print_suggestion(Areas(count, grid, analysis), study, out, data)


@suggest.command()
def vessels(
    study: StudyFile,
    series: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="The survey: one of inputs.series, or a file of year, index."),
    ] = None,
    where: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="The sets in the survey's months and waters. Default: all.")
    ] = None,
    trend_only: Annotated[
        bool, typer.Option("--trend-only", help="Leave no vessel out for its runs of zeros.")
    ] = False,
    analysis: Analysis = None,
    out: Out = None,
    data: Data = None,
) -> None:
    """Choose the vessels whose trend follows a survey."""
    from catchrate.assist.suggest.vessels import Vessels
    from catchrate.cli.suggest import print_suggestion

    print_suggestion(Vessels(series, where, trend_only, analysis), study, out, data)


@suggest.command()
def targeting(
    study: StudyFile,
    species: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The columns of other species' catch. Default: by their names."),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="What shares a target. Default: a trip, or a vessel-month.")
    ] = None,
    clusters: Annotated[
        int | None, typer.Option(metavar="N", min=2, max=12, help="How many. Default: the clearest of 2 to 6.")
    ] = None,
    out: Out = None,
    data: Data = None,
) -> None:
    """Cluster trips by the other species that they caught."""
    from catchrate.assist.suggest.targeting import Targeting
    from catchrate.cli.suggest import print_suggestion

    print_suggestion(Targeting(species, group, clusters), study, out, data)


def main() -> None:
    from catchrate.workers.helper import COLLECT_AFTER, start_blas_with_one_thread

    start_blas_with_one_thread()
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # or the collector takes a second over the libraries as Python exits
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop tidies up as Ctrl-C does
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected on Windows, it would refuse most of Unicode
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app()
    except CatchrateError as error:
        print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(2)
