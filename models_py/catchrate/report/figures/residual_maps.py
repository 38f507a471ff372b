"""Each model's residuals, averaged within the squares that may be shown."""

from collections.abc import Iterator

import pandas as pd

from catchrate.report.exhibits import Figure
from catchrate.report.figures import basemap
from catchrate.report.results import Fit, Results
from catchrate.report.squares import Squares
from catchrate.squares import column_sql, row_sql


def residual_maps(results: Results) -> Iterator[Figure]:
    if (shown := results.disclosure.squares(by_year=False)).rows.empty:
        return
    for fit in results.fits:
        rows = _means(results, fit, shown)
        if len(rows) < 2:
            continue
        parts = sorted(rows.columns.drop(["x", "y"]), reverse=True)
        titles = {part: fit.part_title(part) if len(parts) > 1 else "Mean residual (standard errors)" for part in parts}
        caption = (
            f"Mean quantile residual of the model{results.names.index(fit.name)} in {shown.size:g}° squares, over all "
            "years, divided by its standard error. Red squares gave more catch than it expects, and blue ones less. If "
            f"it has missed no spatial pattern, the colours are scattered. Squares with {results.too_few} are blank."
        )
        data = (rows, shown.size, shown.box, titles, True)
        yield Figure("map_residuals", caption, basemap.draw_pooled, data, subject=fit.name)


def _means(results: Results, fit: Fit, shown: Squares) -> pd.DataFrame:
    """A column for each part. A part may have fewer sets than the study, so its own vessels are counted."""
    who = "vessel" if results.totals.vessels else "row_id"
    rows = results.query(
        f"""select part, sum(residuals.quantile) / sqrt(count(*)) as mean,
                {column_sql("lon", shown.size, shown.west)}::integer as x, {row_sql("lat", shown.size)}::integer as y
            from results.residuals
            join (select row_id, lat, lon, {who} as who from marts.sets) using (row_id)
            where analysis = $1 and isfinite(residuals.quantile)
            group by all having count(distinct who) >= $2""",
        fit.name,
        results.study.paper.min_vessels,
    )
    rows = rows.merge(shown.rows[["x", "y"]]).round({"mean": 6})
    return rows.pivot(index=["x", "y"], columns="part", values="mean").reset_index()
