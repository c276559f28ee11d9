"""The sentences of an input-output fit's summary: its equation, cautions, notes and remarks."""

from collections.abc import Sequence

import numpy as np

from sysid.data import dynamics
from sysid.data.series import Series
from sysid.errors import InputError, entry_name, option
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.simulator import Simulator
from sysid.models.input_output.structure import Structure, excitation, one_or_each
from sysid.report.overview import cell

_BARELY_EXCITED = 1e-4  # the `excitation` of a sinusoid that is written to 4 digits
_NEAR_EDGE = 1e-7  # a double pole on the edge is computed only to √ε


def equation(structure: Structure) -> str:
    """Write the model's equation for a summary."""
    drive = "B u(t − delay)" + (" + constant" if structure.constant else "")
    if structure.kind == "OE":
        return f"y = x + e, with F x = {drive}"
    return f"A y = {drive} + {'C e' if structure.noise else 'e'}"


def region(structure: Structure) -> str:
    """Name the models among which the optimum is sought."""
    models = f"{structure.name} model with delay {one_or_each(structure.delays)}"
    if structure.kind == "ARMAX":
        return f"{models} and an invertible C" if structure.noise else models
    start = " that starts from rest" if structure.initial == "zero" else ""
    return f"{models} and poles of size up to {structure.max_radius:g}{start}"


def cautions(model: Polynomials, on_boundary: bool, experiments: Sequence[Series]) -> list[str]:
    """Return the reasons not to use a model that lie in its poles, its C or its inputs."""
    structure, found = model.structure, []
    longest = max(len(experiment.values) for experiment in experiments)
    if structure.kind == "OE" and model.radius > 1 - _NEAR_EDGE:
        found.append(
            "A pole lies on the unit circle, so the model never settles. Unless the plant "
            "integrates or is undamped, that pole fits a drift or a disturbance. Check the model "
            f"on held-out data ({option('validate')}), lower the order, or bound the poles "
            f"({option('max_radius')})."
        )
    elif model.radius > 1 - _NEAR_EDGE:
        found.append(
            f"The model is not stable: A has a pole of size {model.radius:.6g}. It can predict a "
            "few steps ahead, but its simulation does not settle, and its DC gain means nothing."
        )
    elif (slowest := dynamics.time_constants(model.poles, 1.0).max(initial=0.0)) > longest:
        found.append(
            f"The slowest pole has a time constant of {slowest:,.0f} samples, longer than the "
            "record. It may fit a drift, and the DC gain is an extrapolation."
        )
    if structure.kind == "ARMAX" and on_boundary:
        found.append(
            "C has a root on the unit circle. Least squares is drawn there, above all on short "
            "records and where the noise is added to the output (for which there is "
            f"{entry_name('fit_oe', 'oe')}). Try a lower nc; the table of local minima shows any "
            "model inside the circle."
        )
    for index, name in enumerate(experiments[0].exog_names):
        if excitation(structure, experiments, index) < _BARELY_EXCITED:
            found.append(
                f"The input {name!r} excites too few frequencies for this order. The model may be "
                "far off at the others."
            )
    return found


def notes(model: Polynomials, on_boundary: bool, determined: bool) -> list[str]:
    """Return remarks on a pole at the largest radius, and on parameters left undetermined."""
    structure, found = model.structure, []
    if on_boundary and structure.max_radius < 1:
        found.append(
            f"A pole lies at the largest radius allowed, {structure.max_radius:g}: the bound "
            "placed it there, and not the data."
        )
    if not determined and not on_boundary:
        found.append(
            "The data do not determine every parameter: other values fit as well, as when a pole "
            "and a zero cancel. Try a lower order."
        )
    return found


def continuous_facts(plant: Simulator) -> list[tuple[str, str]]:
    """Each input's transfer function in s, if sampling one gives this model."""
    if not len(plant.poles):
        return []
    try:
        system = plant.to_continuous()
    except InputError:
        return []
    rest = f"; den {cell(system.den)}"
    rest += f"; dead time {plant.dead_time:g}" if plant.dead_time else ""
    numerators = np.asarray(system.num).reshape(len(plant.inputs), -1)
    return [
        (f"continuous time, from {name}", f"num {cell(np.trim_zeros(num, 'f'))}{rest}")
        for name, num in zip(plant.inputs, numerators, strict=True)
    ]


def parameter_remark(structure: Structure, errors: np.ndarray) -> str:
    """Explain the names in the table of parameters, and what the standard errors assume."""
    denominator = "F = 1 + f1 q⁻¹ + …" if structure.kind == "OE" else "A = 1 + a1 q⁻¹ + …"
    noise = ", C = 1 + c1 q⁻¹ + …" if structure.noise else ""
    remark = f"B = b1 + b2 q⁻¹ + …, {denominator}{noise}, where q⁻¹ delays by one sample. "
    if np.isnan(errors).all():
        return remark + "Standard errors hold only at a unique optimum inside the region."
    if structure.kind == "OE":
        return remark + "Standard errors allow for the autocorrelation of the residuals."
    return remark + "Standard errors assume that e is white."
