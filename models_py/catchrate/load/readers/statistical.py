"""The files of SAS, SPSS, Stata and R. Nothing in them is run."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from catchrate.errors import DataError
from catchrate.load.readers import formats
from catchrate.load.readers.columnar import ColumnTable
from catchrate.load.readers.table import MISSING, as_floats, text_of

READSTAT_FUNCTIONS = {
    formats.SAS: "read_sas7bdat",
    formats.SAS_TRANSPORT: "read_xport",
    formats.SPSS: "read_sav",
    formats.SPSS_PORTABLE: "read_por",
    formats.STATA: "read_dta",
}
_ADVICE = "If its text is not UTF-8, give the input its encoding. Otherwise write the file again, or export it as CSV."


def readstat_tables(file: formats.InputFile) -> list[ColumnTable]:
    import pyreadstat

    read = getattr(pyreadstat, READSTAT_FUNCTIONS[file.format])
    options: dict[str, Any] = {"encoding": file.reading.encoding} if file.reading.encoding else {}
    if file.format in (formats.SAS, formats.SPSS, formats.STATA):
        options["user_missing"] = True
    with file.parsing(_ADVICE) as content, warnings.catch_warnings(action="ignore"):
        columns, about = read(content, output_format="dict", **options)
    values, labelled = {}, {}
    for i, (header, cells) in enumerate(columns.items()):
        # Left to the library, a declared code would be an empty cell, which a study may take for a catch of 0.
        codes, spans = about.missing_user_values.get(header, ()), about.missing_ranges.get(header, ())
        if codes or spans:
            cells = [MISSING if cell in codes or _within(cell, spans) else cell for cell in cells]
        values[header] = _array(cells)
        if labels := about.variable_value_labels.get(header):
            labelled[i] = _array([labels.get(cell, cell) for cell in cells])
    table = ColumnTable(file, pa.table(values), labelled)
    table.codes = [MISSING]
    return [table]


def _within(cell: Any, spans: Any) -> bool:
    with suppress(TypeError):
        return any(span["lo"] <= cell <= span["hi"] for span in spans)
    return False


def _array(cells: Any) -> pa.Array:
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError):
        return pa.array([_text(cell) for cell in cells], pa.string())


def _text(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if np.isnan(cell) else text_of(cell, numeric=True)
    return cell if cell is None or isinstance(cell, str) else str(cell)[:100]


class _Frame(dict[str, Any]):
    """The columns of an R data frame, as a type by which frames are told from R's lists."""


def r_tables(file: formats.InputFile) -> list[ColumnTable]:
    import rdata

    classes: dict[str | bytes, Any] = {
        "data.frame": lambda columns, _: _Frame(columns),
        "factor": rdata.conversion.DEFAULT_CLASS_MAP["factor"],
        "Date": lambda days, _: pd.to_datetime(as_floats(days), unit="D", errors="coerce").date,
        "POSIXct": _local_times,
        "integer64": lambda bits, _: np.ma.masked_equal(np.asarray(bits).view(np.int64), -(2**63)),
    }
    tables = []
    with file.parsing(_ADVICE) as content, warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(content.read())
        for sheet, frame in _frames(rdata.conversion.convert(parsed, classes, default_encoding=file.reading.encoding)):
            # A column that is a list, such as a geometry, has no cells.
            if flat := {str(label): _array(cells) for label, cells in frame.items() if getattr(cells, "ndim", 0) == 1}:
                tables.append(ColumnTable(file, pa.table(flat)))
                tables[-1].sheet = sheet or None
    if not tables:
        raise DataError(f"{file.name} holds no data frame. Save the table with saveRDS(as.data.frame(x), FILE).")
    return tables


def _frames(value: Any, names: tuple[str, ...] = ()) -> Iterator[tuple[str, _Frame]]:
    """The data frames of a workspace or a list, by their names."""
    if isinstance(value, _Frame):
        yield "$".join(names), value
    elif isinstance(value, Mapping | list) and len(names) < 3:
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _frames(item, (*names, str(key)))


def _local_times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    times = pd.to_datetime(as_floats(seconds), unit="s", errors="coerce", utc=True)
    with suppress(KeyError, ValueError, IndexError):
        times = times.tz_convert(str(attributes["tzone"][0]) or "UTC")
    return times.tz_localize(None)
