"""share/: what may leave the agency."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from catchrate.report.results import ALL, Results
from catchrate.study.identifiers import logbook_selectors, vessel_names
from catchrate.warehouse.csv import write_csv
from catchrate.warehouse.results import declared
from catchrate.words import counted, did_you_mean, listed, spans

_COPIED = ("paper.*", "supplement.*", "figures/*", "assessment/*.*", "assessment/*/*")


def share_files(results: Results, folder: Path) -> None:
    if results.disclosure.withheld.whole_fleet:
        (folder / "share").mkdir(exist_ok=True)
        (folder / "share" / "README.txt").write_text(_small_fleet(results) + "\n", encoding="utf-8")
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


def cautions(results: Results) -> Iterator[str]:
    """What the rules of confidentiality withheld, and the keys that would allow it."""
    study, withheld = results.study, results.disclosure.withheld
    columns = study.categories | study.logbook_columns
    for name in sorted(set(study.paper.share.levels) - columns):
        yield f'"{name}" under paper.share.levels is not a column.{did_you_mean(name, columns)}'
    unvetted = logbook_selectors(study)
    if not results.totals.vessels:
        yield (
            "The data name no vessels, so the min_vessels rule could not be applied to the maps and tables. If a "
            "column names them, tie it to ours, as in columns: {vessel: Boat}; if not, look at the paper before "
            "you share it."
        )
        unvetted += sorted(results.mask.labels.keys() & study.categories - {"trip", "set_id", *vessel_names(study)})
    if unvetted:
        yield (
            f"The levels of {listed(unvetted)} are not named in the paper and share/, since they may be vessels. "
            f"List those that are not, as in paper: {{share: {{levels: [{', '.join(unvetted)}]}}}}."
        )
    if withheld.whole_fleet:
        yield _small_fleet(results)
    regions: dict[str, set[int]] = {}
    for _, region, year in sorted(withheld.catch_years):
        regions.setdefault(region, set()).add(year)
    series = [f"the index of {name} in {spans(years)}" for name, years in withheld.index_years.items()]
    series += [
        f"the catch{'' if name == ALL else f' of region {name}'} in {spans(years)}" for name, years in regions.items()
    ]
    if series:
        yield (
            f"The paper, assessment/ and share/ leave out {'; '.join(series)}: these rest on {results.too_few} "
            "(paper.min_vessels), or would give away a value that does. If they may be shared, set "
            "paper: {share: {thin_series: true}}."
        )
    places = withheld.places[withheld.places["withheld"] & withheld.places["names_vessels"]]
    cells = places[places["kind"] == "area"].drop_duplicates(["place", "year"])
    analyses = places[places["kind"] == "analysis"].groupby("place")["year"]
    totals = [f"{counted(len(cells), 'cell')} by area and year in {spans(cells['year'])}"] if len(cells) else []
    totals += [f"analysis {name} in {spans(years)}" for name, years in analyses]
    if totals:
        yield (
            f"Effort and sampled catch are blank in the paper and share/ for {'; '.join(totals)}: they are those of "
            f"{results.too_few} (paper.min_vessels), or would give such a total by subtraction. The folder tables/ "
            "holds them all."
        )


def _small_fleet(results: Results) -> str:
    return (
        f"Nothing is put in share/, since every year has {results.too_few} (paper.min_vessels), so the paper and "
        "assessment/ describe those vessels' own fishing. If that may be shared, as for a survey, set "
        "paper: {min_vessels: 1}."
    )
