"""What the plots share: the style of each role, the legend, and users' text drawn as typed."""

from functools import cache
from typing import Any, cast

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy

from sysid.report.charts import Band, Curve, Role
from sysid.report.text import printable

# After Okabe and Ito, whose colours stay distinct with colour blindness.
DATA, OURS, OTHERS = "#555555", "#d1261c", "#3b8fd0"
FIRST_RIVAL, SECOND_RIVAL = "#e69f00", "#b455c8"

Style = dict[str, Any]  # keyword arguments of `Axes.plot`

_NO_GLYPH = "□"
_BAND_REACH = 0.5  # how far a band may stretch an axis, in units of its span


def _solid(marker: str, size: float, colour: str, layer: int) -> Style:
    """The style of a filled marker with a black edge; a higher `layer` is drawn on top."""
    edge = {"markeredgecolor": "black", "markeredgewidth": 0.8}
    return {"marker": marker, "markersize": size, "color": colour, "zorder": layer} | edge


def _hollow(marker: str, size: float, colour: str) -> Style:
    """The style of an unfilled marker, which stays visible around an optimum at the same place."""
    outline = [withStroke(linewidth=2.8, foreground="black")]
    edge = {"markeredgecolor": colour, "markeredgewidth": 1.8, "path_effects": outline}
    return _solid(marker, size, "none", 5) | edge


_CROWD = 12  # more stationary points of one kind than this are drawn small
_MARKERS: dict[Role, Style] = {
    "best": _solid("*", 15, OURS, 6),
    "first rival": _hollow("D", 12.5, FIRST_RIVAL),
    "second rival": _hollow("s", 15, SECOND_RIVAL),
    "other": _solid("o", 5, OTHERS, 3),
    "data": _solid("o", 4, DATA, 2),
    "held out": _solid("o", 4, OTHERS, 2),
    "reference": _solid("x", 5, DATA, 2),
    "minimum": _solid("o", 7, "white", 4),
    "boundary": _solid("s", 6, "white", 4),
    "saddle": _solid("X", 8, "white", 4),
    "maximum": _solid("^", 7, "white", 4),
}
LINES: dict[Role, Style] = {
    "best": {"color": OURS, "linewidth": 1.6, "zorder": 3},
    "first rival": {"color": FIRST_RIVAL, "linewidth": 1.5, "linestyle": (0, (4, 3)), "zorder": 4},
    "second rival": {"color": SECOND_RIVAL, "linewidth": 1.5, "linestyle": ":", "zorder": 4},
    "other": {"color": OTHERS, "linewidth": 0.8, "zorder": 2},
    "data": {"color": DATA, "linestyle": "none", "marker": ".", "markersize": 4, "alpha": 0.6},
    "held out": {"color": OTHERS, "linestyle": "none", "marker": "x", "markersize": 4},
    "reference": {"color": "#999999", "linewidth": 2.6, "zorder": 1},
}


def mark(ax: Axes, x: np.ndarray, y: np.ndarray, role: Role, label: str) -> None:
    """Mark points in the style of `role`. Markers on the edge of the axes are drawn whole."""
    (line,) = ax.plot(x, y, linestyle="none", label=label, clip_on=False, **_MARKERS[role])
    line.set_in_layout(False)
    if len(x) > _CROWD and role in ("minimum", "boundary", "saddle", "maximum"):
        line.set(markersize=0.45 * line.get_markersize(), markeredgewidth=0.4)


def curve(ax: Axes, drawn: Curve) -> None:
    """Draw a curve in the style of its role."""
    style: Style = LINES[drawn.role] if len(drawn.x) else {"linestyle": "none"}
    ax.plot(drawn.x, drawn.y, label=drawn.label, **style)


def shade(ax: Axes, band: Band | None) -> None:
    """Shade a band. One that dwarfs the curves drawn so far is cut off, to keep them legible."""
    if band is None or not np.isfinite(band.upper).any():
        return
    low, high = ax.get_ylim()
    reach = _BAND_REACH * (high - low)
    lower, upper = np.clip([band.lower, band.upper], low - reach, high + reach)
    ax.fill_between(band.x, lower, upper, color=OURS, alpha=0.18, linewidth=0, label="95% band")
    if ax.get_autoscaley_on():
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, low - reach), min(top, high + reach))


def legend_below(ax: Axes, columns: int, source: Axes | None = None) -> None:
    """Put the legend of `source`, or of `ax`, under the x label of `ax`, where it hides nothing."""
    ax.legend(
        *(source or ax).get_legend_handles_labels(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(
            ax.transAxes, cast(Figure, ax.figure.figure), y=-29, units="points"
        ),
        ncols=columns,
        frameon=False,
        fontsize="small",
        labelspacing=1.2,
        borderpad=0.7,
    )


def set_title(ax: Axes, text: str) -> None:
    ax.set_title(text, fontsize="medium")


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
