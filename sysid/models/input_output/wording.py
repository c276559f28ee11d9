"""The sentences of an input-output fit's summary: its equation, cautions, notes and remarks."""

import numpy as np

from sysid.errors import InputError
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.scores import Split, is_flat
from sysid.models.input_output.simulator import Simulator
from sysid.models.input_output.structure import Structure, one_or_each
from sysid.report.overview import cell

MOSTLY_DISTURBANCE = (
    "The plant's simulation explains little of the output. The model puts most of it down to the "
    "disturbance, so it can predict only a short way ahead."
)


def equation(structure: Structure) -> str:
    """Write the model's equation for a summary."""
    if structure.kind == "BJ":
        d = "(1 − q⁻¹) D" if structure.integrated else "D"
        return f"C F e = {d} (F y − B u(t − delay)){' − constant' * structure.constant}"
    drive = "B u(t − delay)" + (" + constant" if structure.constant else "")
    if structure.kind == "OE":
        own = "".join([" + baseline", " + drift × t"][: structure.levels])
        return f"y = x{own} + e, with F x = {drive}"
    return f"A y = {drive} + {'C e' if structure.noise else 'e'}"


def region(structure: Structure) -> str:
    """Name the models among which the optimum is sought."""
    models = f"{structure.name} model with delay {one_or_each(structure.delays)}"
    if structure.kind == "ARMAX":
        return f"{models} and an invertible C" if structure.noise else models
    start = {"zero": " that starts from rest", "settled": " that starts settled", "estimate": ""}
    return f"{models} and poles of size up to {structure.max_radius:g}{start[structure.initial]}"


def notes(
    model: Polynomials, on_boundary: bool, noise_on_circle: bool, determined: bool, split: Split
) -> list[str]:
    """Return remarks on roots at the region's edge, undetermined parameters and a flat end."""
    structure, found = model.structure, []
    if on_boundary and structure.max_radius < 1:
        found.append(
            f"A pole lies at the largest radius allowed, {structure.max_radius:g}: the bound "
            "placed it there, and not the data."
        )
    if noise_on_circle:
        found.append(
            "C or D has a root on the unit circle, so their own standard errors are only rough. In "
            "D such a root is a drift or a steady oscillation, and in C it says that the "
            "disturbance is a straight line or a sinusoid rather than a random one."
        )
    if not determined and not on_boundary:
        found.append(
            "The data do not determine every parameter: other values fit as well, as when a pole "
            "and a zero cancel. Try a lower order."
        )
    if is_flat(split.held_out):
        found.append(
            "The held-out end is flat, so it tests the gain but not the dynamics. Its fit is "
            "measured against the spread of the fitted part."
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


def parameter_remark(structure: Structure) -> str:
    """Explain the names in the table of parameters, and what the standard errors assume."""
    denominator = "A = 1 + a1 q⁻¹ + …" if structure.kind == "ARMAX" else "F = 1 + f1 q⁻¹ + …"
    noise = ", C = 1 + c1 q⁻¹ + …" if structure.noise else ""
    noise += ", D = 1 + d1 q⁻¹ + …" if structure.noise_poles else ""
    remark = f"B = b1 + b2 q⁻¹ + …, {denominator}{noise}, where q⁻¹ delays by one sample. "
    if structure.kind == "OE":
        return remark + "Standard errors allow for the autocorrelation of the residuals."
    return remark + "Standard errors assume that e is white."
