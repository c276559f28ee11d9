"""Read a frequency response from a Touchstone file, or a table whose header names its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from sysid.data.names import counted, find_name, listing
from sysid.data.response import FrequencyResponse, as_response, by_channel, reweighted
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers.columns import without_blank_rows
from sysid.readers.formats.touchstone import is_touchstone, read_touchstone
from sysid.readers.options import ColumnName, ReadingOptions
from sysid.readers.response_header import (
    IN_HERTZ,
    POLAR,
    RECTANGULAR,
    channel_pairs,
    column_units,
    common_scales,
    role_columns,
)
from sysid.readers.tables.cells import DecimalMark
from sysid.readers.tables.codes import MissingCodes, Replacements
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.table import read_table

FrequencyUnit = Literal["mHz", "Hz", "kHz", "MHz", "GHz", "rad/s"]

# Measured values do not fall to zero from above this share of the largest; rounded ones may below.
_ROUNDED_TO_ZERO = 1e-2


def read_response(
    path: PathLike,
    *,
    frequency: ColumnName | None = None,
    real: ColumnName | None = None,
    imag: ColumnName | None = None,
    magnitude: ColumnName | None = None,
    phase: ColumnName | None = None,
    weights: ColumnName | None = None,
    frequency_unit: FrequencyUnit | None = None,
    magnitude_unit: Literal["linear", "dB"] | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
    sep: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    missing: MissingCodes | None = None,
    replace: Replacements | None = None,
    channel: ColumnName | Sequence[ColumnName] | None = None,
) -> FrequencyResponse:
    """Read a frequency response from a CSV, TSV, text, xlsx, Parquet or Touchstone file.

    Each keyword is the command's flag of the same name, and is needed only where the header does
    not say. Columns go by name, or by number from 1. docs/frequency.md lists the known names.

    Args:
        path: the file, or "-" for standard input.
        frequency: the column of frequencies.
        real, imag, magnitude, phase: the two columns of the response, in either form.
        weights: a column of weights, or "relative".
        frequency_unit, magnitude_unit, phase_unit: the units of those columns.
        sep, decimal, encoding, sheet, header, skip_rows, skip_footer, missing, replace: as for
            `read_series`.
        channel: the channel or channels to keep, such as "S21"; by default all. A table has a pair
            of columns for each, such as tip_real and tip_imag.

    Returns:
        The frequencies in Hz, the complex response and the weights. Rows without a response are
        left out, and `source` says how the columns were understood.

    Raises:
        InputError: the file cannot be read, or its header leaves a column or a unit open. A
            Touchstone file needs scikit-rf, which the `touchstone` extra installs.

    Examples:
        >>> import sysid
        >>> data = sysid.read_response("datasets/ring_slot.csv")
        >>> print(data.frequency[0] / 1e9, data.response[0].round(3))
        75.0 (-0.068+0.659j)
    """
    asked = ReadingOptions.among(locals())
    named = {"frequency": frequency, "real": real, "imag": imag, "magnitude": magnitude}
    named |= {"phase": phase, "weights": None if weights == "relative" else weights}
    names = [name for name in named.values() if isinstance(name, str) and not name.isdigit()]
    if is_touchstone(path):
        data = _from_touchstone(path, encoding, named, frequency_unit, channel)
        return reweighted(data, "relative" if weights == "relative" else None)
    table = without_blank_rows(read_table(path, asked, names), anywhere=True)
    polar = bool(magnitude_unit or phase_unit)
    pairs = {} if any(named[role] for role in RECTANGULAR + POLAR) else channel_pairs(table, polar)
    if channel is not None and not pairs:
        raise InputError(
            f"{option('channel')} picks among pairs of columns such as tip_real and tip_imag, and "
            f"{table.title} is read as one channel"
        )
    labels, channels = [list(pairs)[at] for at in _picked(list(pairs), channel)], []
    given = {"frequency": frequency_unit, "magnitude": magnitude_unit, "phase": phase_unit}
    for own in [pairs[label] for label in labels] or [{}]:
        columns = role_columns(table, named | own, polar)
        units, remarked = column_units(table, columns, given)
        channels.append((columns, units))
    return _labelled(_converted(remarked, channels, weights == "relative"), labels)


def _from_touchstone(
    path: PathLike,
    encoding: str | None,
    named: dict[str, ColumnName | None],
    unit: str | None,
    channel: ColumnName | Sequence[ColumnName] | None,
) -> FrequencyResponse:
    """Read the chosen channels of a Touchstone file. A `named` column stands for its channel."""
    data, stated = read_touchstone(path, encoding)
    if unit is not None and str(unit).lower() != stated.lower():
        raise InputError(f"the file's frequencies are in {stated}: drop {option('frequency_unit')}")
    if named["weights"] is not None:
        raise InputError(
            f"a Touchstone file has no weights, so use {option('weights', 'relative')} or none"
        )
    if (column := named["real"] or named["magnitude"]) and len(data.channels) > 1:
        lines = dict(zip("2468", ["S11", "S21", "S12", "S22"], strict=True))  # of a two-port
        found = re.search(r"(?i)S\d\d", lines.get(str(column), str(column)))
        if not found or (str(column) in lines and len(data.channels) > len(lines)):
            raise InputError(f"choose a Touchstone file's channel with {option('channel', 'S21')}")
        channel = channel or found[0]
    kept = _picked(list(data.channels), channel)
    labels = [data.channels[at] for at in kept]
    only = f" Only {listing(labels)} was kept." if len(kept) < len(data.channels) else ""
    picked = as_response(data.frequency, by_channel(data.response)[kept].T)
    return _labelled(replace(picked, source=data.source + only), labels)


def _picked(labels: list[str], channel: ColumnName | Sequence[ColumnName] | None) -> list[int]:
    """The positions among `labels` of the channels that were asked for, or else of all."""
    if channel is None:
        return list(range(len(labels)))
    asked = channel if isinstance(channel, list | tuple) and channel else [channel]
    known = {re.sub(r"[\W_]", "", label): label for label in labels}  # V(out) is the label "V out"
    parts = [part.strip() for name in asked for part in re.split(r",(?![^(]*\))", str(name))]
    parts = [p if p in labels else known.get(re.sub(r"[\W_]", "", p), p) for p in parts]
    return list(dict.fromkeys(find_name(part, labels, "channel", "channel") for part in parts))


def _labelled(data: FrequencyResponse, labels: list[str]) -> FrequencyResponse:
    """Name the channels. S-parameters are marked as such, and a whole set becomes a matrix."""
    found = [re.fullmatch(r"(?i)S(\d+(?=_)|\d)_?(\d+)", label) for label in labels]
    places = [(int(match[1]) - 1, int(match[2]) - 1) for match in found if match]
    ports = round(len(labels) ** 0.5)
    if ports > 1 and sorted(places) == list(np.ndindex(ports, ports)) and all(found):
        order = sorted(range(len(labels)), key=places.__getitem__)
        response, weights = (
            values[:, order].reshape(-1, ports, ports) if values.ndim > 1 else values
            for values in (data.response, data.weights)
        )
        data, labels = replace(data, response=response, weights=weights), [labels[k] for k in order]
    return replace(data, channels=tuple(labels), scattering=bool(labels) and all(found))


def _unmeasured(frequency: np.ndarray, parts: list[np.ndarray], in_decibels: bool) -> np.ndarray:
    """Mark the rows that an instrument filled with zeros, at rest or after a sweep was stopped.

    `parts` are the two columns of the response, as the file has them.
    """
    zero = (parts[0] == 0) & (parts[1] == 0)
    resting = zero & ~(frequency > 0)
    if in_decibels:  # 0 dB at 0° is a gain of 1, so one such row is a measurement
        return resting & (resting.sum() > 1)
    sizes = np.fmax(np.abs(parts[0]), np.abs(parts[1]))
    sizes = sizes[sizes > 0]
    abrupt = sizes.size and sizes.min() > _ROUNDED_TO_ZERO * sizes.max()
    return zero if abrupt and (zero & ~resting).sum() > 1 else resting


def _converted(
    table: RawTable, channels: list[tuple[dict[str, int], dict[str, str]]], relative: bool
) -> FrequencyResponse:
    """Convert each channel's columns, in their units, to a response over Hz; say what was read."""
    used = {at for columns, _ in channels for at in columns.values()}
    # Impedance analysers write columns such as "-Im(Z)".
    negated = [at for at in used if re.match(r"\s*[-−–]", table.names[at])]
    values = {at: table.numbers(at) * (-1 if at in negated else 1) for at in sorted(used)}
    shared, form = channels[0][0], RECTANGULAR if "real" in channels[0][0] else POLAR
    linear = [columns for columns, units in channels if units.get("magnitude") != "dB"]
    sizes = [columns[role] for columns in linear for role in form if role != "phase"]
    for at, factor in common_scales(table, sizes).items():
        values[at] = values[at] * factor
        table = table.with_remark(
            f"{table.label(at)} multiplied by {factor:g}, as the units differ"
        )
    frequency = values[shared["frequency"]]
    absent = zeros = np.ones(len(frequency), dtype=bool)
    for columns, units in channels:
        pair = [values[columns[role]] for role in form]
        absent = absent & np.isnan(pair).all(axis=0)
        zeros = zeros & _unmeasured(frequency, pair, units.get("magnitude") == "dB")
    kept = ~(absent | zeros)
    if not kept.any():
        raise InputError(f"{table.title} has no response values")
    origin, responses = table.origin.take(kept), []
    for columns, units in channels:
        first, second = (values[columns[role]][kept] for role in form)
        if units.get("magnitude") == "linear" and (first < 0).any():
            raise InputError(
                f"the magnitude at {origin.name(int((first < 0).argmax()))} is "
                f"negative: if it is in decibels, pass {option('magnitude_unit', 'dB')}"
            )
        if len(channels) > 1 and (gaps := np.isnan(first) | np.isnan(second)).any():
            raise InputError(
                f"the channels have unequal lengths: {table.label(columns[form[0]])} and its pair "
                f"lack a value at {origin.name(int(gaps.argmax()))}, where others have one. Fill "
                f"or remove such rows, or choose channels with {option('channel')}"
            )
        with np.errstate(all="ignore"):
            size = 10 ** (first / 20) if units.get("magnitude") == "dB" else first
            angle = np.radians(second) if units.get("phase") == "deg" else second
            responses.append(size * np.exp(1j * angle) if form == POLAR else first + 1j * second)
    hertz = frequency[kept] * IN_HERTZ[units["frequency"]]
    weights = values[shared["weights"]][kept] if "weights" in shared else None
    data = as_response(
        hertz, np.transpose(responses), "relative" if relative else weights, origin.name
    )

    table = table.leaving_out([at for at in range(len(table.names)) if at not in used])
    if skipped := int(absent.sum()):
        table = table.with_remark(f"{counted(skipped, 'row')} without a response left out")
    if zeros.any():
        first, last = table.origin.rows[zeros][[0, -1]]
        where = f"{origin.unit} {first}" if first == last else f"{origin.unit}s {first} to {last}"
        table = table.with_remark(f"{counted(int(zeros.sum()), 'row')} of zeros left out ({where})")
    parts = dict.fromkeys(
        f"{role}{f' in {units[role]}' if role in units else ''} from {table.label(columns[role])}"
        + (" (negated)" if columns[role] in negated else "")
        for columns, units in channels
        for role in ("frequency", *form, "weights")
        if role in columns
    )
    lines = f"{origin.unit}s {origin.rows[0]} to {origin.rows[-1]}"
    read = f"Read {len(hertz):,} frequencies from {table.title}, {lines}: {', '.join(parts)}"
    return replace(data, source="; ".join([read, *table.remarks]) + ".")
