"""share/: what may leave the agency."""

import shutil
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from catchrate.findings import Finding
from catchrate.report.results import Results
from catchrate.study.identifiers import logbook_selectors, vessel_names
from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.results import declared
from catchrate.words import nearest

_COPIED = ("paper.*", "supplement.*", "overview.*", "figures/*", "assessment/**/*")


def share_files(results: Results, folder: Path) -> None:
    """Copy the documents, figures and assessment files, or else say why not."""
    if results.disclosure.withheld.whole_fleet:
        why = Finding("small_fleet", least=results.study.paper.min_vessels)
        (folder / "share").mkdir(exist_ok=True)
        (folder / "share" / "README.txt").write_text(f"{why}\n", encoding="utf-8")
        return
    for path in [path for pattern in _COPIED for path in folder.glob(pattern) if path.is_file()]:
        copy = folder / "share" / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def share_tables(results: Results, folder: Path) -> None:
    if results.disclosure.withheld.whole_fleet:
        return
    for name, table in declared().items():
        if table.sharing is not None and len(rows := results.shared(name)):
            write_csv(rows, folder / "share" / "tables" / f"{name}.csv")


def confidentiality(results: Results) -> Iterator[Finding]:
    """The findings that tell the author what the rules of confidentiality withheld, or could not vouch for."""
    study, withheld, least = results.study, results.disclosure.withheld, results.study.paper.min_vessels
    columns = study.categories | study.logbook_columns
    for name in sorted(set(study.paper.share.levels) - columns):
        yield Finding("unknown_shared_column", column=name, nearest=nearest(name, columns))
    unvetted = logbook_selectors(study)
    if study.has_sets and not results.totals.vessels:
        yield Finding("no_vessels")
        unvetted += sorted(results.mask.labels.keys() & study.categories - {"trip", "set_id", *vessel_names(study)})
    if unvetted:
        yield Finding("labelled_levels", columns=unvetted)
    if withheld.whole_fleet:
        yield Finding("small_fleet", least=least)
    catches = defaultdict(set)
    for _, region, year in sorted(withheld.catch_years):
        catches[region].add(year)
    if withheld.index_years or catches:
        yield Finding("withheld_series", indices=withheld.index_years, catches=catches, least=least)
    if withheld.beside:
        yield Finding("withheld_between_species", years={key[-1] for key in withheld.beside}, least=least)
    if withheld.revised:
        yield Finding("withheld_revisions", years={key[-1] for key in withheld.revised}, least=least)
    if withheld.trends:
        yield Finding("withheld_trends", trends=withheld.trends, least=least)
    if hidden := results.disclosure.runs.hidden:
        yield Finding("withheld_runs", count=len(hidden), analyses={name for name, _, _ in hidden}, least=least)
    places = withheld.places.query("withheld and names_vessels")
    cells = places.query("kind == 'area'").drop_duplicates(["place", "year"])
    analyses = places.query("kind == 'analysis'").groupby("place")["year"].agg(list).to_dict()
    if len(cells) or analyses:
        yield Finding("withheld_totals", cells=len(cells), years=cells["year"], analyses=analyses, least=least)
