"""The output that `paper.previous` names, as a reader of its paper knows it.

The new paper quotes nothing that the earlier one withheld, or that today's rules would have. The output may be that of
any release, so its vessels are counted anew, and its schema `reporting` is read only as far as it goes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import pandas as pd
from duckdb import DuckDBPyConnection

from catchrate.compare import Previous, RunTables, open_previous
from catchrate.context import Context
from catchrate.report.names import ALL
from catchrate.report.privacy.withheld import Withheld
from catchrate.study import Study
from catchrate.study.identifiers import respondent_sql
from catchrate.warehouse.database import column_types

_PLACE = ["input", "kind", "place", "year"]


class Audited(NamedTuple):
    """A run, and what its paper withholds."""

    db: DuckDBPyConnection
    study: Study
    withheld: Withheld


def quotable(ctx: Context, own: Withheld) -> Previous | None:
    """What the paper may quote of the earlier run. `own` is what this run withholds."""
    if ctx.study.paper.previous is None:
        return None
    with previous_run(ctx, ctx.study) as earlier:
        tables = RunTables(earlier.db)
        if ctx.study.paper.min_vessels > 1 and not own.whole_fleet:
            _blank(tables, earlier.withheld)
        return Previous(earlier.study, tables)


@contextmanager
def previous_run(ctx: Context, study: Study) -> Iterator[Audited]:
    """The earlier run that a study names, under that study's rules of confidentiality."""
    with open_previous(study, ctx.study_folder, ctx.out or ctx.folder) as (earlier, db):
        yield Audited(db, earlier, _WithheldEarlier(db, earlier.model_copy(update={"paper": study.paper})))


class _WithheldEarlier(Withheld):
    def __init__(self, db: DuckDBPyConnection, study: Study) -> None:
        super().__init__(lambda sql: db.sql(sql).to_arrow_table().to_pandas(), study)
        self._db = db

    @cached_property
    def _counted(self) -> pd.DataFrame:
        """The columns of reporting.place_vessels. A place is withheld if it was, or if it has too few vessels."""
        fishing = pd.concat([self._query(sql) for sql in self._fishing()])
        of_areas = fishing[fishing["kind"] == "area"]
        regions = {**self._study.regions, ALL: self._study.area_names}
        in_regions = [
            of_areas[of_areas["place"].isin(areas)].assign(kind="region", place=name) for name, areas in regions.items()
        ]
        rows = pd.concat([fishing, *in_regions]).groupby(_PLACE, as_index=False).agg(vessels=("vessel", "nunique"))
        names_vessels = rows.groupby("input")["vessels"].transform("max") > 0
        withheld = names_vessels & (rows["vessels"] < self._least)
        if self._has("place_vessels"):
            stored = self._query("from reporting.place_vessels where withheld")[_PLACE]
            withheld |= pd.MultiIndex.from_frame(rows[_PLACE]).isin(pd.MultiIndex.from_frame(stored))
        return rows.assign(withheld=withheld, names_vessels=names_vessels)

    def _fishing(self) -> Iterator[str]:
        """SQL for the vessels of each area and analysis, by year."""
        for source, kind, joined in [
            ("sets", "area", ""),
            ("logbook", "area", ""),
            ("sets", "analysis", "inner join marts.analysis_sets using (row_id)"),
        ]:
            vessel = respondent_sql(self._study) if "vessel" in column_types(self._db, "marts", source) else "null"
            yield f"""select distinct '{source}' as input, '{kind}' as kind, {kind} as place, year,
                {vessel}::varchar as vessel from marts.{source} {joined}"""

    @cached_property
    def catch_years(self) -> set[tuple[str, str, int]]:
        """Before histories were spliced, no catch was withheld. Those of too few vessels are still not repeated."""
        if "source" in column_types(self._db, "results", "catch_estimates"):
            return super().catch_years
        rows = self._query("select estimate, region as place, year from results.catch_estimates")
        thin = rows.merge(self._thin_series.query("kind == 'region'"))
        return set(thin[["estimate", "place", "year"]].itertuples(index=False, name=None))


def _blank(tables: RunTables, withheld: Withheld) -> None:
    """Empty the withheld values, and keep their rows, which tell that the run had those years."""
    regions = withheld.places.query("withheld and kind == 'region'")[["input", "place", "year"]]
    index_years = [(name, year) for name, years in withheld.index_years.items() for year in years]
    for rows, keys, hidden in [
        (tables.effort, ["input", "region", "year"], list(regions.itertuples(index=False, name=None))),
        (tables.indices, ["analysis", "year"], index_years),
        (tables.catches, ["estimate", "region", "year"], list(withheld.catch_years)),
    ]:
        is_hidden = pd.MultiIndex.from_frame(rows[keys]).isin(hidden)
        for name in rows.columns.difference(keys):
            rows[name] = rows[name].mask(is_hidden)
    tables.combined = tables.combined[~tables.combined["trend"].isin(withheld.trends)]
    tables.changes = tables.changes[~tables.changes["trend"].isin(withheld.trends)]
