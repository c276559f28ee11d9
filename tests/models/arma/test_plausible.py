import numpy as np

import sysid


def test_draws_stay_near_an_estimate_with_two_ma_roots_on_the_circle():
    y = np.convolve(np.random.default_rng(0).normal(size=102), [1, -1.5, 1], "valid")
    fit = sysid.fit_arma(y, (0, 2), "n", "ml", prove=False)
    assert fit.on_boundary and fit.ma[1] > 0.9999
    assert all(abs(member.process.ma - fit.ma).max() < 0.3 for member in fit.model.mixture.members)
    noise, full = (fit.forecast(1, uncertainty=kind) for kind in ("noise", "full"))
    assert 1 < full["standard_error"].item() / noise["standard_error"].item() < 1.2
