"""Process models as plain sums of step responses, independent of the library's recursions."""

import numpy as np


def step(age, b, m=0.0, integrating=False):
    """The step response of 1/(m s² + b s + 1), or its integral, by partial fractions."""
    age, poles = np.maximum(age, 0), np.roots([m, b, 1]).astype(complex)
    total = age * 1.0 if integrating else 1.0
    for pole in poles:
        part = np.expm1(pole * age) / pole if integrating else np.exp(pole * age)
        total = total + (part / (pole * (2 * m * pole + b))).real
    return total


def response(time, u, dead_time, b, m=0.0, integrating=False):
    """The response at unit gain to the held input `u`, from rest at its first value."""
    sizes = np.diff(u, prepend=u[0])
    ages = time[:, None] - time[sizes != 0] - dead_time
    return step(ages, b, m, integrating) @ sizes[sizes != 0]


def cost(experiments, shapes, integrating=False):
    """The least sum of squares over gains and baselines, for experiments of (time, u, y)."""
    blocks = [
        np.column_stack(
            [response(time, u[:, j], *shape, integrating) for j, shape in enumerate(shapes)]
            + [np.full(len(y), float(k == own)) for k in range(len(experiments))]
        )
        for own, (time, u, y) in enumerate(experiments)
    ]
    y = np.concatenate([y for _, _, y in experiments])
    design, y = np.vstack(blocks)[~np.isnan(y)], y[~np.isnan(y)]
    design /= np.linalg.norm(design, axis=0) + 1e-300
    return float(np.sum((y - design @ np.linalg.lstsq(design, y, rcond=1e-11)[0]) ** 2))


def step_test(rng, pole=0.0, noise=0.02, count=300):
    """A first-order step test with AR(1) noise: y, u and the true (gain, lag, dead time)."""
    from scipy.signal import lfilter

    truth, time = rng.uniform([0.5, 15, 3], [3, 50, 25]), np.arange(float(count))
    errors = lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.standard_normal(2 * count))[count:]
    y = 20 + truth[0] * (step(time - 30 - truth[2], truth[1]) + noise * errors)
    return y, 1.0 * (time >= 30), truth
