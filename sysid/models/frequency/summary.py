"""The answer and the detail of a frequency-response fit, for its summary and its report."""

import numpy as np
import pandas as pd

from sysid.report.overview import Table, WholeTable, cell
from sysid.results.linear_fit import interval_text
from sysid.results.wording import proof_sentence
from sysid.selection.certificate import Certificate

_MOST_SHAPES = 8  # channels in the table of mode shapes
_UNITS = {"natural_frequency": "natural frequency (Hz)", "damping": "damping ratio"}


def mode_table(modes: pd.DataFrame, intervals: pd.DataFrame) -> Table:
    """A row for each real pole or pair in `modes`, with its `intervals`."""
    rows = {}
    for index, mode in modes[modes["pole"].to_numpy().imag >= 0].iterrows():
        if mode["pole"].imag:
            row = [interval_text(*intervals.loc[f"{name}[{index}]"]) for name in _UNITS]
        else:
            with np.errstate(divide="ignore"):
                corners = 1 / (2 * np.pi * intervals.loc[f"time_constant[{index}]"].to_numpy())
            row = [interval_text(mode["natural_frequency"].real, *corners[:0:-1]), "real pole"]
        rows[len(rows) + 1] = row
    frame = pd.DataFrame.from_dict(rows, "index", columns=list(_UNITS.values()))
    return WholeTable(
        "Modes", frame.rename_axis("mode"), "A mode with a damping ratio is two poles."
    )


def shape_table(shapes: pd.DataFrame, poles: np.ndarray) -> Table:
    """The mode `shapes` of the first channels, with a row for each real pole or pair of `poles`."""
    shown = shapes[poles.imag >= 0].iloc[:, :_MOST_SHAPES]
    shown = shown.map(lambda z: f"{abs(z):.2f} at {round(np.angle(z, True))}°" if z == z else "-")
    remark = "Each mode's residues over its largest one, from the lowest natural frequency up."
    if shapes.shape[1] > _MOST_SHAPES:
        remark += f" These are the first {_MOST_SHAPES} of {shapes.shape[1]} channels."
    return Table(
        "Mode shapes", shown.set_axis(pd.RangeIndex(1, len(shown) + 1, name="mode")), remark
    )


def verdict(
    certificate: Certificate, at_delay: Certificate | None, models: str, delay: float
) -> str:
    """Say what is proven among the `models`, and how that depends on the `delay`."""
    if at_delay is None or certificate.proven:
        given = f" with the given delay of {cell(delay)} seconds" if delay else ""
        return proof_sentence(certificate, "cost", models + given)
    sentence = proof_sentence(certificate, "cost", models)
    if at_delay.proven:
        sentence += f" At that delay it is proven that no {models} has a lower cost."
    return sentence
