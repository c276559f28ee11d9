"""The intervals and bands of linear fits, against closed forms and simulation."""

import numpy as np
import pytest
from scipy.signal import freqz, lfilter

from sysid import InputError, fit_oe
from sysid.results.linear_fit import plural
from tests.models.input_output import records
from tests.models.input_output.records import B, F

U, E = np.random.default_rng(0).standard_normal((2, 300))


def test_one_pole_has_the_interval_of_its_coefficient():
    fit = fit_oe(lfilter([0, 0.2], [1, -0.9], U) + 0.2 * E, U, (1, 1), dt=2.0)
    ends = -2 / np.log(-fit.conf_int(0.9).loc["f1", ["upper", "lower"]].to_numpy())
    assert [*fit.dynamics_intervals(0.9).iloc[1, 1:]] == pytest.approx(ends, rel=1e-3)


def test_a_slow_pole_and_its_gain_have_no_upper_end():
    fit = fit_oe(lfilter([0, 0.1], [1, -0.998], U) + 0.5 * E, U, (1, 1))
    table, step = fit.dynamics_intervals(0.9999), fit.plots(False)["step"].make()
    assert np.isinf(table["upper"]).all() and (table["lower"] > 0).all()
    assert (step.band.lower <= step.band.upper).all()
    bode = fit.plots(False)["bode"].make()
    assert bode.band.x[0] < fit.modes["natural_frequency"][0] < bode.band.x[-1]


def test_a_double_pole_keeps_bounded_intervals():
    fit = fit_oe(lfilter([0, 0.04], [1, -1.6, 0.64], U) + 0.01 * E, U, (1, 2))
    row, true = fit.dynamics_intervals().loc["time_constant[0]"], -1 / np.log(0.8)
    assert 0.7 * true < row["lower"] < true < row["upper"] < 1.4 * true


def test_the_band_at_frequency_zero_is_the_gains_and_has_a_row_for_each_input():
    fit = fit_oe(lfilter(B, F, U + 2 * U[::-1]) + E, np.column_stack([U, U[::-1]]), (2, 2))
    band = fit.response_band([0.0, 0.1]).loc[0.0]
    half = band["magnitude_upper"] - band["magnitude"]
    assert [*half] == pytest.approx(1.96 * fit.dc_gain_error, rel=1e-3)
    with pytest.raises(InputError, match="frequency"):
        fit.response_band([np.nan])


@pytest.mark.slow
def test_bands_and_intervals_cover_under_coloured_noise():
    cycles, pole, bands, figures = np.geomspace(0.002, 0.45, 30), np.log(np.roots(F)[0]), [], []
    size = np.abs(freqz(B, F, 2 * np.pi * cycles)[1])
    true = [
        7.5,
        -1 / pole.real,
        pole.imag / 2 / np.pi,
        abs(pole) / 2 / np.pi,
        -pole.real / abs(pole),
    ]
    for seed in range(150):
        u = records.binary(rng := np.random.default_rng(seed), 400)
        fit = fit_oe(lfilter(B, F, u) + records.coloured(rng, 400, 0.5), u, (2, 2), method="search")
        band, table = fit.response_band(cycles), fit.dynamics_intervals()
        bands.append((band["magnitude_lower"] < size) & (size < band["magnitude_upper"]))
        figures.append((table["lower"] < true) & (table["upper"] > true))
    assert 0.9 <= np.mean(bands) <= 0.98 and 0.9 <= np.mean(figures) <= 0.98


@pytest.mark.parametrize(
    ("unit", "written"),
    [("s", "s"), ("ms", "ms"), ("day", "days"), ("unit of time", "units of time")],
)
def test_a_units_symbol_gets_no_plural(unit, written):
    assert plural(unit) == written
