"""What dbt's models need to know of the study, as plain data."""

import re
from typing import Any

from duckdb import DuckDBPyConnection

from catchrate.study import Study
from catchrate.study.expressions import has_window, result_type
from catchrate.study.identifiers import derived_from_vessels, label_settings
from catchrate.study.rows import Derived, derivable
from catchrate.study.space import grid_columns, grid_derivations, square_sizes
from catchrate.transform.area_settings import area_settings
from catchrate.transform.data_warnings import warning_settings
from catchrate.transform.fish_settings import fish_settings
from catchrate.warehouse.database import ASIDES, BOOKKEEPING, BY_SPECIES, INPUTS, column_types

Columns = dict[str, list[str]]

_NUMERIC = re.compile(r"DOUBLE|FLOAT|DECIMAL.*")


def data_columns(db: DuckDBPyConnection) -> Columns:
    """For each input that was loaded, its typed columns."""
    tables = {name: column_types(db, "raw", name) for name in INPUTS}
    return {
        name: [column for column in table if column not in ("row_id", *BOOKKEEPING) and not column.endswith("_text")]
        for name, table in tables.items()
        if table
    }


def settings(study: Study, columns: Columns) -> dict[str, Any]:
    derived = {name: _derived(study, name, one) for name, one in study.derived.items()}
    filters = [{"step": step, "name": one.name, "keep": one.keep} for step, one in enumerate(study.filters, 1)]
    regions = {**study.regions, "all": study.area_names}
    in_logbook = derivable(study.derived, columns.get("logbook", columns["sets"]))
    on_grid, crossed_with = grid_derivations(study, [*grid_columns(study), *columns.get("grid", [])])
    return {
        "inputs": list(columns),
        "columns": {kind: [name for name in names if name != BY_SPECIES] for kind, names in columns.items()},
        "effort_per": study.effort.per,
        "effort_adjustments": [
            {"name": one.name, "where": one.where or "true", "multiply": one.multiply}
            for one in study.effort_adjustments
        ],
        "filters": filters,
        "filters_left_out": list(study.filters_left_out),
        **area_settings(study, columns, in_logbook),
        "regions": [{"region": region, "area": area} for region, areas in regions.items() for area in areas],
        "unreported": _unreported(study, regions),
        "derived": {
            "sets": list(derived.values()),
            "logbook": [derived[name] for name in in_logbook],
            "grid": [derived[name] for name in on_grid],
        },
        "grid_crossed_with": crossed_with,
        "squares": _squares(study),
        "has_windows": has_windows(study),
        "analyses": [
            {
                "name": one.name,
                "where": one.analysis.where or "true",
                "areas": one.areas,
                "unit": one.unit,
                "columns": one.analysis.columns,
            }
            for one in study.planned
        ],
        "coverage_source": coverage_source(study),
        "landings_by_species": BY_SPECIES in columns.get("logbook", ()),
        "landings_apart": BY_SPECIES in columns.get("logbook", ()) and _has_a_column_for_each_species(study),
        "coverage_species": list(study.coverage_species),
        "max_invalid": study.max_invalid,
        "confirmed": list(study.confirmed),
        "warnings": warning_settings(study, columns),
        "reporting": _reporting(study, columns),
        "constant_coverage": study.inputs.coverage if isinstance(study.inputs.coverage, float) else None,
        **fish_settings(study, columns),
        "series": [{"name": name, "analysis": one.analysis} for name, one in study.inputs.series.items()],
    }


def has_windows(study: Study) -> bool:
    expressions = [*(one.keep for one in study.filters), *(one.expression for one in study.derived.values())]
    return any(has_window(expression) for expression in expressions if expression)


def coverage_source(study: Study) -> str:
    inputs = study.inputs
    if inputs.logbook and inputs.task1:
        return "task1"
    return "given" if inputs.coverage else "assumed"


def _has_a_column_for_each_species(study: Study) -> bool:
    """Whether each file of the logbook tells the landings of the coverage species apart."""
    for source in study.inputs.logbook.sources if study.inputs.logbook else ():
        headers = [header for own in source.landings.values() for header in own]
        if source.layout or len(set(headers)) < len(headers):
            return False
    return True


def _unreported(study: Study, regions: dict[str, tuple[str, ...]]) -> list[dict[str, Any]] | None:
    """The spans of years that the study names, or None if they are to be found."""
    if study.unreported is None:
        return None
    places = regions | {area: (area,) for area in study.areas}
    return [
        {"input": span.input, "areas": places[span.area or "all"], "first": span.first or 0, "last": span.last or 9999}
        for span in study.unreported
    ]


def _reporting(study: Study, columns: Columns) -> dict[str, Any]:
    present, derived = {*columns["sets"], *study.derived}, derived_from_vessels(study)
    numbers = {name for name, kind in study.column_types.items() if kind == "double"} & present - {"catch"}
    return {
        "min_vessels": min(study.paper.min_vessels, 100_000),  # DuckDB lists only so many smallest values
        "cell_degrees": study.paper.cell_degrees,
        "simulated": study.simulated,
        "longitude": study.longitude,
        "counts_fish": study.catch_unit == "number",
        "not_records": list(ASIDES),
        **label_settings(study, columns),
        "covariates": sorted(numbers - study.categories - set(derived)),
        "strata": sorted({name for one in study.planned for name in one.analysis.index_by}),
        "catch_by": list(study.catch_by),
    }


def _squares(study: Study) -> dict[str, Any] | None:
    sizes, names = square_sizes(study), grid_columns(study)
    settings = {
        "sizes": [{"analysis": name, "degrees": size} for name, size in sizes],
        "categories": [name for name in names if name in study.categories],
        "numbers": [name for name in names if name not in study.categories],
    }
    return settings if sizes else None


def _derived(study: Study, name: str, one: Derived) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "kind": one.kind, "has_window": False}
    entry["needs"] = sorted(one.group if one.composition else one.columns)
    if one.expression is None:
        centres = [{"label": label, "shares": shares} for label, shares in one.centres.items()]
        return entry | {"composition": one.composition, "group": one.group, "centres": centres}
    entry |= {"expression": one.expression, "has_window": has_window(one.expression)}
    if one.cut:
        return entry | {"breaks": one.breaks, "labels": one.labels}
    return entry | {"is_numeric": bool(_NUMERIC.fullmatch(result_type(one.expression, study.column_types)))}
