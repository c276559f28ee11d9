"""Hankel singular values, from which an order is chosen."""

import numpy as np

from sysid.report.charts import Curve, Grid, Plot

_LISTED, _DRAWN = 4, 20  # values shown beyond the order


def hankel_fact(values: np.ndarray, order: int) -> tuple[str, str]:
    shown = [f"{value:.3g}" for value in values[: order + _LISTED]]
    return "Hankel values", ", ".join(shown + (["…"] if len(values) > len(shown) else []))


def hankel_plot(values: np.ndarray, order: int) -> Plot:
    def make() -> Grid:
        shown = values[: order + _DRAWN]
        numbers = 1 + np.flatnonzero(np.isfinite(shown) & (shown > 0))
        kept, rest = numbers[numbers <= order], numbers[numbers > order]
        curves = [
            Curve(f"within order {order}", "best", kept, shown[kept - 1]),
            Curve("beyond it", "other", rest, shown[rest - 1]),
        ]
        return Grid("Hankel singular values", "number", "", [("", curves)], log_y=True, marks=True)

    return Plot("A steep drop after one of them suggests that order.", make)
