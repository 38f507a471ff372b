"""Pieces of SQL: quoting, so that a user's text stays text, and the two ways to write a longitude."""

WEST_EAST = "if(lon > 180, lon - 360, lon)"
EASTWARD = "if(lon < 0, lon + 360, lon)"


def identifier(*names: str) -> str:
    """A quoted name; several are joined with dots, as in schema and table."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(value: str | float | bool | None) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        # DuckDB reads 0.1 as a decimal, and a decimal does not always convert to the nearest double.
        return f"'{float(value)!r}'::double"
    return "'" + value.replace("\0", "\ufffd").replace("'", "''") + "'"
