"""Latitudes and longitudes: decimal degrees, or degrees, minutes and seconds, with a sign or a compass letter."""

from duckdb import DuckDBPyConnection

from catchrate.load.cells.numbers import narrowed
from catchrate.warehouse.sql import literal

_LETTERS = {"lat": ("N", "S"), "lon": ("E", "W")}
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "北緯": "N", "南緯": "S", "東經": "E", "東経": "E"}
_WORDS |= {"西經": "W", "西経": "W", "DEG": "°", ",": "."}
_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_GROUPS = "['before', 'sign', 'degrees', 'minutes', 'seconds', 'after']"


def position(text: str, form: str, notation: str) -> str:
    """SQL for a cell's degrees, or null. `notation` says what a lone number is: degrees, DDMM or DD.MM."""
    letters = "".join(_LETTERS[form])
    pattern = (
        rf"^([{letters}]?) *([-+]?) *{_PART}(?:[ °º˚度:D-]+{_PART}(?:[ '′’´分:M-]+{_PART})?)?"
        rf"""[ °º˚度'′’´分"″”秒]*([{letters}]?)$"""
    )
    spelt = f"upper({narrowed(text)})"
    for word, letter in _WORDS.items():
        spelt = f"replace({spelt}, {literal(word)}, {literal(letter)})"
    degrees, minutes, seconds = (f"try_cast(p.{part} as double)" for part in ("degrees", "minutes", "seconds"))
    # Ships' logs write 35°30'N as 3530N, which can be nothing else.
    packed = rf"p.before || p.after <> '' and regexp_matches(p.degrees, '^\d{{{4 if form == 'lat' else 5}}}(\.|$)')"
    fraction = f"round({degrees} % 1 * 100, 8)"
    lone = _sum(f"floor({degrees})", fraction, "0") if notation == "DD.MM" else degrees
    size = f"""case
        when p.minutes = '' and ({packed} or {literal(notation == "DDMM")})
            then {_sum(f"floor({degrees} / 100)", f"{degrees} % 100", "0")}
        when p.minutes = '' then {lone}
        when {degrees} % 1 = 0 and (p.seconds = '' or {minutes} % 1 = 0)
            then {_sum(degrees, minutes, f"coalesce({seconds}, 0)")} end"""
    sign = f"""case p.sign || p.before || p.after
        {" ".join(f"when '{mark}' then 1" for mark in ("", "+", letters[0], f"+{letters[0]}"))}
        {" ".join(f"when '{mark}' then -1" for mark in ("-", letters[1], f"-{letters[1]}"))} end"""
    parts = f"regexp_extract({spelt}, {literal(pattern)}, {_GROUPS})"
    spelt_out = f"list_transform([{parts}], lambda p: if(length(p.degrees) < 40, {sign} * {size}, null))[1]"
    if notation != "degrees":
        return spelt_out
    decimal = r"'[-+]?\d{1,30}([.,]\d+)?([eE][-+]?\d\d?)?'"
    return f"if(regexp_full_match({text}, {decimal}), replace({text}, ',', '.')::double, {spelt_out})"


def _sum(degrees: str, minutes: str, seconds: str) -> str:
    return f"if({minutes} < 60 and {seconds} < 60, {degrees} + ({minutes}) / 60 + {seconds} / 3600, null)"


def notation_of(db: DuckDBPyConnection, rows: str, text: str, form: str) -> str:
    """Whether a column that is said to hold degrees and minutes writes 35°30' as 3530 or as 35.30."""
    size = rf"try_cast(regexp_extract({text}, '\d+') as double)"
    [(beyond,)] = db.execute(f"select avg(({size} > {90 if form == 'lat' else 360})::int) from {rows}").fetchall()
    return "DDMM" if (beyond or 0) > 0.1 else "DD.MM"


def looks_like_minutes(db: DuckDBPyConnection, rows: str, text: str) -> bool:
    """Many different decimals and none from .60 up: 30 such decimals would come by chance twice in ten million."""
    [(different, largest)] = db.execute(
        rf"""select count(distinct cents), max(cents)
        from (select nullif(regexp_extract({text}, '^-?\d+[.,](\d\d)', 1), '') as cents from {rows})"""
    ).fetchall()
    return different >= 30 and largest < "60"


def in_convention(lon: str, longitude: int) -> str:
    """A longitude within -180..180 or 0..360. One outside both is left as it is, for the check to refuse."""
    if longitude == 360:
        return (
            f"case when {lon} >= -180 and {lon} < 0 then round({lon} + 360, 12) when {lon} = 360 then 0 else {lon} end"
        )
    return f"if({lon} > 180 and {lon} <= 360, round({lon} - 360, 12), {lon})"
