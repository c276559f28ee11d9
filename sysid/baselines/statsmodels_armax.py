"""ARMAX as statsmodels can fit it: a regression on the lagged output and inputs, with MA errors."""

import math
import time

import numpy as np

from sysid.baselines.baseline import STATSMODELS, Baseline
from sysid.models.input_output.armax import Armax
from sysid.models.input_output.polynomials import Polynomials
from sysid.quiet import ignoring_warnings

_MOST_WORK = 1e5  # samples × parameters; about ten seconds


def fit_by_statsmodels(problem: Armax) -> Baseline[Polynomials | None]:
    """`ARIMA(y, exog=lags, order=(0, 0, nc)).fit()` with its defaults, or OLS if nc is 0."""
    structure, (experiment, *others) = problem.structure, problem.experiments
    if others:
        return Baseline(STATSMODELS, None, math.nan, "not run: it takes one experiment only")
    if structure.noise and len(experiment.values) * structure.parameter_count > _MOST_WORK:
        return Baseline(STATSMODELS, None, math.nan, "not run: it would be slow at this size")
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tsa.arima.model import ARIMA

    rows, begun = problem.rows(experiment), time.perf_counter()
    target, regressors, count = rows[-1], rows[:-1].T, len(rows) - 1
    try:
        with ignoring_warnings():
            if structure.noise:
                fit = ARIMA(target, regressors, (0, 0, structure.noise), trend="n").fit()
            else:
                fit = OLS(target, regressors).fit()
        noise = np.append(1.0, fit.params[count : count + structure.noise])
        model = problem.assemble(np.asarray_chkfinite(fit.params)[:count], noise)
    except Exception as error:  # whatever a third party raises is a remark, never our failure
        return Baseline(STATSMODELS, None, time.perf_counter() - begun, f"failed: {error}")
    converged = not structure.noise or fit.mle_retvals["converged"]
    remark = "" if converged else "warned that it did not converge"
    return Baseline(STATSMODELS, model, time.perf_counter() - begun, remark)
