# The public names. `__init__.py` reads this file, and imports each on first use.

from . import plots as plots
from .batch.run import fit_many as fit_many
from .data.modelfiles import read_system as read_system
from .data.reading import read_series as read_series
from .data.response import FrequencyResponse as FrequencyResponse
from .data.response_files import read_response as read_response
from .data.series import Series as Series
from .data.system import System as System
from .errors import InputError as InputError
from .fitting.arma import fit_arma as fit_arma
from .fitting.arma import select_order as select_order
from .fitting.auto import auto_arima as auto_arima
from .fitting.backtest import backtest as backtest
from .fitting.frequency import fit_frequency as fit_frequency
from .fitting.input_output import fit_armax as fit_armax
from .fitting.input_output import fit_oe as fit_oe
from .fitting.loading import load as load
from .fitting.realization import realize as realize
from .fitting.reduction import reduce as reduce
from .models.arma.problem import Estimate as Estimate
from .results.arma import ArmaFit as ArmaFit
from .results.arma_model import AppliedModel as AppliedModel
from .results.arma_model import ArmaModel as ArmaModel
from .results.auto import AutoFit as AutoFit
from .results.backtest import Backtest as Backtest
from .results.frequency import FrequencyFit as FrequencyFit
from .results.input_output.fit import InputOutputFit as InputOutputFit
from .results.order_table import OrderSelection as OrderSelection
from .results.realization import Realization as Realization
from .results.reduction import Reduction as Reduction
from .results.system_result import LinearResult as LinearResult
from .selection.certificate import Certificate as Certificate

__version__: str
