"""A result's criterion over one or two of its parameters, with the stationary points marked."""

from numbers import Integral

from matplotlib.axes import Axes

from sysid.errors import InputError
from sysid.plots.canvas import one_axes, require
from sysid.plots.landscapes import arma, realization, reduction
from sysid.plots.landscapes.drawing import draw
from sysid.results.arma import ArmaFit
from sysid.results.realization import Realization
from sysid.results.reduction import Reduction


def plot_landscape(
    result: ArmaFit | Realization | Reduction,
    ax: Axes | None = None,
    *,
    criterion: str | None = None,
    compare: bool = True,
    factor: int = 1,
) -> Axes:
    """The cost as a curve or as contours; the title says what is held and what is optimized.

    Args:
        criterion: for an ARMA fit, "ls" or "ml"; by default the one that it was fitted by.
        compare: also mark the rows of `result.compare()`.
        factor: a denominator or MA part of degree above 2 is shown in slices through the optimum.
            Each varies one of its real factors, of degree 1 or 2; this picks which, from 1.
    """
    require(result, ArmaFit, Realization, Reduction)
    if criterion is not None and not isinstance(result, ArmaFit):
        raise InputError("only an ARMA fit has a choice of criterion")
    count = factor_count(result)
    if not (isinstance(factor, Integral) and 1 <= factor <= count):
        raise InputError(f"factor must be from 1 to {count} at this order, not {factor!r}")
    if isinstance(result, ArmaFit):
        criterion = result.criterion if criterion is None else criterion
        if reason := arma.obstacle(result, criterion):
            raise InputError(reason)
        surface = arma.surface(result, criterion, compare, factor - 1)
    elif isinstance(result, Realization):
        surface = realization.surface(result, compare, factor - 1)
    else:
        surface = reduction.surface(result, compare, factor - 1)
    ax = one_axes(ax)
    draw(ax, surface, columns=2 if count == 1 else 1)
    return ax


def factor_count(result: ArmaFit | Realization | Reduction) -> int:
    """How many slices `plot_landscape` can draw."""
    return arma.factor_count(result) if isinstance(result, ArmaFit) else (result.order + 1) // 2
