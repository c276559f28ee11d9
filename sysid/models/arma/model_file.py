"""The saved form of an ARIMA model: JSON with a version, and no data."""

import json
import math
import os
from pathlib import Path

import numpy as np

from sysid.errors import InputError
from sysid.files import PathLike, atomic_output
from sysid.models.arma.mixture import Forecaster, Member, Mixture, checked_uncertainty
from sysid.models.arma.specification import Process, root_radius, specify
from sysid.models.arma.terms_file import parse_terms, terms_document
from sysid.models.arma.transform import power_of
from sysid.report.plain import Document, plain

FORMAT_VERSION = 2
_KIND = "arima"
_MOST_MEMBERS = 200

# A file's numbers may have been rounded this much, relatively, and still be taken to agree.
_ROUNDING = 1e-9
_FIELDS = (
    *("ar", "ma", "seasonal_ar", "seasonal_ma", "mean", "intercept", "exog", "exog_names"),
    *("sigma2", "llf_sigma2", "start", "transform", "variance_factor"),
)


def document(model: Forecaster) -> Document:
    """The model as the plain values that its file holds.

    A reader of version 1 ignores the later keys: it would forecast with the noise alone, and
    without the model's own terms. So the version is 2 only where that would be wrong.
    """
    version = 1 if model.uncertainty == "noise" and not model.terms else FORMAT_VERSION
    head = {"format_version": version, "kind": _KIND}
    saved = head | _of_process(model) | {"uncertainty": model.uncertainty, "spacing": model.spacing}
    saved |= terms_document(model.terms)
    if model.mixture is not None:
        saved["degrees"] = model.mixture.degrees
        saved["members"] = [
            {"weight": weight, **_of_process(process), "root": root.ravel()}
            for process, weight, root in model.mixture.members
        ]
    return plain(saved)


def _of_process(process: Process) -> Document:
    model = process.specification
    orders = {"order": model.order, "seasonal_order": model.seasonal_order, "trend": model.trend}
    return orders | {name: getattr(process, name) for name in _FIELDS}


def write(model: Forecaster, path: PathLike) -> None:
    """Write the model to `path` atomically, as JSON with one key on each line."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".json":
        raise InputError(f"cannot save an ARIMA model as {path}: the name must end in .json")
    lines = (f'  "{key}": {json.dumps(value)}' for key, value in document(model).items())
    with atomic_output(Path(path).expanduser()) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")


def parse(saved: Document) -> Forecaster:
    """Validate a model file's contents, which may be edited or damaged, and build the model."""
    version, kind = saved.get("format_version"), saved.get("kind")
    if not (isinstance(version, int | float) and version in (1, FORMAT_VERSION)):
        later = isinstance(version, int) and version > FORMAT_VERSION
        advice = ": upgrade sysid" if later else ""
        raise InputError(
            f"the format version is {version!r:.60}, and this sysid reads 1 and 2{advice}"
        )
    if not (isinstance(kind, str) and kind == _KIND):
        raise InputError(f"kind must be {_KIND!r}, not {kind!r:.60}")
    process, spacing = _process(saved), saved.get("spacing")
    _require_consistent(process)
    if spacing is not None:
        if not (isinstance(spacing, list) and len(spacing) == 2 and isinstance(spacing[1], str)):
            raise InputError(f"spacing must be a number and its unit, not {spacing!r:.60}")
        spacing = _number(spacing[0], "spacing"), spacing[1]
    uncertainty = checked_uncertainty(saved.get("uncertainty"), "noise")
    needed = uncertainty == "full" and process.sigma2 > 0 and process.llf_sigma2 > 0
    mixture = _mixture(saved, process) if needed or "members" in saved else None
    terms = parse_terms(saved, len(process.exog_names))
    return Forecaster(
        **vars(process), uncertainty=uncertainty, mixture=mixture, spacing=spacing, terms=terms
    )


def _mixture(saved: Document, own: Process) -> Mixture:
    """The file's members, which must have the regressors of the model `own`."""
    rows, members = saved.get("members"), list[Member]()
    listed = isinstance(rows, list) and all(isinstance(row, dict) for row in rows)
    if not (listed and rows and len(rows) <= _MOST_MEMBERS):
        raise InputError(f"members must be a list of 1 to {_MOST_MEMBERS} models")
    for row in rows:
        process, weight = _process(row), _number(row.get("weight"), "weight")
        size = int(process.specification.constant) + len(process.exog)
        root = _list(row.get("root"), "root", size**2).reshape(size, size)
        if process.exog_names != own.exog_names:
            raise InputError(f"member {len(members) + 1} has other exog_names than the model")
        alike = process.start == "stationary" and process.transform in (own.transform, 0)
        positive = 0 <= weight <= 1 and min(process.sigma2, process.variance_factor) > 0
        if not (alike and positive):
            raise InputError(f"member {len(members) + 1} contradicts itself or the model")
        members.append(Member(process, weight, root))
    if (degrees := _number(saved.get("degrees"), "degrees")) < 1:
        raise InputError("degrees must be at least 1")
    return Mixture(tuple(members), degrees)


def _process(saved: Document) -> Process:
    """The process with these orders and numbers, each of which is checked on its own."""
    required = ("order", "seasonal_order", "trend", *_FIELDS)
    if absent := [key for key in required if key not in saved]:
        raise InputError(f"the model lacks {', '.join(absent)}")
    model = specify(saved["order"], saved["seasonal_order"], saved["trend"])
    names = saved["exog_names"]
    texts = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not texts or len(set(names)) < len(names):
        raise InputError("exog_names must be a list of distinct names")
    if saved["start"] not in ("stationary", "conditional"):
        raise InputError(f"start must be 'stationary' or 'conditional', not {saved['start']!r:.60}")
    counts = model.lag_counts | {"exog": len(names)}
    numbers: Document = {key: _list(saved[key], key, count) for key, count in counts.items()}
    for key in ("mean", "intercept", "sigma2", "llf_sigma2", "variance_factor"):
        optional = key == "llf_sigma2" or (key == "mean" and saved["start"] == "conditional")
        numbers[key] = math.nan if optional and saved[key] is None else _number(saved[key], key)
    return Process(
        specification=model,
        exog_names=tuple(names),
        start=saved["start"],
        transform=power_of(saved["transform"]),
        **numbers,
    )


def _list(values: object, key: str, count: int) -> np.ndarray:
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{key} must be a list of {count} numbers, not {values!r:.60}")
    return np.array([_number(value, key) for value in values], dtype=float)


def _number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise InputError(f"{key} must hold finite numbers, not {value!r:.60}")
    return float(value)


def _require_consistent(p: Process) -> None:
    """Refuse numbers that are valid one by one, but that no fit could have given together."""
    if p.sigma2 < 0 or p.llf_sigma2 < 0 or p.variance_factor < 0:
        raise InputError("sigma2, llf_sigma2 and variance_factor cannot be negative")
    gain = p.ar_polynomial(p.specification.period).sum()
    disagreement = abs(p.intercept - p.mean * gain) > _ROUNDING * (abs(p.intercept) + abs(p.mean))
    if disagreement or (not p.specification.constant and (p.intercept or p.mean)):
        raise InputError("intercept must be mean × (1 − Σ ar), and both 0 if the trend is 'n'")
    # A change of ε in the coefficients moves a k-fold root by the k-th root of ε.
    for part in (p.ma, p.seasonal_ma):
        if len(part) and root_radius(part) > 1 + _ROUNDING ** (1 / len(part)):
            raise InputError("the MA part is not invertible")
    if p.start == "stationary" and max(root_radius(-p.ar), root_radius(-p.seasonal_ar)) >= 1:
        raise InputError("the AR part is not stationary, so start cannot be 'stationary'")
