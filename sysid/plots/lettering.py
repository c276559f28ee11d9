"""Users' text in a plot: as typed, in whichever installed fonts have its characters."""

from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

from sysid.report.text import printable

_LONGEST = 60
_NO_GLYPH = "□"


def literal(text: str) -> tuple[str, dict[str, Any]]:
    """The text to draw and its properties, which rule out mathtext, TeX and missing glyphs."""
    text = printable(text)
    if len(text) > _LONGEST:
        text = text[: _LONGEST - 1] + "…"
    properties: dict[str, Any] = {"parse_math": False, "usetex": False}
    if text.isascii():
        return text, properties
    families = {character: _family_with(character) for character in text}
    fallbacks = ["DejaVu Sans", *sorted(set(filter(None, families.values())))]
    properties["fontfamily"] = [*rcParams["font.family"], *dict.fromkeys(fallbacks)]
    return "".join(c if families[c] else _NO_GLYPH for c in text), properties


@cache
def _family_with(character: str) -> str:
    """The first upright font of normal weight that has this character; "" if none does."""
    fonts = sorted(
        (font.name != "DejaVu Sans", font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    )
    for _, name, path in fonts:
        try:
            if font_manager.get_font(path).get_char_index(ord(character)):
                return name
        except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
            continue
    return ""
