"""What IOTC's older and present files share: gears, months and grid codes."""

from catchrate.load.layouts import published

# The Secretariat's gear group LL. Coastal and set longlines (LLCO, LLF) are in its group of lines.
IS_LONGLINE = """(regexp_matches(upper("@gear"), '^[A-Z]?LL|^LG$') and upper("@gear") not in ('LLCO', 'LLF'))"""

# A grid code's characters: size, quadrant, two of latitude and three of longitude. Named areas have no centre.
# The sizes are those of the IOTC Secretariat's iotc-lib-core-gis-cwp. The notes to the older files give 1 as 5 by 10,
# but their own list of areas uses it for 30 by 30.
_SIZES = {"1": (30, 30), "2": (10, 20), "3": (10, 10), "4": (20, 20), "5": (1, 1), "6": (5, 5)}
_SIZES |= {"7": (10, 10), "8": (20, 20), "9": (30, 30), "A": (10, 20)}  # the later codes for four of those
_QUARTERS_OF_THE_OCEAN = "9[12]000[28]0"  # in the older files. No square of 30° starts at 20°E or 80°E


def time_and_place() -> dict[str, str]:
    square = f"""regexp_replace(upper("@grid"), '^{_QUARTERS_OF_THE_OCEAN}', '')"""
    code = rf"regexp_extract({square}, '^([\dA]\d{{6}})(\.0+)?$', 1)"
    quadrant, lat, lon = (f"try_cast({code}[{digits}] as integer)" for digits in ("2", "3:4", "5:7"))
    return published.centre(quadrant, lat, lon, f"{code}[1]", _SIZES) | {
        "month": 'if("@first" = "@last", "@first", null)',
        "quarter": 'if(("@first" + 2) // 3 = ("@last" + 2) // 3, ("@first" + 2) // 3, null)',
    }
