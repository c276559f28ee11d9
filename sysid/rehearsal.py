"""Small fits that between them run every kernel, so that all are compiled."""

import numpy as np

from sysid.models.arma.automatic.fitting import auto_arima
from sysid.models.arma.fitting import fit_arma
from sysid.models.frequency.fitting import fit_frequency
from sysid.models.h2.fitting import reduce
from sysid.models.input_output.fitting import fit_armax, fit_bj, fit_oe
from sysid.models.process.fitting import fit_process
from sysid.models.realization.fitting import realize


def rehearse_all() -> None:
    """Run a small fit of every kind on invented data, which compiles and caches every kernel."""
    noise, u = np.random.default_rng(0).standard_normal((2, 60))
    y = np.convolve(u, 0.7 ** np.arange(20))[:60] + 0.1 * noise
    gappy = np.where(np.isin(np.arange(60), (1, 30)), np.nan, y)
    system = ([1.0, 9.0, -10.0], [1.0, 12.0, 49.0, 78.0])
    hertz = np.geomspace(0.01, 10, 60)
    response = np.divide(*(np.polyval(part, 2j * np.pi * hertz) for part in system))
    series_fits = [
        fit_arma(y, (1, 1)),
        fit_arma(y, (1, 1), criterion="ml"),
        fit_arma(gappy, (0, 1, 1), criterion="ml", seasonal_order=(0, 1, 1, 4)),
        auto_arima(y, 4),
    ]
    fit_arma(np.random.default_rng(0).standard_normal(20_000), (0, 1), method="search")  # long
    for fit in series_fits:
        fit.forecast(1)
    for result in (
        *series_fits,
        fit_armax(y, u, (1, 1, 1), delay=0),
        fit_oe(y, u, (1, 1), delay=0),
        fit_bj(y, u, (1, 0, 1, 1), delay=0, method="search"),
        fit_frequency(hertz, response, 2),
        fit_process(y, u, time=np.arange(60) + 0.1 * np.cos(np.arange(60)), max_dead_time=1),
        realize(y, 1),
        realize(y[:12], 3, method="search"),
        reduce(system, 1),
    ):
        result.to_dict()
