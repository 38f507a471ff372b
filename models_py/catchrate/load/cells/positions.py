"""Latitudes and longitudes: decimal degrees, or degrees, minutes and seconds, with a sign or a compass letter."""

from duckdb import DuckDBPyConnection

from catchrate.load.cells.numbers import narrowed
from catchrate.warehouse.sql import literal

LETTERS = {"lat": ("N", "S"), "lon": ("E", "W")}
LARGEST = {"lat": 90, "lon": 360}

_WORDS = {"N": "NORTH|北[緯纬]?|북위?", "S": "SOUTH|南[緯纬]?|남위?", "E": "EAST|[東东][經経经]?|동경?"}
_WORDS |= {"W": "WEST|西[經経经]?|서경?", "°": "DEG|도", "'": "분", '"': "초", ".": ","}
_FULL_WIDTH = literal("ＮＳＥＷｎｓｅｗ"), literal("NSEWNSEW")
_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_GROUPS = "['before', 'sign', 'degrees', 'minutes', 'seconds', 'after']"


def spelt(text: str) -> str:
    """SQL for a cell with its words as compass letters."""
    text = f"upper(translate({narrowed(text)}, {_FULL_WIDTH[0]}, {_FULL_WIDTH[1]}))"
    for letter, words in _WORDS.items():
        text = f"regexp_replace({text}, {literal(words)}, {literal(letter)}, 'g')"
    return text


def position(text: str, form: str, notation: str, unsigned: int = 1) -> str:
    """SQL for a cell's degrees, or null.

    `notation` says what a lone number is: degrees, DD.MM, DDMM, DDMMSS, or "DDMM or decimals" where the packed numbers
    are all whole. `unsigned` is the sign of a cell that has neither a sign nor a letter.
    """
    letters = "".join(LETTERS[form])
    pattern = (
        rf"^([{letters}]?) *([-+]?) *{_PART}(?:[ °º˚度:D-]+{_PART}(?:[ '′’´分:M-]+{_PART})?)?"
        rf"""[ °º˚度'′’´分"″”秒]*([{letters}]?)$"""
    )
    degrees, minutes, seconds = (f"try_cast(p.{part} as double)" for part in ("degrees", "minutes", "seconds"))
    in_minutes = _sum(f"floor({degrees} / 100)", f"{degrees} % 100", "0")
    # Ships' logs write 35°30'N as 3530N, which can be nothing else.
    packed = rf"p.before || p.after <> '' and regexp_matches(p.degrees, '^\d{{{4 if form == 'lat' else 5}}}(\.|$)')"
    lone = {
        "degrees": f"if({packed}, {in_minutes}, {degrees})",
        "DD.MM": f"if({packed}, {in_minutes}, {_sum(f'floor({degrees})', f'round({degrees} % 1 * 100, 8)', '0')})",
        "DDMM": in_minutes,
        "DDMM or decimals": f"if(contains(p.degrees, '.'), {degrees}, {in_minutes})",
        "DDMMSS": _sum(f"floor({degrees} / 10000)", f"floor({degrees} / 100) % 100", f"({degrees} % 100)"),
    }[notation]
    size = f"""case when p.minutes = '' then {lone}
        when {degrees} % 1 = 0 and (p.seconds = '' or {minutes} % 1 = 0)
            then {_sum(degrees, minutes, f"coalesce({seconds}, 0)")} end"""
    sign = f"""case p.sign || p.before || p.after when '' then {unsigned}
        {" ".join(f"when '{mark}' then 1" for mark in ("+", letters[0], f"+{letters[0]}"))}
        {" ".join(f"when '{mark}' then -1" for mark in ("-", letters[1], f"-{letters[1]}"))} end"""
    parts = f"regexp_extract({spelt(text)}, {literal(pattern)}, {_GROUPS})"
    spelt_out = f"list_transform([{parts}], lambda p: if(length(p.degrees) < 40, {sign} * {size}, null))[1]"
    if notation != "degrees" or unsigned < 0:
        return spelt_out
    decimal = r"'[-+]?\d{1,30}([.,]\d+)?([eE][-+]?\d\d?)?'"
    return f"if(regexp_full_match({text}, {decimal}), replace({text}, ',', '.')::double, {spelt_out})"


def _sum(degrees: str, minutes: str, seconds: str) -> str:
    return f"if({minutes} < 60 and {seconds} < 60, {degrees} + ({minutes}) / 60 + {seconds} / 3600, null)"


def looks_like_minutes(db: DuckDBPyConnection, rows: str, text: str) -> bool:
    """Many different decimals and none from .60 up: 30 such decimals would come by chance twice in ten million."""
    [(different, largest)] = db.execute(
        rf"""select count(distinct cents), max(cents)
        from (select nullif(regexp_extract({text}, '^[-NSEW]? ?\d+[.,](\d\d)', 1), '') as cents from {rows})"""
    ).fetchall()
    return different >= 30 and largest < "60"


def in_convention(lon: str, longitude: int) -> str:
    """A longitude within -180..180 or 0..360. One outside both is left as it is, for the check to refuse."""
    if longitude == 360:
        return (
            f"case when {lon} >= -180 and {lon} < 0 then round({lon} + 360, 12) when {lon} = 360 then 0 else {lon} end"
        )
    return f"if({lon} > 180 and {lon} <= 360, round({lon} - 360, 12), {lon})"
