"""The frequency and damping of a noisy ring-down."""

import numpy as np

import sysid

time = np.arange(2000) / 1000
signal = np.exp(-1.5 * time) * np.cos(2 * np.pi * 12 * time)
measured = signal + 0.3 * np.random.default_rng(0).standard_normal(len(time))

print(sysid.realize(measured, order=2, dt=0.001).summary(compare=True))
