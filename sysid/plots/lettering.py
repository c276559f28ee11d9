"""Users' text in a plot: as typed, in whichever installed fonts have its characters."""

from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes

from sysid.report.text import printable

_NO_GLYPH = "□"


def keep_literal(ax: Axes) -> None:
    """Rule out mathtext, TeX and missing glyphs in the title, the axes' labels and the legend."""
    legend = ax.get_legend()
    for artist in (ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.texts if legend else ())):
        text = "\n".join(map(printable, artist.get_text().split("\n")))
        families = {c: _family_with(c) for c in text if not c.isascii()}
        if families:
            fallbacks = ["DejaVu Sans", *sorted(set(filter(None, families.values())))]
            artist.set_fontfamily([*rcParams["font.family"], *dict.fromkeys(fallbacks)])
        text = "".join(_NO_GLYPH if families.get(c) == "" else c for c in text)
        artist.set(text=text, parse_math=False, usetex=False)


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
