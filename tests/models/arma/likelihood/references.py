"""Independent evaluations of the likelihood, and shorthands for the tests."""

import math
from decimal import Decimal, localcontext

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sysid.models.arma.likelihood import Likelihood
from sysid.models.arma.specification import Coefficients


def coefficients(ar=(), ma=(), seasonal_ar=(), seasonal_ma=()):
    return Coefficients(*(np.array(part, float) for part in (ar, ma, seasonal_ar, seasonal_ma)))


def likelihood_of(values, specification, regressors=None):
    if regressors is None:
        regressors = np.empty((len(values), 0))
    return Likelihood(values, regressors, specification)


def statsmodels_parameters(evaluation):
    c = evaluation.coefficients
    return np.r_[evaluation.regression, c.ar, c.ma, c.seasonal_ar, c.seasonal_ma, evaluation.sigma2]


def differenced_arima(values, specification, regressors=None):
    s = specification
    table = values[:, None] if regressors is None else np.c_[values, regressors]
    for lag in [1] * s.differences + [s.period] * s.seasonal_differences:
        table = table[lag:] - table[:-lag]
    model = ARIMA(
        table[:, 0],
        table[:, 1:] if table.shape[1] > 1 else None,
        order=(s.ar, 0, s.ma),
        seasonal_order=(s.seasonal_ar, 0, s.seasonal_ma, s.period),
        trend="c" if s.constant else "n",
    )
    model.ssm.tolerance = 0
    return model


def levels_llf(values, specification, regressors, evaluation):
    """statsmodels' exact diffuse likelihood, less its constant for the values that start it."""
    s, lags = specification, specification.difference_lags
    trend = np.arange(len(values)) ** len(lags) / math.factorial(len(lags)) / math.prod(lags)
    exog = np.c_[trend, regressors] if s.constant else regressors
    model = SARIMAX(
        values, exog if exog.size else None, s.order, s.seasonal_order, use_exact_diffuse=True
    )
    model.ssm.tolerance = 0
    return model.loglike(statsmodels_parameters(evaluation)) + sum(lags) * math.log(2 * math.pi) / 2


def precise_llf(values, ar, ma, sigma2):
    """Durbin–Levinson on the autocovariances of an ARMA(1, q) model, to 60 digits."""
    with localcontext(prec=60):
        ar, ma = Decimal(ar), [Decimal(1), *map(Decimal, ma)]
        powers = [ar**k / (1 - ar * ar) for k in range(len(values) + len(ma))]
        covariances = [
            sum(a * b * powers[abs(k + i - j)] for i, a in enumerate(ma) for j, b in enumerate(ma))
            for k in range(len(values) + 1)
        ]
        values = [Decimal(value) for value in values]
        predictor, variance, llf = [], covariances[0], 0.0
        for t, value in enumerate(values):
            error = value - sum(c * values[t - 1 - i] for i, c in enumerate(predictor))
            llf -= math.log(2 * math.pi * sigma2 * float(variance)) / 2
            llf -= float(error * error / variance) / sigma2 / 2
            explained = sum(c * covariances[t - i] for i, c in enumerate(predictor))
            reflection = (covariances[t + 1] - explained) / variance
            predictor = [c - reflection * predictor[t - 1 - i] for i, c in enumerate(predictor)]
            predictor.append(reflection)
            variance *= 1 - reflection * reflection
    return llf
