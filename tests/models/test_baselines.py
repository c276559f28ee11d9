import numpy as np
import pytest
import scipy.linalg

import sysid
from sysid.models.realization.fitting import _hankel_gram, kung
from tests import dense
from tests.support import load_cases

MODELS = {case["name"]: case for case in load_cases("h2")}


@pytest.mark.parametrize("length", [30, 5000])
def test_kung_recovers_the_poles_of_clean_data(length):
    t = np.arange(length)
    poles = kung(np.array([0.99**t * np.cos(0.5 * t) + 0.7**t]), 3).poles
    expected = [0.7, 0.99 * np.exp(-0.5j), 0.99 * np.exp(0.5j)]
    assert np.sort_complex(poles) == pytest.approx(expected, abs=1e-8)


def test_the_hankel_gram_matrix():
    y = np.random.default_rng(0).standard_normal(40)
    hankel = scipy.linalg.hankel(y[:6], y[5:])
    assert _hankel_gram(y, 6) == pytest.approx(hankel @ hankel.T)


@pytest.mark.parametrize("name", ["lepschy", "fourdisk"])
def test_balanced_truncation_matches_the_textbook(name):
    case = MODELS[name]
    full = a, b, c = dense.realization(case["num"], case["den"])
    if case["discrete"]:
        p, q = (
            scipy.linalg.solve_discrete_lyapunov(m, np.outer(v, v)) for m, v in ((a, b), (a.T, c))
        )
    else:
        p, q = (
            scipy.linalg.solve_continuous_lyapunov(m, -np.outer(v, v))
            for m, v in ((a, b), (a.T, c))
        )
    values, vectors = np.linalg.eig(p @ q)
    vectors = vectors[:, np.argsort(-values)].real
    right, left = vectors[:, :2], np.linalg.inv(vectors)[:2]
    error = dense.h2_distance(full, (left @ a @ right, left @ b, c @ right), case["discrete"])
    result = sysid.reduce((case["num"], case["den"]), 2, dt=1 if case["discrete"] else None)
    assert result.compare().loc["balanced truncation", "h2_error"] == pytest.approx(error)


@pytest.mark.parametrize("name", ["lepschy", "fourdisk"])
def test_a_converged_irka_ends_at_a_stationary_point(name):
    case = MODELS[name]
    result = sysid.reduce(
        (case["num"], case["den"]), 2, "delta", dt=1 if case["discrete"] else None
    )
    irka = result.compare().loc["IRKA"]
    assert irka["remark"] == ""
    assert np.abs(result.stationary_points["h2_error"] - irka["h2_error"]).min() < 1e-9
