"""The words of a process model's summary."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import pandas as pd

from sysid.errors import option
from sysid.models.process.estimate import Estimate
from sysid.models.process.landscape import LONGEST
from sysid.models.process.search import Optimum
from sysid.report.overview import Table, WholeTable, cell
from sysid.results import validation
from sysid.results.linear_fit import interval_text
from sysid.results.wording import proof_sentence
from sysid.selection.certificate import Certificate

_LABELS = {"time_constant_2": "second time constant", "damping": "damping ratio"}


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " "))


def title(estimate: Estimate, order: int) -> str:
    """The model's name, with those of its signals."""
    data, kind = estimate.data, "an integrator and " * estimate.models[0].problem.integrating
    signals = f"from {', '.join(data.input_names)} to {', '.join(data.output_names)}"
    return (
        f"{'First' if order == 1 else 'Second'}-order process model with {kind}dead time, {signals}"
    )


def answer(intervals: pd.DataFrame, estimate: Estimate) -> list[tuple[str, str]]:
    """A line for each figure of a lone pair, with its unit and its interval."""
    data = estimate.data
    gain = f"{data.output_names[0]} per {data.input_names[0]}"
    if estimate.models[0].problem.integrating:
        gain += f" per {data.unit or 'unit of time'}".replace("samples", "sample")
    units = {"gain": gain, "damping": ""}
    rows = zip(intervals.index, intervals.to_numpy(), strict=True)
    return [
        (_label(name), interval_text(value, lower, upper, units.get(name, data.unit)))
        for name, (value, lower, upper) in rows
    ]


def start(estimate: Estimate) -> list[tuple[str, str]]:
    """A line for the answer if the inputs before the record were inferred, and else none."""
    first = option("initial_input", "first")
    text = f"0, which fits clearly better than the first row ({first})"
    return [("input before the record", text)] * estimate.data.inferred


def matrix_table(intervals: pd.DataFrame, estimate: Estimate) -> Table:
    """A row for each pair of several, with its figures and their intervals."""
    data, rows = estimate.data, {}
    texts = (interval_text(*row).replace("95%: ", "") for row in intervals.to_numpy())
    for y, model in zip(data.output_names, estimate.models, strict=True):
        for u, pair in zip(data.input_names, model.pairs, strict=True):
            rows[f"{u} → {y}"] = {_label(name): next(texts) for name in pair.figures}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("pair")
    table["dead time"] = table.pop("dead time")
    unit = f" Times are in {data.unit}." if data.unit else ""
    return WholeTable("Models", table, f"In brackets are 95% intervals.{unit}")


def verdict(certificate: Certificate, optima: list[Optimum], estimate: Estimate) -> str:
    """What the certificate shows, and for which models.

    The ranges lie inside every output's region. At second order that region limits τ(1 + 2ζ), which
    is between one and three times the slower time constant.
    """
    landscapes, data = [optimum.landscape for optimum in optima], estimate.data
    regions, second = [each.region for each in landscapes], landscapes[0].order == 2

    def time(steps: float, rounding: str) -> str:
        inward = Context(3, rounding).create_decimal(f"{steps * data.step:.9g}")
        return f"{float(inward):,.12g} {data.unit}".rstrip()

    delay = min(region.dead_times.min() for region in regions)
    shortest = max(region.shortest for region in regions)
    longest = LONGEST * min(each.problem.duration for each in landscapes) / (3 if second else 1)
    rivals = f"model of this form with a dead time up to {time(delay, ROUND_FLOOR)}"
    if second:
        rivals += f", a damping ratio from {max(region.damping for region in regions):g}"
    rivals += (
        f" and a {'slower ' * second}time constant from {time(shortest, ROUND_CEILING)} to "
        f"{time(longest, ROUND_FLOOR)}"
    )
    sentence = proof_sentence(certificate, "cost", rivals)
    bounded = not certificate.proven and certificate.lower_bound > 0
    return sentence + f" The bound holds for any {rivals}." * bounded


def facts(estimate: Estimate) -> list[tuple[str, str]]:
    """The figures of the detail."""
    data, problem, held_out = estimate.data, estimate.models[0].problem, estimate.validation_percent
    samples = f"{len(problem.target):,}"
    if data.unit != "samples":
        every = "every" if problem.is_even else "at uneven times, about every"
        samples += f", {every} {data.step:.4g} {data.unit}".rstrip()
    found = [("samples", samples), ("cost", cell(estimate.cost))]
    for i, name in enumerate(data.output_names):
        own = validation.facts(estimate.fit_percent[i], None if held_out is None else held_out[i])
        found += [(label if data.outputs == 1 else f"{name}: {label}", text) for label, text in own]
    return found


def notes(estimate: Estimate, order: int, chosen: bool) -> list[str]:
    """Remarks on the order, which may have been `chosen` from the data, and on the unit of time."""
    found = []
    if chosen:
        seen = "no second lag stands" if order == 1 else "a second lag stands"
        found.append(f"The order was chosen from the data: {seen} out from the noise.")
    if order == 2 and not all(pair.m for model in estimate.models for pair in model.pairs):
        found.append(
            "Where no second lag is given, the best one is zero: first order fits as well."
        )
    if estimate.data.unit == "samples":
        found.append(
            f"The data have no times, so times are in samples. {option('dt')} gives their spacing."
        )
    return found
