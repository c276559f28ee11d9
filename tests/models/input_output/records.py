"""Invented records on which a least-squares fit can mislead, each with a known plant."""

import numpy as np
from scipy.signal import lfilter

B, F = [0, 1.0, 0.5], [1, -1.5, 0.7]


def binary(rng, count, hold=5):
    return np.repeat(rng.choice([-1.0, 1], count // hold), hold)


def coloured(rng, count, size, pole=0.8):
    return lfilter([1], [1, -pole], size * rng.standard_normal(count + 50))[50:]


def step_test(before, tau=50, seed=0):
    """Gain 0.7 and delay 9, from rest at 20 under an input of 10."""
    t, noise = np.arange(400.0), np.random.default_rng(seed).standard_normal(400)
    rise = 1 - np.exp(-np.clip(t - before - 8, 0, None) / tau)
    return 20 + 35 * rise + 0.05 * noise, 10 + 50.0 * (t >= before)


def drifting(rise=0.3, seed=0):
    """Gain 1 and one pole at 0.8, on a baseline that rises from 2 over 500 samples."""
    rng = np.random.default_rng(seed)
    u = binary(rng, 500)
    noise = 2 + rise * np.arange(500) / 500 + 0.03 * rng.standard_normal(500)
    return lfilter([0, 0.2], [1, -0.8], u) + noise, u


def shifted_experiments():
    """Gain 2, in three experiments with the baselines 0, 0.5 and 1."""
    rng = np.random.default_rng(0)
    us = list(rng.standard_normal((3, 300)))
    clean = [lfilter([0, 0.2], [1, -0.9], u) + k / 2 for k, u in enumerate(us)]
    return [y + 0.05 * rng.standard_normal(300) for y in clean], us


def closed_loop(pole, noise, integral=0.0):
    """A plant of one pole and delay 1 under PI control."""
    rng = np.random.default_rng(0)
    x, held, (u, y) = 0.0, 0.0, np.zeros((2, 1000))
    for k, target in enumerate(binary(rng, 1000, 10)):
        y[k] = x + noise * rng.standard_normal()
        held += integral * (target - y[k])
        u[k] = 2 * (target - y[k]) + held
        x = pole * x + 0.1 * u[k]
    return y, u


def delayed(delay, hold):
    """Gain 2 and one pole at 0.98, with an input that holds each value for `hold` samples."""
    rng = np.random.default_rng(0)
    u = binary(rng, 2000, hold)
    y = lfilter(np.r_[np.zeros(delay), 0.04], [1, -0.98], u)
    return y + 0.02 * rng.standard_normal(2000), u
