"""Finding installed fonts for characters that the bundled ones lack. Typst and matplotlib would draw boxes."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

import typst
from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from catchrate.findings import Finding

# Typst carries this font too, and the figures' DejaVu Sans holds all of its letters.
_BUNDLED = Path(get_data_path()) / "fonts" / "ttf" / "DejaVuSansMono.ttf"
_NOT_IN_TYPST = "₥☇☈⚰⚱✕✖✧✩\uf6c5"  # those of its characters that Typst cannot print, in some style or in any

# The same character has different shapes in Japan, Taiwan and China. These words mark each one's fonts.
_REGIONAL = {
    "shift_jis": (" JP", "Yu Mincho", "MS Mincho", "Hiragino"),
    "big5": (" TC", "MingLiU", "JhengHei"),
    "gb2312": (" SC", "SimSun", "YaHei"),
}


@dataclass(frozen=True)
class Fonts:
    files: dict[str, str]  # family: path
    missing: str  # the characters that no font holds


def fonts_for(text: str) -> Fonts:
    """The installed fonts that the text needs: regular, of its region and with serifs, where there is a choice."""
    bundled = _characters(str(_BUNDLED)) - set(map(ord, _NOT_IN_TYPST))
    wanted = {ord(character) for character in set(text) if _needs_a_glyph(character)} - bundled
    files: dict[str, str] = {}
    if wanted:
        hints = _regional_hints("".join(map(chr, wanted)))
        installed = [font for font in typst.Fonts().fonts() if font.path and font.style == "normal"]
        installed.sort(
            key=lambda font: (
                abs(font.weight - 400),
                not any(hint in font.family for hint in hints),
                "Serif" not in font.family,
                font.family,
            )
        )
        for font in installed:
            is_placeholder = "LastResort" in font.family.replace(" ", "")
            if wanted and not is_placeholder and (held := wanted & _characters(str(font.path))):
                files.setdefault(font.family, str(font.path))
                wanted -= held
    return Fonts(files, "".join(map(chr, sorted(wanted))))


def missing_font(characters: str) -> Finding:
    scripts = {unicodedata.name(character, "unknown").split()[0] for character in characters}
    is_east_asian = bool(scripts & {"CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH"})
    return Finding("missing_font", characters=characters, is_east_asian=is_east_asian)


def _needs_a_glyph(character: str) -> bool:
    is_blank = unicodedata.category(character) in ("Zs", "Zl", "Zp", "Cc", "Cf", "Cs")
    return not is_blank and "VARIATION SELECTOR" not in unicodedata.name(character, "")


def _regional_hints(characters: str) -> tuple[str, ...]:
    has_kana = any("\u3040" <= character <= "\u30ff" for character in characters)
    for encoding in ("shift_jis",) if has_kana else ("big5", "shift_jis", "gb2312"):
        if has_kana or b"?" not in characters.encode(encoding, "replace"):
            return _REGIONAL[encoding]
    return ()


def _characters(path: str) -> set[int]:
    try:
        return set(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # FreeType cannot open every file that Typst can, such as bitmap emoji
        return set()
