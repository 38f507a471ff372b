"""The files of SAS, SPSS, Stata and R. Nothing in them is run."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from catchrate.errors import DataError
from catchrate.load.readers import formats
from catchrate.load.readers.columnar import ColumnTable
from catchrate.load.readers.header import Wanted, count_matches
from catchrate.load.readers.table import MISSING, as_floats, text_of
from catchrate.study.sections.forms import Form

_READERS = {
    formats.SAS: "read_sas7bdat",
    formats.SAS_TRANSPORT: "read_xport",
    formats.SPSS: "read_sav",
    formats.SPSS_PORTABLE: "read_por",
    formats.STATA: "read_dta",
}
STATISTICAL_FORMATS = (*_READERS, formats.R)


def statistical_tables(form: str, path: Path, name: str, reading: Form, wanted: Wanted) -> list[ColumnTable]:
    with formats.unpacked(path, name) as file, warnings.catch_warnings(action="ignore"):
        try:
            tables = _from_r(file, name, reading) if form == formats.R else [_from_readstat(form, file, name, reading)]
        except DataError:
            raise
        except Exception as error:  # these libraries meet a damaged file with errors of any kind
            raise DataError(
                f"{name} cannot be read as {form} ({str(error)[:200] or type(error).__name__}). If its text is not "
                "UTF-8, give the input its encoding. Otherwise write the file again, or export it as CSV."
            ) from None
    for table in tables:
        table.matches = count_matches(table.header, wanted)
    return tables


def _from_readstat(form: str, file: IO[bytes], name: str, reading: Form) -> ColumnTable:
    import pyreadstat

    options: dict[str, Any] = {"encoding": reading.encoding} if reading.encoding else {}
    if form in (formats.SAS, formats.SPSS, formats.STATA):
        options["user_missing"] = True
    columns, about = getattr(pyreadstat, _READERS[form])(file, output_format="dict", **options)
    values, labelled = {}, {}
    for i, (header, cells) in enumerate(columns.items()):
        # Left to the library, a declared code would be an empty cell, which a study may take for a catch of 0.
        codes, spans = about.missing_user_values.get(header, ()), about.missing_ranges.get(header, ())
        if codes or spans:
            cells = [MISSING if cell in codes or _within(cell, spans) else cell for cell in cells]
        values[header] = _array(cells)
        if labels := about.variable_value_labels.get(header):
            labelled[i] = _array([labels.get(cell, cell) for cell in cells])
    table = ColumnTable(name, pa.table(values), labelled)
    table.codes = [MISSING]
    return table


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


def _from_r(file: IO[bytes], name: str, reading: Form) -> list[ColumnTable]:
    import rdata

    classes: dict[str | bytes, Any] = {
        "data.frame": lambda columns, _: _Frame(columns),
        "factor": rdata.conversion.DEFAULT_CLASS_MAP["factor"],
        "Date": lambda days, _: pd.to_datetime(as_floats(days), unit="D", errors="coerce").date,
        "POSIXct": _local_times,
        "integer64": lambda bits, _: np.ma.masked_equal(np.asarray(bits).view(np.int64), -(2**63)),
    }
    parsed = rdata.parser.parse_data(file.read())
    frames = dict(_frames(rdata.conversion.convert(parsed, classes, default_encoding=reading.encoding), ()))
    if not frames:
        raise DataError(f"{name} holds no data frame. Save the table with saveRDS(as.data.frame(x), FILE).")
    tables = []
    for sheet, frame in frames.items():
        flat = {str(label): cells for label, cells in frame.items() if getattr(cells, "ndim", 0) == 1}
        if flat:  # a column that is a list, such as a geometry, has no cells
            tables.append(ColumnTable(name, pa.table({label: _array(cells) for label, cells in flat.items()})))
            tables[-1].sheet = sheet or None
    return tables


def _frames(value: Any, names: tuple[str, ...]) -> Iterator[tuple[str, _Frame]]:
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
