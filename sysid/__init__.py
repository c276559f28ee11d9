"""Globally optimal ARMA fits, LTI realization and H2 model reduction, with a proof."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.batch.run import fit_many
    from sysid.data.modelfiles import read_system
    from sysid.data.reading import read_series
    from sysid.fitting.arma import fit_arma, select_order
    from sysid.fitting.auto import auto_arima
    from sysid.fitting.input_output import fit_armax, fit_oe
    from sysid.fitting.loading import load
    from sysid.fitting.realization import realize
    from sysid.fitting.reduction import reduce
    from sysid.models.arma.problem import Estimate
    from sysid.results.arma import ArmaFit
    from sysid.results.arma_model import AppliedModel, ArmaModel
    from sysid.results.auto import AutoFit
    from sysid.results.input_output.fit import InputOutputFit
    from sysid.results.order_table import OrderSelection
    from sysid.results.realization import Realization
    from sysid.results.reduction import Reduction
    from sysid.selection.proof import Certificate

__version__ = "0.1.0"
__all__ = [
    "AppliedModel",
    "ArmaFit",
    "ArmaModel",
    "AutoFit",
    "Certificate",
    "Estimate",
    "InputError",
    "InputOutputFit",
    "OrderSelection",
    "Realization",
    "Reduction",
    "auto_arima",
    "fit_arma",
    "fit_armax",
    "fit_many",
    "fit_oe",
    "load",
    "read_series",
    "read_system",
    "realize",
    "reduce",
    "select_order",
]

# Imported on first use, so that `sysid --help` does not wait for numba and pandas.
_HOMES = {
    "AppliedModel": "results.arma_model",
    "ArmaFit": "results.arma",
    "ArmaModel": "results.arma_model",
    "AutoFit": "results.auto",
    "Certificate": "selection.proof",
    "Estimate": "models.arma.problem",
    "InputOutputFit": "results.input_output.fit",
    "OrderSelection": "results.order_table",
    "Realization": "results.realization",
    "Reduction": "results.reduction",
    "auto_arima": "fitting.auto",
    "fit_arma": "fitting.arma",
    "fit_armax": "fitting.input_output",
    "fit_many": "batch.run",
    "fit_oe": "fitting.input_output",
    "load": "fitting.loading",
    "read_series": "data.reading",
    "read_system": "data.modelfiles",
    "realize": "fitting.realization",
    "reduce": "fitting.reduction",
    "select_order": "fitting.arma",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("sysid.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'sysid' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"sysid.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
