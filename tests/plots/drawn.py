"""Reading back what a plot holds."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from sysid.readers.series import read_series
from tests.support import DATASETS


def dataset(name):
    return read_series(DATASETS / f"{name}.csv")


def new_axes(count=1):
    return Figure(layout="constrained").subplots(count)


def line(ax, start):
    """The x and y data of the one line whose label starts like this."""
    (found,) = [item for item in ax.lines if item.get_label().startswith(start)]
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def texts(figure):
    """Every string in the figure, which is rendered first."""
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


def samples(surface, count=12):
    """(coordinates…, value) at some grid points."""
    columns = [axis.values.ravel() for axis in surface.axes] + [surface.values.ravel()]
    return np.random.default_rng(0).permutation(np.column_stack(columns))[:count]
