# The public names. `__init__.py` reads this file, and imports each on first use.

from . import plots as plots
from .batch.run import fit_many as fit_many
from .data.response import FrequencyResponse as FrequencyResponse
from .data.series import Series as Series
from .data.system import System as System
from .errors import InputError as InputError
from .loading import load as load
from .models.arma.automatic.fitting import auto_arima as auto_arima
from .models.arma.automatic.result import AutoFit as AutoFit
from .models.arma.backtest import backtest as backtest
from .models.arma.backtest_result import Backtest as Backtest
from .models.arma.fitting import fit_arma as fit_arma
from .models.arma.fitting import select_order as select_order
from .models.arma.model import AppliedModel as AppliedModel
from .models.arma.model import ArmaModel as ArmaModel
from .models.arma.order_selection import OrderSelection as OrderSelection
from .models.arma.problem import Estimate as Estimate
from .models.arma.result import ArmaFit as ArmaFit
from .models.frequency.fitting import fit_frequency as fit_frequency
from .models.frequency.result import FrequencyFit as FrequencyFit
from .models.h2.fitting import reduce as reduce
from .models.h2.result import Reduction as Reduction
from .models.input_output.fitting import fit_armax as fit_armax
from .models.input_output.fitting import fit_bj as fit_bj
from .models.input_output.fitting import fit_oe as fit_oe
from .models.input_output.result import InputOutputFit as InputOutputFit
from .models.process.fitting import fit_process as fit_process
from .models.process.result import ProcessFit as ProcessFit
from .models.process.tuning import PidSettings as PidSettings
from .models.realization.fitting import realize as realize
from .models.realization.result import Realization as Realization
from .readers.responses import read_response as read_response
from .readers.series import read_series as read_series
from .readers.systems import read_system as read_system
from .results.linear import LinearResult as LinearResult
from .selection.certificate import Certificate as Certificate

__version__: str
