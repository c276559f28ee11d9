"""A sweep is planned in advance, so a misfit to it is no sign of feedback."""

import numpy as np

import sysid


def test_the_sweep_of_a_flutter_test_is_not_feedback(corpus):
    u, y = np.loadtxt(corpus / "io" / "wing_flutter.csv", delimiter=",", skiprows=1).T
    fit = sysid.fit_oe(y, u, (2, 2), time_limit=60)
    assert fit.cautions and not any("feedback" in caution for caution in fit.cautions)
