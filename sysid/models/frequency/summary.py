"""The answer and the detail of a frequency-response fit, for its summary and its report."""

from typing import Any

import numpy as np
import pandas as pd

from sysid.report.overview import Overview, Table, WholeTable, cell
from sysid.results import comparison, validation
from sysid.results.linear_fit import interval_text
from sysid.results.wording import certificate_facts, proof_sentence, stationary_table
from sysid.selection.certificate import Certificate

_FEW = 4  # poles and channels; a summary lists more in a table
_READABLE = 1e12  # a summary leaves out coefficients that are larger than this, or as small
_MOST_SHAPES = 8  # channels in the table of mode shapes
_UNITS = {"natural_frequency": "natural frequency (Hz)", "damping": "damping ratio"}


def overview(fit: Any, compare: bool) -> Overview:
    """A `FrequencyFit` in words and tables; with `compare`, beside the usual methods."""
    (given, fitted, held_out), several = fit._split, bool(fit._fraction.shape)
    sizes = np.abs(fit.den[fit.den != 0])
    readable = not several and sizes.min() > 1 / _READABLE and sizes.max() < _READABLE
    answer, answer_tables = _answers(fit)
    tables = [] if fit.candidates is None else [validation.candidates_table(fit.candidates)]
    if several:
        tables.append(_shape_table(fit.mode_shapes, fit.poles))
    if not answer_tables:
        modes = fit.modes.drop(columns="magnitude") if fit.dt is None else fit.modes
        units = "Frequencies are in Hz and time constants in seconds"
        units += "; poles and zeros are in rad/s." if fit.dt is None else "."
        tables.append(Table("Poles", modes, units))
    facts = validation.facts(fit.fit_percent, fit.validation_percent)
    if readable and not answer_tables:
        x = "s" if fit.dt is None else "z"
        remark = f"The model is (b0 {x}ⁿ + … + bn)/({x}ⁿ + a1 {x}ⁿ⁻¹ + … + an)."
        tables.append(fit._parameter_table(fit.conf_int(), remark))
        facts.append(("numerator", fit._written(fit.num)))
        facts.append(("denominator", fit._written(fit.den)))
    if not several and not answer_tables:
        facts.append(("zeros", cell(fit.zeros) or "none"))
    if compare:
        tables.append(comparison.comparison_table(fit.compare()))
    if fit.method != "search":
        points = fit.stationary_points if readable else fit.stationary_points.iloc[:, :2]
        tables.append(stationary_table(points, fit.complete, "among stable models"))
    notes = fit.notes if readable and not answer_tables else fit._own_notes
    if fit._spread.neighbours:
        notes.append("The intervals assume independent errors with a spread of 1/weight.")
    elif answer_tables and not fit.exact:
        notes.append("There are no intervals, as the data do not determine every pole.")
    low, high = fitted.frequency.min(), fitted.frequency.max()
    band = f"{len(fitted.frequency):,} from {low:.6g} to {high:.6g} Hz"
    if held_out is not None:
        band += f", and {len(held_out.frequency):,} for validation"
    time = "continuous time" if fit.dt is None else f"discrete time, dt = {fit.dt:g}"
    form = "" if fit._landscape.feedthrough else " without feedthrough"
    shared = f" to {len(fit.channels)} channels" if several else ""
    models = f"stable model of order {fit.order}{form}" + (" with shared poles" * several)
    cost = "cost" if (fitted.weights == 1).all() else "weighted cost"
    return Overview(
        f"Frequency-response fit of order {fit.order}{form}{shared} ({time})",
        " ".join(dict.fromkeys(p.source for p in (given, held_out) if p and p.source)),
        _verdict(fit.certificate, fit.certificate_at_delay, models, fit.delay),
        [("frequencies", band), (cost, cell(fit.cost)), *facts],
        certificate_facts(fit.certificate, fit.method, None),
        tables,
        notes,
        fit.cautions,
        answer,
        answer_tables,
        "bode",
    )


def _answers(fit: Any) -> tuple[list[tuple[str, str]], list[Table]]:
    """The lines and the tables with which a summary leads: few modes as lines, or a table."""
    bands, intervals = fit.passivity_violations, fit.dynamics_intervals()
    as_lines = bands is None and max(fit.order, len(fit.channels)) <= _FEW
    lines = fit._answer("second") if as_lines else []
    # S-parameters, and any response far from frequency 0, say little about the DC gain.
    if not as_lines and bands is None and not fit._fraction.shape:
        lines.append(("DC gain", interval_text(*intervals.loc["gain"])))
    if fit.certificate_at_delay:
        delay, earliest, latest = intervals.loc["delay"]
        lines.append(("delay", interval_text(delay, earliest, latest, "seconds")))
    elif fit.delay:
        lines.append(("delay", f"{cell(fit.delay)} seconds, as given"))
    if bands is not None:
        whole = len(fit._fraction.shape) == 2 or fit.channels == ["S11"]
        partly = "yes" if whole else "each channel by itself; the whole matrix was not fitted"
        lines.append(("passive", "no" if len(bands) else partly))
    return lines, [] if as_lines else [_mode_table(fit.modes, intervals)]


def _mode_table(modes: pd.DataFrame, intervals: pd.DataFrame) -> Table:
    """A row for each real pole or pair in `modes`, with its `intervals`."""
    rows: dict[int, list[str]] = {}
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


def _shape_table(shapes: pd.DataFrame, poles: np.ndarray) -> Table:
    """The mode `shapes` of the first channels, with a row for each real pole or pair of `poles`."""
    shown = shapes[poles.imag >= 0].iloc[:, :_MOST_SHAPES]
    shown = shown.map(lambda z: f"{abs(z):.2f} at {round(np.angle(z, True))}°" if z == z else "-")
    remark = "Each mode's residues over its largest one, from the lowest natural frequency up."
    if shapes.shape[1] > _MOST_SHAPES:
        remark += f" These are the first {_MOST_SHAPES} of {shapes.shape[1]} channels."
    return Table(
        "Mode shapes", shown.set_axis(pd.RangeIndex(1, len(shown) + 1, name="mode")), remark
    )


def _verdict(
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
