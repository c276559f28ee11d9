import numpy as np
import pytest
from scipy.signal import lfilter

from sysid.results import checks


@pytest.mark.parametrize("length", [10, 30, 100, 2000])
def test_white_noise_rarely_shows_a_disturbance(length):
    rng = np.random.default_rng(length)
    alarms = [bool(checks.disturbances(rng.normal(size=length))) for _ in range(300)]
    assert np.mean(alarms) <= 0.04


@pytest.mark.parametrize("pulse", [[1.0], [1.0, -0.6], [1.0, -1.0]])
@pytest.mark.parametrize("kind", ["outlier", "level shift"])
def test_a_disturbance_is_told_by_its_trace(pulse, kind):
    times = np.arange(200)
    effect = -9.0 * (times == 190 if kind == "outlier" else times >= 190)
    residuals = np.random.default_rng(1).normal(size=200) + lfilter(pulse, 1, effect)
    residuals[[3, 50]] = np.nan
    (found,) = checks.disturbances(residuals, np.array(pulse))
    assert (found.position, found.kind) == (190, kind)
    assert found.size == pytest.approx(-9, abs=2.5)


def test_the_last_value_is_an_outlier_and_is_named():
    residuals = np.append(np.random.default_rng(2).normal(size=40), 30)
    found = checks.disturbances(residuals)
    (caution,) = checks.disturbance_cautions(found, "row {}".format, "Check it.")
    assert caution.startswith("The data have an outlier at row 40, ")
    assert caution.endswith("up. Check it.")


def test_only_coloured_residuals_fail_the_whiteness_test():
    white = np.random.default_rng(3).normal(size=300)
    coloured = lfilter([1], [1, -0.5], white)
    assert not checks.whiteness_cautions(checks.ljung_box(white, 0, 10), "")
    assert checks.whiteness_cautions(checks.ljung_box(coloured, 0, 10), "")
